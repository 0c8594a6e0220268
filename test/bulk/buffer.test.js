import { inspect } from 'node:util'
import { Counter, counter, DefaultDict } from 'shared-defaultdict'
import { afterEach, expect, test, vi } from 'vitest'
import { errorOf, expectCounts, tally, times } from '../support/counting.js'

afterEach(() => vi.useRealTimers())

test('no reader sees the sums until a flush, and a second flush adds nothing', () => {
  const counts = new Counter()
  const buffer = counts.buffer()
  expect([buffer.add('a'), buffer.add('a', 4), buffer.add('b', -2), buffer.add('c', 0)]).toEqual(Array(4).fill())
  expect([counts.size, inspect(buffer)]).toEqual([0, 'CounterBuffer(3)'])
  for (let i = 0; i < 2; i++) {
    buffer.flush()
    expect(counts.toJSON()).toEqual({ a: 5, b: -2, c: 0 })
  }
})

test('it flushes in a microtask after each add, under fake timers too', async () => {
  vi.useFakeTimers({ toFake: ['queueMicrotask', 'setTimeout', 'setImmediate'] })
  const counts = new Counter()
  const buffer = counts.buffer()
  for (const round of [1, 2, 3]) {
    buffer.add('a')
    buffer.flush()
    buffer.add('a')
    await null
    expect(counts.count('a')).toBe(2 * round)
  }
})

test('Symbol.dispose flushes', () => {
  const counts = new Counter()
  const buffer = counts.buffer()
  buffer.add('a')
  buffer[Symbol.dispose]()
  expect(counts.count('a')).toBe(1)
})

test.each([
  ['small integers', 'number', (id) => id - 100],
  ['integers with equal low bits', 'number', (id) => id << 18],
  ['other numbers', 'number', (id) => [0, -0, NaN, id + 0.5, id * 2 ** 32, id][id % 6]],
  ['bigints', 'bigint', BigInt],
  ['strings', 'string', String],
])('with more %s than it holds, it flushes by itself and loses none', (_, name, keyOf) => {
  const counts = new Counter({ keys: name })
  const buffer = counts.buffer()
  const keys = times(24_000, (i) => keyOf(i % 3 ? (i * 7) % 13_999 : i % 50))
  const deltas = times(keys.length, (i) => (i % 5) - 1)
  for (const [i, key] of keys.entries()) buffer.add(key, deltas[i])
  expect(counts.size).toBeGreaterThanOrEqual(4096)
  buffer.flush()
  expectCounts(counts, tally(keys, deltas))
})

test('a key of bytes is taken by its content at the time of the add', () => {
  const counts = new Counter({ keys: 'bytes' })
  const buffer = counts.buffer()
  const key = new Uint8Array(1)
  for (const byte of [1, 2, 1]) buffer.add(key.fill(byte))
  buffer.flush()
  expect(counts.toJSON()).toEqual({ '01': 2, '02': 1 })
})

test('a private sum is flushed before it would lose a digit', () => {
  const counts = new Counter()
  const buffer = counts.buffer()
  counts.add('a', -Number.MAX_SAFE_INTEGER)
  for (const delta of [Number.MAX_SAFE_INTEGER, 2, 1]) buffer.add('a', delta)
  buffer.flush()
  expect(counts.count('a')).toBe(3)
})

test('a bad key or delta is refused at the add, and costs no other sum', () => {
  const counts = new Counter()
  const buffer = counts.buffer()
  buffer.add('1')
  for (const [key, delta, name] of [
    [1, 1, 'TypeError'],
    [undefined, 1, 'TypeError'],
    ['1', '2', 'TypeError'],
    ['1', 0.5, 'RangeError'],
    ['1', NaN, 'RangeError'],
  ]) {
    expect(errorOf(() => buffer.add(key, delta)).name).toBe(name)
  }
  buffer.flush()
  expect(counts.toJSON()).toEqual({ 1: 1 })
})

test('the buffer of a nested counter brings its parent back', () => {
  const all = new DefaultDict(counter())
  const buffer = all.get('outer').buffer()
  buffer.add('inner', 2)
  all.delete('outer')
  buffer.flush()
  expect(all.toJSON()).toEqual({ outer: { inner: 2 } })
})

test('a life starts at the flush', () => {
  vi.useFakeTimers()
  const counts = new Counter({ ttl: 100 })
  const buffer = counts.buffer()
  buffer.add('a')
  vi.advanceTimersByTime(500)
  buffer.flush()
  expect(counts.expiresAt('a')).toBe(Date.now() + 100)
})
