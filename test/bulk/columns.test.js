import { deepStrictEqual } from 'node:assert'
import {
  counter,
  DefaultDict,
  dict,
  distinct,
  float,
  histogram,
  int,
  int64,
  list,
  once,
  set,
  stats,
  struct,
  text,
} from 'shared-defaultdict'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { statsOf } from '../aggregates/support.js'
import { errorOf, range } from '../kinds/support.js'

/** A short call makes single calls, and a long one takes the pipeline. */
const SHORT = 60
const LONG = 33_000

function oneByOne(all, keys, values) {
  for (const [i, key] of keys.entries()) {
    const ref = all.get(key)
    ref.push ? ref.push(values[i]) : ref.add(values[i])
  }
  return all
}

/** Compares in linear time, and takes bytes as keys. */
const contentsOf = (all) =>
  Object.entries(all.toJSON())
    .map((entry) => JSON.stringify(entry))
    .sort()

function* lazily(items) {
  yield* items
}

afterEach(() => vi.useRealTimers())

test.each([
  ['int', int(5), Number],
  ['int64', int64(), BigInt],
  ['float', float(), (i) => i / 4],
  ['list', list(text()), String],
  ['counter', counter(), String],
  ['set', set(), String],
  ['stats', stats(), Number],
  ['histogram', histogram(), Number],
  ['distinct', distinct(), String],
])('addAll to %s does what single calls do, from arrays and from iterators', (_, kind, valueAt) => {
  const keys = range(SHORT).map((i) => `key ${i % 7}`)
  const values = range(SHORT).map((i) => valueAt(i % 11))
  const expected = oneByOne(new DefaultDict(kind), keys, values).read()
  for (const [ofKeys, ofValues] of [
    [Array.from, Array.from],
    [lazily, Array.from],
    [lazily, lazily],
  ]) {
    const [top, nested] = [new DefaultDict(kind), new DefaultDict(dict(kind)).get('outer')]
    for (const all of [top, nested]) {
      expect(all.addAll(ofKeys(keys), ofValues(values))).toBeUndefined()
      expect(all.read()).toEqual(expected)
    }
  }
})

test.each([
  ['a Uint32Array', 'number', (ids) => Uint32Array.from(ids, (id) => id * 2 ** 22)],
  ['odd numbers', 'number', (ids) => Float64Array.from(ids, (id) => [0, -0, NaN, 0.5, -id, 2 ** 40][id % 6])],
  ['a BigInt64Array', 'bigint', (ids) => BigInt64Array.from(ids, BigInt)],
  ['strings', 'string', (ids) => ids.map(String)],
  ['bytes', 'bytes', (ids) => ids.map((id) => Uint8Array.of(id, id >> 8))],
])('a long call on statistics takes %s as keys', (_, name, columnOf) => {
  const keys = columnOf(range(LONG).map((i) => (i * i) % 601))
  const values = Float64Array.from(range(LONG), (i) => ((i * 37) % 1001) - 500)
  const [bulk, single] = range(2).map(() => new DefaultDict(stats(), { keys: name }))
  bulk.addAll(keys, values)
  expect(contentsOf(bulk)).toEqual(contentsOf(oneByOne(single, keys, values)))
})

test.each([
  ['few', (i) => `é${i % 9}`],
  ['few, and then many', (i) => `k${i < LONG / 2 ? i % 9 : i}`],
  ['many, of which a late one is not ASCII', (i) => (i === 20_000 ? 'é' : `k${i % 9000}`)],
  ['few, of which a late one is long', (i) => (i === 20_000 ? 'k'.repeat(257) : `k${i % 9}`)],
  ['few, with lone surrogates', (i) => ['a', '\ud83d', '\ude00', ''][i % 4]],
  ['many, with lone surrogates that would join', (i) => (i % 2 ? `\ude00${i}` : `${i}\ud83d`)],
])('a long call takes strings as keys and as members: %s', (_, stringAt) => {
  const strings = range(LONG).map(stringAt)
  for (const [kind, keys, values, options] of [
    [float(), strings, range(LONG)],
    [float(), strings, range(LONG), { maxBytes: 2 ** 22 }],
    [counter(), range(LONG).map((i) => `k${i % 2}`), strings],
  ]) {
    const [bulk, single] = range(2).map(() => new DefaultDict(kind, options))
    bulk.addAll(keys, values)
    deepStrictEqual(bulk.read(), oneByOne(single, keys, values).read())
  }
})

test('the pipeline and single calls agree on keys of every length, which differ in one byte', () => {
  const names = range(300).flatMap((length) => {
    const plain = 'k'.repeat(length + 1)
    return [plain, `j${plain.slice(1)}`, `${plain.slice(1)}l`, `${plain.slice(length >> 1)}m`.padEnd(length + 2, 'k')]
  })
  const keys = range(LONG).map((i) => names[i % names.length])
  const values = range(LONG)
  const [bulk, single] = range(2).map(() => new DefaultDict(float()))
  bulk.addAll(keys, values)
  oneByOne(bulk, keys, values)
  oneByOne(oneByOne(single, keys, values), keys, values)
  deepStrictEqual([bulk.size, bulk.read()], [single.size, single.read()])
})

test('a call on lists adds each item once, even if its keys are too many to cache', () => {
  const all = new DefaultDict(list(int()))
  const keys = range(20_000).map(String)
  all.addAll(keys, range(keys.length))
  deepStrictEqual(all.read(), new Map(keys.map((key, i) => [key, [i]])))
})

test('a long call takes keys that seldom repeat', () => {
  const keys = range(30_000).map((i) => (i >> 1) % 5000)
  const [bulk, single] = range(2).map(() => new DefaultDict(stats(), { keys: 'number' }))
  bulk.addAll(keys, range(keys.length))
  expect(contentsOf(bulk)).toEqual(contentsOf(oneByOne(single, keys, range(keys.length))))
})

test('a long call keeps to ttl and maxKeys', () => {
  vi.useFakeTimers()
  const all = new DefaultDict(stats(), { keys: 'number', ttl: 10, maxKeys: 5 })
  all.addAll(
    range(LONG).map((i) => Math.floor(i / 100)),
    Array(LONG).fill(2),
  )
  expect([...all.values()]).toEqual(Array(5).fill(statsOf(Array(100).fill(2))))
  vi.advanceTimersByTime(10)
  expect([...all]).toEqual([])
})

describe.each([SHORT, LONG])('a call of %d items', (length) => {
  const keys = range(length).map((i) => i % 5)

  test.each([
    ['a sample that is NaN', keys[0], NaN, 'A sample must be finite'],
    ['an infinite sample for a new key', 99, Infinity, 'A sample must be finite'],
    ['a sample that is text', keys[0], '1', 'A sample must be a number'],
    ['a bad key', '1', 1, 'a key must be a number'],
  ])('stops at %s, having added exactly the items before it', (_, key, value, words) => {
    for (const kind of [stats(), histogram()]) {
      for (const at of [0, length - 10]) {
        const [all, expected] = range(2).map(() => new DefaultDict(kind, { keys: 'number' }))
        const error = errorOf(() => all.addAll(keys.with(at, key), range(length).with(at, value)))
        expect(error).toMatchObject({ applied: at, message: expect.stringContaining(words) })
        expect(all.read()).toEqual(oneByOne(expected, keys.slice(0, at), range(at)).read())
      }
    }
  })

  test('refuses columns of unequal length before it adds anything', () => {
    const all = new DefaultDict(stats(), { keys: 'number' })
    for (const other of [length - 1, length + 1]) {
      expect(errorOf(() => all.addAll(keys, new Float64Array(other)))).toMatchObject({
        name: 'RangeError',
        message: `The length of values must be that of keys (${length}), but is ${other}`,
        applied: 0,
      })
    }
    expect(all.size).toBe(0)
  })
})

test('iterators of unequal length are found out at the end of the shorter', () => {
  for (const [keys, values] of [
    ['abc', [1, 2]],
    ['ab', [1, 2, 3]],
  ]) {
    const all = new DefaultDict(int())
    const error = errorOf(() => all.addAll(lazily(keys), lazily(values)))
    expect(error).toMatchObject({ applied: 2, message: expect.stringContaining('values must be as long as keys') })
    expect(all.toJSON()).toEqual({ a: 1, b: 2 })
  }
})

test('a missing value is not taken for 1', () => {
  const all = new DefaultDict(int())
  expect(errorOf(() => all.addAll(['a', 'b'], [5, undefined]))).toMatchObject({ name: 'TypeError', applied: 1 })
  expect(errorOf(() => all.addAll(['a'])).message).toContain('values must be iterable')
  expect(all.toJSON()).toEqual({ a: 5 })
})

test.each([text(), once(int()), dict(int()), struct({ add: int() })])('a dict of $type refuses addAll', (kind) => {
  const all = new DefaultDict(kind)
  expect(errorOf(() => all.addAll(['a'], [1]))).toMatchObject({
    name: 'TypeError',
    message: expect.stringContaining(`this dict holds ${kind.type}()`),
    applied: 0,
  })
})

// A histogram takes the pipeline only in the larger pool.
test.each([
  ['stats', 2 ** 18, stats()],
  ['histogram', 2 ** 18, histogram()],
  ['histogram', 2 ** 22, histogram()],
])('when the pool fills, a dict of %s in %i bytes has exactly the first items', (_, maxBytes, kind) => {
  const all = new DefaultDict(kind, { keys: 'number', maxBytes })
  const keys = range(100_000).map((i) => (i % 2 ? 0 : i))
  const { code, applied } = errorOf(() => all.addAll(keys, range(keys.length)))
  expect([code, applied > 100]).toEqual(['ERR_POOL_FULL', true])
  const expected = oneByOne(new DefaultDict(kind, { keys: 'number' }), keys.slice(0, applied), range(applied))
  expect(contentsOf(all)).toEqual(contentsOf(expected))
})

test('a getter in an array may call the library, even with a bulk call of its own', () => {
  const all = new DefaultDict(stats(), { keys: 'number' })
  const keys = range(LONG).map((i) => i % 2)
  const values = Object.defineProperty(Array(LONG).fill(1), LONG - 1, {
    get() {
      all.addAll(keys, Array(LONG).fill(3))
      return 1
    },
  })
  all.addAll(keys, values)
  expect([...all.values()]).toEqual(Array(2).fill({ count: LONG, sum: 2 * LONG, min: 1, max: 3, mean: 2 }))
})
