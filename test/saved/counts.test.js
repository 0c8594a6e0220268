import { runInNewContext } from 'node:vm'
import { Counter, counter, DefaultDict, float, Pool } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, times } from '../support/counting.js'

const pool = new Pool()
const plain = (counts) => ({ ...counts.toJSON() })

test.each([
  ['short keys', 30_000, (i) => `k${i}`],
  ['more short keys', 43_000, (i) => `k${i}`],
  ['long keys', 3000, (i) => `${i}`.padEnd(600)],
  ['rare huge keys', 30_000, (i) => `${i}`.padEnd(i % 5000 ? 0 : 200_000)],
])('the capacity that a restore picks for %s takes no more room than growth', async (_, size, keyOf) => {
  const saved = Counter.from(times(size, keyOf)).serialize()
  // In one pool, the keys have the same hashes.
  const pool = new Pool()
  const bytesFor = async (restore) => {
    const { usedBytes } = pool.stats()
    expect((await restore()).size).toBe(size)
    return pool.stats().usedBytes - usedBytes
  }
  const grown = await bytesFor(() => Counter.restoreStream([saved], { pool }))
  expect(await bytesFor(() => Counter.restore(saved, { pool }))).toBeLessThan(grown * 1.05)
})

test('bytes behind the end are refused, and size no index', () => {
  const saved = Counter.from(times(5000, (i) => `k${i}`)).serialize()
  const padded = new Uint8Array(2 ** 24)
  padded.set(saved)
  const pool = new Pool()
  expect(errorOf(() => Counter.restore(padded, { pool })).code).toBe('ERR_BAD_DATA')
  expect(pool.stats().reservedBytes).toBeLessThan(2 ** 21)
})

test('a nested counter whose parent was deleted takes a merge, and saves as empty', () => {
  const parent = new DefaultDict(counter())
  const inner = parent.get('a')
  parent.delete('a')
  expect([Counter.restore(inner.serialize()).size, parent.size]).toEqual([0, 0])
  inner.merge(Counter.from(['x', 'y', 'x']).serialize())
  expect(plain(parent.get('a'))).toEqual({ x: 2, y: 1 })
})

test.each([
  ['a Map', () => new Map(Object.entries({ a: 2, b: 1 }))],
  ['a Map of another realm', () => runInNewContext('new Map([["a", 2], ["b", 1]])')],
  ['a plain object', () => ({ a: 2, b: 1 })],
  ['an object of another realm', () => runInNewContext('({ a: 2, b: 1 })')],
  ['the result of toJSON', () => Counter.from('aba').toJSON()],
  ['a counter', () => Counter.from('aba')],
])('from, merge and subtract take the counts in %s', (_, sourceOf) => {
  const counts = Counter.from(sourceOf(), { pool })
  expect([plain(counts), counts.pool]).toEqual([{ a: 2, b: 1 }, pool])
  counts.add('a')
  counts.merge(sourceOf())
  expect(plain(counts)).toEqual({ a: 5, b: 2 })
  for (let i = 0; i < 2; i++) counts.subtract(sourceOf())
  expect(plain(counts)).toEqual({ a: 1, b: 0 })
  counts.subtract(sourceOf())
  expect(plain(counts)).toEqual({ a: -1, b: -1 })
})

test('from counts the keys of any other iterable', () => {
  for (const source of ['aba', ['a', 'b', 'a'], ['a', 'b', 'a'].values()]) {
    expect(plain(Counter.from(source, { pool }))).toEqual({ a: 2, b: 1 })
  }
  expect(plain(Counter.from(new Set('aba'), { pool }))).toEqual({ a: 1, b: 1 })
  expect(plain(Counter.from(Uint8Array.of(7, 7), { keys: 'number', pool }))).toEqual({ 7: 2 })
})

test("from makes a copy with a counter's type of key, and takes __proto__ as a key", () => {
  const source = Counter.from([1n, 1n], { keys: 'bigint', pool })
  expect([Counter.from(source, { pool }).add(1n), source.count(1n)]).toEqual([3, 2])
  expect([...Counter.from(JSON.parse('{"__proto__":4}'), { pool })]).toEqual([['__proto__', 4]])
})

test('merge and subtract take the pairs of any dict or iterable', () => {
  const floats = new DefaultDict(float(), { pool, ttl: 60_000 })
  floats.get('a').add(5)
  const counts = new Counter({ pool })
  counts.merge(floats)
  counts.subtract(Object.entries({ a: 1, b: 0 }).values())
  expect(plain(counts)).toEqual({ a: 4, b: 0 })
})

test('a from that fails names the cause, and leaves nothing in the pool', () => {
  const pool = new Pool()
  Counter.from(['warm'], { pool }).dispose()
  const { usedBytes } = pool.stats()
  for (const [source, message] of [
    [{ a: 1, b: 'two' }, /A count must be a number/],
    [new Map([['a', 0.5]]), /A count must be a safe integer/],
    [['a', 1], /a key must be a string/],
    [new Date(), /must be iterable/],
    [undefined, /must be iterable/],
  ]) {
    expect(errorOf(() => Counter.from(source, { pool })).message).toMatch(message)
  }
  expect(pool.stats().usedBytes).toBe(usedBytes)
})
