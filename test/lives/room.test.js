// What a write costs a cache whose pool is full, at any length of key or value.
import { Counter, DefaultDict, dict, int, list, Pool, set, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, range } from '../kinds/support.js'
import { KINDS, MiB } from './support.js'

/** The least that a key takes under a policy. */
const KEY_BYTES = 32
/** A batch of evictions, and a second one for the same call. */
const BATCHES = 2 * 257

/** Writes new keys until the pool has been full, and half of the keys have been replaced since. */
function overflow(cache, write) {
  for (let i = 0; i % 100 || cache.removed.evicted <= cache.size / 2; i++) write(`key-${i}`)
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

test('a set that grows among small keys finds room for its index without emptying the cache', () => {
  const cache = new DefaultDict(struct({ hits: int(), seen: set() }), { evict: true, maxBytes: 4 * MiB })
  const { size } = overflow(cache, (key) => cache.get(key).hits.add())
  const losses = range(5000).map((i) => evictedBy(cache, () => cache.get('large').seen.add(`member-${i}`)))
  expect(Math.max(...losses)).toBeLessThan(size / 8)
  expect(cache.get('large').seen.size).toBe(5000)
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
