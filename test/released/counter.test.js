import { Counter, counter, DefaultDict } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { expectCode, MiB, plain, times } from './support/checks.js'

const MAX = Number.MAX_SAFE_INTEGER

describe.each([
  ['a Counter', (options) => new Counter(options)],
  ['a nested counter', (options) => new DefaultDict(counter(options)).get('parent')],
])('%s', (_, make) => {
  test('is an instance of Counter', () => {
    expect(make()).toBeInstanceOf(Counter)
  })

  test('add returns the new count, a count of 0 stays, and count creates nothing', () => {
    const counts = make()
    expect([counts.add('a'), counts.add('a', 4), counts.add('a', -5), counts.add('b', -MAX)]).toEqual([1, 5, 0, -MAX])
    expect([counts.count('b'), counts.count('c'), plain(counts)]).toEqual([-MAX, 0, { a: 0, b: -MAX }])
  })

  test('a delta must be a safe integer', () => {
    const counts = make()
    for (const delta of [0.5, NaN, Infinity, MAX + 1]) expectCode('ERR_OUT_OF_RANGE', () => counts.add('a', delta))
    for (const delta of ['1', 1n]) expectCode('ERR_INVALID_ARG_TYPE', () => counts.add('a', delta))
    expect(counts.size).toBe(0)
  })

  test('an overflow leaves the count unchanged', () => {
    const counts = make()
    counts.merge(Object.entries({ high: MAX, low: -MAX }))
    expectCode('ERR_OVERFLOW', () => counts.add('high'))
    expectCode('ERR_OVERFLOW', () => counts.add('low', -1))
    expect(expectCode('ERR_OVERFLOW', () => counts.addAll(['high'])).applied).toBe(0)
    expect(plain(counts)).toEqual({ high: MAX, low: -MAX })
  })

  test('addAll takes any iterables of keys and deltas', () => {
    const counts = make()
    counts.addAll(['a', 'b', 'a'])
    counts.addAll(new Set(['b', 'c']))
    counts.addAll(['a', 'd'], [10, -4])
    counts.addAll(['c', 'e'].values(), Int32Array.of(100, 0))
    counts.addAll([])
    expect(plain(counts)).toEqual({ a: 12, b: 2, c: 101, d: -4, e: 0 })
  })

  test('addAll refuses deltas of another length', () => {
    for (const deltas of [[1], [1, 2, 3]]) expectCode('ERR_OUT_OF_RANGE', () => make().addAll(['a', 'b'], deltas))
  })

  test.each([Uint8Array, Int32Array, Uint32Array, Float64Array, BigInt64Array])(
    'addAll takes a view of a %o',
    (Typed) => {
      const [keys, keyOf] = Typed === BigInt64Array ? ['bigint', BigInt] : ['number', Number]
      const counts = make({ keys })
      const view = Typed.from(times(10_100, (i) => keyOf(i % 100))).subarray(100)
      counts.addAll(view)
      counts.addAll(view, Float64Array.from(view, Number))
      expect(plain(counts)).toEqual(plain(times(100, (i) => [i, 100 + 100 * i])))
    },
  )

  test('merge adds pairs, a Map or another counter', () => {
    const [counts, other] = [make(), new Counter()]
    other.addAll(['a', 'c'])
    counts.merge([['a', 2]])
    counts.merge(new Map(Object.entries({ a: 3, b: -1 })))
    counts.merge(other)
    expect(plain(counts)).toEqual({ a: 6, b: -1, c: 1 })
    expect(plain(other)).toEqual({ a: 1, c: 1 })
  })

  test('after a bad item, the first error.applied items are counted', () => {
    const keys = ['a', 'b', 3, 'd']
    for (const call of [(counts) => counts.addAll(keys), (counts) => counts.merge(keys.map((key) => [key, 1]))]) {
      const counts = make()
      const { applied } = expectCode('ERR_INVALID_ARG_TYPE', () => call(counts))
      expect([applied, plain(counts)]).toEqual([2, { a: 1, b: 1 }])
    }
  })

  test('total is exact, or else an overflow', () => {
    const counts = make()
    expect(counts.total()).toBe(0)
    counts.merge(Object.entries({ a: MAX, b: MAX, c: 3, d: -MAX, e: -MAX }))
    expect(counts.total()).toBe(3)
    counts.delete('e')
    expectCode('ERR_OVERFLOW', () => counts.total())
  })

  test('mostCommon gives the highest first, and ties ascending by key', () => {
    const counts = make()
    counts.merge(Object.entries({ b: 2, low: -1, a: 2, top: 9, zero: 0, B: 2 }))
    const ranked = Object.entries({ top: 9, B: 2, a: 2, b: 2, zero: 0, low: -1 })
    expect(counts.mostCommon()).toEqual(ranked)
    for (const n of [0, 1, 3, 100]) expect(counts.mostCommon(n)).toEqual(ranked.slice(0, n))
    expectCode('ERR_OUT_OF_RANGE', () => counts.mostCommon(-1))
  })

  test.each([
    ['number', [-3, 0.5, 2, 10]],
    ['bigint', [-3n, 2n, 10n, 2n ** 60n]],
    ['bytes', [[1], [1, 0], [2], [200]].map((each) => Uint8Array.from(each))],
  ])('mostCommon orders tied %s keys by value', (keys, ascending) => {
    const counts = make({ keys })
    counts.addAll(ascending.toReversed())
    expect(counts.mostCommon()).toEqual(ascending.map((key) => [key, 1]))
  })
})

test('after a full pool, the first error.applied items are counted', () => {
  const counts = new Counter({ maxBytes: MiB })
  const keys = times(20_000, (i) => `${i}`.padEnd(100, '.'))
  const { applied } = expectCode('ERR_POOL_FULL', () => counts.addAll(keys))
  expect(applied).toBeGreaterThan(0)
  expect(counts.size).toBe(applied)
  expect(keys.findIndex((key) => counts.count(key) !== 1)).toBe(applied)
})
