// Both sides of the cases on expiry and eviction.
import { LRUCache } from 'lru-cache'
import { Counter } from 'shared-defaultdict'
import { addNumber, pool } from './ours.js'

const TTL = 3_600_000
export const MAX_KEYS = 10_000

export const addWithTtl = { ...addNumber, create: () => new Counter({ keys: 'number', ttl: TTL, pool: pool() }) }
export const addStringWithTtl = { ...addNumber, create: () => new Counter({ ttl: TTL, pool: pool() }) }

export const windows = {
  create: () => new Map(),
  run(hits, keys) {
    for (let i = 0; i < keys.length; i++) {
      const now = Date.now()
      const window = hits.get(keys[i])
      if (window === undefined || now >= window.resetAt) hits.set(keys[i], { count: 1, resetAt: now + TTL })
      else window.count++
    }
  },
  entries: (hits) => Array.from(hits, ([key, { count }]) => [key, count]),
}

// Two policies keep different keys, so these sides agree only in how many they keep, to the nearest hundred.
const kept = (size) => [['hundreds of keys', Math.round(size / 100)]]

export const addWithBound = {
  ...addNumber,
  create: () => new Counter({ keys: 'number', maxKeys: MAX_KEYS, pool: pool() }),
  entries: ({ size }) => kept(size),
}

export const lru = {
  create: () => new LRUCache({ max: MAX_KEYS }),
  run(cache, keys) {
    for (let i = 0; i < keys.length; i++) {
      const box = cache.get(keys[i])
      if (box === undefined) cache.set(keys[i], { count: 1 })
      else box.count++
    }
  },
  entries: ({ size }) => kept(size),
}

/** Each of two workers has half of the room. */
export const lruInEach = {
  ...lru,
  create: () => Object.assign(new LRUCache({ max: MAX_KEYS / 2 }), { posted: 0 }),
  post: ({ size }) => size,
  merge(cache, size) {
    cache.posted += size
  },
  entries: ({ posted }) => kept(posted),
}

export const lruMisses = {
  create: () => ({ cache: new LRUCache({ max: MAX_KEYS / 2 }), misses: 0 }),
  run(table, keys) {
    table.misses = missesOf(table.cache, keys)
  },
  post: ({ misses }) => misses,
}

export function missesOf(cache, keys) {
  let misses = 0
  for (const key of keys) {
    if (cache.get(key)) continue
    misses++
    cache.set(key, true)
  }
  return misses
}
