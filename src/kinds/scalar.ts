// A value of one cell that is replaced whole. This serves blobs as it is; numbers and `once` build on it.
import { CREATES, EXPECTED, Op, Status } from '../../assembly/abi'
import { checkFunction, refusePromise } from '../checks'
import type { Results, Stored } from '../engine/mailbox'
import type { Place } from '../keys/place'
import { ABSENT } from '../keys/walk'
import { type LifeOptions, lifeTerm } from '../rules'
import { Field, type Scalars } from './field'
import { BaseRef, type ScalarRef } from './ref'

export class ScalarField<Value = unknown> extends Field<Value> {
  /** What an absent key holds, and what an empty cell stands for. */
  readonly start = this.site.start as Stored

  /** The value that was stored as `stored`, sharing nothing with it. */
  copyOf(stored: Stored): Value {
    return this.codec.decode(typeof stored === 'object' ? new Uint8Array(stored) : stored)
  }

  override defaultValue(): Value {
    return this.start === undefined ? this.start : this.copyOf(this.start)
  }

  valueIn(stored: Stored | undefined): Value {
    return stored === undefined ? this.defaultValue() : this.codec.decode(stored)
  }

  valueFrom(results: Results): Value {
    return this.valueIn(results.next())
  }

  /** Has the engine give the stored value, and tells whether the key was there. */
  load(place: Place, terms: number): boolean {
    this.mail.collected = undefined
    const isWarm = this.engine.readBlob(place.entry, place.stamp, this.guard, this.offset, this.codec.itemType)
    return isWarm || place.run(Op.Read | terms, this.node) === Status.Ok
  }

  override read(place: Place, terms: number): Value | typeof ABSENT {
    return this.load(place, terms) ? this.valueIn(this.mail.result()) : ABSENT
  }

  /** Gives the next call a value to compare with. Only a comparison with the default may create an absent key. */
  expect(stored: Stored): number {
    this.mail.put(EXPECTED, stored)
    return (typeof stored === 'object' ? stored.length === 0 : Object.is(stored, this.start)) ? CREATES : 0
  }

  override merge(place: Place | undefined, value: unknown, _scalars: Scalars): void {
    const stored = this.codec.encode(value)
    place?.run(Op.Write | CREATES, this.node, stored)
  }

  override ref(place: Place): unknown {
    return new ScalarCell(place, this)
  }
}

export class ScalarCell<Value, F extends ScalarField<Value>> extends BaseRef<Value, F> implements ScalarRef<Value> {
  write(value: Value, options?: LifeOptions): void {
    const { $field: field, $place: place } = this
    const life = this.$lifeIn(options)
    const stored = field.codec.encode(value)
    if (!field.store(place, stored, false)) place.run(Op.Write | CREATES | lifeTerm(field, life), field.node, stored)
  }

  swap(value: Value): Value {
    const field = this.$field
    return field.valueIn(this.$place.ask(Op.Swap | CREATES, field.node, field.codec.encode(value)))
  }

  compareAndSwap(expected: Value, next: Value): boolean {
    const { codec } = this.$field
    return this.$exchange(codec.encode(expected), codec.encode(next))
  }

  update(fn: (value: Value) => Value): Value {
    checkFunction('fn', fn)
    for (const field = this.$field; ; ) {
      const { codec, node, start } = field
      // What was stored is what is compared, since `fn` may change the value that it is given. A number is its own.
      const old = typeof start === 'number' ? (this.read() as number) : (this.$place.ask(Op.Read, node) ?? start)
      const next = codec.encode(refusePromise(fn(field.copyOf(old)), 'update', 'Await the value first, or use a lock'))
      if (this.$exchange(old, next)) return field.copyOf(next)
    }
  }

  $exchange(old: Stored, next: Stored): boolean {
    const field = this.$field
    return this.$place.run(Op.CompareAndSwap | field.expect(old), field.node, next) <= Status.Created
  }
}
