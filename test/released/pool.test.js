import { Counter, counter, DefaultDict, Interner, int, KeyedLock, Pool, text } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { expectCode, fill, MiB, times } from './support/checks.js'
import { runProgram } from './support/programs.js'

const KiB = 1024

describe.each([
  ['DefaultDict', (options) => new DefaultDict(int(), options), (values, key) => values.get(key)],
  ['Counter', (options) => new Counter(options), (counts, key) => counts.add(key)],
  ['KeyedLock', (options) => new KeyedLock(options), (locks, key) => locks.tryLock(key)],
  ['Interner', (options) => new Interner(options), (interner, key) => interner.intern(key)],
])('a %s', (_, make, insert) => {
  test('has a new pool of 1 GiB, or of maxBytes', () => {
    const [first, second] = [make(), make({ maxBytes: 4 * MiB })]
    expect(first.pool).toBeInstanceOf(Pool)
    expect([first.pool.stats().maxBytes, second.pool.stats().maxBytes]).toEqual([1024 * MiB, 4 * MiB])
  })

  test('lives in the pool that it is given, apart from the others there', () => {
    const pool = new Pool()
    const objects = times(50, () => make({ pool }))
    insert(objects[0], 'a')
    expect(objects.every((each) => each.pool === pool)).toBe(true)
    expect(objects.map((each) => each.size)).toEqual([1, ...Array(49).fill(0)])
  })

  test('takes capacity only as a hint', () => {
    for (const capacity of [0, 1, 10_000_000]) {
      const object = make({ capacity, maxBytes: 8 * MiB })
      for (let i = 0; i < 500; i++) insert(object, `${i}`)
      expect(object.size).toBe(500)
    }
  })

  test('refuses options that cannot hold', () => {
    expectCode('ERR_INVALID_ARG_TYPE', () => make({ pool: new Pool(), maxBytes: MiB }))
    expectCode('ERR_INVALID_ARG_TYPE', () => make({ pool: {} }))
    expectCode('ERR_OUT_OF_RANGE', () => make({ capacity: -1 }))
    expectCode('ERR_OUT_OF_RANGE', () => make({ maxBytes: 1000 }))
  })
})

test('maxBytes is from 256 KiB to 2 GiB', () => {
  for (const maxBytes of [256 * KiB, 2048 * MiB]) {
    const pool = new Pool({ maxBytes })
    expect([pool.stats().maxBytes, new Counter({ pool }).add('a')]).toEqual([maxBytes, 1])
  }
  for (const maxBytes of [128 * KiB, 2049 * MiB]) expectCode('ERR_OUT_OF_RANGE', () => new Pool({ maxBytes }))
  expectCode('ERR_OUT_OF_RANGE', () => new Pool({ initialBytes: 2 * MiB, maxBytes: MiB }))
})

test('sizes are rounded to 64 KiB', () => {
  const { reservedBytes, maxBytes } = new Pool({ initialBytes: 3_000_000, maxBytes: 9_000_000 }).stats()
  expect([reservedBytes % (64 * KiB), maxBytes % (64 * KiB)]).toEqual([0, 0])
  expect(Math.abs(reservedBytes - 3_000_000)).toBeLessThan(64 * KiB)
  expect(Math.abs(maxBytes - 9_000_000)).toBeLessThan(64 * KiB)
})

test('a pool whose initialBytes is its maxBytes never grows', () => {
  const pool = new Pool({ initialBytes: MiB, maxBytes: MiB })
  expect(pool.stats().reservedBytes).toBe(MiB)
  fill(new Counter({ pool }))
  expect(pool.stats().reservedBytes).toBe(MiB)
})

test('stats follow the use of a pool', () => {
  const counts = new Counter()
  const empty = counts.pool.stats()
  counts.addAll(times(5000, (i) => `${i}`.padEnd(1000)))
  const full = counts.pool.stats()
  counts.clear()
  expect(empty.threads).toBe(1)
  expect(full.usedBytes).toBeGreaterThan(empty.usedBytes + MiB)
  expect(full.reservedBytes).toBeGreaterThan(empty.reservedBytes)
  expect(full.reservedBytes).toBeGreaterThanOrEqual(full.usedBytes)
  expect(counts.pool.stats().usedBytes).toBeLessThan(full.usedBytes / 2)
})

test('in a full pool, reads, adds to present keys and removals work, and removals make room', () => {
  const counts = new Counter({ maxBytes: MiB })
  const keys = fill(counts)
  expect([counts.size, counts.total(), [...counts].length]).toEqual(Array(3).fill(keys.length))
  expect([counts.add(keys[0]), counts.get(keys[0]).add(), counts.count('absent')]).toEqual([2, 3, 0])
  expect(counts.mostCommon(1)).toEqual([[keys[0], 3]])
  expect([counts.delete(keys[0]), counts.loadAndDelete(keys[1])]).toEqual([true, [1, true]])
  expect(counts.drain()).toHaveLength(keys.length - 2)
  expect(fill(counts).length).toBeGreaterThan(keys.length / 2)
})

test('a value that does not fit leaves the old one', () => {
  const ref = new DefaultDict(text(), { maxBytes: MiB }).get('a')
  ref.write('old')
  expectCode('ERR_POOL_FULL', () => ref.write('x'.repeat(2 * MiB)))
  expect(ref.read()).toBe('old')
})

test('short-lived nested dicts and dropped iterators give their memory back', () => {
  const jobs = new DefaultDict(counter(), { keys: 'number', maxBytes: 2 * MiB })
  const keys = times(20, (i) => `${i}`.padEnd(1000))
  for (let job = 0; job < 1000; job++) {
    jobs.get(job).addAll(keys)
    jobs.get(job).entries().next()
    jobs.delete(job)
  }
  expect(jobs.size).toBe(0)
})

test('the garbage collector frees a pool that nothing refers to', async () => {
  expect(await runProgram('dropped-pool.js', { flags: ['--expose-gc'] })).toEqual({ freed: true, kept: 2 })
})
