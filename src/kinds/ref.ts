import { toHex } from '../engine/text'
import { misuse } from '../errors'
import type { Place } from '../keys/place'
import { ABSENT } from '../keys/walk'
import { type LifeOptions, lifeIn } from '../rules'
import type { DictLevel, Field } from './field'

/** A live name for the value at a key. It never dangles and needs no release. */
export interface Ref<Value> {
  /** A plain copy of the value; the default if the key is absent. Creates nothing. */
  read(): Value
}

/** A ref to a value that is replaced whole, never torn. A successful write creates an absent key. */
export interface ScalarRef<Value> extends Ref<Value> {
  /** Sets the value. With a `ttl`, the key lives that long from now. */
  write(value: Value, options?: LifeOptions): void
  /** Sets the value, and returns the old one. */
  swap(value: Value): Value
  /** Sets the value to `next` if it equals `expected`, and tells whether it did. */
  compareAndSwap(expected: Value, next: Value): boolean
  /** Replaces the value with `fn(value)`, and returns the new one. `fn` runs again if another thread writes first. */
  update(fn: (value: Value) => Value): Value
}

export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom')
export type Inspect = (value: unknown, options: object) => string

/** A value that `JSON.stringify` can write whole: bigints in decimal, bytes in hex, maps as objects. */
function jsonOf(value: unknown): unknown {
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null) return value
  if (ArrayBuffer.isView(value)) return toHex(value as Uint8Array)
  if (Array.isArray(value) || value instanceof Set) return Array.from(value, jsonOf)
  if (value instanceof Map) return objectOf(value)
  return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, jsonOf(inner)]))
}

export function objectOf(entries: Iterable<[unknown, unknown]>): Record<string, unknown> {
  const object = Object.create(null)
  for (const [key, value] of entries) object[jsonOf(key) as string] = jsonOf(value)
  return object
}

export function notAValue(): TypeError {
  return misuse('A ref is not a value. Call read() on it')
}

/** Its own members start with `$` or are reserved names, so that a struct's fields cannot clash with them. */
export class BaseRef<Value, F extends Field<Value> = Field<Value>> implements Ref<Value> {
  constructor(
    readonly $place: Place,
    readonly $field: F,
  ) {}

  read(): Value {
    const value = this.$field.read(this.$place, 0)
    return value === ABSENT ? this.$field.defaultValue() : value
  }

  /** The life in a call's options, if any. */
  $lifeIn(options: LifeOptions | undefined): number | undefined {
    const level = this.$place.table.level as DictLevel
    return options === undefined ? options : lifeIn(level, level.field === this.$field, options)
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'Ref'
  }

  valueOf(): never {
    throw notAValue()
  }

  toString(): never {
    throw notAValue()
  }

  toJSON(): unknown {
    return jsonOf(this.read())
  }

  [INSPECT](_depth: number, options: object, inspect: Inspect): string {
    return `Ref(${inspect(this.read(), options)})`
  }
}

/**
 * Makes the refs of a class that has no constructor of its own. V8 always inlines a function this short, while a
 * subclass's constructor must compete for a budget, and is slow to call where it loses.
 */
export function flatConstructor<Class extends { prototype: object }>({ prototype }: Class): Class {
  function Ref(this: { $place: Place; $field: Field }, place: Place, field: Field): void {
    this.$place = place
    this.$field = field
  }
  Ref.prototype = prototype
  return Ref as unknown as Class
}
