// Cost is counted in the index itself, never timed. By design a segment's load swings between 3/8 and 3/4, and the
// trie gains a level for each 32-fold.
import { Counter, Pool } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { IndexView } from './index-view.js'
import { LONG, report } from './long.js'

const SIZES = LONG ? [100_000, 1_000_000, 10_000_000] : [100_000, 1_000_000]
const TIMEOUT = LONG ? 1_800_000 : undefined
const PREFIX = 'https://example.com/a/long/path/that/every/one/of/these/keys/has/in/common?id='

// Linear probing with a random hash at a load of 3/4, the worst that the design allows (Knuth).
const HIT_PROBES = 2.5
const MISS_PROBES = 8.5
/** The keys that a segment of 2,048 slots takes before it splits. */
const SEGMENT_KEYS = 1536
/** An 8-byte slot at a load of 3/8, less one at 3/4. */
const SWING_BYTES = 8 / (3 / 8) - 8 / (3 / 4)

const newPool = () => new Pool({ maxBytes: 2 ** 31 })

function meanMissProbes(view) {
  let probes = 0
  for (let i = 0; i < 50_000; i++) probes += view.missProbes(Math.imul(i, 0x9e3779b1))
  return probes / 50_000
}

/** Checks the index of a counter of `size` keys, and returns its bytes a key. */
function checkShape(name, counts, size, bytes, misses = meanMissProbes(new IndexView(counts))) {
  const { keys, probes, depth } = new IndexView(counts).hitCost()
  const figures = { bytes: bytes / size, hit: probes, miss: misses, depth }
  const shown = Object.entries(figures).map(([figure, value]) => `${figure} ${value.toFixed(2)}`)
  report(`${name}, ${size} keys: ${shown.join(', ')}`)
  expect([keys, counts.size]).toEqual([size, size])
  expect(probes).toBeLessThan(HIT_PROBES)
  expect(misses).toBeLessThan(MISS_PROBES)
  expect(depth).toBeLessThanOrEqual(Math.ceil(Math.log(size / SEGMENT_KEYS) / Math.log(32)))
  return figures.bytes
}

function expectLevel(bytesPerKey) {
  expect(Math.max(...bytesPerKey) - Math.min(...bytesPerKey)).toBeLessThan(SWING_BYTES)
}

test.each([
  ['sequential numbers', 'number', (i) => i],
  ['multiples of 2^32', 'number', (i) => i * 2 ** 32],
  ['bigint multiples of 2^32', 'bigint', (i) => BigInt(i) << 32n],
  ['long keys with a common prefix', 'string', (i) => PREFIX + (100_000_000 + i)],
])(
  'bytes and probes stay level for %s',
  (name, keys, keyAt) => {
    const counts = new Counter({ keys, pool: newPool() })
    let added = 0
    const bytesPerKey = SIZES.map((size) => {
      while (added < size) counts.add(keyAt(added++))
      return checkShape(name, counts, size, counts.pool.stats().usedBytes)
    })
    expectLevel(bytesPerKey)
  },
  TIMEOUT,
)

// In one pool, which is the hard case: both have the same hash, so the keys arrive sorted by it. What goes quadratic
// in other maps is the inserts on the way, so those are what is sampled.
// Sorted keys do cluster within one segment, so a size whose segments are fuller than these can pass MISS_PROBES; that
// cost comes round again at each 32-fold, and does not grow.
test(
  'bytes and probes stay level for a copy in iteration order',
  () => {
    const bytesPerKey = SIZES.map((size) => {
      const pool = new Pool({ initialBytes: size * 128, maxBytes: size * 128 })
      const [source, copy] = [0, 1].map(() => new Counter({ keys: 'number', pool }))
      source.addAll(new Float64Array(size).map((_, i) => i))
      const hashes = new IndexView(source).hashesByKey(size)
      const view = new IndexView(copy)
      const before = pool.stats().usedBytes
      let probes = 0
      for (const [key, count] of source) {
        if (key % 10 === 0) probes += view.missProbes(hashes[key])
        copy.add(key, count)
      }
      return checkShape('a copy', copy, size, pool.stats().usedBytes - before, probes / (size / 10))
    })
    expectLevel(bytesPerKey)
  },
  TIMEOUT,
)
