// Plain references for the kinds that aggregate.
import { distinct, histogram, set, stats } from 'shared-defaultdict'
import { expect } from 'vitest'
import { Random } from '../proof/harness/random.js'

const NO_SAMPLES = { count: 0, sum: 0, min: Infinity, max: -Infinity, mean: NaN }
const SAMPLED = { count: 3, sum: 6, min: 1, max: 4, mean: 2 }

/** Each kind, with three values to add to it, and what it reads as before and after them. */
export const EXAMPLES = [
  { name: 'set', kind: set(), values: ['a', 'b', 'a'], empty: new Set(), filled: new Set(['a', 'b']) },
  { name: 'stats', kind: stats(), values: [1, 4, 1], empty: NO_SAMPLES, filled: SAMPLED },
  {
    name: 'histogram',
    kind: histogram(),
    values: [1, 4, 1],
    empty: { ...NO_SAMPLES, buckets: [] },
    filled: {
      ...SAMPLED,
      buckets: [
        [1, 2],
        [expect.closeTo(4.04, 1), 1],
      ],
    },
  },
  {
    name: 'histogram with bounds',
    kind: histogram({ bounds: [1, 2] }),
    values: [1, 4, 1],
    empty: {
      ...NO_SAMPLES,
      buckets: [
        [1, 0],
        [2, 0],
        [Infinity, 0],
      ],
    },
    filled: {
      ...SAMPLED,
      buckets: [
        [1, 2],
        [2, 0],
        [Infinity, 1],
      ],
    },
  },
  { name: 'distinct', kind: distinct(), values: ['a', 'b', 'a'], empty: 0, filled: 2 },
]

/** `length` results of `make(fraction)`, where `fraction()` is seeded, and from 0 up to 1. */
export function seeded(seed, length, make) {
  const random = new Random(seed, 0)
  const fraction = () => random.fraction() + random.fraction() / 2 ** 30
  return Array.from({ length }, () => make(fraction))
}

export function addEach(ref, values) {
  for (const value of values) ref.add(value)
  return ref
}

/** The statistics of a plain array, summed from left to right. */
export function statsOf(samples) {
  const sum = samples.reduce((a, b) => a + b, 0)
  const min = samples.reduce((a, b) => Math.min(a, b), Infinity)
  const max = samples.reduce((a, b) => Math.max(a, b), -Infinity)
  return { count: samples.length, sum, min, max, mean: sum / samples.length }
}

export const usedBytes = (dict) => dict.pool.stats().usedBytes
