// What numbers and blobs have in common: each is one value that is replaced whole.
import type { Stored } from '../engine/call-buffer'
import { compareAndSwap, type Expected } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Node } from '../engine/schema'
import { checkFunction, refusePromise } from '../support/checks'
import { type Codec, Field } from './field'
import type { Spec } from './kind'
import { type LifeOptions, ttlIn } from './policy'
import { BaseRef, type Ref } from './ref'

/** A ref to a value that is replaced whole, never torn. A successful write creates an absent key. */
export interface ScalarRef<Value> extends Ref<Value> {
  /** Sets the value. With a `ttl`, the key lives that long from now. By default it keeps its deadline. */
  write(value: Value, options?: LifeOptions): void
  /** As `write`, and returns the old value. */
  swap(value: Value, options?: LifeOptions): Value
  /** Writes `next` if the value equals `expected`, and tells whether it did. Only then does a `ttl` apply. */
  compareAndSwap(expected: Value, next: Value, options?: LifeOptions): boolean
  /**
   * Replaces the value with `fn(value)`, and returns the new one. `fn` runs again if another thread writes first.
   * A `ttl` is as for `write`.
   * @example
   * const carts = new DefaultDict(json({ items: 0 }))
   * carts.ref('u17').update(({ items }) => ({ items: items + 1 })) // { items: 1 }
   */
  update(fn: (value: Value) => Value, options?: LifeOptions): Value
}

/** The value that was stored as `stored`, sharing nothing with it. */
export function copyOf<Value>(codec: Codec<Value>, stored: Stored): Value {
  return codec.decode(typeof stored === 'object' ? new Uint8Array(stored) : stored)
}

export abstract class ScalarField<Value = unknown> extends Field<Value> {
  constructor(
    spec: Spec,
    node: Node,
    readonly codec: Codec<Value>,
    /** The default, as it would be stored. */
    readonly storedInitial: Stored,
  ) {
    super(spec, node)
  }

  abstract override set(path: Path, value: unknown, ttl: number | undefined): void

  /** The value as it is stored, or the default if the key is absent. */
  abstract readStored(path: Path): Stored

  initial(): Value {
    return copyOf(this.codec, this.storedInitial)
  }

  check(value: unknown): void {
    this.codec.encode(value)
  }

  expecting(value: Stored): Expected {
    // The only default that is bytes is empty.
    return { value, isDefault: typeof value === 'object' ? value.length === 0 : Object.is(value, this.storedInitial) }
  }
}

export class BaseScalarRef<Value, F extends ScalarField<Value>> extends BaseRef<Value, F> {
  write(value: Value, options?: LifeOptions): void {
    this.$field.set(this.$path, value, ttlIn('write()', this.$field.node, options))
  }

  compareAndSwap(expected: Value, next: Value, options?: LifeOptions): boolean {
    const { $field: field } = this
    const { codec, node } = field
    const ttl = ttlIn('compareAndSwap()', node, options)
    return compareAndSwap(this.$path, node, field.expecting(codec.encode(expected)), codec.encode(next), ttl)
  }

  update(fn: (value: Value) => Value, options?: LifeOptions): Value {
    checkFunction('fn', fn)
    const { $field: field, $path: path } = this
    const { codec } = field
    const ttl = ttlIn('update()', field.node, options)
    while (true) {
      // What was stored is what is compared, since `fn` may change the value that it is given.
      const old = field.readStored(path)
      const result = refusePromise(
        fn(copyOf(codec, old)),
        'update',
        'Work out the value first, or hold a lock while you do',
      )
      const next = codec.encode(result)
      if (compareAndSwap(path, field.node, field.expecting(old), next, ttl)) return copyOf(codec, next)
    }
  }
}
