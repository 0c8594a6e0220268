// The bytes and miss rates that go with the rows of feature-cases.js. They have the form of those in gauges.js.
import v8 from 'node:v8'
import { LRUCache } from 'lru-cache'
import { Counter, DefaultDict, distinct, set } from 'shared-defaultdict'
import { bytesEach } from './gauges.js'
import { startTeam } from './harness/team.js'
import { readText } from './harness/text.js'
import { inputOf } from './inputs.js'
import { CACHE_BYTES, lengthOf, lruPages, MAX_KEYS, missesOf, ourPages, readThrough } from './sides/bounds.js'
import { countsOf } from './sides/saved.js'

const ZIPF = { type: 'numbers', distinct: 1_000_000, length: 2_000_000, zipf: true }
const zipf = () => inputOf(ZIPF)()
const percent = (misses, calls) => [(100 * misses) / calls]

function missRate(id, work, keysOf) {
  const measure = () => {
    const keys = keysOf()
    const counts = new Counter({ keys: typeof keys[0], maxKeys: MAX_KEYS })
    let misses = 0
    for (const key of keys) if (counts.add(key) === 1) misses++
    return [percent(misses, keys.length), percent(missesOf(new LRUCache({ max: MAX_KEYS }), keys), keys.length)]
  }
  return {
    id: `misses-${id}`,
    work: `calls that miss in 10,000 keys: ${work}`,
    against: '`lru-cache`',
    unit: '%',
    measure,
  }
}

/** `maxSizeOf` gives the rival's bound from the bytes of the texts that our cache holds at the end. */
function missRateOfPages(id, against, maxSizeOf) {
  const measure = () => {
    const keys = zipf().subarray(0, 400_000)
    const ours = ourPages()
    const { misses } = readThrough(ours, keys)
    const held = [...ours.cache.keys()].reduce((bytes, key) => bytes + lengthOf(key), 0)
    return [percent(misses, keys.length), percent(readThrough(lruPages(maxSizeOf(held)), keys).misses, keys.length)]
  }
  return { id, work: 'calls that miss in 32 MiB: Zipf, texts of 0.5 to 500 kB', against, unit: '%', measure }
}

async function missesOfTwo() {
  const team = await startTeam(2, ZIPF)
  const counts = new Counter({ keys: 'number', maxKeys: MAX_KEYS })
  await team.each({ name: 'addWithBound', shared: counts.share() })
  const [first, second] = await team.each({ name: 'lruMisses' })
  await team.stop()
  return [percent(counts.size + counts.removed.evicted, ZIPF.length), percent(first + second, ZIPF.length)]
}

function bytesOfMembers(name, kind, keys, members) {
  const each = (add) => (key, i) => {
    for (let member = 0; member < members; member++) add(key, i * members + member)
  }
  const ours = (forKeys) => {
    const pages = new DefaultDict(kind)
    forKeys(each((key, member) => pages.get(key).add(member)))
    return pages
  }
  const rival = (map, ...key) => each((key, member) => map.set(key, (map.get(key) ?? new Set()).add(member)))(...key)
  const work = `bytes for a \`${name}\` of ${members.toLocaleString('en')} numbers`
  return {
    id: `bytes-${name}`,
    work,
    against: "a Map of Sets' heap",
    unit: 'B',
    measure: () => bytesEach(keys, ours, rival),
  }
}

export const featureGauges = [
  missRate('zipf', 'Zipf over 1 M', zipf),
  missRate('words', 'the words of the text', () => inputOf({ type: 'words', bytes: 10_000_000 }, readText())()),
  missRate('scan', 'Zipf, where every other 20,000 calls are a scan', () =>
    zipf().map((key, i) => (Math.floor(i / 20_000) % 2 ? 2 ** 30 + i : key)),
  ),
  missRate('loop', 'a loop over 12,000', () => Array.from({ length: 1_200_000 }, (_, i) => i % 12_000)),
  {
    id: 'misses-2',
    work: 'calls that miss in 10,000 keys: Zipf on 2 workers',
    against: 'an `lru-cache` of 5,000 in each',
    unit: '%',
    measure: missesOfTwo,
  },
  missRateOfPages('misses-bytes', '`lru-cache` that holds as many bytes of text', (held) => held),
  missRateOfPages('misses-limit', '`lru-cache` with a `maxSize` of 32 MiB', () => CACHE_BYTES),
  {
    id: 'bytes-ttl',
    work: 'bytes a key with a `ttl`, 1 M keys of 15 characters',
    against: 'a Map of `{ count, resetAt }`',
    unit: 'B',
    measure: () =>
      bytesEach(
        1_000_000,
        (keys) => {
          const hits = new Counter({ ttl: 3_600_000 })
          keys((key) => hits.add(key))
          return hits
        },
        (map, key) => map.set(key, { count: 1, resetAt: Date.now() + 3_600_000 }),
      ),
  },
  bytesOfMembers('set', set({ keys: 'number' }), 10_000, 100),
  bytesOfMembers('distinct', distinct({ keys: 'number' }), 100, 10_000),
  {
    id: 'bytes-saved',
    work: 'the saved counts of the text',
    against: '`v8.serialize` of a Map',
    unit: 'MB',
    measure() {
      const counts = countsOf(readText())
      return [[counts.serialize().length / 1e6], [v8.serialize(new Map(counts)).length / 1e6]]
    },
  },
]
