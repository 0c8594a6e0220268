// Expired values give up their room before a live key does, before a write is refused, and before the memory grows.
import { DefaultDict, json, once, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { fill, range } from '../kinds/support.js'
import { MiB, stopClock } from './support.js'

const HOUR = 3_600_000

function withSessions(count, options) {
  const cache = new DefaultDict(text(), { ttl: HOUR, ...options })
  for (const i of range(count)) cache.set(`session-${i}`, 'v')
  return cache
}

test.each([300, 5000, 100_000, MiB])('values of %i bytes that expire at once do not make the memory grow', (length) => {
  const clock = stopClock()
  const cache = withSessions(60_000)
  const live = cache.pool.stats().usedBytes
  const page = 'x'.repeat(length)
  for (let i = 0; i * length < 5 * live; i++, clock.now++) cache.set(`page-${i}`, page, { ttl: 1 })
  expect(cache.pool.stats().reservedBytes).toBeLessThan(2.5 * live + 2 * length)
})

/** Each gives a key a value that expires in 10 ms. */
const WAYS = {
  set: (cache, key, value) => cache.set(key, value, { ttl: 10 }),
  write: (cache, key, value) => cache.get(key).write(value, { ttl: 10 }),
  expire: (cache, key, value) => cache.set(key, value).expire(key, 10),
}

test.each(Object.keys(WAYS).flatMap((way) => [false, true].map((evict) => [way, evict])))(
  'a few large values that %s has made expire serve many small writes, with evict: %s',
  (way, evict) => {
    const clock = stopClock()
    const cache = withSessions(60_000, { maxBytes: 12 * MiB, evict })
    for (const i of range(3)) WAYS[way](cache, `page-${i}`, 'x'.repeat(2 * MiB))
    clock.now += 10
    for (const i of range(5000)) cache.set(`new-${i}`, 'x'.repeat(1000))
    expect(cache.removed).toEqual({ expired: 3, evicted: 0 })
  },
)

test.each([0, 200_000])('with capacity: %i, the first write to a full pool finds the one expired value', (capacity) => {
  const clock = stopClock()
  const cache = withSessions(0, { maxBytes: 12 * MiB, capacity })
  cache.set('page', 'x'.repeat(MiB), { ttl: 10 })
  fill((i) => cache.set(`session-${i}`, 'x'.repeat(50)))
  clock.now += 10
  cache.set('new', 'x'.repeat(MiB / 2))
  expect(cache.removed).toEqual({ expired: 1, evicted: 0 })
})

test('a cache that is evicting stops for as long as an expired value gives room', () => {
  const clock = stopClock()
  const cache = withSessions(100_000, { maxBytes: 4 * MiB, evict: true })
  cache.set('page', 'x'.repeat(MiB / 8), { ttl: 10 })
  clock.now += 10
  const { evicted } = cache.removed
  for (const i of range(100)) cache.set(`new-${i}`, 'x'.repeat(100))
  expect(cache.removed).toEqual({ expired: 1, evicted })
})

test('at maxKeys, a new key takes the place of the one key that has expired', () => {
  const clock = stopClock()
  const cache = withSessions(20_000, { maxKeys: 20_000 })
  cache.expire('session-7', 10)
  clock.now += 10
  cache.set('new', 'v')
  expect(cache.removed).toEqual({ expired: 1, evicted: 0 })
})

test('computed values that expire go first too', () => {
  const clock = stopClock()
  const cache = new DefaultDict(once(json()), { ttl: Infinity, evict: true, maxBytes: 8 * MiB })
  for (const i of range(30_000)) cache.set(`session-${i}`, i)
  for (let i = 0; i < 100; i++, clock.now++) cache.get(`page-${i}`).computeSync(() => 'x'.repeat(MiB / 2), { ttl: 1 })
  expect(cache.removed.evicted).toBe(0)
})
