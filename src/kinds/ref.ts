// What all refs have in common. A ref is a path and a field, and holds nothing in the pool.

import type { Path } from '../engine/path'
import { misuse } from '../support/errors'
import { refuseOptions } from '../support/options'
import { INSPECT, type Inspect, jsonOf } from '../support/printing'
import { ABSENT, type Field } from './field'

/** A live name for the value at a key. It never dangles and needs no release. */
export interface Ref<Value> {
  /** A plain copy of the value, or the default if the key is absent. Creates nothing. */
  read(): Value
}

export function notAValue(): TypeError {
  return misuse('A ref is not a value. Call read() on it')
}

/** Its own members start with `$` or are reserved names, so that a struct's fields cannot clash with them. */
export class BaseRef<Value, F extends Field<Value> = Field<Value>> implements Ref<Value> {
  constructor(
    readonly $path: Path,
    readonly $field: F,
  ) {}

  read(extra?: unknown): Value {
    if (extra !== undefined) refuseOptions('read()', extra)
    const value = this.$field.read(this.$path, 'use')
    return value === ABSENT ? this.$field.initial() : value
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
