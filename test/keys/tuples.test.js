import fc from 'fast-check'
import { Registry } from 'prom-client'
import {
  attach,
  Counter,
  counter,
  DefaultDict,
  distinct,
  KeyedLock,
  mutex,
  once,
  set,
  stats,
  struct,
  text,
} from 'shared-defaultdict'
import { expose } from 'shared-defaultdict/prom-client'
import { expect, test } from 'vitest'
import { errorOf, range } from '../kinds/support.js'
import { inWorkers } from '../support/workers.js'

const PAIRS = { keys: ['string', 'number'] }

const PARTS = {
  string: fc.oneof(
    fc.constantFrom('', 'a', 'a\0', '\x01a', '\ud800'),
    fc.string({ unit: 'binary', maxLength: 200, size: 'max' }),
  ),
  number: fc.oneof(fc.constantFrom(0, -0, NaN, 1), fc.double()),
  bigint: fc.oneof(fc.constant(0n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
  bytes: fc.oneof(fc.uint8Array({ maxLength: 1, max: 1 }), fc.uint8Array({ maxLength: 600, size: 'max' })),
}

test('tuples of any types are equal part by part, and come back whole from every walk and from a save', () => {
  const cases = fc
    .array(fc.constantFrom(...Object.keys(PARTS)), { minLength: 2, maxLength: 8 })
    .chain((keys) =>
      fc.tuple(fc.constant(keys), fc.array(fc.tuple(...keys.map((name) => PARTS[name])), { maxLength: 40 })),
    )
  const nameOf = (tuple) => JSON.stringify(tuple.map(String))
  const counted = (pairs) => Object.fromEntries([...pairs].map(([tuple, count]) => [nameOf(tuple), count]))
  const { pool } = new Counter()
  const agrees = fc.property(cases, ([keys, tuples]) => {
    const expected = {}
    for (const tuple of tuples) expected[nameOf(tuple)] = (expected[nameOf(tuple)] ?? 0) + 1
    const counts = Counter.from(tuples, { keys, pool })
    const restored = Counter.restore(counts.serialize(), { keys, pool })
    expect(Object.keys(counts.toJSON())).toHaveLength(counts.size)
    for (const pairs of [[...counts], counts.mostCommon(), restored, counts.drain()])
      expect(counted(pairs)).toEqual(expected)
    for (const tuple of tuples) expect(restored.count(tuple)).toBe(expected[nameOf(tuple)])
    for (const dict of [counts, restored]) dict.dispose()
  })
  fc.assert(agrees, { seed: 20_261_231, numRuns: 200 })
})

test('parts never run into each other', () => {
  const tuples = [
    ['ab', 'c'],
    ['a', 'bc'],
    ['abc', ''],
    ['', 'abc'],
    ['a","b', 'c'],
    ['a', 'b","c'],
  ]
  const counts = new Counter({ keys: ['string', 'string'] })
  const buffer = counts.buffer()
  for (const tuple of [...tuples, ...tuples]) buffer.add([...tuple])
  buffer.flush()
  expect(tuples.map((tuple) => counts.count(tuple))).toEqual(Array(6).fill(2))
})

test('mostCommon breaks ties part by part, and toJSON names a key by its JSON', () => {
  const counts = Counter.from(
    [
      ['b', 1],
      ['a', 10],
      ['a', 9],
      ['c', 0],
      ['c', 0],
    ],
    PAIRS,
  )
  expect(counts.mostCommon(3)).toEqual([
    [['c', 0], 2],
    [['a', 9], 1],
    [['a', 10], 1],
  ])
  expect(counts.toJSON()['["a",10]']).toBe(1)
})

test('a ref keeps its key when the caller changes the array', () => {
  const counts = new Counter({ keys: ['string', 'bytes'] })
  const key = ['a', Uint8Array.of(1)]
  const ref = counts.ref(key)
  key[0] = 'b'
  key[1][0] = 2
  ref.add()
  expect([...counts.keys()]).toEqual([['a', Uint8Array.of(1)]])
})

test('they serve nested dicts, sets, distinct counts, expiry, once and handles', async () => {
  const kind = struct({ by: counter(PAIRS), seen: set(PAIRS), users: distinct(PAIRS), ms: stats(), page: once(text()) })
  const dict = new DefaultDict(kind, { ...PAIRS, ttl: Infinity })
  const key = ['north', 2024]
  const { by, seen, users, page } = DefaultDict.attach(dict.share(), kind, PAIRS).get(key)
  for (const inner of [
    ['a', 1],
    ['a', 2],
    ['a', 1],
  ])
    for (const ref of [by, seen, users]) ref.add(inner)
  await page.compute(async () => 'text')
  dict.expire(key, 60_000)
  const value = {
    by: new Map([
      [['a', 1], 2],
      [['a', 2], 1],
    ]),
    seen: new Set([
      ['a', 1],
      ['a', 2],
    ]),
    users: 2,
    page: 'text',
  }
  const restored = DefaultDict.restore(dict.serialize(), kind, PAIRS)
  expect(restored.expiresAt(key)).toBe(dict.expiresAt(key))
  for (const found of [dict.peek(key), restored.peek(key), dict.loadAndDelete(key)[0]])
    expect(found).toMatchObject(value)
  expect(dict.describe().keys).toEqual(PAIRS.keys)
})

test('they serve locks', async () => {
  const locks = new KeyedLock(PAIRS)
  const guard = await locks.lockAll([
    ['b', 1],
    ['a', 2],
    ['b', 1],
  ])
  expect([locks.size, locks.tryLock(['a', 2]), locks.tryLock(['a', 1])?.abandoned]).toEqual([2, undefined, false])
  guard.unlock()
  const rows = new DefaultDict(struct({ lock: mutex() }), PAIRS)
  expect([1, 1, 2].map((n) => Boolean(rows.get(['a', n]).lock.tryLock()))).toEqual([true, false, true])
})

test('workers count them exactly', async () => {
  const counts = new Counter(PAIRS)
  await inWorkers(3, counts.share(), ({ lib, data, meet }) => {
    const counts = lib.attach(data)
    meet()
    for (let i = 0; i < 20_000; i++) counts.add([`shop ${i % 100}`, i % 5000])
  })
  expect([counts.size, new Set(counts.values())]).toEqual([5000, new Set([12])])
})

test('expose takes one label for each part', async () => {
  const requests = new DefaultDict(counter(PAIRS), { keys: ['string', 'string'] })
  requests.get(['GET', '/home']).add(['eu', 200])
  const registry = new Registry()
  const options = { name: 'requests_total', help: 'Requests.' }
  expect(() => expose(registry, requests, { ...options, labels: ['route', 'status'] })).toThrow(/The dict has 4/)
  expose(registry, requests, { ...options, labels: ['method', 'route', 'region', 'status'] })
  expect(await registry.metrics()).toContain('requests_total{method="GET",route="/home",region="eu",status="200"} 1')
})

test.each([
  ['north', /a key must be an array of 2, but is the string "north"/],
  [['north'], /must have 2 parts, but has 1/],
  [['north', 1, 2], /must have 2 parts, but has 3/],
  [['north', '2024'], /part 1 of a key must be a number, but is the string "2024"/],
  [['x'.repeat(2 ** 20 - 10), 1], /over the limit of 1 MiB/],
])('a bad key is refused with its cause: %#', (key, message) => {
  const counts = new Counter(PAIRS)
  expect(() => counts.add(key)).toThrow(message)
  expect(counts.size).toBe(0)
})

test('a bad keys option is refused, and so is a handle or a file with other keys', () => {
  for (const keys of [[], ['string'], Array(9).fill('string')])
    expect(() => new Counter({ keys })).toThrow(/from 2 to 8/)
  for (const keys of [['string', 'text'], ['string', PAIRS.keys], Array(2)])
    expect(() => new Counter({ keys })).toThrow(/Each of keys/)
  const counts = new Counter(PAIRS)
  for (const keys of ['bytes', ['string', 'string']]) {
    expect(() => Counter.attach(counts.share(), { keys })).toThrow("Pass { keys: ['string', 'number'] }")
    expect(errorOf(() => Counter.restore(counts.serialize(), { keys })).code).toBe('ERR_BAD_DATA')
  }
  expect(attach(counts.share()).add(['a', 1])).toBe(1)
})

test('the saved form of a tuple is the one that the format specifies', () => {
  const counts = Counter.from([['é'.repeat(100), 1.5, -2n, Uint8Array.of(7)]], {
    keys: ['string', 'number', 'bigint', 'bytes'],
  })
  const text = [0xc8, 0x01, ...range(100).flatMap(() => [0xc3, 0xa9])]
  const parts = [...text, 0, 0, 0, 0, 0, 0, 0xf8, 0x3f, 0xfe, ...Array(7).fill(0xff), 1, 7]
  expect(Buffer.from(counts.serialize()).includes(Buffer.from(parts))).toBe(true)
})
