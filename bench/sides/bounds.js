// Both sides of the cases on expiry and eviction.
import { LRUCache } from 'lru-cache'
import { Counter, DefaultDict, text } from 'shared-defaultdict'
import { flat } from '../inputs.js'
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

export const CACHE_BYTES = 32 * 2 ** 20
const PAGE = flat('x'.repeat(500_000))

/** The length of a key's value. As on the web, half are under 1 kB, and a few of up to 500 kB hold most of the bytes. */
export function lengthOf(key) {
  const share = ((Math.imul(~key ^ (key >>> 15), 0x735a2d97) >>> 8) + 1) / 2 ** 24
  return Math.min(Math.floor(500 / share), PAGE.length)
}

/** Reads each key through a cache that has `get` and `set`. Returns the misses, and the characters that it has served. */
export function readThrough({ get, set }, keys) {
  let [misses, served] = [0, 0]
  for (const key of keys) {
    let page = get(key)
    if (page === undefined) {
      misses++
      page = PAGE.slice(0, lengthOf(key))
      set(key, page)
    }
    served += page.length
  }
  return { misses, served }
}

export function ourPages() {
  const cache = new DefaultDict(text(), { keys: 'number', evict: true, maxBytes: CACHE_BYTES })
  return { cache, get: (key) => cache.peek(key), set: (key, page) => cache.set(key, page) }
}

export function lruPages(maxSize) {
  const cache = new LRUCache({ maxSize, sizeCalculation: (page) => page.length })
  return { get: (key) => cache.get(key), set: (key, page) => cache.set(key, page) }
}

const serve = (cache, keys) => [['characters served', readThrough(cache, keys).served]]
export const pagesInPool = { create: ourPages, run: serve }
export const pagesInLru = { create: () => lruPages(CACHE_BYTES), run: serve }
