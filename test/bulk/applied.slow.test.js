import { Counter, counter, DefaultDict } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { errorOf, expectCounts, tally, times } from '../support/counting.js'
import { inWorkers } from '../support/workers.js'

const MAX = Number.MAX_SAFE_INTEGER

/** Hot keys between ever new ones. Long bulk calls sum such repeats in private, and must take back the late ones. */
const numbers = (length) => times(length, (i) => (i % 3 ? i % 11 : 100 + i))
const words = (length) => numbers(length).map((n) => `w${n}`.padEnd(n % 50 === 49 ? 300 : n % 20, '.'))

function* chunks(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
}

/** For each bulk call: its type of key, its items, and how it is made. */
const CALLS = Object.entries({
  'addAll of an array': ['string', words, (counts, items) => counts.addAll(items)],
  'addAll of numbers': ['number', numbers, (counts, items) => counts.addAll(Float64Array.from(items))],
  'addAll of long runs of repeats': [
    'number',
    (n) => times(n * 8, (i) => (i % 31 ? Math.sqrt(i % 300) : -i - 1)),
    (counts, items) => counts.addAll(Float64Array.from(items)),
  ],
  'addAll with deltas': [
    'number',
    numbers,
    (counts, items) => counts.addAll(Int32Array.from(items), new Uint8Array(items.length).fill(1)),
  ],
  'addAll of bigints': [
    'bigint',
    (n) => numbers(n).map(BigInt),
    (counts, items) => counts.addAll(BigInt64Array.from(items)),
  ],
  merge: ['string', words, (counts, items) => counts.merge(items.map((item) => [item, 1]))],
  'addTokens of text': ['string', words, (counts, items) => counts.addTokens(items.join(' '))],
  'addTokens of bytes': ['string', words, (counts, items) => counts.addTokens(Buffer.from(items.join(' ')))],
  addStream: ['string', words, (counts, items) => counts.addStream(chunks(Buffer.from(items.join(' ')), 20_001))],
  'addStream of UTF-16': [
    'string',
    words,
    (counts, items) => counts.addStream(chunks(Buffer.from(`\ufeff${items.join(' ')}`, 'utf16le'), 40_001)),
  ],
})

async function failureOf(call) {
  try {
    await call()
  } catch (error) {
    return error
  }
  throw new Error('The call succeeded')
}

describe.each(CALLS)('%s', (_, [keys, itemsOf, call]) => {
  test('counts exactly the first `applied` items when the pool fills', async () => {
    const items = itemsOf(200_000)
    // Only the larger pools have room for the table of hot keys.
    for (const counts of [
      new Counter({ keys, maxBytes: 2 ** 18 }),
      new Counter({ keys, maxBytes: 2 ** 20 }),
      // Only under a ttl does a small counter give an array of strings to the pipeline.
      new Counter({ keys, maxBytes: 2 ** 20, ttl: 3_600_000 }),
      new DefaultDict(counter({ keys }), { maxBytes: 2 ** 20 }).get('parent'),
    ]) {
      const { code, applied } = await failureOf(() => call(counts, items))
      expect(code).toBe('ERR_POOL_FULL')
      expect(applied).toBeGreaterThan(1024)
      expectCounts(counts, tally(items.slice(0, applied)))
    }
  })

  test.each([0, 1, 500])('tells how many items are counted when a key overflows after %i of them', async (room) => {
    const items = itemsOf(30_000)
    const hot = items[1]
    const counts = new Counter({ keys })
    counts.add(hot, MAX - room)
    const { code, applied } = await failureOf(() => call(counts, items))
    expect(code).toBe('ERR_OVERFLOW')
    const [count] = counts.loadAndDelete(hot)
    expect(count).toBeGreaterThanOrEqual(MAX - room)
    expect(counts.total() + (count - (MAX - room))).toBe(applied)
  })

  if (keys !== 'string') return
  test.each([0, 1, 20_000])('counts exactly the %i items before one that is too large', async (at) => {
    const items = itemsOf(30_000).with(at, 'x'.repeat(2 ** 20 + 1))
    const counts = new Counter()
    expect(await failureOf(() => call(counts, items))).toMatchObject({ code: 'ERR_TOO_LARGE', applied: at })
    expectCounts(counts, tally(items.slice(0, at)))
  })
})

test.each([0, 255, 256, 19_999])('addAll stops at a bad delta or key at index %i', (at) => {
  const items = numbers(20_000)
  const deltas = (bad) => new Float64Array(20_000).fill(1).with(at, bad)
  for (const args of [
    ...[NaN, 0.5, 2 ** 53, -Infinity].map((bad) => [Float64Array.from(items), deltas(bad)]),
    [items, deltas(NaN)],
    [items.with(at, '1')],
    [items, deltas(1).subarray(0, at).values()],
  ]) {
    const counts = new Counter({ keys: 'number' })
    expect(errorOf(() => counts.addAll(...args)).applied).toBe(at)
    expectCounts(counts, tally(items.slice(0, at)))
  }
})

test('addAll refuses deltas that are left over, and closes their iterator', () => {
  let closed = 0
  function* ones() {
    try {
      yield* [1, 1, 1]
    } finally {
      closed++
    }
  }
  const counts = new Counter()
  expect(errorOf(() => counts.addAll(new Set('ab'), [1, 1, 1]))).toMatchObject({ code: 'ERR_OUT_OF_RANGE', applied: 2 })
  expect(errorOf(() => counts.addAll(['a', 5], ones())).applied).toBe(1)
  expect([counts.total(), closed]).toEqual([3, 1])
})

test.each([0, 20_000])('the %i tokens before an invalid one are counted', async (at) => {
  const items = words(30_000)
  const bytes = Buffer.from(items.with(at, 'caf\xe9').join(' '), 'latin1')
  for (const call of [(counts) => counts.addTokens(bytes), (counts) => counts.addStream(chunks(bytes, 20_001))]) {
    const counts = new Counter()
    const error = await failureOf(() => call(counts))
    expect(error).toBeInstanceOf(TypeError)
    expect(error).toMatchObject({ code: 'ERR_ENCODING_INVALID_ENCODED_DATA', applied: at })
    expectCounts(counts, tally(items.slice(0, at)))
  }
})

test("an error of the caller's own source comes through, with applied", async () => {
  const broken = new Error('broken')
  function* failing(...items) {
    yield* items
    throw broken
  }
  const counts = new Counter()
  expect(errorOf(() => counts.addAll(failing('a')))).toBe(broken)
  expect(broken.applied).toBe(1)
  expect(await failureOf(() => counts.addStream(failing('a b ', 'c unfini')))).toBe(broken)
  expect([broken.applied, counts.total()]).toEqual([3, 4])
})

test('when two workers fill one pool, each has counted its first `applied` tokens', async () => {
  const inputs = ['a', 'b'].map((mine) => numbers(200_000).map((n) => (n < 100 ? `hot${n}` : mine + n)))
  const counters = times(4, () => new Counter({ maxBytes: 2 ** 21 }))
  const data = { handles: counters.map((counts) => counts.share()), texts: inputs.map((items) => items.join(' ')) }
  const results = await inWorkers(2, data, ({ lib, assert, data, index, meet }) =>
    data.handles.map((handle) => {
      const shared = lib.Counter.attach(handle)
      const bytes = Buffer.from(data.texts[index])
      meet()
      try {
        return shared.addTokens(bytes)
      } catch (error) {
        assert.equal(error.code, 'ERR_POOL_FULL')
        return error.applied
      }
    }),
  )
  for (const [round, counts] of counters.entries()) {
    const counted = inputs.flatMap((items, worker) => items.slice(0, results[worker][round]))
    expect(counted.length).toBeLessThan(400_000)
    expectCounts(counts, tally(counted))
  }
})

test('an error from the deltas after the last key tells what was counted', () => {
  function* deltas() {
    yield* [1, 2]
    throw new Error('late')
  }
  const counts = new Counter()
  expect(errorOf(() => counts.addAll(['a', 'b'], deltas()))).toMatchObject({ message: 'late', applied: 2 })
  expect(counts.total()).toBe(3)
})
