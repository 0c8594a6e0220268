// A key that is long, or that finds no gap of its size, lies in chunks. No call can tell.
import { Counter, DefaultDict, dict, Interner, int, KeyedLock, mutex, Pool, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, fill, range } from '../kinds/support.js'

const MiB = 2 ** 20

/** A pool whose free bytes are all in gaps of 48. */
function fragmentedPool() {
  const pool = new Pool({ maxBytes: 4 * MiB })
  const filler = new Counter({ pool, capacity: 60_000 })
  const keyOf = (i) => String(i).padEnd(36)
  const made = { counts: new Counter({ pool }), names: new Interner({ pool }) }
  const count = fill((i) => filler.add(keyOf(i)))
  for (let i = 0; i < count; i += 2) filler.delete(keyOf(i))
  return { pool, ...made }
}

function roomyPool() {
  const pool = new Pool()
  return { pool, counts: new Counter({ pool }), names: new Interner({ pool }) }
}

// Each pair differs only in its last byte, and the lengths cover every place in a word at which a key can end.
const KEYS = [100, 1000, 8170, 20_000].flatMap((length) =>
  range(8).flatMap((more) => ['a', 'b'].map((end) => `é😀${'k'.repeat(length + more)}${end}`)),
)

test.each([
  ['a pool with room', roomyPool],
  ['a pool of small gaps', fragmentedPool],
])('long keys are found, walked, saved and freed in %s', (_, make) => {
  const { pool, counts, names } = make()
  for (const [i, key] of KEYS.entries()) counts.add(key, i)
  for (const key of KEYS) counts.add(key)
  const expected = new Map(KEYS.map((key, i) => [key, i + 1]))
  expect(new Map(counts)).toEqual(expected)
  expect(new Map(Counter.restore(counts.serialize()))).toEqual(expected)
  expect(counts.mostCommon(1)).toEqual([[KEYS.at(-1), KEYS.length]])
  const { usedBytes } = pool.stats()
  expect(KEYS.filter((key) => !counts.delete(key) || counts.has(key))).toEqual([])
  expect(usedBytes - pool.stats().usedBytes).toBeGreaterThan(KEYS.join('').length)
  const some = KEYS.filter((_, i) => i % 7 === 0)
  expect(some.map((key) => names.text(names.intern(key)))).toEqual(some)
})

test('a lock under several long keys excludes, and takes about the room of its path', () => {
  const files = new DefaultDict(dict(struct({ size: int(), lock: mutex() }), { keys: 'bytes' }), { keys: 'bytes' })
  const key = new Uint8Array(MiB)
  const { lock } = files.get(key).get(key)
  const guard = lock.tryLock()
  expect([Boolean(guard), Boolean(lock.tryLock())]).toEqual([true, false])
  expect(files.pool.stats().reservedBytes).toBeLessThan(12 * MiB)
  guard.unlock()
  expect(files.pool.stats().usedBytes).toBeLessThan(2.1 * MiB)
})

test.each([
  ['key', (pool, key) => new Counter({ pool }).add(key)],
  ['lock', (pool, key) => new KeyedLock({ pool }).tryLock(key)],
])('a %s that cannot fit grows nothing', (_, request) => {
  const pool = new Pool({ initialBytes: MiB / 2, maxBytes: MiB })
  const { reservedBytes } = pool.stats()
  expect(errorOf(() => request(pool, 'k'.repeat(MiB))).code).toBe('ERR_POOL_FULL')
  expect(pool.stats().reservedBytes).toBe(reservedBytes)
})
