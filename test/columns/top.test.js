import { DefaultDict, distinct, float, histogram, int, int64, json, stats, struct, text } from 'shared-defaultdict'
import { expect, test, vi } from 'vitest'

const keysOf = (pairs) => pairs.map(([key]) => key)

test('the highest comes first and NaN last, and ties are ascending by key', () => {
  const dict = new DefaultDict(float())
  const pairs = Object.entries({ e: Infinity, b: 2, d: 2, f: -0, g: 0, h: -Infinity, a: NaN, c: NaN })
  for (const [key, value] of pairs) dict.set(key, value)
  for (let n = 0; n < 10; n++) expect(dict.top(n)).toEqual(pairs.slice(0, n))
  expect(dict.top(Infinity, { by: 'value' })).toEqual(pairs)
})

test('bigints that are equal as floats are told apart', () => {
  const dict = new DefaultDict(int64(), { keys: 'number' })
  for (let key = 0; key < 5000; key++) dict.set(key, 2n ** 62n + BigInt(key))
  expect(dict.top(2)).toEqual([
    [4999, 2n ** 62n + 4999n],
    [4998, 2n ** 62n + 4998n],
  ])
})

test('any column of numbers ranks whole values', () => {
  const kind = struct({ price: stats(), buyers: distinct(), ms: histogram() })
  const sales = new DefaultDict(kind, { keys: ['string', 'number'] })
  const [north, south, empty] = [
    ['north', 2024],
    ['south', 2023],
    ['east', 2025],
  ]
  for (const price of [1, 2, 3]) sales.get(north).price.add(price)
  sales.get(south).price.add(5)
  sales.get(south).buyers.add('u1')
  sales.get(empty).ms.add(7)
  expect(sales.top(1, { by: 'price.sum' })).toEqual([[north, sales.peek(north)]])
  expect(keysOf(sales.top(3, { by: 'price.mean' }))).toEqual([south, north, empty])
  expect(keysOf(sales.top(2, { by: 'buyers' }))).toEqual([south, empty])
  expect(keysOf(sales.top(1, { by: 'ms.max' }))).toEqual([empty])
  expect(keysOf(sales.top(2, { by: 'key1' }))).toEqual([empty, north])
})

test('the whole value is read only of keys that could be in the result', () => {
  const dict = new DefaultDict(struct({ hits: int(), note: json() }), { keys: 'number' })
  for (let key = 0; key < 20_000; key++) dict.get(key).hits.write(key)
  const parse = vi.spyOn(JSON, 'parse')
  expect(dict.top(5, { by: 'hits' })[4]).toEqual([19_995, { hits: 19_995, note: null }])
  const reads = parse.mock.calls.length
  parse.mockRestore()
  expect(reads).toBeGreaterThanOrEqual(5)
  expect(reads).toBeLessThan(300)
})

test.each([
  [stats(), [1], TypeError, /holds stats\(\) values. As by, give one of "count", "sum"/],
  [struct({ value: int() }), [1], TypeError, /holds struct\(\) values. As by, give one of "value"/],
  [text(), [1], TypeError, /holds text\(\) values. It has no column of numbers/],
  [json(0), [1], TypeError, /holds json\(\) values/],
  [struct({ a: text(), b: int() }), [1, { by: 'a' }], TypeError, /"a" is no column of numbers.*one of "b"/],
  [struct({ a: stats(), 'a.sum': int() }), [1, { by: 'a.sum' }], TypeError, /Two columns would be named "a.sum"/],
  [int(), [1, { by: 0 }], TypeError, /by must be the name of a column/],
  [int(), [1, { key: 'value' }], TypeError, /no option "key"/],
  [int(), [], TypeError, /n must be a number/],
  [int(), [-1], RangeError, /n must be 0 or more/],
])('bad arguments are refused: case %#', (kind, args, type, message) => {
  const call = () => new DefaultDict(kind).top(...args)
  expect(call).toThrow(type)
  expect(call).toThrow(message)
})
