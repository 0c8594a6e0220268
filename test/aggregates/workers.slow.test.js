import { DefaultDict, distinct, histogram, set, stats, struct } from 'shared-defaultdict'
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

test('of workers that add the same members, exactly one sees true for each', async () => {
  const sets = new DefaultDict(set({ keys: 'number' }))
  const firsts = await inWorkers(3, sets.share(), ({ lib, data, index, meet }) => {
    const sets = lib.attach(data)
    const first = []
    for (let member = 0; member < 6000; member++) {
      if (member % 1000 === 0) meet()
      // Each worker leaves out a third of the members.
      if (member % 3 !== index && sets.get(`key ${member % 4}`).add(member)) first.push(member)
    }
    return first
  })
  const sorted = (members) => [...members].sort((a, b) => a - b)
  expect(sorted(firsts.flat())).toEqual(range(6000))
  for (const key of range(4)) expect(sorted(sets.peek(`key ${key}`))).toEqual(range(1500).map((i) => i * 4 + key))
})

test('workers with overlapping values reach the estimate of one thread', async () => {
  const sketches = new DefaultDict(distinct({ keys: 'number' }), { keys: 'number' })
  await inWorkers(3, sketches.share(), ({ lib, data, index, meet }) => {
    for (let key = 0; key < 10; key++) {
      const ref = lib.attach(data).get(key)
      meet()
      for (let i = 0; i < 6000; i++) if (i % 3 === index || i % 10 === 0) ref.add(i)
    }
  })
  const alone = addEach(new DefaultDict(distinct({ keys: 'number' })).get('key'), range(6000)).read()
  expect([...sketches.values()]).toEqual(Array(10).fill(alone))
})
