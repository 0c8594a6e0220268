import * as lib from 'shared-defaultdict'
import { afterEach, expect, test, vi } from 'vitest'
import { rowsOf } from './support.js'

const { Counter, DefaultDict, counter, distinct, float, histogram, int, int64, json, list, mutex, once } = lib
const { set, stats, struct, text } = lib

afterEach(() => vi.useRealTimers())

test('a counter gives its keys and its counts', () => {
  expect(Counter.from(['a', 'a']).toColumns()).toStrictEqual({ key: ['a'], value: Float64Array.of(2) })
  expect(new Counter({ keys: 'number' }).toColumns({ key: 'id' })).toStrictEqual({
    id: new Float64Array(),
    value: new Float64Array(),
  })
})

test('each part of a tuple key is a column of its own type', () => {
  const dict = new DefaultDict(int64(), { keys: ['string', 'number', 'bigint', 'bytes'] })
  dict.set(['é', 1.5, -3n, Uint8Array.of(7)], 2n ** 62n + 1n)
  expect(dict.toColumns()).toStrictEqual({
    key0: ['é'],
    key1: Float64Array.of(1.5),
    key2: BigInt64Array.of(-3n),
    key3: [Uint8Array.of(7)],
    value: BigInt64Array.of(2n ** 62n + 1n),
  })
  expect(Object.keys(dict.toColumns({ key: ['a', '__proto__', 'c', 'd'] }))).toEqual([
    'a',
    '__proto__',
    'c',
    'd',
    'value',
  ])
})

test.each([stats, histogram])('%o gives five numbers, also for a key with no sample', (kind) => {
  const dict = new DefaultDict(kind())
  dict.addAll(['a', 'a'], [1, 4])
  dict.get('b')
  const columns = dict.toColumns()
  expect(Object.keys(columns)).toEqual(['key', 'count', 'sum', 'min', 'max', 'mean'])
  expect(rowsOf(columns)).toEqual([
    ['a', 2, 5, 1, 4, 2.5],
    ['b', 0, 0, Infinity, -Infinity, NaN],
  ])
})

test("a struct's fields come in the order in which they were written, joined with a dot, and without its locks", () => {
  const kind = struct({
    z: struct({ ms: float(0.5) }),
    lock: mutex(),
    buyers: distinct(),
    name: text('none'),
    level: json(0),
    tags: set(),
    log: list(int()),
    codes: counter(),
    owner: once(int()),
  })
  const dict = new DefaultDict(kind)
  const ref = dict.get('a')
  ref.buyers.add('u1')
  ref.level.write({ high: true })
  ref.tags.add('new')
  ref.log.push(3)
  ref.codes.add('ok')
  expect(Object.entries(dict.toColumns())).toStrictEqual([
    ['key', ['a']],
    ['z.ms', Float64Array.of(0.5)],
    ['buyers', Float64Array.of(1)],
    ['name', ['none']],
    ['level', [{ high: true }]],
    ['tags', [new Set(['new'])]],
    ['log', [[3]]],
    ['codes', [new Map([['ok', 1]])]],
    ['owner', [undefined]],
  ])
  expect(rowsOf(ref.codes.toColumns())).toEqual([['ok', 1]])
})

test('a nested dict whose key was deleted has no rows', () => {
  const outer = new DefaultDict(counter({ keys: 'number' }))
  const inner = outer.get('a')
  inner.addAll(Float64Array.from({ length: 3000 }, (_, i) => i))
  expect(inner.toColumns().key).toHaveLength(3000)
  outer.delete('a')
  expect([rowsOf(inner.toColumns()), inner.top(3), inner.total()]).toEqual([[], [], 0])
  inner.add(5)
  expect(rowsOf(inner.toColumns())).toEqual([[5, 1]])
})

test.each([4, 4000])('of %i keys, those that have expired are left out, and the rest are not renewed', (size) => {
  vi.useFakeTimers({ toFake: ['Date'] })
  const counts = new Counter({ keys: 'number', ttl: 1000, renew: 'use' })
  for (let key = 0; key < size; key++) counts.add(key, key, { ttl: key % 2 ? 100 : 1000 })
  const deadline = counts.expiresAt(0)
  vi.advanceTimersByTime(500)
  const { key, value } = counts.toColumns()
  expect(key.toSorted()).toEqual(Float64Array.from({ length: size / 2 }, (_, i) => i * 2))
  expect([value, value.buffer.byteLength]).toEqual([key, size * 4])
  expect(counts.top(1)).toEqual([[size - 2, size - 2]])
  expect([counts.expiresAt(0), counts.removed.expired]).toEqual([deadline, size / 2])
})

test.each([
  [int(), 'string', { key: 'value' }, /Two columns would be named "value".*key option/],
  [struct({ key: int() }), 'string', undefined, /Two columns would be named "key".*key option/],
  [int(), ['string', 'string'], { key: ['a', 'a'] }, /Two columns would be named "a"/],
  [struct({ a: stats(), 'a.sum': int() }), 'string', undefined, /Two columns would be named "a.sum".*rename/],
  [int(), 'string', { key: ['a'] }, /key must be a string/],
  [int(), ['string', 'string'], { key: 'a' }, /key must be an array of 2 names/],
  [int(), ['string', 'string'], { key: ['a'] }, /key must have 2 names.*but has 1/],
  [int(), ['string', 'string'], { key: ['a', 1] }, /Each name in key must be a string/],
  [int(), 'string', { keys: 'a' }, /no option "keys"/],
])('bad names are a TypeError: case %#', (kind, keys, options, message) => {
  const call = () => new DefaultDict(kind, { keys }).toColumns(options)
  expect(call).toThrow(TypeError)
  expect(call).toThrow(message)
})

test('a disposed dict has neither columns nor a top', () => {
  const dict = new DefaultDict(float())
  dict.dispose()
  for (const call of [() => dict.toColumns(), () => dict.top(0), () => dict.top(1)]) {
    expect(call).toThrow(expect.objectContaining({ code: 'ERR_DISPOSED' }))
  }
})
