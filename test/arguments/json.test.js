import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { Counter, DefaultDict, json, list, once, Pool, struct } from 'shared-defaultdict'
import { expect, test, vi } from 'vitest'
import { errorOf } from '../support/counting.js'

const pool = new Pool()
const refOf = (kind) => new DefaultDict(kind, { pool }).get('key')
const nested = (depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth))

function stored(value) {
  const ref = refOf(json())
  ref.write(value)
  return ref.read()
}

class Bag {
  #items = [1];
  [Symbol.iterator]() {
    return this.#items.values()
  }
}

test.each([
  ['an object (Map). Store Object.fromEntries', new Map([['pears', 2]])],
  ['an object (Map)', runInNewContext('new Map()')],
  ['an object (Set). Store [...set]', new Set(['gift'])],
  ['an object (WeakMap)', new WeakMap()],
  ['an object (RegExp)', /a/],
  ['an object (Error)', new RangeError('a')],
  ['an object (Blob)', new Blob(['a'])],
  ['an object (URLSearchParams)', new URLSearchParams('a=1')],
  ['a promise. Await it', Promise.resolve(1)],
  ['binary data (ArrayBuffer)', new ArrayBuffer(1)],
  ['binary data (SharedArrayBuffer)', new SharedArrayBuffer(1)],
  ['binary data (Float64Array)', Float64Array.of(1)],
  ['binary data (DataView)', new DataView(new ArrayBuffer(1))],
  ['binary data (Buffer). Store it as', Buffer.of(1)],
  ['NaN. Store it as', NaN],
  ['NaN', Object(NaN)],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
  ['a bigint', 1n],
  ['a function', () => 1],
  ['a symbol', Symbol('a')],
  ['an invalid Date', new Date(NaN)],
  ['Spread it', Counter.from(['a'], { pool }).keys()],
  ['Spread it', [1].values()],
  ['an iterable. Spread it', new Bag()],
  ['an iterable', { [Symbol.iterator]: () => [].values() }],
  ['an object (Set)', { toJSON: () => new Set() }],
])('a part that would be lost is refused with its path: %s (%#)', (words, part) => {
  const ref = refOf(json())
  ref.write({ items: 1 })
  for (const [path, value] of [
    ['value', part],
    ['value.order[1]', { order: [0, part] }],
    ['value[0]["a b"].c', [{ 'a b': { toJSON: () => ({ c: part }) } }]],
  ]) {
    const error = errorOf(() => ref.write(value))
    expect(error).toBeInstanceOf(TypeError)
    expect(error.code).toBe('ERR_INVALID_ARG_TYPE')
    expect(error.message).toContain(`JSON cannot hold ${path}, which is `)
    expect(error.message).toContain(words)
  }
  expect(ref.read()).toEqual({ items: 1 })
})

test('undefined is dropped as a property, and refused anywhere else', () => {
  expect(stored({ a: undefined, b: { toJSON() {} }, c: 1 })).toStrictEqual({ c: 1 })
  for (const value of [undefined, [undefined], Array(1), [{ toJSON() {} }]]) {
    expect(() => stored(value)).toThrow(/value(\[0])?, which is undefined/)
  }
})

test.each([
  ['an initial value', (value) => json(value)],
  ['swap', (value) => refOf(json()).swap(value)],
  ['compareAndSwap', (value) => refOf(json()).compareAndSwap(null, value)],
  ['update', (value) => refOf(json()).update(() => value)],
  ['a list', (value) => refOf(list(json())).push(value)],
  ['a once', (value) => refOf(once(json())).computeSync(() => value)],
  ['a struct', (value) => refOf(struct({ a: json() })).a.write(value)],
  ['merge', (value) => new DefaultDict(json(), { pool }).merge([['a', value]], { scalars: 'replace' })],
])('%s is checked too', (_, store) => {
  expect(() => store({ best: NaN })).toThrow('value.best, which is NaN')
})

test('whatever JSON keeps is stored as JSON would', () => {
  class Point {
    x = 1
    move() {}
  }
  const shared = { a: 1 }
  const values = [
    [new Point(), Object.create(null), Object.create({ inherited: NaN }), runInNewContext('({ a: [1] })')],
    [new Date(0), new URL('https://example.com'), Counter.from(['a'], { pool }), shared, shared],
    [Object(1), Object('a'), Object(false), { toJSON: 1, constructor: null }],
    Object.assign(new Map([[1, 2]]), { toJSON: () => 'a map' }),
    { toJSON: () => Object.assign(new Point(), { toJSON: undefined }) },
    Object.defineProperty({}, '__proto__', { value: new Date(0), enumerable: true }),
  ]
  for (const value of values) expect(JSON.stringify(stored(value))).toBe(JSON.stringify(value))
  const isKept = (value) => void expect(JSON.stringify(stored(value))).toBe(JSON.stringify(value))
  fc.assert(fc.property(fc.jsonValue(), isKept), { seed: 1913 })
})

test('toJSON runs once with its key, that of its result does not run, and the value is left as it was', () => {
  const inner = vi.fn()
  const result = Object.setPrototypeOf({ a: 1 }, { toJSON: inner })
  const part = Object.freeze({ toJSON: vi.fn(() => result) })
  expect(stored(Object.freeze({ one: part, many: Object.freeze([part]) }))).toEqual({ one: { a: 1 }, many: [{ a: 1 }] })
  expect([part.toJSON.mock.calls, inner.mock.calls]).toEqual([[['one'], ['0']], []])
})

test('the error of a toJSON is the cause', () => {
  const cause = new Error('No')
  const toJSON = () => {
    throw cause
  }
  expect(errorOf(() => stored([{ toJSON }]))).toMatchObject({ code: 'ERR_INVALID_ARG_TYPE', cause })
})

test('a cycle is named by where it closes', () => {
  const order = { lines: [] }
  order.lines.push({ order })
  expect(() => stored({ order })).toThrow('value.order.lines[0].order, which is circular')
})

test('a value may be nested 256 deep', () => {
  expect(JSON.stringify(stored(nested(256)))).toHaveLength(512)
  const endless = () => ({ toJSON: () => [endless()] })
  for (const value of [nested(257), nested(100_000), endless()]) {
    const { code, message } = errorOf(() => stored(value))
    expect([code, message.length < 200]).toEqual(['ERR_TOO_LARGE', true])
  }
})

function stringifies(depth) {
  try {
    return Boolean(JSON.stringify(nested(depth)))
  } catch {
    return false
  }
}

test('an initial value may be as deep as JSON.stringify can go, and is checked all the way', () => {
  const around = (depth, value) =>
    Array(depth)
      .fill()
      .reduce((inner) => [inner], value)
  let depth = 257
  for (; depth < 20_000 && stringifies(depth + 100); depth += 500) {
    expect(json(nested(depth)).initial).toHaveLength(2 * depth)
  }
  expect(depth).toBeGreaterThan(1000)
  expect(() => json([nested(300), NaN])).toThrow('value[1], which is NaN')
  for (const levels of [256, 257, 512, 900]) expect(() => json(around(levels, new Map()))).toThrow('an object (Map)')
  const ring = []
  ring.push(around(300, ring), around(300, ring))
  expect(() => json(ring)).toThrow('circular')
})
