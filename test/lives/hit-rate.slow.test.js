import { LRUCache } from 'lru-cache'
import { Counter, DefaultDict, int, once } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { report } from '../limits/long.js'
import { Random } from '../proof/harness/random.js'
import { readGcide } from '../support/gcide.js'

const LENGTH = 300_000

/** Ranks below a million, each as likely as one over its rank. */
function zipf(length) {
  const random = new Random(14, 0)
  return Array.from({ length }, () => Math.floor(1e6 ** random.fraction()))
}

/** Each makes a cache of a size, as a function that uses a key and tells whether it was there. */
const CACHES = {
  lru(max) {
    const cache = new LRUCache({ max })
    return (key) => cache.get(key) ?? !cache.set(key, true)
  },
  add(maxKeys, keys) {
    const counts = new Counter({ keys, maxKeys })
    return (key) => counts.add(key) > 1
  },
  compute(maxKeys, keys) {
    const cache = new DefaultDict(once(int()), { keys, maxKeys })
    let calls = 0
    return (key) => cache.get(key).computeSync(() => calls) !== calls++
  },
}

/** The hit rates of `lru-cache` and of a dict, in percent. */
function hitRates(name, trace, size, way = 'add') {
  const [theirs, ours] = ['lru', way].map((cache) => {
    const use = CACHES[cache](size, typeof trace[0])
    return (100 * trace.filter((key) => use(key)).length) / trace.length
  })
  report(`${name}, ${size} keys, by ${way}: ${ours.toFixed(1)}% against ${theirs.toFixed(1)}% for lru-cache`)
  return { theirs, ours }
}

const SIZES = [
  [100, 'add', LENGTH / 3],
  [10_000, 'add', LENGTH],
  [1000, 'compute', LENGTH / 6],
]

test.for(SIZES)('on Zipf keys, %i keys by %s are within 2 points of lru-cache, or above', ([size, way, length]) => {
  const { theirs, ours } = hitRates('Zipf', zipf(length), size, way)
  expect(ours).toBeGreaterThan(theirs - 2)
})

test.for(SIZES)(
  'on words, %i keys by %s are within 2 points of lru-cache, or above',
  ([size, way, length], { skip }) => {
    const words = readGcide(skip).toString('latin1', 0, 3e6).match(/\w+/g).slice(0, length)
    const { theirs, ours } = hitRates('Words', words, size, way)
    expect(ours).toBeGreaterThan(theirs - 2)
  },
)

test('scans between Zipf keys cost no more than they do lru-cache', () => {
  const trace = zipf(100_000).map((key, i) => (i % 5000 < 2000 ? -1 - i : key))
  const { theirs, ours } = hitRates('Zipf with scans', trace, 1000)
  expect(ours).toBeGreaterThan(theirs)
})

test('a loop over a quarter more keys than fit gets hits, where lru-cache gets none', () => {
  const { theirs, ours } = hitRates(
    'A loop',
    range(50_000).map((i) => i % 1250),
    1000,
  )
  expect(theirs).toBe(0)
  expect(ours).toBeGreaterThan(10)
})
