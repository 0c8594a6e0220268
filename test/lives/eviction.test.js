import { tableFromArrays } from 'apache-arrow'
import { Counter, counter, DefaultDict, list, Pool, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, fill, range } from '../kinds/support.js'
import { MiB, stopClock } from './support.js'

test.each([1, 2, 100, 3000])('with maxKeys: %i, each new key past the bound evicts exactly one other', (maxKeys) => {
  const counts = new Counter({ keys: 'number', maxKeys })
  const length = 2 * maxKeys + 50
  const wrong = range(length).filter((i) => {
    counts.add(i)
    // Every key has been used, so the hand finds none that is cheap to take.
    return counts.add(i) !== 2 || counts.size !== Math.min(i + 1, maxKeys)
  })
  expect(wrong).toEqual([])
  expect(counts.removed).toEqual({ expired: 0, evicted: length - maxKeys })
})

test('the bulk calls keep the bound', () => {
  const calls = [
    (counts) => counts.addAll(range(2000).map(String)),
    (counts) => counts.addTokens(range(2000).join(' ')),
    (counts) => counts.merge(Counter.from(range(2000).map(String))),
  ]
  for (const call of calls) {
    const counts = new Counter({ maxKeys: 10 })
    call(counts)
    expect([counts.size, counts.total(), counts.removed.evicted]).toEqual([10, 10, 1990])
  }
})

test.each([
  ['add', (counts, key) => counts.add(key), true],
  ['count', (counts, key) => counts.count(key), true],
  ['has', (counts, key) => counts.has(key), false],
])('a key that gets %s all through a scan', (_, use, stays) => {
  const counts = new Counter({ keys: 'number', maxKeys: 200 })
  counts.add(-1)
  for (const i of range(10_000)) {
    counts.add(i)
    use(counts, -1)
  }
  expect(counts.has(-1)).toBe(stays)
  expect(counts.removed.evicted).toBe(10_001 - 200)
})

test('an expired key that is evicted counts as expired', () => {
  const clock = stopClock()
  const counts = Counter.from(range(100), { keys: 'number', ttl: 10, maxKeys: 100 })
  clock.now += 10
  counts.add(-1)
  expect(counts.removed).toEqual({ expired: 101 - counts.size, evicted: 0 })
})

test.each([
  [{ maxKeys: 1e6 }, true],
  [{ evict: true }, true],
  [{ maxKeys: 1e6, evict: false }, false],
  [{ ttl: 1e9 }, false],
])('whether a full pool evicts with %o: %s', (options, evicts) => {
  const texts = new DefaultDict(text(), { keys: 'number', maxBytes: MiB / 4, ...options })
  const error = errorOf(() => {
    for (const i of range(1000)) texts.get(i).write('x'.repeat(1000))
  })
  expect([error?.code, texts.removed.evicted > 0]).toEqual([evicts ? undefined : 'ERR_POOL_FULL', evicts])
})

test('a full pool that may not evict takes new keys once the old ones have expired', () => {
  const clock = stopClock()
  const texts = new DefaultDict(text(), { keys: 'number', ttl: 10, maxBytes: MiB })
  const first = fill((i) => texts.get(i).write('x'.repeat(1000)))
  clock.now += 10
  texts.get(-1).write('x'.repeat(MiB / 2))
  texts.delete(-1)
  expect(fill((i) => texts.get(-i).write('x'.repeat(1000)))).toBeGreaterThan(first * 0.9)
})

test.each([
  ['texts', text(), (ref, value) => ref.write(value)],
  ['lists', list(text()), (ref, value) => ref.push(value)],
  ['nested keys', counter(), (ref, value) => ref.add(value)],
])('a value that could never fit evicts nothing from a full cache of %s', (_, kind, write) => {
  const cache = new DefaultDict(kind, { keys: 'number', evict: true, maxBytes: MiB })
  for (const i of range(2000)) write(cache.get(i), 'x'.repeat(1000))
  const ref = cache.get(1999)
  const before = [cache.size, cache.removed]
  for (const bytes of [MiB - 2 ** 15, MiB]) {
    expect(errorOf(() => write(ref, 'x'.repeat(bytes))).code).toBe('ERR_POOL_FULL')
  }
  expect([cache.size, cache.removed]).toEqual(before)
  write(ref, 'x'.repeat(MiB / 8))
  expect(cache.has(1999)).toBe(true)
})

test('a cache evicts only its own keys, and none for a value that its neighbour leaves no room for', () => {
  const pool = new Pool({ maxBytes: MiB })
  const neighbour = new DefaultDict(text(), { pool })
  neighbour.get('key').write('x'.repeat(MiB / 2))
  const cache = new DefaultDict(text(), { pool, keys: 'number', evict: true })
  for (const i of range(2000)) cache.get(i).write('x'.repeat(1000))
  const { removed } = cache
  expect(errorOf(() => cache.get(1999).write('x'.repeat(MiB / 2))).code).toBe('ERR_POOL_FULL')
  expect(errorOf(() => neighbour.get('key').write('x'.repeat(MiB / 8))).code).toBe('ERR_POOL_FULL')
  expect([cache.removed, neighbour.peek('key').length]).toEqual([removed, MiB / 2])
})

test('a bulk call goes on in a full pool, which has no room for its working space', () => {
  const counts = new Counter({ keys: 'number', evict: true, maxBytes: MiB / 4 })
  for (const from of [0, 20_000])
    counts.addColumns(tableFromArrays({ key: Float64Array.from(range(20_000), (i) => from + i) }), { key: 'key' })
  expect([counts.size + counts.removed.evicted, counts.total(), counts.has(39_999)]).toEqual([
    40_000,
    counts.size,
    true,
  ])
})
