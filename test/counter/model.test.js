import fc from 'fast-check'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../support/counting.js'

const MAX = Number.MAX_SAFE_INTEGER
const compare = (a, b) => (a < b ? -1 : a > b ? 1 : 0)
// On both sides of each length at which a key takes another path.
const lengths = fc.constantFrom(0, 1, 3, 4, 11, 12, 13, 20, 84, 252, 253, 340, 341, 1020, 1021, 9000)
const units = fc.constantFrom('a', '\0', '\x7f', '\x80', 'é', '\ufeff', '\ufffd', '\uffff', '\ud83d', '\ude00', '😀')
const otherNaN = new Float64Array(BigUint64Array.of(0xfff8000000000001n).buffer)[0]

/** For each type: its keys, a value by which a `Map` tells them apart, and their order. */
const TYPES = {
  string: {
    key: fc.oneof(
      fc.constantFrom('', '__proto__', 'constructor', '1', 'e\u0301'),
      fc.string({ unit: units, maxLength: 5 }),
      fc.tuple(units, lengths, units).map(([unit, length, last]) => unit.repeat(length) + last),
    ),
    id: (key) => key,
    order: compare,
  },
  number: {
    key: fc.oneof(
      fc.constantFrom(0, -0, NaN, otherNaN, Infinity, -Infinity, 5e-324, 2 ** 53),
      fc.double(),
      fc.integer(),
    ),
    id: (key) => key + 0,
    order: (a, b) => compare(a, b) || Number.isNaN(a) - Number.isNaN(b),
    Typed: Float64Array,
  },
  bigint: {
    key: fc.oneof(fc.constantFrom(0n, -1n, 2n ** 32n, -(2n ** 63n)), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    id: (key) => key,
    order: compare,
    Typed: BigInt64Array,
  },
  bytes: {
    key: fc.oneof(
      fc.uint8Array({ maxLength: 3 }),
      fc.tuple(lengths, fc.constantFrom(0, 128, 255)).map(([length, byte]) => new Uint8Array(length).fill(byte)),
    ),
    id: (key) => Buffer.from(key).toString('hex'),
    order: compare,
  },
}

function stepsOf(counts, { id, order, Typed }, keys) {
  const model = new Map()
  const named = (pairs) => pairs.map(([key, count]) => [id(key), count])
  const ranked = (pairs) => [...pairs].sort((a, b) => compare(b[1], a[1]) || order(a[0], b[0]))
  const count = (key) => model.get(id(key)) ?? 0
  const set = (key, value) => model.set(id(key), value).get(id(key))
  const fits = (key, delta) => Number.isSafeInteger(count(key) + delta)

  function addEach(pairs, call) {
    let applied = 0
    for (const [key, delta] of pairs) {
      if (!fits(key, delta)) return expect(errorOf(call)).toMatchObject({ code: 'ERR_OVERFLOW', applied })
      set(key, count(key) + delta)
      applied++
    }
    call()
  }

  return {
    add(key, n) {
      if (fits(key, n)) expect(counts.add(key, n)).toBe(set(key, count(key) + n))
      else expect(errorOf(() => counts.add(key, n)).code).toBe('ERR_OVERFLOW')
    },
    addAll(_, n) {
      const all = [...keys, ...keys]
      const deltas = all.map((_, i) => (i % 3 ? i : n))
      addEach(
        all.map((key, i) => [key, deltas[i]]),
        () => counts.addAll(Typed?.from(all) ?? all, Float64Array.from(deltas)),
      )
    },
    merge(key, n) {
      const pairs = [key, keys[0], key].map((each) => [each, n])
      addEach(pairs, () => counts.merge(pairs))
    },
    read(key) {
      expect([counts.count(key), counts.peek(key), counts.has(key)]).toEqual([
        count(key),
        model.get(id(key)),
        model.has(id(key)),
      ])
    },
    load(key) {
      const [ref, loaded] = counts.load(key)
      expect([loaded, ref.read()]).toEqual([model.has(id(key)), set(key, count(key))])
    },
    swap(key, n) {
      expect(counts.get(key).swap(n)).toBe(count(key))
      set(key, n)
    },
    delete: (key) => expect(counts.delete(key)).toBe(model.delete(id(key))),
    loadAndDelete: (key) => expect(counts.loadAndDelete(key)).toEqual([count(key), model.delete(id(key))]),
    compareAndDelete(key, n) {
      const expected = n % 2 ? count(key) : n
      expect(counts.compareAndDelete(key, expected)).toBe(expected === count(key) && model.delete(id(key)))
    },
    mostCommon: (_, n) => expect(named(counts.mostCommon(n & 7))).toEqual(ranked(model).slice(0, n & 7)),
    total() {
      const sum = Number([...model.values()].reduce((a, b) => a + BigInt(b), 0n))
      if (Number.isSafeInteger(sum)) expect(counts.total()).toBe(sum)
      else expect(errorOf(() => counts.total()).code).toBe('ERR_OVERFLOW')
    },
    drain() {
      expect(ranked(named(counts.drain()))).toEqual(ranked(model))
      model.clear()
    },
    clear() {
      counts.clear()
      model.clear()
    },
    walk: () => expect([counts.size, ranked(named([...counts]))]).toEqual([model.size, ranked(model)]),
  }
}

test.each(Object.entries(TYPES))('a Counter with %s keys behaves as a Map', (name, type) => {
  const calls = fc.constantFrom('add', 'add', 'add', ...Object.keys(stepsOf(undefined, type)))
  const amounts = fc.oneof(
    { arbitrary: fc.integer({ min: -3, max: 3 }), weight: 6 },
    fc.constantFrom(MAX, -MAX, 2 ** 32),
  )
  const property = fc.property(
    fc.array(type.key, { minLength: 1, maxLength: 30, size: 'max' }),
    fc.array(fc.tuple(calls, fc.nat(), amounts), { maxLength: 80, size: 'max' }),
    (keys, script) => {
      const steps = stepsOf(new Counter({ keys: name, maxBytes: 2 ** 24 }), type, keys)
      for (const [call, pick, n] of script) steps[call](keys[pick % keys.length], n)
      steps.walk()
    },
  )
  fc.assert(property, { seed: 1913, numRuns: 150 })
})
