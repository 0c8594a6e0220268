import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, fill, times } from '../support/counting.js'

const MAX = Number.MAX_SAFE_INTEGER

/** A full counter, and a buffer with sums for two keys that it has and two that it has no room for. */
function stuck() {
  const counts = new Counter({ maxBytes: 2 ** 18 })
  fill(counts)
  const buffer = counts.buffer()
  for (const [i, key] of ['key-0', 'new-a', 'key-1', 'new-b'].entries()) buffer.add(key, 10 * (i + 1))
  return { counts, buffer }
}

test('a flush that fails adds what it can, and keeps the rest for the next', () => {
  const { counts, buffer } = stuck()
  for (let i = 0; i < 2; i++) expect(errorOf(() => buffer.flush()).code).toBe('ERR_POOL_FULL')
  expect(['key-0', 'new-a', 'key-1', 'new-b'].map((key) => counts.count(key))).toEqual([11, 0, 31, 0])
  counts.clear()
  buffer.add('new-b')
  buffer.flush()
  expect(counts.toJSON()).toEqual({ 'new-a': 20, 'new-b': 41 })
})

test.each([
  ['add', 'still full', (buffer) => buffer.add('new-a')],
  ['add', 'emptied', (buffer) => buffer.add('new-a')],
  ['flush', 'still full', (buffer) => buffer.flush()],
  ['flush', 'emptied', (buffer) => buffer.flush()],
])('the next %s reports a flush that failed by itself, once, with the pool %s', async (_, pool, call) => {
  const { counts, buffer } = stuck()
  await null
  expect(counts.count('key-0')).toBe(11)
  if (pool === 'emptied') counts.clear()
  expect(errorOf(() => call(buffer)).code).toBe('ERR_POOL_FULL')
  if (pool === 'emptied') expect(counts.size).toBe(2)
  else counts.clear()
  buffer.add('later')
  await null
  // The add that threw took nothing.
  expect(counts.toJSON()).toEqual({ 'new-a': 20, 'new-b': 40, later: 1 })
})

test('a full buffer that cannot be flushed refuses new keys, and loses none that it took', () => {
  const { counts, buffer } = stuck()
  let taken = 0
  const error = errorOf(() => times(10_000, (i) => [buffer.add(`more-${i}`), taken++]))
  expect([error.code, taken]).toEqual(['ERR_POOL_FULL', 4092])
  counts.clear()
  buffer.flush()
  expect([counts.size, counts.total()]).toEqual([taken + 2, taken + 60])
})

test('the sums that would overflow their counts are handed back in one error, and the others are added', () => {
  const counts = Counter.from({ high: MAX, low: -MAX })
  const buffer = counts.buffer()
  buffer.add('high', 5)
  buffer.add('other')
  buffer.add('low', -2)
  const { code, taken } = errorOf(() => buffer.flush())
  expect([code, Object.fromEntries(taken)]).toEqual(['ERR_OVERFLOW', { high: 5, low: -2 }])
  buffer.flush()
  expect(counts.toJSON()).toEqual({ high: MAX, low: -MAX, other: 1 })
})

test('an overflow in an automatic flush is reported once, and blocks no other key', async () => {
  const counts = Counter.from({ high: MAX })
  const buffer = counts.buffer()
  buffer.add('high')
  await null
  expect(errorOf(() => buffer.add('other'))).toMatchObject({ code: 'ERR_OVERFLOW', taken: [['high', 1]] })
  for (let i = 0; i < 10; i++) {
    buffer.add('other')
    await null
  }
  expect(counts.toJSON()).toEqual({ high: MAX, other: 10 })
})

test('a full pool does not hide an overflow in the same flush, nor the other way round', async () => {
  const { counts, buffer } = stuck()
  buffer.add('key-2', MAX)
  await null
  expect(errorOf(() => buffer.flush())).toMatchObject({ code: 'ERR_OVERFLOW', taken: [['key-2', MAX]] })
  expect(errorOf(() => buffer.flush()).code).toBe('ERR_POOL_FULL')
  counts.clear()
  buffer.flush()
  expect(counts.toJSON()).toEqual({ 'new-a': 20, 'new-b': 40 })
})

test('a flush into a disposed counter is reported, and is no unhandled rejection', async () => {
  const counts = new Counter()
  const buffer = counts.buffer()
  buffer.add('a')
  counts.dispose()
  await null
  for (const call of [() => buffer.add('a'), () => buffer.flush(), () => counts.buffer()]) {
    expect(errorOf(call).code).toBe('ERR_DISPOSED')
  }
})
