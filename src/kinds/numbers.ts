// biome-ignore-all lint/suspicious/noSelfCompare: `Number.isNaN` would use up more of V8's budget for inlining.
import { CREATES, EXPECTED, Item, Op, Status, Type } from '../../assembly/abi'
import { checkInteger } from '../checks'
import type { Results } from '../engine/mailbox'
import { outOfRange, overflow, wrongType } from '../errors'
import type { Place } from '../keys/place'
import { ABSENT } from '../keys/walk'
import { giveLife, type LifeOptions } from '../rules'
import { type Codec, type Definition, Field, type Scalars, type Site } from './field'
import { makeKind, type ScalarKind, type Spec } from './kind'
import { BaseRef, flatConstructor, nextValue, type ScalarRef } from './ref'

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

export class NumberField<Value extends number | bigint> extends Field<Value> {
  readonly type: Type
  readonly check: (value: unknown) => Value
  readonly start: Value
  /** What `add()` adds when it is given nothing. */
  readonly one: Value
  /** Makes its refs. */
  readonly Cell: typeof NumberCell

  constructor(site: Site, type: Type, check: (value: unknown) => Value, initial: Value) {
    super(site)
    this.type = type
    this.check = check
    this.start = initial
    this.Cell = type === Type.Int ? NewInt : NewNumber
    this.one = (type === Type.Int64 ? 1n : 1) as Value
  }

  override defaultValue(): Value {
    return this.start
  }

  valueFrom(results: Results): Value {
    return results.next()
  }

  override read(place: Place): Value | typeof ABSENT {
    const { type } = this
    const warm =
      type === Type.Int64 ? NaN : this.engine.readWarm(place.entry, place.stamp, this.guard, this.offset, type)
    return warm === warm ? (warm as Value) : (place.ask<Value>(Op.Read, this.node) ?? ABSENT)
  }

  /** An absent key holds the default, so only a comparison with that may create it. */
  override expect(expected: unknown): number {
    const value = this.check(expected)
    this.mail.put(EXPECTED, value)
    return Object.is(value, this.start) ? CREATES : 0
  }

  /** Returns the new value after an add, min or max, and otherwise the old one. */
  change(place: Place, op: Op, operand: unknown): Value {
    if (typeof operand === 'number') {
      const warm = this.engine.changeWarm(place.entry, place.stamp, this.guard, this.offset, this.type, op, operand)
      if (warm === warm) return warm as Value
    }
    return this.changeByPath(place, op, operand)
  }

  private changeByPath(place: Place, op: Op, operand: unknown): Value {
    return place.ask(op | CREATES, this.node, this.check(operand)) as Value
  }

  override merge(place: Place | undefined, given: unknown, scalars: Scalars): void {
    const value = this.check(given) as number
    const start = this.start as number
    if (!place) return
    if (scalars === 'replace') this.change(place, Op.Swap, value)
    // Both sides began at the initial value, which must count only once.
    else if (!Object.is(value, start)) {
      const delta = Number.isFinite(Number(start)) ? value - start : value
      try {
        this.check(delta)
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

class NumberCell<Value extends number | bigint> extends BaseRef<Value, NumberField<Value>> implements NumberRef<Value> {
  add(delta = this.$field.one): Value {
    return this.$field.change(this.$place, Op.Add, delta)
  }

  min(value: Value): Value {
    return this.$field.change(this.$place, Op.Min, value)
  }

  max(value: Value): Value {
    return this.$field.change(this.$place, Op.Max, value)
  }

  write(value: Value, options?: LifeOptions): void {
    const life = this.$lifeIn(options)
    if (life !== undefined) this.$field.check(value)
    giveLife(this.$place.table.level, life)
    this.$field.change(this.$place, Op.Swap, value)
  }

  swap(value: Value): Value {
    return this.$field.change(this.$place, Op.Swap, value)
  }

  compareAndSwap(expected: Value, next: Value): boolean {
    const field = this.$field
    const flags = field.expect(expected)
    return this.$place.run(Op.CompareAndSwap | flags, field.node, field.check(next)) <= Status.Created
  }

  update(fn: (value: Value) => Value): Value {
    for (;;) {
      const old = this.read()
      const next = this.$field.check(nextValue(fn, old))
      if (this.compareAndSwap(old, next)) return next
    }
  }
}

class IntCell<Value extends number | bigint> extends NumberCell<Value> {
  override add(delta = 1 as Value): Value {
    const { $field: field, $place: place } = this
    if (typeof delta === 'number' && (delta | 0) === delta) {
      const sum = field.engine.addWarm(place.entry, place.stamp, field.guard, field.offset, delta)
      if (sum === sum) return sum as Value
    }
    return field.change(place, Op.Add, delta)
  }
}

const NewNumber = /* @__PURE__ */ flatConstructor(NumberCell)
const NewInt = /* @__PURE__ */ flatConstructor(IntCell)

function define<Value extends number | bigint>(
  type: Type,
  check: (value: unknown) => Value,
  parse: (initial: number | string) => Value,
): Definition<Spec & { initial: number | string }> {
  const codec: Codec = {
    itemType: type === Type.Int64 ? Item.BigInt : Item.Number,
    encode: check,
    decode: (value) => value,
  }
  return {
    codec,
    plan: (spec) => ({ type, initial: parse(spec.initial) }),
    fieldOf: (spec, site) => new NumberField(site, type, check, parse(spec.initial)),
  }
}

export const numberDefinitions: Record<string, Definition> = {
  int: define(Type.Int, checkInt, Number),
  int64: define(Type.Int64, checkInt64, BigInt),
  float: define(Type.Float, checkFloat, Number),
}
