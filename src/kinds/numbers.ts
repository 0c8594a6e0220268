// `int`, `int64` and `float`. Each has a class of refs of its own, so that a program which uses several still makes calls
// of one type in each.

import type { Addend } from '../engine/bulk-plan'
import { addToInt, addToNumber, lowerNumber, raiseNumber, readNumber, swapNumber } from '../engine/numbers'
import type { Access } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { checkInteger } from '../support/checks'
import { outOfRange, overflow, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { refuseOptions } from '../support/options'
import { ABSENT, type Codec, type Descriptor, type Scalars } from './field'
import { makeKind, type ScalarKind, type Spec } from './kind'
import { type LifeOptions, refuseKindOptions, ttlIn } from './policy'
import { BaseScalarRef, ScalarField, type ScalarRef } from './scalar'

/** A ref to an `int` or an `int64`. Each call is atomic. */
export interface NumberRef<Value extends number | bigint = number> extends ScalarRef<Value> {
  /** Adds `delta`, by default 1, and returns the new value. */
  add(delta?: Value): Value
  /** Lowers the value to `value` if that is less, and returns the new value. */
  min(value: Value): Value
  /** Raises the value to `value` if that is more, and returns the new value. */
  max(value: Value): Value
}

/** A ref to a `float`. Each call is atomic. */
export interface FloatRef extends Omit<NumberRef, 'add'> {
  /** Adds `delta`, and returns the new value. There is no default, since a missing amount is not 1. */
  add(delta: number): number
}

/**
 * A safe integer, at first `initial`, by default 0.
 * @example
 * const stock = new DefaultDict(int(10))
 * stock.get('pears').add(-3) // 7
 */
export function int(initial?: number): ScalarKind<number, NumberRef>
export function int(initial = 0, extra?: unknown): ScalarKind<number, NumberRef> {
  refuseKindOptions('int()', extra)
  return makeKind(intDescriptor, { initial: checkInt(initial) })
}

/** A bigint within ±(2^63 − 1), at first `initial`, by default `0n`. */
export function int64(initial?: bigint): ScalarKind<bigint, NumberRef<bigint>>
export function int64(initial = 0n, extra?: unknown): ScalarKind<bigint, NumberRef<bigint>> {
  refuseKindOptions('int64()', extra)
  // As text, so that JSON can write a handle, and `attach` can then say what went wrong.
  return makeKind(int64Descriptor, { initial: String(checkInt64(initial)) })
}

/**
 * Any number, NaN and the infinities included. It is at first `initial`, by default 0.
 * @example
 * const fastest = new DefaultDict(float(Infinity))
 * fastest.get('/home').min(12.5) // 12.5
 */
export function float(initial?: number): ScalarKind<number, FloatRef>
export function float(initial = 0, extra?: unknown): ScalarKind<number, FloatRef> {
  refuseKindOptions('float()', extra)
  return makeKind(floatDescriptor, { initial: checkFloat(initial) })
}

/** The kind of a count, for the kinds that are built on one. */
export function intSpec(): Spec {
  return int() as unknown as Spec
}

/** Adding 0 turns -0 into 0. */
function checkInt(value: unknown): number {
  return checkInteger('An int', value) + 0
}

function checkInt64(value: unknown): bigint {
  if (typeof value !== 'bigint') throw wrongType('An int64', 'a bigint', value)
  if (value >= 2n ** 63n || value <= -(2n ** 63n)) throw outOfRange('An int64', 'within +/-(2^63 - 1)', value)
  return value
}

export function checkFloat(value: unknown): number {
  if (typeof value !== 'number') throw wrongType('A float', 'a number', value)
  return value
}

/** Checks the arguments of a change to a float. The usual case is apart, so that it takes little of V8's budget for inlining. */
function floatOperand(value: unknown, extra: unknown): number {
  return typeof value === 'number' && extra === undefined ? value : operandOf(floats, value, extra)
}

function operandOf<Value>(codec: Codec<Value>, value: unknown, extra: unknown): Value {
  refuseOptions('add(), min() or max() of a ref', extra)
  return codec.encode(value) as Value
}

type RefClass<Value extends number | bigint> = new (path: Path, field: NumberField<Value>) => NumberRef<Value>

export class NumberField<Value extends number | bigint = number> extends ScalarField<Value> {
  override readonly isGathered = true

  constructor(
    spec: Spec,
    node: Node,
    codec: Codec<Value>,
    initial: Value,
    readonly Ref: RefClass<Value>,
  ) {
    super(spec, node, codec, initial)
  }

  ref(path: Path): NumberRef<Value> {
    return new this.Ref(path, this)
  }

  decode(results: Results): Value {
    return results.next()
  }

  override read(path: Path, access: Access): Value | typeof ABSENT {
    return (readNumber(path, this.node, access) as Value | undefined) ?? ABSENT
  }

  readStored(path: Path): Value {
    return (readNumber(path, this.node, 'use') ?? this.storedInitial) as Value
  }

  set(path: Path, value: unknown, ttl: number | undefined): void {
    swapNumber(path, this.node, this.codec.encode(value) as Value, ttl)
  }

  override add(path: Path, delta: unknown): void {
    addToNumber(path, this.node, this.codec.encode(delta) as Value)
  }

  override addend(): Addend {
    return { type: this.codec.takes ?? this.codec.storedAs, fold: 'number', node: this.node }
  }

  override findUnmergeable(scalars: Scalars | undefined): Spec | undefined {
    // What a number has gained over an initial value that is not finite cannot be told.
    const canAdd = Number.isFinite(Number(this.storedInitial))
    return scalars === 'replace' || (scalars === 'add' && canAdd) ? undefined : this.spec
  }

  merge(path: Path, given: unknown, scalars: Scalars): void {
    const value = this.codec.encode(given) as number
    if (scalars === 'replace') swapNumber(path, this.node, value)
    else if (!Object.is(value, this.storedInitial)) addToNumber(path, this.node, this.gainOf(value))
  }

  /** Both sides of a merge began at the initial value, which must count only once. */
  private gainOf(value: number): number {
    const initial = this.storedInitial as number
    try {
      return this.codec.encode(value - initial) as number
    } catch {
      throw overflow()
    }
  }
}

class BaseNumberRef<Value extends number | bigint> extends BaseScalarRef<Value, NumberField<Value>> {
  min(value: Value, extra?: unknown): Value {
    return lowerNumber(this.$path, this.$field.node, operandOf(this.$field.codec, value, extra))
  }

  max(value: Value, extra?: unknown): Value {
    return raiseNumber(this.$path, this.$field.node, operandOf(this.$field.codec, value, extra))
  }

  swap(value: Value, options?: LifeOptions): Value {
    const { node, codec } = this.$field
    const ttl = ttlIn('swap()', node, options)
    return swapNumber(this.$path, node, codec.encode(value) as Value, ttl)
  }
}

class SharedInt extends BaseNumberRef<number> {
  add(delta = 1, extra?: unknown): number {
    return typeof delta === 'number' && (delta | 0) === delta && extra === undefined
      ? addToInt(this.$path, this.$field.node, delta)
      : addOperand(this, delta, extra)
  }
}

class SharedInt64 extends BaseNumberRef<bigint> {
  add(delta = 1n, extra?: unknown): bigint {
    return addOperand(this, delta, extra)
  }
}

class SharedFloat extends BaseNumberRef<number> {
  add(delta?: number, extra?: unknown): number {
    return addToNumber(this.$path, this.$field.node, floatOperand(delta, extra))
  }

  override min(value: number, extra?: unknown): number {
    return lowerNumber(this.$path, this.$field.node, floatOperand(value, extra))
  }

  override max(value: number, extra?: unknown): number {
    return raiseNumber(this.$path, this.$field.node, floatOperand(value, extra))
  }
}

function addOperand<Value extends number | bigint>(ref: BaseNumberRef<Value>, delta: unknown, extra: unknown): Value {
  return addToNumber(ref.$path, ref.$field.node, operandOf(ref.$field.codec, delta, extra))
}

const NewSharedInt = /* @__PURE__ */ flatConstructor(SharedInt)
const NewSharedInt64 = /* @__PURE__ */ flatConstructor(SharedInt64)
const NewSharedFloat = /* @__PURE__ */ flatConstructor(SharedFloat)

const ints: Codec<number> = { storedAs: 'number', takes: 'int', encode: checkInt, decode: (stored) => stored as number }
const int64s: Codec<bigint> = {
  storedAs: 'bigint',
  takes: 'int64',
  encode: checkInt64,
  decode: (stored) => stored as bigint,
}
const floats: Codec<number> = {
  storedAs: 'number',
  takes: 'float',
  encode: checkFloat,
  decode: (stored) => stored as number,
}

export const intDescriptor: Descriptor<Spec & { initial: number }> = {
  type: 'int',
  role: 'scalar',
  codec: ints,
  layout: ({ initial }) => layouts.int(initial),
  bind: (spec, node) => new NumberField(spec, node, ints, spec.initial, NewSharedInt),
}

export const int64Descriptor: Descriptor<Spec & { initial: string }> = {
  type: 'int64',
  role: 'scalar',
  codec: int64s,
  layout: ({ initial }) => layouts.int64(BigInt(initial)),
  bind: (spec, node) => new NumberField(spec, node, int64s, BigInt(spec.initial), NewSharedInt64),
}

export const floatDescriptor: Descriptor<Spec & { initial: number }> = {
  type: 'float',
  role: 'scalar',
  codec: floats,
  layout: ({ initial }) => layouts.float(initial),
  bind: (spec, node) => new NumberField(spec, node, floats, spec.initial, NewSharedFloat),
}
