// Dicts that are large enough for the engine to read them in bulk, against plain arrays.
import fc from 'fast-check'
import { Counter, DefaultDict, float, int, int64, mutex, stats, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { inWorkers } from '../support/workers.js'
import { inOrder, rowsOf } from './support.js'

const range = (length) => Array.from({ length }, (_, i) => i)
const ascending = (a, b) => (a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b)))
const descending = (a, b) => (Number.isNaN(a) || Number.isNaN(b) ? ascending(a, b) : ascending(b, a))

function compareKeys(a, b) {
  if (typeof a !== 'object') return ascending(a, b)
  for (let i = 0; i < Math.min(a.length, b.length); i++) if (compareKeys(a[i], b[i])) return compareKeys(a[i], b[i])
  return a.length - b.length
}

/** UTF-8 orders the last four of these otherwise than UTF-16 does. */
const CHARACTERS = ['\0', 'a', 'é', '\ufeff', '\ufffd', '\ud83d', '\ude00', '😀']
const PARTS = {
  string: fc
    .tuple(
      fc.constantFrom('', 'a shared start ', 'x'.repeat(130)),
      fc.array(fc.constantFrom(...CHARACTERS), { maxLength: 5 }),
    )
    .map(([start, rest]) => start + rest.join('')),
  number: fc
    .oneof(fc.double(), fc.double(), fc.integer(), fc.integer({ min: -2, max: 2 }), fc.constant(NaN))
    .map((number) => number + 0),
  bigint: fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
  bytes: fc.uint8Array({ maxLength: 20 }),
}

test.each([
  ...Object.keys(PARTS).map((name) => [name]),
  [['string', 'number']],
  [['number', 'bytes', 'string', 'bigint']],
])('keys of the type %j come out whole, and break ties in their order', (keys) => {
  const arbitrary = Array.isArray(keys) ? fc.tuple(...keys.map((name) => PARTS[name])) : PARTS[keys]
  const counts = new Counter({ keys })
  for (const [i, key] of fc.sample(arbitrary, { seed: 1, numRuns: 5000 }).entries()) counts.set(key, i % 3)
  const pairs = [...counts].sort((a, b) => b[1] - a[1] || compareKeys(a[0], b[0]))
  expect(pairs.length).toBeGreaterThan(2000)
  expect(rowsOf(counts.toColumns())).toEqual(inOrder(pairs.map((pair) => pair.flat())))
  for (const n of [1, 20, 300, 1200]) {
    expect(counts.mostCommon(n)).toEqual(pairs.slice(0, n))
    expect(counts.top(n)).toEqual(pairs.slice(0, n))
  }
})

test('each number of a struct comes out, and ranks', () => {
  const dict = new DefaultDict(struct({ z: int(7), lock: mutex(), s: stats(), f: float(), big: int64() }), {
    keys: 'number',
  })
  for (const key of range(4000)) {
    const ref = dict.get(key)
    ref.z.add(-(key % 11))
    ref.f.write(key % 500 ? NaN : [-0, Infinity, -Infinity][key % 3])
    ref.big.write(BigInt(key % 13) - 2n ** 60n)
    for (let i = 0; i < key % 4; i++) ref.s.add(((key * 31 + i) % 97) - 50)
  }
  const itemOf = (value, name) => name.split('.').reduce((part, property) => part[property], value)
  const { key, ...columns } = dict.toColumns()
  const pairs = Array.from(key, (each) => [each, dict.peek(each)])
  expect([new Set(key).size, Object.keys(columns).length]).toEqual([4000, 8])
  for (const [by, column] of Object.entries(columns)) {
    expect([...column]).toEqual(pairs.map(([, value]) => itemOf(value, by)))
    const ranked = pairs.toSorted((a, b) => descending(itemOf(a[1], by), itemOf(b[1], by)) || a[0] - b[0])
    expect(dict.top(30, { by })).toEqual(ranked.slice(0, 30))
  }
})

test.each([100, 3000, 9000])('keys of %i bytes come out whole', (length) => {
  const pairs = range(400).map((i) => [String(i).padStart(i % 2 ? length : 3, 'k'), i])
  const counts = Counter.from(new Map(pairs))
  expect(rowsOf(counts.toColumns())).toEqual(inOrder(pairs))
  expect(counts.mostCommon(3)).toEqual(pairs.slice(-3).reverse())
})

test('a dict that is read by pages gives the same, and the reads leave nothing in the pool', () => {
  const keys = range(120_000)
  const counts = new Counter()
  const countOf = (key) => (key % 2 ? key : -key) * 2 ** 30
  counts.addAll(keys.map(String), keys.map(countOf))
  const { usedBytes } = counts.pool.stats()
  const { key, value } = counts.toColumns()
  expect([key.length, new Set(key).size]).toEqual([keys.length, keys.length])
  expect(key.filter((each, row) => value[row] !== countOf(Number(each)))).toEqual([])
  expect(counts.total()).toBe(60_000 * 2 ** 30)
  expect(counts.top(2).map(([each]) => each)).toEqual(['119999', '119997'])
  expect(counts.pool.stats().usedBytes).toBe(usedBytes)
})

test('a full pool gives its columns and its top', () => {
  const dict = new DefaultDict(float(), { keys: 'number', maxBytes: 2 ** 20 })
  let size = 0
  expect(() => {
    for (; ; size++) dict.set(size, size)
  }).toThrow(expect.objectContaining({ code: 'ERR_POOL_FULL' }))
  const { key, value } = dict.toColumns()
  expect([key.toSorted(), value]).toEqual([Float64Array.from(range(size)), key])
  expect(dict.top(1)).toEqual([[size - 1, size - 1]])
})

test.each([
  [3000, true],
  [80_000, true],
  [80_000, false],
])('each of %i lasting keys comes once while others are inserted (and deleted: %s)', async (lasting, deletes) => {
  const counts = new Counter({ keys: 'number' })
  counts.addAll(range(lasting))
  const done = new Int32Array(new SharedArrayBuffer(4))
  await inWorkers(2, { handle: counts.share(), lasting, deletes, done }, ({ lib, assert, data, index, meet }) => {
    const shared = lib.attach(data.handle)
    meet()
    if (index === 1) {
      // The other keys count 0, so the total stays the same.
      for (let key = -1; !Atomics.load(data.done, 0) && (data.deletes || key > -300_000); key--) {
        shared.add(key, 0)
        if (data.deletes && key < -500) shared.delete(key + 500)
      }
      return
    }
    for (let round = 0; round < 400_000 / data.lasting; round++) {
      const { key, value } = shared.toColumns()
      assert.equal(new Set(key).size, key.length)
      assert.equal(key.filter((each) => each >= 0).length, data.lasting)
      assert(key.every((each, row) => value[row] === Number(each >= 0)))
      assert.equal(shared.total(), data.lasting)
      assert.deepEqual(shared.top(2).flat(), [0, 1, 1, 1])
    }
    Atomics.store(data.done, 0, 1)
  })
  expect(counts.total()).toBe(lasting)
})
