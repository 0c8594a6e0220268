// Expiry, eviction, the kinds that aggregate, and saving. The rows have the form of those in cases.js.
import { K, M, numbers, row, shaped, table, text, two, versus, warm, whole } from './cases.js'

const windows = versus('a Map of `{ count, resetAt }`, and `Date.now()`', 'windows')
const zipf = numbers(M, { zipf: true, length: 2 * M })
const objects = versus('a Map of objects', 'statsObjects')
const observe = versus("`prom-client`'s `observe`", 'observe')
const counts = { ...whole, rounds: 9 }

export const featureCases = [
  row('ttl', '`add(number)` with a `ttl`', 'addWithTtl', numbers(K), windows, warm),
  row('ttl-address', 'the same for IP addresses', 'addStringWithTtl', shaped('address'), windows, warm),
  row('bound', '`add` with `maxKeys: 10_000`, Zipf over 1 M keys', 'addWithBound', zipf, versus('`lru-cache`', 'lru')),
  row(
    'bound-2',
    'the same on 2 workers',
    'addWithBound',
    zipf,
    versus('an `lru-cache` of 5,000 in each', 'lruInEach'),
    two,
  ),
  row(
    'bound-bytes',
    'texts of 0.5 to 500 kB in 32 MiB with `evict`, Zipf over 1 M keys',
    'pagesInPool',
    numbers(M, { zipf: true, length: 100 * K }),
    versus('`lru-cache` with `maxSize`, which copies no text', 'pagesInLru'),
  ),

  row('stats-all', '`stats`: `addAll` of two typed arrays', 'statsInBulk', numbers(K), objects, warm),
  row('stats', '`stats`: `get(route).add(x)`', 'statsByKey', shaped('route'), objects, warm),
  row('histogram', '`histogram({ bounds })`: `get(route).add(x)`', 'boundedHistogram', shaped('route'), observe, warm),
  row('histogram-open', '`histogram()`: the same', 'openHistogram', shaped('route'), observe, warm),
  row('set', '`set`: `get(route).add(number)`', 'addToSet', shaped('route'), versus('a Map of Sets', 'sets'), warm),
  row(
    'distinct',
    '`distinct`: the same',
    'addDistinct',
    shaped('route'),
    versus('a Map of Sets', 'exactDistinct'),
    warm,
  ),
  row(
    'buffer',
    '`buffer().add(number)`, with its flushes',
    'buffered',
    numbers(K),
    versus('Map', 'map', 'boxes'),
    warm,
  ),
  row('buffer-2', 'the same on 2 workers', 'buffered', numbers(K, { length: 4 * M }), table),

  row(
    'save',
    '`serialize` of the counts of the text',
    'save',
    text,
    versus('`v8.serialize` of a Map', 'saveMap'),
    counts,
  ),
  row('restore', '`restore` of them', 'restore', text, versus('`v8.deserialize`', 'restoreMap'), counts),
  row('round-trip', 'both in turn', 'roundTrip', text, versus('both of `v8`', 'roundTripMap'), counts),
]
