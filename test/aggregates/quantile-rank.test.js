import { DefaultDict, histogram, quantile } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { times } from '../support/counting.js'

const COUNTS = [...times(300, (i) => i + 1), 1000, 12_345, ...times(12, (i) => 10 ** (i + 4)), 1e15 + 1, 2 ** 53 - 1]

/** Whether the quantile is the sample of just this rank, which is the only one in its bucket. */
function hasRank(q, count, rank) {
  const buckets = [
    [1, rank - 1],
    [100, 1],
    [10_000, count - rank],
  ].filter(([, samples]) => samples)
  return Math.abs(quantile({ count, min: 1, max: 10_000, buckets }, q) - 100) < 2
}

/** The fractions of `parts` that `spell` gives a wrong rank for, by integer arithmetic. */
function misses(parts, spell, counts = COUNTS) {
  const rankOf = (part, count) => Number((BigInt(part) * BigInt(count) + BigInt(parts - 1)) / BigInt(parts)) || 1
  return times(parts + 1, (part) => part).flatMap((part) =>
    counts.filter((count) => !hasRank(spell(part), count, rankOf(part, count))).map((count) => ({ part, count })),
  )
}

test.each([
  ['percent', 100, (part) => part / 100],
  ['percent, as a multiple of 0.01', 100, (part) => part * 0.01],
  ['permille', 1000, (part) => part / 1000],
  ['permille, as a percentage such as 99.9 / 100', 1000, (part) => part / 10 / 100],
  ['permille, as 1 less the rest', 1000, (part) => 1 - (1000 - part) / 1000],
])('every %s has its exact rank at any count', (_, parts, spell) => {
  expect(misses(parts, spell).slice(0, 5)).toEqual([])
})

test('so do fractions that have no short decimal', () => {
  const counts = [...times(200, (i) => i + 1), 21e9]
  for (let parts = 3; parts < 30; parts++) expect(misses(parts, (part) => part / parts, counts)).toEqual([])
})

test('a fraction that is just over a rank has the next', () => {
  expect([hasRank(0.55 + 1e-12, 100, 56), hasRank(1e-9, 1e10, 10)]).toEqual([true, true])
})

test('0.55 of 100 samples is the 55th, with fixed buckets too', () => {
  for (const options of [undefined, { bounds: [10, 1000] }]) {
    const ms = new DefaultDict(histogram(options)).get('/home')
    for (let i = 0; i < 100; i++) ms.add(i < 55 ? 10 : 5000)
    expect(ms.quantile(0.55)).toBeCloseTo(10, 0)
  }
})
