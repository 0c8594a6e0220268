import { tableFromArrays } from 'apache-arrow'
import { Counter, Pool } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { errorOf, expectCounts, fill, tally, times } from '../support/counting.js'
import { inWorkers, spawn } from '../support/workers.js'

const MiB = 2 ** 20
const sized = (length) => (i) => `${i}`.padEnd(length, '.')

describe.each([MiB / 4, 2 * MiB])('a full pool of %i bytes', (maxBytes) => {
  function full() {
    const counts = new Counter({ maxBytes })
    const long = [200, 5000, 40_000].map((length) => 'é'.repeat(length / 2))
    counts.addAll(long)
    return { counts, keys: [...long, ...fill(counts)] }
  }

  test('refuses new keys, names the way out, and changes nothing', () => {
    const { counts, keys } = full()
    const key = 'new'.repeat(10_000)
    for (const call of ['add', 'get', 'load', 'addTokens']) {
      expect(errorOf(() => counts[call](key))).toMatchObject({
        code: 'ERR_POOL_FULL',
        message: expect.stringContaining('maxBytes'),
      })
    }
    expect(counts.pool.stats().reservedBytes).toBe(maxBytes)
    expectCounts(counts, tally(keys))
  })

  test('is still read', () => {
    const { counts, keys } = full()
    expect(keys.every((key) => counts.has(key) && counts.count(key) === 1 && counts.load(key)[1])).toBe(true)
    const absent = 'x'.repeat(MiB)
    expect([counts.has(absent), counts.peek(absent), counts.delete(absent)]).toEqual([false, undefined, false])
    expect(counts.total()).toBe(keys.length)
    expect(counts.mostCommon(2)).toEqual([
      ['key-0', 1],
      ['key-1', 1],
    ])
  })

  test('still adds to present keys, by every call', async () => {
    const { counts, keys } = full()
    const text = keys.join(' ')
    for (const key of keys) counts.add(key)
    for (const key of keys) counts.get(key).add()
    counts.addAll(keys)
    counts.addColumns(tableFromArrays({ keys }), { key: 'keys' })
    counts.merge(tally(keys))
    counts.addTokens(text)
    await counts.addStream([Buffer.from(text)])
    expectCounts(counts, tally(keys, Array(keys.length).fill(8)))
  })

  test.each([
    ['delete', (counts, keys) => expect(keys.every((key) => counts.delete(key))).toBe(true)],
    ['drain', (counts, keys) => expect(counts.drain()).toHaveLength(keys.length)],
    ['clear', (counts) => counts.clear()],
  ])('is emptied by %s and filled again, time after time', (_, empty) => {
    const counts = new Counter({ maxBytes })
    let keys = fill(counts, sized(12))
    const first = keys.length
    for (let round = 1; round < 5; round++) {
      empty(counts, keys)
      expect(counts.size).toBe(0)
      keys = fill(counts, (i) => sized(12)(`${round}-${i}`))
      expect(keys.length).toBeGreaterThan(first * 0.8)
    }
    expectCounts(counts, tally(keys))
  })

  test('gives its memory to keys of other sizes', () => {
    const counts = new Counter({ maxBytes })
    // The few blocks that outlast a clear each keep a page of 16 KiB to their own size, however large the pool is.
    const share = 1 - (8 * 2 ** 14) / maxBytes
    for (const length of [8, 20_000, 100, 3000, 8, 600]) {
      const fresh = fill(new Counter({ maxBytes }), sized(length)).length
      expect(fill(counts, sized(length)).length, `keys of ${length} bytes`).toBeGreaterThanOrEqual(fresh * share)
      counts.clear()
    }
  })

  test('takes new keys for as long as old ones leave', () => {
    const counts = new Counter({ maxBytes })
    const { length } = fill(counts, sized(12))
    const live = Math.floor(length * 0.8)
    for (let i = live; i < length; i++) counts.delete(sized(12)(i))
    for (let i = 0; i < length * 4; i++) {
      counts.delete(sized(12)(i))
      counts.add(sized(12)(i + live))
    }
    expect(counts.total()).toBe(live)
  })

  test('lets a new worker attach, add and drain', async () => {
    const { counts, keys } = full()
    const drained = await spawn(counts.share(), ({ lib, data }) => {
      const shared = lib.Counter.attach(data)
      shared.add('key-0')
      return shared.drain().reduce((sum, [, count]) => sum + count, 0)
    }).result
    expect(drained).toBe(keys.length + 1)
    expect(fill(counts).length).toBeGreaterThan(keys.length * 0.8)
  })
})

test('deleted keys that are not freed yet leave no gaps between large ones', () => {
  const fresh = fill(new Counter({ maxBytes: 2 * MiB }), sized(20_000)).length
  // Where the last keys of a clear lie depends on the pool's random seed.
  for (let round = 0; round < 60; round++) {
    const counts = new Counter({ maxBytes: 2 * MiB })
    fill(counts, sized(8))
    counts.clear()
    expect(fill(counts, sized(20_000)).length).toBeGreaterThanOrEqual(fresh - 3)
  }
})

test('the deletes of a thread that then idles make room for another', async () => {
  const counts = new Counter({ maxBytes: MiB })
  // So few and so small that the deleting thread has not freed them itself.
  const { length } = fill(counts, sized(100))
  const idle = spawn(counts.share(), ({ lib, data, signal }) => {
    for (let i = 0; i < 20; i++) lib.Counter.attach(data).delete(`${i}`.padEnd(100, '.'))
    signal()
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
  })
  try {
    await idle.signalled
    counts.addAll(times(15, sized(100)))
    expect(counts.size).toBe(length - 5)
  } finally {
    await idle.worker.terminate()
  }
})

test('eight workers attach to a full pool at once', async () => {
  const counts = new Counter({ maxBytes: 2 * MiB })
  fill(counts)
  await inWorkers(8, counts.share(), ({ lib, data, meet }) => {
    lib.Counter.attach(data).add('key-0')
    meet()
  })
  expect(counts.count('key-0')).toBe(9)
})

test("one dict's deletes make room for another in the same pool", () => {
  const pool = new Pool({ maxBytes: MiB })
  const [first, second] = [new Counter({ pool }), new Counter({ pool })]
  const { length } = fill(first)
  first.clear()
  expect(fill(second).length).toBeGreaterThan(length * 0.8)
})
