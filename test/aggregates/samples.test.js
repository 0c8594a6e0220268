import { DefaultDict, histogram, quantile, stats } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range, sum } from '../kinds/support.js'
import { report } from '../limits/long.js'
import { addEach, seeded, statsOf } from './support.js'

const QS = [...range(101).map((i) => i / 100), 0.001, 0.999, 0.9999]
const histograms = new DefaultDict(histogram())
const sign = (fraction) => (fraction() < 0.5 ? -1 : 1)

function valueOfSamples(samples, all = histograms) {
  addEach(all.get('key'), samples)
  return all.loadAndDelete('key')[0]
}

function worstError(samples, qs = QS) {
  const value = valueOfSamples(samples)
  const sorted = Float64Array.from(samples).sort()
  const errors = qs.map((q) => {
    const [found, wanted] = [
      quantile(value, q),
      sorted[Math.max(Math.ceil((Math.round(q * 1e4) * sorted.length) / 1e4), 1) - 1],
    ]
    return found === wanted ? 0 : Math.abs(found / wanted - 1)
  })
  return Math.max(...errors)
}

test.each([
  ['uniform', (fraction) => fraction() * 1000],
  ['long-tailed', (fraction) => (1 - fraction()) ** -2],
  ['negative', (fraction) => -((1 - fraction()) ** -2)],
  ['around zero', (fraction) => fraction() - 0.5],
  ['mostly zero', (fraction) => (fraction() < 0.8 ? 0 : fraction()) * sign(fraction)],
  ['small integer', (fraction) => Math.floor(fraction() * 7) - 2],
  ['from 1e-300 to 1e300', (fraction) => sign(fraction) * 10 ** (fraction() * 600 - 300)],
])('quantiles of %s samples are within one percent', (name, make) => {
  const worst = Math.max(...[1, 2, 3, 10, 100, 3000].map((length) => worstError(seeded(length, length, make))))
  report(`${name}: the worst quantile is off by ${(worst * 100).toFixed(4)}%`)
  expect(worst).toBeLessThanOrEqual(0.01)
})

test.each([0, 1, -1, 0.1, 1e-300, -1e300, Number.MIN_VALUE, Number.MAX_VALUE, -Number.MAX_VALUE])(
  'every quantile of the constant %d is exact',
  (constant) => expect(worstError(Array(50).fill(constant))).toBe(0),
)

test('a sample at either edge of its bucket is within 1%, where min and max cannot help', () => {
  const magnitudes = [1e-307, 1e-300, 1e-9, 1, 12_345, 1e300, 1e308].flatMap((x) => [x, -x])
  for (const [bound] of valueOfSamples(magnitudes).buckets) {
    const edges = [-1e-9, -1e-15, 0, 1e-15, 1e-9].map((step) => bound * (1 + step))
    expect(worstError([-Number.MAX_VALUE, ...edges, Number.MAX_VALUE])).toBeLessThanOrEqual(0.01)
  }
})

test('the buckets are those that are not empty, ascending, each with the samples up to its bound', () => {
  const samples = [0, ...seeded(1, 300, (fraction) => sign(fraction) * Math.exp(fraction() * 4))]
  const { buckets, count } = valueOfSamples(samples)
  const between = (low, high) => samples.filter((sample) => sample > low && sample <= high).length
  expect(buckets).toEqual(buckets.map(([bound], i) => [bound, between(buckets[i - 1]?.[0] ?? -Infinity, bound)]))
  expect(buckets.filter(([, count]) => count === 0)).toEqual([])
  expect([count, sum(buckets.map(([, count]) => count))]).toEqual([301, 301])
})

test('with bounds, each bucket includes its bound, and the last is infinite', () => {
  // More than fit in one page.
  const bounds = range(40).map((i) => i - 5)
  const samples = [-1e300, ...bounds, ...bounds.map((bound) => bound + 1e-9), 1e300]
  const { buckets } = valueOfSamples(samples, new DefaultDict(histogram({ bounds: new Set(bounds) })))
  expect(buckets).toEqual([...bounds, Infinity].map((bound) => [bound, 2]))
  expect(valueOfSamples([3], new DefaultDict(histogram({ bounds: [] }))).buckets).toEqual([[Infinity, 1]])
})

test('with bounds, a quantile is interpolated in its bucket, which min and max narrow', () => {
  const all = new DefaultDict(histogram({ bounds: [10, 20] }))
  const ref = addEach(all.get('key'), [2, 9, 11, 12, 13, 14, 50, 100])
  const expected = [6, 10, 12.5, 15, 17.5, 20, 60, 100]
  expect(range(8).map((i) => ref.quantile((i + 1) / 8))).toEqual(expected)
  const received = JSON.parse(JSON.stringify(ref))
  expect(range(8).map((i) => quantile(received, (i + 1) / 8))).toEqual(expected)
})

test.each([undefined, [10, 20]])(
  'with bounds %o, a quantile needs no min and max, which a file of version 1 may lack',
  (bounds) => {
    for (const sample of [5, 15, 25]) {
      const value = {
        ...valueOfSamples([sample], new DefaultDict(histogram({ bounds }))),
        min: Infinity,
        max: -Infinity,
      }
      expect(Math.abs(quantile(value, 0.5) - sample)).toBeLessThanOrEqual(bounds ? 5 : sample / 100)
    }
  },
)

test.each([undefined, [1]])('with bounds %o, an empty histogram gives NaN', (bounds) => {
  const ref = new DefaultDict(histogram({ bounds })).get('key')
  expect([ref.quantile(0), ref.quantile(1), quantile(ref.read(), 0.5)]).toEqual([NaN, NaN, NaN])
})

test.each([
  [[0]],
  [[-0]],
  [[0, -0]],
  [[-3, -5]],
  [[Number.MIN_VALUE, -Number.MAX_VALUE]],
  [[Number.MAX_VALUE, Number.MAX_VALUE, -1]],
])('the statistics of %o are those of a plain array', (samples) => {
  expect(addEach(new DefaultDict(stats()).get('key'), samples).read()).toEqual(statsOf(samples))
})

test('a drain takes every key, when some have no samples', () => {
  const all = new DefaultDict(stats(), { keys: 'number' })
  const expected = new Map(range(200).map((key) => [key, addEach(all.get(key), range(key % 2)).read()]))
  expect(new Map(all.drain())).toEqual(expected)
})
