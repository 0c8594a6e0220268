import { DefaultDict, histogram, stats, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { inWorkers } from '../support/workers.js'
import { addEach, seeded, statsOf } from './support.js'

const KEYS = 4
const WORKERS = 3

/** Each worker adds its share of the samples to the keys in turn: one by one, and in bulk to a dict of its own. */
async function filledByWorkers(samples) {
  const single = new DefaultDict(struct({ plain: stats(), bucketed: histogram() }), { keys: 'number' })
  const bulk = new DefaultDict(stats(), { keys: 'number' })
  const shares = range(WORKERS).map((worker) => ({
    keys: Uint32Array.from(
      range(samples.length).filter((i) => i % WORKERS === worker),
      (i) => i % KEYS,
    ),
    values: Float64Array.from(samples.filter((_, i) => i % WORKERS === worker)),
  }))
  await inWorkers(WORKERS, { handles: [single.share(), bulk.share()], shares }, ({ lib, data, index, meet }) => {
    const [single, bulk] = data.handles.map((handle) => lib.attach(handle))
    const { keys, values } = data.shares[index]
    meet()
    for (const [i, key] of keys.entries()) {
      const ref = single.get(key)
      ref.plain.add(values[i])
      ref.bucketed.add(values[i])
    }
    meet()
    bulk.addAll(keys, values)
  })
  return range(KEYS).map((key) => {
    const { buckets: _, ...bucketed } = single.peek(key).bucketed
    return {
      own: samples.filter((_, i) => i % KEYS === key),
      results: [single.peek(key).plain, bucketed, bulk.peek(key)],
    }
  })
}

test('integer samples from several workers give exactly the statistics of a plain array', async () => {
  const samples = seeded(1, 15_000, (fraction) => Math.round((fraction() - 0.3) * 1e9))
  for (const { own, results } of await filledByWorkers(samples)) expect(results).toEqual(Array(3).fill(statsOf(own)))
})

test('a sum of floats is off by at most (count - 1) * 2^-53 of the sum of their magnitudes', async () => {
  const samples = seeded(2, 15_000, (fraction) => (fraction() < 0.4 ? -1 : 1) * 2 ** (fraction() * 60 - 30))
  // No sample has a bit below 2^-83, so these integers are exact.
  const exact = (number) => BigInt(number * 2 ** 100)
  const total = (numbers) => numbers.reduce((sum, number) => sum + exact(number), 0n)
  for (const { own, results } of await filledByWorkers(samples)) {
    const { count, min, max } = statsOf(own)
    const bound = (BigInt(count - 1) * total(own.map(Math.abs))) >> 53n
    for (const { sum, ...rest } of results) {
      expect(rest).toEqual({ count, min, max, mean: sum / count })
      expect(Math.abs(Number(exact(sum) - total(own)))).toBeLessThanOrEqual(Number(bound))
    }
  }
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
