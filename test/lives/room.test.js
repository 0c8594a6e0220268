// What a write costs a cache whose pool is full, at any length of key or value.
import { Counter, DefaultDict, dict, int, list, Pool, set, struct, text } from 'shared-defaultdict'
import { describe, expect, test, vi } from 'vitest'
import { errorOf, range } from '../kinds/support.js'
import { Random } from '../proof/harness/random.js'
import { KINDS, MiB } from './support.js'

/** The least that a key takes under a policy. */
const KEY_BYTES = 32
/** A batch of evictions, and a second one for the same call. */
const BATCHES = 2 * 257

/** Writes new keys until the pool has been full, and half of the keys have been replaced since. */
function overflow(cache, write) {
  for (let i = 0; i % 100 || cache.removed.evicted <= cache.size / 2; i++) write(`key-${i}`, i)
  return cache
}

function evictedBy(cache, write) {
  const before = cache.removed.evicted
  write()
  return cache.removed.evicted - before
}

const lengthsUpTo = (most) => range(40).flatMap((i) => (13 * 1.5 ** i < most ? Math.floor(13 * 1.5 ** i) : []))

test.each([0.5, 2, 5])('in %d MiB of short keys, a long key evicts a few times its own size', (mebibytes) => {
  const counts = new Counter({ evict: true, maxBytes: mebibytes * MiB })
  overflow(counts, (key) => counts.add(key))
  for (const length of lengthsUpTo((mebibytes * MiB) / 8)) {
    const key = 'x'.repeat(length)
    expect(evictedBy(counts, () => counts.add(key))).toBeLessThan((3 * length) / KEY_BYTES + BATCHES)
    expect(counts.count(key)).toBe(1)
  }
})

test.each([0.5, 2, 5])('in %d MiB of short values, a long value evicts a few times its own size', (mebibytes) => {
  const cache = new DefaultDict(text(), { evict: true, maxBytes: mebibytes * MiB })
  overflow(cache, (key) => cache.set(key, 'v'))
  for (const length of lengthsUpTo((mebibytes * MiB) / 4)) {
    const value = 'x'.repeat(length)
    expect(evictedBy(cache, () => cache.set('long', value))).toBeLessThan((3 * length) / KEY_BYTES + BATCHES)
    expect(cache.peek('long')).toBe(value)
  }
})

const VISITS = struct({ hits: int(), body: text(), seen: set() })
const NEIGHBOURS = {
  counts: (cache, key) => cache.get(key).hits.add(),
  texts: (cache, key) => cache.get(key).body.write('x'.repeat(40)),
  sets: (cache, key) => {
    const { seen } = cache.get(key)
    for (const member of range(3)) seen.add(`member-${member}`)
  },
  // The members go to older keys, so they lie far from those.
  'late members': (cache, key, i) => {
    cache.get(key)
    for (const member of range(3)) {
      const older = `key-${i - ((i * 7919 + member * 104_729) % ((cache.size >> 1) + 1))}`
      if (cache.has(older)) cache.get(older).seen.add(`m-${i}-${member}`)
    }
  },
}

/** A pool whose hashes are the same in every run, and so the keys that it evicts. */
function seededPool(maxBytes, seed) {
  const random = new Random(seed, 0)
  const draw = vi.spyOn(crypto, 'getRandomValues').mockImplementation((words) => {
    for (const i of words.keys()) words[i] = random.word()
    return words
  })
  const pool = new Pool({ maxBytes })
  expect(draw).toHaveBeenCalled()
  draw.mockRestore()
  return pool
}

/** Adds members to a set in a full cache, and returns the most bytes that one add has evicted. */
function mostBytesForGrowth(mebibytes, neighbours, members, seed) {
  const cache = new DefaultDict(VISITS, { evict: true, pool: seededPool(mebibytes * MiB, seed) })
  const { hits, seen } = cache.get('large')
  for (const i of range(members)) seen.add(`early-${i}`)
  // Each use of its key keeps the set from being evicted.
  overflow(cache, (key, i) => [NEIGHBOURS[neighbours](cache, key, i), hits.add()])
  expect(seen.size).toBe(members)
  const bytesPerKey = cache.pool.stats().usedBytes / cache.size
  const added = Math.min(mebibytes * 3200, 4000)
  const losses = range(added).map((i) => evictedBy(cache, () => seen.add(`late-${i}`)))
  expect(seen.size).toBe(members + added)
  return Math.max(...losses) * bytesPerKey
}

describe.each([0.25, 1, 4].flatMap((size) => Object.keys(NEIGHBOURS).map((name) => [size, name])))(
  'in a full %d MiB of %s',
  (mebibytes, neighbours) => {
    const SEEDS = range(mebibytes < 4 ? 6 : 2).map((i) => i + 1)
    // A zone of late members costs all that their keys have, which is about six times its size.
    const isFar = neighbours === 'late members'

    test.each([
      ['a new set', 0, isFar ? 32_000 : 16_384],
      ['a set with a segment of half a page', 700, isFar ? 5 * 16_384 : 16_384],
      ['a set with a segment of a whole page', 1400, isFar ? 32_000 : 16_384],
    ])('%s grows for a modest batch at a time', (_, members, limit) => {
      for (const seed of SEEDS) expect(mostBytesForGrowth(mebibytes, neighbours, members, seed)).toBeLessThan(limit)
    })
  },
)

test.each([1, 2, 3])('a large set in use is not evicted to open gaps for its neighbours, with seed %i', (seed) => {
  const cache = new DefaultDict(VISITS, { evict: true, pool: seededPool(MiB, seed) })
  const { seen } = cache.get('large')
  // Its members lie among the other keys, so nearly every zone has one.
  for (const i of range(12_000)) {
    NEIGHBOURS['late members'](cache, `key-${i}`, i)
    seen.add(`member-${i >> 1}`)
  }
  for (const i of range(2000)) {
    cache.get(`growing-${Math.floor(i / 200)}`).seen.add(`member-${i}`)
    seen.add('member-0')
  }
  expect(cache.removed.evicted).toBeGreaterThan(cache.size)
  expect(seen.size).toBe(6000)
})

test('a cache whose keys become shorter fills its pool again', () => {
  const counts = new Counter({ evict: true, maxBytes: 2 * MiB })
  overflow(counts, (key) => counts.add(key.padEnd(200)))
  for (let i = 0; i < 300_000; i++) counts.add(`k${i}`)
  expect(counts.pool.stats().usedBytes).toBeGreaterThan(0.7 * 2 * MiB)
})

test('a cache evicts nothing until its pool has been full, and then keeps an eighth of it free', () => {
  const cache = new DefaultDict(text(), { evict: true, maxBytes: 4 * MiB })
  const usedShare = () => cache.pool.stats().usedBytes / (4 * MiB)
  let peak = 0
  for (let i = 0; !cache.removed.evicted; i++) {
    peak = usedShare()
    cache.set(`first-${i}`, 'x'.repeat(2000))
  }
  overflow(cache, (key) => cache.set(key, 'x'.repeat(2000)))
  expect(peak).toBeGreaterThan(0.85)
  expect(usedShare()).toBeGreaterThan(0.75)
  expect(usedShare()).toBeLessThan(0.83)
})

test('a cache keeps most of the little room that its neighbour leaves', () => {
  const pool = new Pool({ maxBytes: 4 * MiB })
  new DefaultDict(text(), { pool }).set('key', 'x'.repeat(3.4 * MiB))
  const cache = new DefaultDict(text(), { pool, evict: true })
  let peak = 0
  for (const i of range(5000)) peak = Math.max(peak, cache.set(`key-${i}`, 'x'.repeat(500)).size)
  expect(cache.removed.evicted).toBeGreaterThan(4000)
  expect(cache.size).toBeGreaterThan(0.7 * peak)
})

test.each([
  ['dicts', dict(text()), (ref, name, value) => ref.set(name, value)],
  ['dicts in dicts', dict(dict(list(text()))), (ref, name, value) => ref.get(name).get(name).push(value)],
  ['sets', set(), (ref, name, value) => ref.add(name + value)],
  ['dicts in structs', struct({ hits: int(), pages: dict(text()) }), (ref, name, value) => ref.pages.set(name, value)],
])('in a cache of %s, a write evicts only if that can make room for it', (_, kind, write) => {
  const cache = new DefaultDict(kind, { evict: true, maxBytes: MiB })
  for (const i of range(300)) write(cache.get(`key-${i}`), 'name', 'x'.repeat(500))
  write(cache.get('large'), 'first', 'x'.repeat(MiB / 2))
  expect(errorOf(() => write(cache.get('large'), 'second', 'x'.repeat(MiB / 2))).code).toBe('ERR_POOL_FULL')
  expect([cache.size, cache.removed.evicted]).toEqual([301, 0])
  // The room that this needs is all in the nested values of another key.
  write(cache.get('other'), 'first', 'x'.repeat(MiB / 2))
  expect([cache.has('large'), cache.has('other')]).toEqual([false, true])
})

test.each(KINDS)('a full cache of %s takes new keys, a few evictions at a time', (_, kind, write) => {
  const cache = new DefaultDict(kind, { evict: true, maxBytes: MiB })
  let most = 0
  overflow(cache, (key) => {
    most = Math.max(
      most,
      evictedBy(cache, () => write(cache.get(key))),
    )
  })
  expect(most).toBeLessThan(cache.size / 4)
  expect(cache.pool.stats().usedBytes).toBeGreaterThan(0.6 * MiB)
})
