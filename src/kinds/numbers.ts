// biome-ignore-all lint/suspicious/noSelfCompare: `Number.isNaN` would use up more of V8's budget for inlining.
import { CREATES, ItemType, NodeType, Op } from '../../assembly/abi'
import { checkInteger } from '../checks'
import type { Results } from '../engine/mailbox'
import { outOfRange, overflow, wrongType } from '../errors'
import type { Place } from '../keys/place'
import { ABSENT } from '../keys/walk'
import { type LifeOptions, lifeTerm } from '../rules'
import type { Codec, Field, Scalars } from './field'
import { makeKind, type ScalarKind, type Spec } from './kind'
import { flatConstructor, type ScalarRef } from './ref'
import { ScalarCell, ScalarField } from './scalar'

/** A ref to an `int`, `int64` or `float`. Each call is atomic. */
export interface NumberRef<Value extends number | bigint = number> extends ScalarRef<Value> {
  /** Adds `delta`, by default 1, and returns the new value. */
  add(delta?: Value): Value
  /** Lowers the value to `value` if that is less, and returns the new value. */
  min(value: Value): Value
  /** Raises the value to `value` if that is more, and returns the new value. */
  max(value: Value): Value
}

/** A safe integer. */
export function int(initial = 0): ScalarKind<number, NumberRef> {
  return makeKind('int', 'scalar', { initial: checkInt(initial) })
}

/** A bigint within ±(2^63 - 1). */
export function int64(initial = 0n): ScalarKind<bigint, NumberRef<bigint>> {
  // As text, so that JSON can write a handle, and `attach` can then say what went wrong.
  return makeKind('int64', 'scalar', { initial: String(checkInt64(initial)) })
}

/** Any number, NaN and the infinities included. */
export function float(initial = 0): ScalarKind<number, NumberRef> {
  return makeKind('float', 'scalar', { initial: checkFloat(initial) })
}

/** The kind of a count, for the kinds that are built on one. */
export const INT = { type: 'int', role: 'scalar', depth: 0, locks: false, initial: 0 } as Spec

function checkInt(value: unknown): number {
  return checkInteger('An int', value) + 0
}

function checkInt64(value: unknown): bigint {
  if (typeof value !== 'bigint') throw wrongType('An int64', 'a bigint', value)
  if (value >= 2n ** 63n || value <= -(2n ** 63n)) throw outOfRange('An int64', 'between -2^63 and 2^63', value)
  return value
}

function checkFloat(value: unknown): number {
  if (typeof value !== 'number') throw wrongType('A float', 'a number', value)
  return value
}

const codecOf = (itemType: ItemType, encode: Codec['encode']): Codec => ({ itemType, encode, decode: (value) => value })
export const ints = codecOf(ItemType.Number, checkInt)
export const int64s = codecOf(ItemType.BigInt, checkInt64)
export const floats = codecOf(ItemType.Number, checkFloat)

export class NumberField<Value extends number | bigint = number> extends ScalarField<Value> {
  readonly type = this.site.type as NodeType
  /** What `add()` adds when it is given nothing. */
  readonly one = (this.type === NodeType.Int64 ? 1n : 1) as Value
  /** A held ref reaches it here with two loads fewer. */
  readonly addWarm: Field['engine']['addWarm'] = this.engine.addWarm
  /** Makes its refs. */
  readonly Cell = this.type === NodeType.Int ? NewInt : NewNumber

  override valueFrom(results: Results): Value {
    return results.next()
  }

  override read(place: Place, terms: number): Value | typeof ABSENT {
    const warm = this.engine.readWarm(place.entry, place.stamp, this.guard, this.offset, this.type)
    return warm === warm ? (warm as Value) : (place.ask<Value>(Op.Read | terms, this.node) ?? ABSENT)
  }

  /** Returns the new value after an add, min or max, and otherwise the old one. */
  change(place: Place, op: number, operand: unknown): Value {
    if (typeof operand === 'number') {
      const warm = this.engine.changeWarm(place.entry, place.stamp, this.guard, this.offset, this.type, op, operand)
      if (warm === warm) return warm as Value
    }
    return this.changeByPath(place, op, operand)
  }

  private changeByPath(place: Place, op: number, operand: unknown): Value {
    return place.ask(op | CREATES, this.node, this.codec.encode(operand)) as Value
  }

  override merge(place: Place | undefined, given: unknown, scalars: Scalars): void {
    const value = this.codec.encode(given) as number
    const start = this.start as number
    if (!place) return
    if (scalars === 'replace') this.change(place, Op.Swap, value)
    // Both sides began at the initial value, which must count only once.
    else if (!Object.is(value, start)) {
      const delta = Number.isFinite(Number(start)) ? value - start : value
      try {
        this.codec.encode(delta)
      } catch {
        throw overflow()
      }
      this.change(place, Op.Add, delta)
    }
  }

  override ref(place: Place): NumberRef<Value> {
    return new this.Cell(place, this)
  }
}

class NumberCell<Value extends number | bigint> extends ScalarCell<Value, NumberField<Value>> {
  add(delta = this.$field.one): Value {
    return this.$field.change(this.$place, Op.Add, delta)
  }

  min(value: Value): Value {
    return this.$field.change(this.$place, Op.Min, value)
  }

  max(value: Value): Value {
    return this.$field.change(this.$place, Op.Max, value)
  }

  override write(value: Value, options?: LifeOptions): void {
    this.$field.change(this.$place, Op.Swap | lifeTerm(this.$field, this.$lifeIn(options)), value)
  }

  override swap(value: Value): Value {
    return this.$field.change(this.$place, Op.Swap, value)
  }
}

class IntCell<Value extends number | bigint> extends NumberCell<Value> {
  override add(delta = 1 as Value): Value {
    const { $field: field, $place: place } = this
    if (typeof delta === 'number' && (delta | 0) === delta) {
      const sum = field.addWarm(place.entry, place.stamp, field.guard, field.offset, delta)
      if (sum === sum) return sum as Value
    }
    // This needs only the ref, so V8 keeps nothing else across the call above.
    return super.add(delta)
  }
}

const NewNumber = /* @__PURE__ */ flatConstructor(NumberCell)
const NewInt = /* @__PURE__ */ flatConstructor(IntCell)
