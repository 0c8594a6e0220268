// The timed cases. `ours` and each of `rivals` name a side, and the fastest rival counts. A `warm` case has many short
// rounds on one table; any other has a few long ones, each on a new table. `portable` cases also run in browsers.

export const K = 1000
export const M = 1_000_000
const ROUND = 200 * K
export const text = { type: 'text', usesText: true }
const cyrillic = { ...text, cyrillic: true, bytes: 15 * M }
const words = { type: 'words', usesText: true, bytes: 10 * M }
export const numbers = (distinct, more) => ({
  type: 'numbers',
  distinct,
  length: distinct > K ? 4 * M : ROUND,
  ...more,
})
const strings = (distinct, more) => ({ type: 'strings', distinct, length: distinct > K ? 3 * M : ROUND, ...more })
export const shaped = (shape, more) => strings(K, { shape, ...more })
const halfMillion = { type: 'strings', distinct: 500 * K, length: 2 * M, hasAll: true }

export const versus = (against, ...rivals) => ({ against, rivals })
const map = versus('Map', 'map', 'boxes')
const scan = versus('decode, scan and Map', 'scanMap', 'scanBoxes')
const merged = { ...scan, against: 'a Map in each, posted and merged' }
const mnemonist = versus('`mnemonist` DefaultMap of boxes', 'defaultMap')
export const table = { ...versus('a presized table on `Atomics`', 'atomicTable'), workers: 2 }
const alone = { ...versus('ourselves on 1', 'tokens'), rivalWorkers: 1 }
const mutexes = (call) => versus(`a Map of \`async-mutex\`, \`${call}\``, call)

export const warm = { warm: true }
export const portable = { portable: true }
export const two = { workers: 2 }
/** The time is for the whole run, on a table that is filled once. */
export const whole = { whole: true, warm: true, rounds: 15 }

export const row = (id, work, ours, input, ...more) => Object.assign({ id, work, ours, input }, ...more)

/** The rival is another way to do the same with this library. */
const againstOurs = { isAgainstOurs: true }

export const cases = [
  row('text', 'text to counts, 1 thread', 'tokens', text, scan, portable),
  row('text-2', 'text to counts, 2 workers', 'tokens', text, merged, portable, two),
  row('text-cyrillic', 'text that is not ASCII, 1 thread', 'tokens', cyrillic, scan),
  row('scale-2', 'text to counts, 2 workers', 'tokens', text, alone, two),
  row('scale-4', 'text to counts, 4 workers', 'tokens', text, alone, { workers: 4 }),
  row('scale-8', 'text to counts, 8 workers', 'tokens', text, alone, { workers: 8 }),

  row('number-1k', '`add(number)`', 'addNumber', numbers(K), map, warm, portable),
  row('number-pools', '`add(number)`, in a program with 4 pools', 'addInPools', numbers(K), map, warm),
  row('number-100k', '`add(number)`, 100 k keys', 'addNumber', numbers(100 * K, { length: M }), map, warm),
  row('number-1m', '`add(number)`, 1 M keys', 'addNumber', numbers(M), map),
  row('zipf', '`add(number)`, Zipf over 1 M keys', 'addNumber', numbers(M, { zipf: true }), map),
  row('count', '`count(number)`', 'count', numbers(K), versus('Map', 'countMap'), warm),
  row(
    'read-mostly',
    '95% `count`, 5% `add`, 100 k keys',
    'readMostly',
    numbers(100 * K),
    versus('Map', 'readMostlyMap'),
  ),
  row(
    'churn',
    '`add` and `delete` in turn',
    'churn',
    numbers(1000 * M, { length: ROUND }),
    versus('Map', 'churnMap'),
    warm,
  ),

  row('string-short', '`add`, the same short strings', 'addString', shaped('short'), map, warm),
  row('string-route', '`add`, the same routes', 'addString', shaped('route'), map, warm, portable),
  row('string-uuid', '`add`, the same UUIDs', 'addString', shaped('uuid'), map, warm),
  row('string-address', '`add`, the same IP addresses', 'addString', shaped('address'), map, warm),
  row('string-middle', '`add`, the same strings that differ in the middle', 'addString', shaped('middle'), map, warm),
  row('string-split', '`add`, routes fresh from a split', 'addString', shaped('route', { fresh: true }), map, warm),
  row('string-fresh', '`add`, words fresh from a split', 'addString', words, map),
  row('string-100k', '`add`, the same 100 k strings', 'addString', strings(100 * K, { length: M }), map, warm),
  row('mixed', 'a mix of four dicts', 'mixed', shaped('route'), versus('four Maps', 'mixedMaps'), warm),
  row('string-1m', '`add`, the same 1 M strings', 'addString', strings(M), map),

  row('all-1k', '`addAll(Uint32Array)`', 'addAll', numbers(K), map, warm),
  row('all-1m', '`addAll(Uint32Array)`, 1 M keys', 'addAll', numbers(M), map),
  row('zipf-all', '`addAll(Uint32Array)`, Zipf over 1 M keys', 'addAll', numbers(M, { zipf: true }), map),
  row('all-numbers', '`addAll(number[])`', 'addAll', numbers(K, { plain: true }), map, warm),
  row('all-strings', '`addAll(string[])`', 'addAllStrings', shaped('route'), map, warm),

  row('ref-1k', '`get(key).add()`', 'getAdd', shaped('short'), mnemonist, warm),
  row('ref-100k', '`get(key).add()`, 100 k strings', 'getAdd', strings(100 * K, { length: M }), mnemonist, warm),
  row('ref-fresh', '`get(key).add()`, words fresh from a split', 'getAdd', words, mnemonist),
  row('ref-1m', '`get(key).add()`, the same 1 M strings', 'getAdd', strings(M), mnemonist),
  row('held', '8 held refs in turn', 'heldRefs', numbers(8), versus('`Atomics.add`', 'eightCells'), warm),
  row(
    'struct',
    '`get(key)`, then 4 fields of a struct',
    'fields',
    shaped('route'),
    versus('a Map of objects', 'objects'),
    warm,
  ),
  row(
    'struct-number',
    'the same with number keys',
    'numberFields',
    numbers(K),
    versus('a Map of objects', 'objects'),
    warm,
  ),
  row(
    'nested',
    '`get(a).add(b)`, 8 numbers in each',
    'nested',
    shaped('short'),
    versus('a Map of Maps', 'nestedMaps'),
    warm,
  ),
  row(
    'nested-strings',
    '`get(a).add(b)`, 4 strings in each',
    'nestedStrings',
    shaped('route'),
    versus('a Map of Maps', 'nestedStringMaps'),
    warm,
  ),

  row(
    'json',
    '`peek` of a 150-byte `json`',
    'peekJson',
    shaped('short'),
    versus('a Map of texts, and `JSON.parse`', 'parseTexts'),
    warm,
  ),
  row(
    'json-write',
    '`get(key).write` of a 130-byte `json`',
    'writeJson',
    shaped('short', { length: 20 * K }),
    versus('a Map of texts, and `JSON.stringify`', 'stringifyTexts'),
    warm,
  ),
  row('push', '`get(key).push(number)`', 'push', shaped('short'), versus('a Map of arrays', 'arrays'), { rounds: 40 }),
  row('write', '`get(key).write` of a short text', 'write', shaped('short'), versus('Map', 'setTexts'), warm),
  row(
    'store',
    '`set` of a short text',
    'store',
    shaped('short'),
    versus('`get(key).write`', 'write'),
    warm,
    againstOurs,
  ),
  row(
    'store-100k',
    '`set` of a short text, 100 k keys',
    'store',
    strings(100 * K, { length: M }),
    versus('`get(key).write`', 'write'),
    warm,
    againstOurs,
  ),
  row('once', '`computeSync` of a stored text', 'computeSync', shaped('short'), versus('Map', 'memoize'), warm),

  row('walk', '`for…of`, 500 k keys', 'walk', halfMillion, versus('Map', 'walkMap'), whole),
  row('total', '`total()`, 500 k keys', 'total', halfMillion, versus('one pass over a Map', 'totalOfMap'), whole),
  row(
    'most-common',
    '`mostCommon(10)`, 500 k keys',
    'mostCommon',
    halfMillion,
    versus('one pass over a Map', 'topOfMap'),
    whole,
  ),
  row(
    'drain',
    '`drain` and refill, 500 k keys',
    'drain',
    halfMillion,
    versus('`[...map]`, `clear` and refill', 'copyAndClear'),
    whole,
  ),

  row(
    'hot',
    '`add` of one hot key, 2 workers',
    'addNumber',
    numbers(1, { length: 4 * M }),
    versus('`Atomics.add` on one cell', 'oneCell'),
    two,
    portable,
  ),
  row(
    'sharedmap',
    '`add(string)`, 2 workers',
    'addString',
    strings(K, { length: 400 * K }),
    versus('`sharedmap`', 'sharedMap'),
    two,
  ),
  row('table-1k', '`add(number)`, 2 workers', 'addNumber', numbers(K, { length: 4 * M }), table),
  row('table-1m', '`add(number)`, 1 M keys, 2 workers', 'addNumber', numbers(M), table),
  row('table-all-1k', '`addAll`, 2 workers', 'addAll', numbers(K, { length: 4 * M }), table),
  row('table-all-1m', '`addAll`, 1 M keys, 2 workers', 'addAll', numbers(M), table),

  row('lock-sync', '`lockSync`, uncontended', 'lockSync', strings(K, { length: 50 * K }), mutexes('acquire'), warm),
  row(
    'lock-with',
    '`withLock`, uncontended',
    'withLock',
    strings(K, { length: 50 * K }),
    mutexes('runExclusive'),
    warm,
  ),
  row(
    'lock-hand-over',
    "one key's lock handed over, 2 workers",
    'handOver',
    numbers(1, { length: 20 * K }),
    { rivals: [] },
    two,
  ),
]
