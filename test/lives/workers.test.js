import { Counter, DefaultDict, int, json, once } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range, sum } from '../kinds/support.js'
import { inWorkers } from '../support/workers.js'
import { MiB, START, stopClock } from './support.js'

test('of three workers that load 100 addresses again and again, exactly 100 calls see false in each window', async () => {
  const bans = new DefaultDict(int(), { ttl: 180_000 })
  const seen = await inWorkers(3, { handle: bans.share(), start: START }, ({ lib, data, meet }) => {
    const bans = lib.attach(data.handle)
    return Array.from({ length: 30 }, (_, window) => {
      let created = 0
      for (const offset of [0, 1, 90_000, 179_999]) {
        Date.now = () => data.start + window * 180_000 + offset
        meet()
        for (let i = 0; i < 300; i++) created += Number(!bans.load(`192.0.2.${i % 100}`)[1])
      }
      meet()
      return created
    })
  })
  expect(range(30).map((window) => sum(seen.map((created) => created[window])))).toEqual(Array(30).fill(100))
  expect(bans.removed).toEqual({ expired: 2900, evicted: 0 })
})

test('every add lands in one life of its key, while the clock and the bound remove keys under it', async () => {
  const clock = stopClock()
  const counts = new Counter({ keys: 'number', ttl: 3, maxKeys: 12 })
  const time = new Int32Array(new SharedArrayBuffer(4))
  const tallies = await inWorkers(3, { handle: counts.share(), time }, ({ lib, data, meet, index }) => {
    const counts = lib.attach(data.handle)
    const tally = []
    Date.now = () => Atomics.load(data.time, 0)
    meet()
    for (let i = 0; i < 20_000; i++) {
      if (i % 50 === 0) Atomics.add(data.time, 0, 1)
      const count = counts.add(i % 3 ? i % 4 : (i * (index + 1)) % 41)
      tally[count] = (tally[count] ?? 0) + 1
    }
    return tally
  })
  // Each life gives out 1, 2, 3 and so on, each once. So no count is seen more often than the one before it.
  const seen = range(Math.max(...tallies.map(({ length }) => length))).map((n) => sum(tallies.map((t) => t[n] ?? 0)))
  expect(seen.filter((times, count) => count > 1 && times > seen[count - 1])).toEqual([])
  clock.now = time[0]
  const { expired, evicted } = counts.removed
  expect(Math.min(expired, evicted)).toBeGreaterThan(0)
  expect(seen[1]).toBe(expired + evicted + counts.size)
  expect(counts.size).toBeLessThanOrEqual(12)
})

test('the options travel in the handle', async () => {
  const options = { ttl: 100, renew: 'write', maxKeys: 1e5, evict: false, maxBytes: MiB / 4 }
  const handles = [options, { ttl: Infinity, maxKeys: 2 }].map((each) => new Counter(each).share())
  const [seen] = await inWorkers(1, handles, ({ lib, data, assert }) => {
    const [timed, bounded] = [lib.attach(data[0]), lib.Counter.attach(data[1])]
    for (const now of [1000, 1050]) {
      Date.now = () => now
      timed.add('key')
    }
    assert.throws(() => timed.addAll(Array.from({ length: 1e4 }, (_, i) => `key-${i}`)), { code: 'ERR_POOL_FULL' })
    bounded.addAll(['a', 'b', 'c'])
    return [timed.expiresAt('key'), bounded.size, bounded.expiresAt('c'), bounded.expire('c', 5)]
  })
  expect(seen).toEqual([1150, 2, Infinity, true])
})

test('workers can join a cache that has filled its pool', async () => {
  const cache = new DefaultDict(once(json()), { evict: true, maxBytes: 4 * MiB })
  for (let i = 0; cache.removed.evicted < 2000; i++) cache.get(`key-${i}`).loadOrStore('x'.repeat(300))
  const answers = await inWorkers(4, cache.share(), ({ lib, data, index, meet }) => {
    const cache = lib.attach(data)
    meet()
    return cache.get(`worker-${index}`).computeSync(() => index)
  })
  expect(answers).toEqual(range(4))
})
