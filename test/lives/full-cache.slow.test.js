import { Counter, DefaultDict, json, once, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../kinds/support.js'
import { LONG, report } from '../limits/long.js'
import { inWorkers } from '../support/workers.js'
import { MiB } from './support.js'

test('a full 4 MiB cache takes ever new keys from two workers, with values that grow to 1 MiB', async () => {
  const cache = new DefaultDict(once(json()), { evict: true, maxBytes: 4 * MiB })
  const stored = await inWorkers(
    2,
    { handle: cache.share(), least: LONG ? 16 : 256, growth: LONG ? 2 : 16 },
    async ({ lib, assert, data, index, meet }) => {
      const cache = lib.attach(data.handle)
      let keys = 0
      for (let length = data.least; length <= 2 ** 20; length *= data.growth) {
        meet()
        // Together the two fill the pool at each size.
        for (let bytes = 0; bytes < 2 ** 21 || keys % 20; bytes += length + 100) {
          const value = { key: `${index}:${keys++}`, body: 'x'.repeat(length) }
          const ref = cache.get(value.key)
          const result = keys % 2 ? ref.computeSync(() => value) : await ref.compute(async () => value)
          assert(result.key === value.key && result.body === value.body)
        }
      }
      return keys
    },
  )
  expect(cache.size).toBeGreaterThan(0)
  expect(cache.removed.evicted + cache.size).toBeGreaterThanOrEqual(stored[0] + stored[1])
  for (const [key, value] of cache) expect(value.key).toBe(key)

  const ref = cache.get('huge')
  const { size } = cache
  expect(errorOf(() => ref.loadOrStore('x'.repeat(4 * MiB))).code).toBe('ERR_POOL_FULL')
  expect(cache.size).toBe(size)
  report(`A 4 MiB cache took ${stored[0] + stored[1]} keys`)
})

/** Adds keys to a dict in a pool that they overflow, and returns its highest size and the most keys that one call took away. */
function churn(dict, length, add) {
  let [size, peak, loss] = [0, 0, 0]
  for (let i = 0; i < length; i++) {
    add(i)
    loss = Math.max(loss, size - dict.size)
    size = dict.size
    peak = Math.max(peak, size)
  }
  report(`Of up to ${peak} keys, one call evicted ${loss} at most, and ${size} are left`)
  return { size, peak, loss }
}

// Evicting small keys frees no whole page, which the index needs in order to grow.
test.each([1, 2])('small keys that overflow %i MiB are evicted a few at a time', (mebibytes) => {
  const counts = new Counter({ keys: 'number', evict: true, maxBytes: mebibytes * MiB })
  const { size, peak, loss } = churn(counts, mebibytes * 100_000, (i) => counts.add(i))
  // A refusal costs a sixteenth of the keys, and one call may meet a second and a third.
  expect(loss).toBeLessThan(peak / 4)
  expect(size).toBeGreaterThan(peak * 0.6)
})

test('a full cache whose values shrink is not emptied for a larger index', () => {
  const cache = new DefaultDict(text(), { keys: 'number', evict: true, maxBytes: MiB })
  const { peak, loss } = churn(cache, 80_000, (i) => cache.get(i).write('x'.repeat(i < 20_000 ? 150 : 1)))
  expect(loss).toBeLessThan(peak / 8)
})
