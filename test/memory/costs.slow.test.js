// A call costs what it does. Each test counts the engine's steps at one size and at ten times that size.
import { Counter, DefaultDict, Pool, text } from 'shared-defaultdict'
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest'
import { attachAndRelease, counted, stepsOf } from './steps.js'

const MiB = 2 ** 20
/** A cost that follows the size grows tenfold. One more level of a tree can at most double it. */
const LEVEL = 2
const CALLS = 500

// Every pool gets the same hash, so the counts are the same in every run.
beforeAll(() => vi.spyOn(crypto, 'getRandomValues').mockImplementation((array) => array))
afterAll(() => vi.restoreAllMocks())

const newPool = (maxBytes) => counted(() => new Pool({ maxBytes }))

function repeat(count, run) {
  for (let i = 0; i < count; i++) run(i)
}

function expectLevel(size, stepsAt) {
  const [small, large] = [size, size * 10].map(stepsAt)
  expect(large).toBeLessThan(small * LEVEL)
}

function isRefused(call) {
  try {
    call()
    return false
  } catch (error) {
    if (error.code !== 'ERR_POOL_FULL') throw error
    return true
  }
}

/** A dict of texts of mixed lengths, which has taken the whole of a pool and then given back all but a `share`. */
function filled(maxBytes, share) {
  const pool = newPool(maxBytes)
  const texts = new DefaultDict(text(), { pool, keys: 'number' })
  const counts = new Counter({ pool })
  let keys = 0
  while (!isRefused(() => texts.get(keys).write('x'.repeat(200 + ((keys * 7919) % 1800))))) keys++
  // The keys go in runs, spread over the pool, so that both short gaps and whole pages come free.
  repeat(keys, (key) => (key % 1000) / 1000 >= share && texts.delete(key))
  return { texts, counts }
}

const write =
  (length) =>
  ({ texts }) => {
    const value = 'y'.repeat(length)
    return stepsOf(() => repeat(CALLS, (i) => texts.get(-1 - (i % 2)).write(value)))
  }

const WORK = [
  ['a short write', write(20)],
  ['a write of 3,000 bytes', write(3000)],
  ['a write of 40,000 bytes', write(40_000)],
  ['an add of a new key', ({ counts }) => stepsOf(() => repeat(CALLS, (i) => counts.add(`key-${i}`)))],
  [
    'a delete',
    ({ counts }) => {
      repeat(CALLS, (i) => counts.add(`key-${i}`))
      return stepsOf(() => repeat(CALLS, (i) => counts.delete(`key-${i}`)))
    },
  ],
]

describe.each(WORK)('%s', (_, work) => {
  test.each([0.5, 0.9])('costs no more in a larger pool, with %d of it in use', (share) => {
    expectLevel(8 * MiB, (maxBytes) => work(filled(maxBytes, share)))
  })

  test('costs no more in a fuller pool', () => {
    expectLevel(0.09, (share) => work(filled(32 * MiB, share)))
  })
})

test.each([3000, 40_000, MiB])('a refused write of %i bytes costs no more in a larger pool', (length) => {
  const value = 'y'.repeat(length)
  expectLevel(8 * MiB, (maxBytes) => {
    const { texts } = filled(maxBytes, 1)
    // The last gaps may still take a few values.
    let key = 0
    while (!isRefused(() => texts.get(key).write(value))) key++
    return stepsOf(() => repeat(50, () => expect(isRefused(() => texts.get(key).write(value))).toBe(true)))
  })
})

describe.each([
  ['deleted', (counts, keys) => repeat(keys, (key) => counts.delete(key))],
  ['drained', (counts) => [...counts.drain()]],
  ['cleared', (counts) => counts.clear()],
])('with few keys, after many were %s', (_, empty) => {
  test.each([
    ['a walk', (counts, few) => expect([...counts]).toHaveLength(few)],
    ['drain', (counts, few) => expect([...counts.drain()]).toHaveLength(few)],
    ['clear', (counts) => counts.clear()],
    ['size', (counts, few) => expect(counts.size).toBe(few)],
  ])('%s costs no more for their number', (_, call) => {
    const withLeft = (few) => (keys) => {
      const counts = new Counter({ pool: newPool(64 * MiB), keys: 'number' })
      repeat(keys, (key) => counts.add(key))
      empty(counts, keys)
      repeat(few, (key) => counts.add(key))
      // This frees what was retired earlier, so that the call does not pay for that batch.
      counts.pool.stats()
      return stepsOf(() => call(counts, few))
    }
    // The nodes of an index stay, and a walk reads those above each key. These two sizes have as many levels of nodes.
    expectLevel(4000, withLeft(10))
    // Here the larger has one more level, of which only the node above the one key may be read.
    expectLevel(20_000, withLeft(1))
  })
})

test('capacity costs no more for each key when it is larger', () => {
  expectLevel(400_000, (capacity) => {
    const pool = newPool(1024 * MiB)
    const steps = stepsOf(() => new Counter({ pool, capacity }))
    expect(pool.stats().usedBytes).toBeGreaterThan(capacity * 8)
    return steps / capacity
  })
})

test.each(WORK)('%s costs no more after more threads have come and gone', (_, work) => {
  expectLevel(100, (threads) => {
    const pool = newPool(64 * MiB)
    const dicts = { texts: new DefaultDict(text(), { pool, keys: 'number' }), counts: new Counter({ pool }) }
    expect(attachAndRelease(dicts.counts, threads)).toBe(threads + 1)
    expect(pool.stats().threads).toBe(1)
    return work(dicts)
  })
})

test.each([
  ['in turn', (make, count) => repeat(count, () => make().dispose())],
  ['all at once', (make, count) => Array.from({ length: count }, make).map((counts) => counts.dispose())],
])('making and disposing an object costs no more after more were disposed %s', (_, history) => {
  expectLevel(1000, (count) => {
    const pool = newPool(64 * MiB)
    const make = () => {
      const counts = new Counter({ pool })
      repeat(5, (i) => counts.add(`key-${i}`))
      return counts
    }
    history(make, count)
    return stepsOf(() => repeat(CALLS, () => make().dispose()))
  })
})

test('texts of mixed lengths do not search for the last gaps of a memory that can grow', () => {
  const costs = []
  // The memory grows by half at a time, so some of these sizes come close to its end.
  for (let keys = 500; keys < 20_000; keys = Math.ceil(keys * 1.2)) {
    const texts = new DefaultDict(text(), { pool: newPool(1024 * MiB), keys: 'number' })
    const rewrite = (calls) =>
      repeat(calls, (i) => texts.get((i * 7919) % keys).write('x'.repeat(((i * i) % 101) % 40)))
    rewrite(keys * 20)
    costs.push(stepsOf(() => rewrite(keys * 5)) / (keys * 5))
  }
  expect(Math.max(...costs)).toBeLessThan(Math.min(...costs) * 4)
})
