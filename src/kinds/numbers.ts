// `int`, `int64` and `float`. Each has a class of refs of its own, so that a program which uses several still makes calls
// of one type in each.
import { addToInt, addToNumber, lowerNumber, raiseNumber, readNumber, swapNumber } from '../engine/numbers'
import type { Access } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { checkInteger } from '../support/checks'
import { outOfRange, overflow, wrongType } from '../support/errors'
import { flatConstructor } from '../support/hidden-classes'
import { ABSENT, type Codec, type Descriptor, type Scalars } from './field'
import { makeKind, type ScalarKind, type Spec } from './kind'
import { type LifeOptions, ttlIn } from './policy'
import { BaseScalarRef, ScalarField, type ScalarRef } from './scalar'

/** A ref to an `int`, `int64` or `float`. Each call is atomic. */
export interface NumberRef<Value extends number | bigint = number> extends ScalarRef<Value> {
  /** Adds `delta`, by default 1, and returns the new value. */
  add(delta?: Value): Value
  /** Lowers the value to `value` if that is less, and returns the new value. */
  min(value: Value): Value
  /** Raises the value to `value` if that is more, and returns the new value. */
  max(value: Value): Value
}

/**
 * A safe integer, at first `initial`, by default 0.
 * @example
 * const stock = new DefaultDict(int(10))
 * stock.get('pears').add(-3) // 7
 */
export function int(initial = 0): ScalarKind<number, NumberRef> {
  return makeKind(intDescriptor, { initial: checkInt(initial) })
}

/** A bigint within ±(2^63 − 1), at first `initial`, by default `0n`. */
export function int64(initial = 0n): ScalarKind<bigint, NumberRef<bigint>> {
  // As text, so that JSON can write a handle, and `attach` can then say what went wrong.
  return makeKind(int64Descriptor, { initial: String(checkInt64(initial)) })
}

/**
 * Any number, NaN and the infinities included. It is at first `initial`, by default 0.
 * @example
 * const fastest = new DefaultDict(float(Infinity))
 * fastest.get('/home').min(12.5) // 12.5
 */
export function float(initial = 0): ScalarKind<number, NumberRef> {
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
  if (value >= 2n ** 63n || value <= -(2n ** 63n)) throw outOfRange('An int64', 'within ±(2^63 − 1)', value)
  return value
}

/** The error is made in a function of its own, so that this one takes little of V8's budget for inlining. */
export function checkFloat(value: unknown): number {
  return typeof value === 'number' ? value : refuseFloat(value)
}

function refuseFloat(value: unknown): never {
  throw wrongType('A float', 'a number', value)
}

type RefClass<Value extends number | bigint> = new (path: Path, field: NumberField<Value>) => NumberRef<Value>

export class NumberField<Value extends number | bigint = number> extends ScalarField<Value> {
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

  override add(path: Path, delta: unknown): void {
    addToNumber(path, this.node, this.codec.encode(delta) as Value)
  }

  override findUnmergeable(scalars: Scalars | undefined): Spec | undefined {
    return scalars ? undefined : this.spec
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
      return this.codec.encode(Number.isFinite(Number(initial)) ? value - initial : value) as number
    } catch {
      throw overflow()
    }
  }
}

class BaseNumberRef<Value extends number | bigint> extends BaseScalarRef<Value, NumberField<Value>> {
  min(value: Value): Value {
    return lowerNumber(this.$path, this.$field.node, this.$field.codec.encode(value) as Value)
  }

  max(value: Value): Value {
    return raiseNumber(this.$path, this.$field.node, this.$field.codec.encode(value) as Value)
  }

  write(value: Value, options?: LifeOptions): void {
    const { node, codec } = this.$field
    const ttl = ttlIn(node, options)
    swapNumber(this.$path, node, codec.encode(value) as Value, ttl)
  }

  swap(value: Value): Value {
    return swapNumber(this.$path, this.$field.node, this.$field.codec.encode(value) as Value)
  }
}

class IntRef extends BaseNumberRef<number> {
  add(delta = 1): number {
    if (typeof delta === 'number' && (delta | 0) === delta) return addToInt(this.$path, this.$field.node, delta)
    return addToNumber(this.$path, this.$field.node, checkInt(delta))
  }
}

class Int64Ref extends BaseNumberRef<bigint> {
  add(delta = 1n): bigint {
    return addToNumber(this.$path, this.$field.node, checkInt64(delta))
  }
}

class FloatRef extends BaseNumberRef<number> {
  add(delta: number): number {
    return addToNumber(this.$path, this.$field.node, checkFloat(delta))
  }

  override min(value: number): number {
    return lowerNumber(this.$path, this.$field.node, checkFloat(value))
  }

  override max(value: number): number {
    return raiseNumber(this.$path, this.$field.node, checkFloat(value))
  }
}

const NewIntRef = /* @__PURE__ */ flatConstructor(IntRef)
const NewInt64Ref = /* @__PURE__ */ flatConstructor(Int64Ref)
const NewFloatRef = /* @__PURE__ */ flatConstructor(FloatRef)

const ints: Codec<number> = { storedAs: 'number', encode: checkInt, decode: (stored) => stored as number }
const int64s: Codec<bigint> = { storedAs: 'bigint', encode: checkInt64, decode: (stored) => stored as bigint }
const floats: Codec<number> = { storedAs: 'number', encode: checkFloat, decode: (stored) => stored as number }

export const intDescriptor: Descriptor<Spec & { initial: number }> = {
  type: 'int',
  role: 'scalar',
  codec: ints,
  layout: ({ initial }) => layouts.int(initial),
  bind: (spec, node) => new NumberField(spec, node, ints, spec.initial, NewIntRef),
}

export const int64Descriptor: Descriptor<Spec & { initial: string }> = {
  type: 'int64',
  role: 'scalar',
  codec: int64s,
  layout: ({ initial }) => layouts.int64(BigInt(initial)),
  bind: (spec, node) => new NumberField(spec, node, int64s, BigInt(spec.initial), NewInt64Ref),
}

export const floatDescriptor: Descriptor<Spec & { initial: number }> = {
  type: 'float',
  role: 'scalar',
  codec: floats,
  layout: ({ initial }) => layouts.float(initial),
  bind: (spec, node) => new NumberField(spec, node, floats, spec.initial, NewFloatRef),
}
