import { Counter, counter, DefaultDict } from 'shared-defaultdict'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { errorOf } from '../support/counting.js'

const START = 1_000_000

beforeEach(() => vi.useFakeTimers({ now: START }))
afterEach(() => vi.useRealTimers())

// A key goes by another path once it is cached, and a sweep takes the general one, so each case repeats its add.
const ADDS = 1200

test.each([
  ['a ttl', { ttl: 5000 }, () => START + 5000],
  ['a ttl and a bound', { ttl: 5000, maxKeys: 10 }, () => START + 5000],
  ['a ttl that writes renew', { ttl: 5000, renew: 'write' }, () => Date.now() + 5000],
  ['only a bound', { maxKeys: 10 }, () => Infinity],
  ['no policy', {}, () => Infinity],
])("in a counter with %s, it gives the count and that key's deadline", (_, options, deadline) => {
  const hits = new Counter(options)
  const neighbour = new Counter({ ttl: 77, pool: hits.pool })
  for (let i = 1; i <= ADDS; i++) {
    neighbour.add('key')
    expect(hits.addWithExpiry('key', 2)).toEqual({ count: 2 * i, expiresAt: deadline() })
    vi.advanceTimersByTime(1)
  }
})

test('a ttl is for a new key, and an expired key starts again', () => {
  const hits = new Counter({ ttl: Infinity })
  expect(hits.addWithExpiry('key', 1, { ttl: 100 })).toEqual({ count: 1, expiresAt: START + 100 })
  expect(hits.addWithExpiry('lasting')).toEqual({ count: 1, expiresAt: Infinity })
  vi.advanceTimersByTime(99)
  expect(hits.addWithExpiry('key', 1, { ttl: 500 })).toEqual({ count: 2, expiresAt: START + 100 })
  vi.advanceTimersByTime(1)
  expect(hits.addWithExpiry('key', 1, { ttl: 500 })).toEqual({ count: 1, expiresAt: START + 600 })
})

test('the deadline is not that of a key which the add has swept or evicted', () => {
  const hits = new Counter({ ttl: 50, maxKeys: 20 })
  for (let i = 0; i < ADDS; i++) {
    expect(hits.addWithExpiry(`key-${i}`)).toEqual({ count: 1, expiresAt: Date.now() + 50 })
    vi.advanceTimersByTime(i % 100 ? 1 : 40)
  }
  expect(Math.min(hits.removed.expired, hits.removed.evicted)).toBeGreaterThan(0)
})

test('a nested counter gives the deadline of its top-level key', () => {
  const routes = new DefaultDict(counter(), { ttl: 100 })
  const statuses = routes.get('/home')
  vi.advanceTimersByTime(30)
  routes.get('/about')
  expect(statuses.addWithExpiry('200')).toEqual({ count: 1, expiresAt: START + 100 })
})

test('a bad key, delta or ttl adds nothing', () => {
  const hits = new Counter({ ttl: 100 })
  const calls = [[5], ['key', 0.5], ['key', 1, { ttl: -1 }]]
  const names = calls.map((args) => errorOf(() => hits.addWithExpiry(...args)).name)
  expect([names, hits.size]).toEqual([['TypeError', 'RangeError', 'RangeError'], 0])
})
