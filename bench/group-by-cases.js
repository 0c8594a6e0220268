// Group-by: rows and columns in, and columns out. The rows have the form of those in cases.js.
import { K, M, portable, row, two, versus, warm, whole } from './cases.js'

/** DuckDB and Arquero are installed by `npm ci --prefix bench/rivals`. A browser never asks. */
const installed = {
  async missing() {
    const { existsSync } = await import('node:fs')
    return (
      !existsSync(new URL('./rivals/node_modules', import.meta.url)) && 'bench/rivals (npm ci --prefix bench/rivals)'
    )
  },
}

const named = (count) => count.toLocaleString('en-US')
const file = (distinct, more) => ({ type: 'file', shape: 'name', distinct, length: 5 * M, ...more })
const columns = (distinct, more) => ({ type: 'columns', distinct, length: 2 * M, ...more })
const duckDb = { ...versus('DuckDB', 'rowsInDuckDb'), ...installed, rounds: 5 }
const map = versus('a `Map` of objects', 'statsInMap')
const fromFile = (groups) => `a CSV file to \`stats\`, ${named(groups)} groups`
const fromColumns = (kind, groups) => `\`addAll\` of typed arrays to \`${kind}\`, ${named(groups)} groups`
const million = { type: 'strings', distinct: M, length: 3 * M, hasAll: true }

function twoThreads(groups) {
  const input = file(groups, { threads: 2 })
  const work = `${fromFile(groups)}, 2 workers`
  return [
    row(`rows-${groups}-2`, work, 'rowsOfFile', input, duckDb, two, {
      against: 'DuckDB on 2 threads',
      rivalWorkers: 0,
    }),
    row(`rows-${groups}-scale`, work, 'rowsOfFile', input, versus('ourselves on 1', 'rowsOfFile'), two, {
      rivalWorkers: 1,
      rounds: 5,
    }),
  ]
}

/** A bulk call against the single calls that it replaces. */
function againstLoop(id, kind, bulk, loop) {
  return [100, 100 * K].map((groups) =>
    row(
      `loop-${id}-${groups}`,
      `columns to ${kind}, ${named(groups)} groups`,
      bulk,
      columns(groups, { length: M / 2 }),
      versus('our single calls', loop),
      { rounds: 3, isAgainstOurs: true },
    ),
  )
}

export const groupByCases = [
  ...[400, 10 * K, 500 * K].flatMap((groups) => [
    row(`rows-${groups}`, fromFile(groups), 'rowsOfFile', file(groups), duckDb),
    row(`rows-${groups}-stream`, `${fromFile(groups)}, from a read stream`, 'rowsOfStream', file(groups), duckDb),
  ]),
  ...[10 * K, 500 * K].flatMap(twoThreads),
  row('rows-map', fromFile(10 * K), 'rowsOfFile', file(10 * K), versus('a loop over a `Map`', 'fileInMap'), {
    rounds: 5,
  }),
  row('rows-arquero', fromFile(10 * K), 'rowsOfFile', file(10 * K), versus('Arquero', 'rowsInArquero'), installed, {
    rounds: 3,
  }),
  row(
    'rows-bytes',
    'CSV bytes to `stats`, 10,000 groups',
    'rowsOfBytes',
    file(10 * K, { type: 'lines', length: 2 * M }),
    versus('a loop over a `Map`', 'bytesInMap'),
    portable,
  ),
  row(
    'rows-bytes-scale',
    'CSV bytes in memory to `stats`, 10,000 groups, 2 workers',
    'rowsOfBytes',
    file(10 * K, { type: 'lines' }),
    versus('ourselves on 1', 'rowsOfBytes'),
    two,
    { rivalWorkers: 1, rounds: 5 },
  ),

  ...[700, 6 * K, 30 * K, 300 * K].map((groups) =>
    row(
      `columns-${groups}`,
      fromColumns('stats', groups),
      'statsOfColumns',
      columns(groups),
      map,
      groups === 6 * K && portable,
    ),
  ),
  row(
    'columns-float',
    fromColumns('float', 6 * K),
    'floatsOfColumns',
    columns(6 * K),
    versus('a `Map` of boxes', 'floatsInMap'),
  ),
  row(
    'columns-arquero',
    fromColumns('stats', 6 * K),
    'statsOfColumns',
    columns(6 * K),
    versus('Arquero', 'columnsInArquero'),
    installed,
  ),
  ...againstLoop('histogram', '`histogram`', 'histogramsOfColumns', 'histogramsOneByOne'),
  ...againstLoop('set', '`set`', 'setsOfColumns', 'setsOneByOne'),
  ...againstLoop('distinct', '`distinct`', 'estimatesOfColumns', 'estimatesOneByOne'),
  ...againstLoop('struct', 'a struct', 'recordsOfColumns', 'recordsOneByOne'),

  row(
    'top-total',
    '`mostCommon(20)` and `total()`, 1 M keys',
    'topAndTotal',
    million,
    versus('one pass over a `Map`', 'topAndTotalOfMap'),
    whole,
  ),
  row(
    'to-columns',
    '`toColumns()`, 1 M string keys',
    'toColumns',
    million,
    versus('`for…of` over a `Map`, and `push`', 'pushedColumns'),
    whole,
  ),
  row(
    'to-columns-presized',
    '`toColumns()`, 1 M string keys',
    'toColumns',
    million,
    versus('spreading the keys of a `Map`', 'presizedColumns'),
    whole,
  ),
  row(
    'to-columns-numbers',
    '`toColumns()`, 1 M number keys',
    'toColumns',
    { ...million, type: 'numbers' },
    versus('the faster of those two', 'pushedColumns', 'presizedColumns'),
    whole,
  ),
]

/** A bulk call against its loop, on both sides of where `src/bulk/break-even.ts` turns to the pipeline. */
function batchCasesOf(kind, call, shape) {
  const loop = { ...versus('our single calls', `${kind}ByLoop`), ...warm, rounds: 6, isAgainstOurs: true }
  const keys = shape ?? 'number'
  return [100, 5 * K, 200 * K].flatMap((distinct) =>
    [100, 2500, 50 * K].map((rows) =>
      row(
        `batch-${kind}-${call.toLowerCase()}-${keys}-${distinct}-${rows}`,
        `\`add${call}\` of ${named(rows)} rows to ${kind}, ${named(distinct)} ${keys} keys`,
        `${kind}ByAdd${call}`,
        { type: 'batches', shape, distinct, rows, length: 200 * K },
        loop,
      ),
    ),
  )
}

export const batchCases = ['counts', 'stats'].flatMap((kind) =>
  ['All', 'Columns'].flatMap((call) => [undefined, 'short'].flatMap((shape) => batchCasesOf(kind, call, shape))),
)

const GROUP_COUNTS = [10, 100, K, 10 * K, 100 * K, M, 3 * M]

/** A line of the chart. Each group has two rows or more, on average. */
function series(id, label, spec, ours, rival) {
  const points = GROUP_COUNTS.map((distinct) => {
    const input = { ...spec, distinct, length: Math.max(M, 2 * distinct), hasAll: !spec.zipf }
    const rounds = distinct < M ? 5 : 2
    return row(`sweep-${id}-${distinct}`, `${label}, ${named(distinct)} groups`, ours, input, rival, { rounds })
  })
  return { label, points }
}

function panel(id, title, type, shapes, ours, rival) {
  const lines = Object.entries(shapes).flatMap(([name, shape]) => [
    series(`${id}-${name}`, `${name} keys, uniform`, { type, shape }, ours, rival),
    series(`${id}-${name}-zipf`, `${name} keys, skewed`, { type, shape, zipf: true }, ours, rival),
  ])
  return { title, lines }
}

/** The panels of the chart. */
export const sweep = [
  panel('rows', 'A CSV file to stats, against DuckDB', 'file', { short: 'name', long: 'middle' }, 'rowsOfFile', duckDb),
  panel(
    'columns',
    'addAll to stats, against our single calls',
    'columns',
    { number: undefined, long: 'middle' },
    'statsOfColumns',
    {
      ...versus('our single calls', 'statsOneByOne'),
      isAgainstOurs: true,
    },
  ),
]

export const sweepCases = sweep.flatMap(({ lines }) => lines.flatMap(({ points }) => points))
