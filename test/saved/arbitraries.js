// Random kinds, with random input for each. A model is `{ kind, input, apply(ref, input), plain(value) }`, where `plain`
// leaves out what a merge may change.
import fc from 'fast-check'
import * as lib from 'shared-defaultdict'
import { KEYS } from './samples.js'

const same = (value) => value
const model = (kind, input, method, plain = same) => ({ kind, input, apply: (ref, x) => ref[method](x), plain })

export const keyTypes = fc.constantFrom(...Object.keys(KEYS))
const keyOf = (keys) => fc.constantFrom(...KEYS[keys])

/** Any code units, so with lone surrogates. */
const anyText = fc.string({ unit: fc.integer({ min: 0, max: 0xffff }).map((code) => String.fromCharCode(code)) })
const anyInt64 = fc.bigInt(1n - 2n ** 63n, 2n ** 63n - 1n)
const scalars = fc.oneof(
  fc.maxSafeInteger().map((initial) => [lib.int(initial), fc.oneof(fc.maxSafeInteger(), fc.nat())]),
  anyInt64.map((initial) => [lib.int64(initial), anyInt64]),
  fc.double().map((initial) => [lib.float(initial), fc.double()]),
  anyText.map((initial) => [lib.text(initial), fc.oneof(anyText, fc.string({ size: 'large' }))]),
  fc.constant([lib.bytes(), fc.uint8Array()]),
  fc.constant([lib.json(), fc.jsonValue()]),
)

/** Sums of these are exact, in any order. */
const eighths = fc.integer({ min: -8000, max: 8000 }).map((n) => n / 8)
const small = fc.integer({ min: -50, max: 50 })

const combining = fc.oneof(
  small.map((initial) => model(lib.int(initial), fc.integer(), 'add')),
  small.map((initial) => model(lib.int64(BigInt(initial)), fc.bigInt(-(2n ** 55n), 2n ** 55n), 'add')),
  eighths.map((initial) => model(lib.float(initial), eighths, 'add')),
  fc.constant(model(lib.list(lib.text()), anyText, 'push', (items) => items.sort())),
  // Every part computes the same value, as is the rule for a `once`.
  fc.constant(model(lib.once(lib.text()), fc.constant('computed'), 'loadOrStore')),
  keyTypes.map((keys) => model(lib.set({ keys }), keyOf(keys), 'add')),
  fc.constant(model(lib.distinct(), anyText, 'add')),
  fc.constant(model(lib.stats(), eighths, 'add')),
  fc.constant(model(lib.histogram(), eighths, 'add')),
  fc.constant(model(lib.histogram({ bounds: [-10, 0, 100] }), eighths, 'add')),
  keyTypes.map((keys) => ({ ...dictOf(model(lib.int(), small, 'add'), keys), kind: lib.counter({ keys }) })),
)

const others = fc.oneof(
  scalars.map(([kind, input]) => model(kind, input, 'write')),
  scalars.map(([kind, input]) => model(lib.list(kind), input, 'push')),
  scalars.map(([kind, input]) => model(lib.once(kind), input, 'loadOrStore')),
  fc.constant(model(lib.histogram(), fc.double({ noNaN: true, noDefaultInfinity: true }), 'add')),
)

/** An input with no value only creates its key. */
export function dictOf(inner, keys) {
  return {
    kind: lib.dict(inner.kind, { keys }),
    input: fc.tuple(keyOf(keys), fc.array(inner.input, { maxLength: 3 })),
    apply(target, [key, inputs]) {
      const ref = target.get(key)
      for (const input of inputs) inner.apply(ref, input)
    },
    plain: (pairs) => new Map([...pairs].map(([key, value]) => [key, inner.plain(value)])),
  }
}

function structOf(b, a) {
  return {
    kind: lib.struct({ b: b.kind, lock: lib.mutex(), a: a.kind }),
    input: fc.tuple(b.input, a.input),
    apply(ref, inputs) {
      b.apply(ref.b, inputs[0])
      a.apply(ref.a, inputs[1])
    },
    plain: (value) => ({ b: b.plain(value.b), a: a.plain(value.a) }),
  }
}

function nesting(leaves, depth) {
  if (!depth) return leaves
  const inner = nesting(leaves, depth - 1)
  return fc.oneof(
    leaves,
    fc.tuple(inner, keyTypes).map((args) => dictOf(...args)),
    fc.tuple(inner, inner).map((args) => structOf(...args)),
  )
}

/** A top-level dict's `kind` and `keys`, with `parts` of input for it, and `fill(dict, part)`. */
function cases(leaves) {
  return fc.tuple(nesting(leaves, 2), keyTypes).chain(([inner, keys]) => {
    const { input, apply, plain } = dictOf(inner, keys)
    const fill = (target, part) => {
      for (const each of part) apply(target, each)
      return target
    }
    const parts = fc.array(fc.array(input, { maxLength: 8 }), { minLength: 2, maxLength: 4 })
    return parts.map((parts) => ({ kind: inner.kind, keys, parts, fill, plain }))
  })
}

export const combiningCases = cases(combining)
export const anyCases = cases(fc.oneof(combining, others))
