import { bytes, Counter, DefaultDict, list, Pool, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, expectCounts, fill, times } from '../support/counting.js'
import { readSaved } from './reader.js'
import { expectSame } from './support.js'

const MANY = new Map(times(20_000, (i) => [`key-${i}`, i]))
const pairsIn = (saved) => readSaved(saved).records.map(({ key, value }) => [key, value])

test('a full pool can be saved and drained', () => {
  const counts = new Counter({ maxBytes: 2 ** 18 })
  const expected = new Map(fill(counts).map((key) => [key, 1]))
  for (const drain of [false, true]) expectCounts(Counter.restore(counts.serialize({ drain })), expected)
  expect(counts.size).toBe(0)
})

function manyLists() {
  const lists = new DefaultDict(list(text()))
  for (let i = 0; i < 6000; i++) lists.get(`key-${i >> 1}`).push('x'.repeat(100))
  return lists
}

test('a restore that fails leaves nothing in the pool', async () => {
  const pool = new Pool({ maxBytes: 2 ** 19 })
  new Counter({ pool }).dispose()
  const { usedBytes } = pool.stats()
  const saved = Counter.from(MANY).serialize()
  async function* failing() {
    yield saved.subarray(0, 80_000)
    expect(pool.stats().usedBytes).toBeGreaterThan(usedBytes + 100_000)
    throw new Error('The connection was reset')
  }
  for (const [restore, message] of [
    [() => Counter.restore(saved, { pool }), /does not fit/],
    [() => DefaultDict.restore(manyLists().serialize(), list(text()), { pool }), /does not fit/],
    [() => Counter.restore(saved.subarray(0, 80_000), { pool }), /cut short/],
    [() => Counter.restoreStream([saved], { pool }), /does not fit/],
    [() => Counter.restoreStream(failing(), { pool }), /was reset/],
  ]) {
    await expect(async () => restore()).rejects.toThrow(message)
    expect(pool.stats().usedBytes).toBe(usedBytes)
  }
})

test('a merge of counts that fills the pool has added exactly the first error.applied keys', () => {
  const source = Counter.from(MANY)
  const saved = source.serialize()
  for (const given of [saved, source]) {
    const counts = new Counter({ maxBytes: 2 ** 19 })
    const { code, applied } = errorOf(() => counts.merge(given))
    expect([code, applied > 5000]).toEqual(['ERR_POOL_FULL', true])
    expectCounts(counts, new Map(pairsIn(saved).slice(0, applied)))
  }
})

test('a merge of lists that fills the pool has those whole, and at most a part of the next', () => {
  const saved = manyLists().serialize()
  const lists = new DefaultDict(list(text()), { maxBytes: 2 ** 19 })
  const { code, applied } = errorOf(() => lists.merge(saved))
  expect([code, applied > 100]).toEqual(['ERR_POOL_FULL', true])
  const pairs = pairsIn(saved)
  expect(lists.loadAndDelete(pairs[applied][0])[0].length).toBeLessThan(2)
  expectSame(lists.read(), new Map(pairs.slice(0, applied)))
})

test('a dict from a pool that may have outgrown the default limit comes back with the limit of that pool', () => {
  const pool = new Pool({ maxBytes: 2 ** 31 })
  const large = new DefaultDict(bytes(), { keys: 'number', pool })
  const value = new Uint8Array(2 ** 24)
  for (let i = 0; i < 33; i++) large.set(i, value)
  expect(Counter.restore(new Counter({ pool }).serialize()).pool.stats().maxBytes).toBe(2 ** 31)
})
