// The limit of the pool that a restore makes.
import { Counter, DefaultDict, Pool, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, times } from '../support/counting.js'

const MiB = 2 ** 20
const limitOf = (dict) => dict.pool.stats().maxBytes
const DEFAULT = limitOf(new Counter())

test.each([
  ['its own pool', { evict: true, maxBytes: MiB }],
  ['a pool that it shares', { evict: true, pool: new Pool({ maxBytes: MiB }) }],
  ['maxKeys and maxBytes', { maxKeys: 1e6, maxBytes: MiB }],
])('a cache that is bounded by %s comes back with that bound', async (_, options) => {
  const source = new DefaultDict(text(), options)
  const fill = (cache) => times(300, (i) => cache.set(`page-${i}`, 'x'.repeat(10_000)))
  fill(source)
  const saved = source.serialize()
  for (const cache of [DefaultDict.restore(saved, text()), await DefaultDict.restoreStream([saved], text())]) {
    expect(cache.size).toBeGreaterThan(source.size * 0.9)
    fill(cache)
    expect([limitOf(cache), cache.removed.evicted > 150]).toEqual([MiB, true])
  }
})

test('maxBytes or a pool replaces the saved bound', () => {
  const saved = new Counter({ evict: true, maxBytes: MiB }).serialize()
  const limits = [{ maxBytes: 2 * MiB }, { pool: new Pool() }].map((options) =>
    limitOf(Counter.restore(saved, options)),
  )
  expect(limits).toEqual([2 * MiB, DEFAULT])
})

test.each([{ maxBytes: MiB }, { maxBytes: MiB, maxKeys: 5, evict: false }, { maxBytes: 2 ** 31 }])(
  'a small dict that does not evict comes back with the default limit, from %o',
  (options) => expect(limitOf(Counter.restore(new Counter(options).serialize()))).toBe(DEFAULT),
)

test.each([
  [{ maxBytes: MiB / 4 }, /Give the restore a larger maxBytes/],
  [{ pool: new Pool({ maxBytes: MiB / 4 }) }, /Give the restore a Pool with a larger maxBytes/],
])('a restore that lacks room says how to give it more: %#', async (options, advice) => {
  const saved = Counter.from(times(20_000, (i) => `key-${i}`)).serialize()
  const streamed = await Counter.restoreStream([saved], options).catch((error) => error)
  for (const { code, message } of [errorOf(() => Counter.restore(saved, options)), streamed]) {
    expect([code, message]).toEqual(['ERR_POOL_FULL', expect.stringMatching(advice)])
    expect(message).not.toMatch(/delete|drain/i)
  }
})
