import { Counter, DefaultDict } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../support/counting.js'

const MAX = Number.MAX_SAFE_INTEGER
const MiB = 2 ** 20
const GOOD = { string: '1', number: 1, bigint: 1n, bytes: Uint8Array.of(1) }
const NEVER_KEYS = [undefined, null, true, Symbol('key'), [1], Object('1'), Object.create(null), Int8Array.of(1)]

const KEYED_CALLS = [
  ...['add', 'count', 'get', 'load', 'peek', 'has', 'delete', 'loadAndDelete'].map(
    (name) => (counts, key) => counts[name](key),
  ),
  (counts, key) => counts.compareAndDelete(key, 1),
  (counts, key) => counts.addAll([key]),
  (counts, key) => counts.merge([[key, 1]]),
]

const DELTA_CALLS = [
  (counts, key, delta) => counts.add(key, delta),
  (counts, key, delta) => counts.addAll([key], [delta]),
  (counts, key, delta) => counts.merge([[key, delta]]),
]

function expectRefused(counts, call, type, code) {
  const before = counts.mostCommon()
  const error = errorOf(call)
  expect(error).toBeInstanceOf(type)
  expect(error.code).toBe(code)
  expect(counts.mostCommon()).toEqual(before)
}

test.each(Object.keys(GOOD))('%s keys are never coerced', (keys) => {
  const counts = new Counter({ keys })
  counts.add(GOOD[keys])
  for (const key of [...Object.values(GOOD).filter((key) => key !== GOOD[keys]), ...NEVER_KEYS]) {
    for (const call of KEYED_CALLS) expectRefused(counts, () => call(counts, key), TypeError, 'ERR_INVALID_ARG_TYPE')
  }
})

test('a typed array of the wrong type is refused', () => {
  for (const [keys, Typed] of [
    ['string', Uint8Array],
    ['bytes', Uint8Array],
    ['number', BigInt64Array],
    ['bigint', Float64Array],
  ]) {
    const counts = new Counter({ keys })
    expectRefused(counts, () => counts.addAll(new Typed(100)), TypeError, 'ERR_INVALID_ARG_TYPE')
  }
})

test('a bigint key beyond 64 bits does not wrap round', () => {
  const counts = new Counter({ keys: 'bigint' })
  for (const key of [2n ** 63n, -(2n ** 63n) - 1n]) {
    for (const call of KEYED_CALLS) expectRefused(counts, () => call(counts, key), RangeError, 'ERR_OUT_OF_RANGE')
  }
})

test('a delta must be a safe integer, and a bad one creates no key', () => {
  const counts = new Counter()
  const ref = counts.get('present')
  for (const call of [...DELTA_CALLS, (_counts, _key, delta) => ref.add(delta)]) {
    for (const key of ['present', 'absent']) {
      for (const delta of [NaN, 0.5, Infinity, 2 ** 53])
        expectRefused(counts, () => call(counts, key, delta), RangeError, 'ERR_OUT_OF_RANGE')
      for (const delta of ['1', 1n, null, true])
        expectRefused(counts, () => call(counts, key, delta), TypeError, 'ERR_INVALID_ARG_TYPE')
    }
  }
})

test.each([1, -1])('a sum may reach %i times the largest safe integer, and not pass it', (sign) => {
  const counts = new Counter()
  for (const key of ['short', 'long'.repeat(500)]) {
    counts.add(key, sign * (MAX - 1))
    expect(counts.add(key, sign)).toBe(sign * MAX)
    for (const call of [...DELTA_CALLS, (_, key, delta) => counts.get(key).add(delta)]) {
      for (const delta of [sign, sign * MAX])
        expectRefused(counts, () => call(counts, key, delta), Error, 'ERR_OVERFLOW')
    }
  }
  expectRefused(counts, () => counts.total(), Error, 'ERR_OVERFLOW')
})

test.each([
  ['ASCII', 'string', 'x'.repeat(MiB), 'x'.repeat(MiB + 1)],
  ['other text', 'string', '😀'.repeat(MiB / 4), `${'😀'.repeat(MiB / 4)}x`],
  ['bytes', 'bytes', new Uint8Array(MiB), new Uint8Array(MiB + 1)],
])('a key of %s may have 1 MiB, and no more', (_, keys, largest, over) => {
  const counts = new Counter({ keys })
  counts.add(largest)
  for (const call of KEYED_CALLS) expect(errorOf(() => call(counts, over)).code).toBe('ERR_TOO_LARGE')
  expect([counts.size, counts.count(largest)]).toEqual([1, 1])
  expect(Buffer.from([...counts.keys()][0]).equals(Buffer.from(largest))).toBe(true)
})

test.each([
  ['options', TypeError, () => new Counter('number')],
  ['keys', TypeError, () => new Counter({ keys: 'object' })],
  ['capacity', RangeError, () => new Counter({ capacity: -1 })],
  ['maxBytes', TypeError, () => new Counter({ maxBytes: '1GB' })],
  ['pool', TypeError, () => new Counter({ pool: {} })],
  ['not both', TypeError, () => new Counter({ pool: new Counter().pool, maxBytes: MiB })],
  ['kind', TypeError, () => new DefaultDict(() => 0)],
  ['n must', RangeError, () => new Counter().mostCommon(-1)],
  ['iterable', TypeError, () => new Counter().addAll(5)],
  ['iterable', TypeError, () => new Counter().merge(5)],
  ['pair', TypeError, () => new Counter().merge(['a1'])],
  ['deltas', RangeError, () => new Counter().addAll(['a', 'b'], [1])],
  ['fn', TypeError, () => new Counter().range()],
  ['input', TypeError, () => new Counter().addTokens(new ArrayBuffer(4))],
  ['separators', RangeError, () => new Counter().addTokens('a', { separators: '\xa0' })],
  ['separators', TypeError, () => new Counter().addTokens('a', { separators: /\s/ })],
  ['string keys', TypeError, () => new Counter({ keys: 'number' }).addTokens('1')],
])('a wrong argument gets an error that says "%s"', (words, type, call) => {
  expect(call).toThrow(type)
  expect(call).toThrow(words)
})

test('a subclass of a typed array is read as its elements, whatever its constructor does', async () => {
  const wrap = (Base, items) =>
    new (class extends Base {
      constructor(source, _offset, _length) {
        super(source)
      }
    })(items)
  const bytes = wrap(Uint8Array, new TextEncoder().encode('word '.repeat(8000)))
  const words = new Counter()
  expect([words.addTokens(bytes), await words.addStream([bytes])]).toEqual([8000, 8000])
  expect([...words]).toEqual([['word', 16_000]])
  const numbers = new Counter({ keys: 'number' })
  numbers.addAll(wrap(Uint32Array, Array(20_000).fill(7)), wrap(Int8Array, Array(20_000).fill(2)))
  expect([...numbers]).toEqual([[7, 40_000]])
})
