import fc from 'fast-check'
import { Counter, counter, DefaultDict, Pool } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { LONG } from '../limits/long.js'
import { expectCounts, tally, times } from '../support/counting.js'
import { anyCases, combiningCases } from './arbitraries.js'
import { expectSame, SOURCES } from './support.js'

const RUNS = LONG ? 1500 : 150
const pool = new Pool()

test('any kind with any contents comes back exactly, whether it was read or drained', () => {
  const property = fc.property(anyCases, ({ kind, keys, parts, fill }) => {
    const source = fill(new DefaultDict(kind, { keys, pool }), parts.flat())
    const contents = source.read()
    for (const drain of [false, true]) {
      const restored = DefaultDict.restore(source.serialize({ drain }), kind, { keys, pool })
      expectSame(restored.read(), contents)
      expect(source.size).toBe(drain ? 0 : contents.size)
      restored.dispose()
    }
    source.dispose()
  })
  fc.assert(property, { seed: 1, numRuns: RUNS * 2 })
})

test.each(Object.keys(SOURCES))('merging %s in any order gives what one dict holds that saw all the input', (form) => {
  // A plain estimate cannot be merged.
  const cases = combiningCases.filter(({ kind }) => form !== 'pairs' || !JSON.stringify(kind).includes('distinct'))
  const orders = fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 })
  const property = fc.property(cases, orders, ({ kind, keys, parts, fill, plain }, order) => {
    const make = (input) => fill(new DefaultDict(kind, { keys, pool }), input)
    const whole = make(parts.flat())
    const [merged, ...others] = order.filter((i) => parts[i]).map((i) => make(parts[i]))
    for (const other of others) merged.merge(SOURCES[form](other), { scalars: 'add' })
    expectSame(plain(merged), plain(whole))
    for (const each of [whole, merged, ...others]) each.dispose()
  })
  fc.assert(property, { seed: form.length, numRuns: RUNS })
})

// The engine adds most saved records by itself, and hands the rest back.
const keys = fc.oneof(
  fc.string({ maxLength: 14 }),
  fc.string({ unit: 'binary' }),
  fc.integer({ min: 240, max: 260 }).map((length) => 'x'.repeat(length)),
  fc.constantFrom('\ud800', 'a\udfff', '\0', '\0\0', 'y'.repeat(20_000)),
)
const deltas = fc.oneof(fc.nat(40), fc.integer(), fc.integer({ min: 2 ** 26 - 2, max: 2 ** 26 + 1 }))

test('saved counts are added to and taken from the very keys that add() reaches', () => {
  const pairs = fc.array(fc.tuple(keys, deltas), { maxLength: 300, size: 'max' })
  const property = fc.property(pairs, fc.constantFrom(0, 4000), fc.boolean(), (pairs, more, isNested) => {
    const all = [...pairs, ...times(more, (i) => [`word-${i}`, i])]
    const root = isNested ? new DefaultDict(counter(), { pool }) : new Counter({ pool })
    const target = isNested ? root.get('parent') : root
    const source = new Counter({ pool })
    for (const [key, delta] of all) source.add(key, delta)
    for (const [key] of pairs) target.add(key)
    const saved = source.serialize()
    target.merge(saved)
    target.subtract(source)
    target.merge(saved)
    const expected = tally(pairs.map(([key]) => key))
    for (const [key, delta] of all) expected.set(key, (expected.get(key) ?? 0) + delta)
    expectCounts(target, expected)
    expect(all.filter(([key]) => target.count(key) !== expected.get(key))).toEqual([])
    for (const each of [root, source]) each.dispose()
  })
  fc.assert(property, { seed: 3, numRuns: RUNS / 10 })
})
