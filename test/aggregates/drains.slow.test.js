import { DefaultDict, distinct, histogram, set, stats, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range, sum } from '../kinds/support.js'
import { inWorkers } from '../support/workers.js'
import { addEach, statsOf } from './support.js'

const ADDS = 20_000
const ROUNDS = 20

/**
 * Two workers add the integers below 2 * ADDS to one key, while a third takes it out. Returns all that was taken. Each
 * round has a drain that starts with the writers, so the race does not rest on how the threads are scheduled.
 */
async function drainedUnderWriters(kind, how = 'drain') {
  const all = new DefaultDict(kind)
  const finished = new Int32Array(new SharedArrayBuffer(4))
  const data = { handle: all.share(), finished, how, perRound: ADDS / ROUNDS, rounds: ROUNDS }
  const [, , taken] = await inWorkers(3, data, ({ lib, data, index, meet }) => {
    const { handle, finished, how, perRound, rounds } = data
    const all = lib.attach(handle)
    const ref = all.get('key')
    const take = () => (how === 'members' ? [ref.drain()] : all.drain().map(([, value]) => value))
    const taken = []
    for (let round = 0; round < rounds; round++) {
      meet()
      if (index === 2) {
        do taken.push(...take())
        while (Atomics.load(finished, 0) < 2 * (round + 1))
        continue
      }
      const values = Array.from({ length: perRound }, (_, i) => (round * perRound + i) * 2 + index)
      for (const value of values) (ref.it ?? ref).add(value)
      Atomics.add(finished, 0, 1)
    }
    meet()
    return index === 2 ? [...taken, ...take()].filter((value) => value.size !== 0) : []
  })
  expect(taken.length).toBeGreaterThanOrEqual(ROUNDS / 2)
  return taken.map((value) => value.it ?? value)
}

function expectAllSamples(taken) {
  const { count, sum: total, min, max } = statsOf(range(2 * ADDS))
  const of = (name) => taken.map((value) => value[name])
  const found = [sum(of('count')), sum(of('sum')), statsOf(of('min')).min, statsOf(of('max')).max]
  expect(found).toEqual([count, total, min, max])
}

test.each([
  ['a histogram', undefined, (kind) => kind],
  ['a histogram with bounds, in a struct', range(20).map((i) => i * 1500), (kind) => struct({ it: kind })],
])('each drain of %s agrees with its buckets, and over all drains nothing is lost', async (_, bounds, wrap) => {
  const taken = await drainedUnderWriters(wrap(histogram({ bounds })))
  expect(taken.filter(({ count, buckets }) => count !== sum(buckets.map(([, count]) => count)))).toEqual([])
  expectAllSamples(taken)
  const merged = new Map()
  for (const { buckets } of taken) {
    for (const [bound, count] of buckets) merged.set(bound, (merged.get(bound) ?? 0) + count)
  }
  const whole = addEach(new DefaultDict(histogram({ bounds })).get('key'), range(2 * ADDS)).read()
  expect([...merged].sort(([a], [b]) => a - b)).toEqual(whole.buckets)
})

test('over all drains of statistics nothing is lost', async () => {
  expectAllSamples(await drainedUnderWriters(stats()))
})

test.each(['drain', 'members'])('each member of a set is taken out exactly once, by %s', async (how) => {
  const taken = await drainedUnderWriters(set({ keys: 'number' }), how)
  expect(taken.flatMap((members) => [...members]).sort((a, b) => a - b)).toEqual(range(2 * ADDS))
})

test('the drained estimates of distinct values add up to their number', async () => {
  const total = sum(await drainedUnderWriters(distinct({ keys: 'number' })))
  expect(Math.abs(total / (2 * ADDS) - 1)).toBeLessThan(0.05)
})
