// Group-by over columns, and over the bytes of `name;12.3` lines: ours, and a loop over a `Map`.
import { attach, DefaultDict, distinct, float, histogram, set, stats, struct } from 'shared-defaultdict'
import { pool } from './ours.js'

/** The values have one decimal, so this sum is the same in any order. */
export const pairOf = (key, { count, sum, min, max }) => [[key, Math.round(sum * 10), min + 0, max + 0].join(), count]

function* summariesOf(groups) {
  for (const [key, summary] of groups) yield pairOf(key, summary)
}

function* sumsOf(groups) {
  for (const [key, sum] of groups) yield [key, Math.round((sum.value ?? sum) * 10)]
}

/** A dict is freed outside the timing, as a rival's table is. */
function dictsOf(kind) {
  return {
    create: ({ shape }) => new DefaultDict(kind, { keys: shape ? 'string' : 'number', pool: pool() }),
    discard: (dict) => dict.dispose(),
  }
}

export const ourGroups = { ...dictsOf(stats()), entries: summariesOf, share: (dict) => dict.share(), open: attach }

export const ROW_OPTIONS = { key: 0, value: 1, delimiter: ';' }

export const rowsOfBytes = {
  ...ourGroups,
  async run(dict, bytes, index = 0, count = 1) {
    await dict.addRows(bytes, { ...ROW_OPTIONS, part: { index, count } })
  },
}

function addAll(dict, { keys, values }) {
  dict.addAll(keys, values)
}

function addEach(dict, { keys, values }) {
  for (let i = 0; i < keys.length; i++) dict.get(keys[i]).add(values[i])
}

export const statsOfColumns = { ...ourGroups, run: addAll }
export const statsOneByOne = { ...ourGroups, run: addEach }
export const floatsOfColumns = { ...dictsOf(float()), entries: sumsOf, run: addAll }

const histograms = { ...dictsOf(histogram()), entries: summariesOf }
export const histogramsOfColumns = { ...histograms, run: addAll }
export const histogramsOneByOne = { ...histograms, run: addEach }

const sets = {
  ...dictsOf(set({ keys: 'number' })),
  entries: (dict) => Array.from(dict, ([key, { size }]) => [key, size]),
}
export const setsOfColumns = { ...sets, run: addAll }
export const setsOneByOne = { ...sets, run: addEach }

const estimates = dictsOf(distinct({ keys: 'number' }))
export const estimatesOfColumns = { ...estimates, run: addAll }
export const estimatesOneByOne = { ...estimates, run: addEach }

const records = {
  ...dictsOf(struct({ summary: stats(), total: float() })),
  entries: (dict) => Array.from(dict, ([key, { summary, total }]) => pairOf(key, { ...summary, sum: total })),
}
export const recordsOfColumns = {
  ...records,
  run: (dict, table) => void dict.addColumns(table, { key: 'keys', value: { summary: 'values', total: 'values' } }),
}
export const recordsOneByOne = {
  ...records,
  run(dict, { keys, values }) {
    for (let i = 0; i < keys.length; i++) {
      const { summary, total } = dict.get(keys[i])
      summary.add(values[i])
      total.add(values[i])
    }
  },
}

function addToMap(groups, key, value) {
  const group = groups.get(key)
  if (group === undefined) groups.set(key, { count: 1, sum: value, min: value, max: value })
  else {
    group.count += 1
    group.sum += value
    if (value < group.min) group.min = value
    if (value > group.max) group.max = value
  }
}

export const mapGroups = { create: () => new Map(), entries: summariesOf }

export const statsInMap = {
  ...mapGroups,
  run(groups, { keys, values }) {
    for (let i = 0; i < keys.length; i++) addToMap(groups, keys[i], values[i])
  },
}

/** A box is changed in place, which saves the second lookup of `set`. */
export const floatsInMap = {
  create: () => new Map(),
  entries: sumsOf,
  run(groups, { keys, values }) {
    for (let i = 0; i < keys.length; i++) {
      const box = groups.get(keys[i])
      if (box === undefined) groups.set(keys[i], { value: values[i] })
      else box.value += values[i]
    }
  },
}

/** It splits nothing, and knows nothing of quotes. */
export async function addLinesToMap(groups, chunks) {
  const decoder = new TextDecoder()
  let rest = ''
  for await (const chunk of chunks) {
    const text = rest + decoder.decode(chunk, { stream: true })
    let start = 0
    for (let end = text.indexOf('\n'); end >= 0; start = end + 1, end = text.indexOf('\n', start)) {
      const middle = text.indexOf(';', start)
      addToMap(groups, text.slice(start, middle), Number(text.slice(middle + 1, end)))
    }
    rest = text.slice(start)
  }
}

export const CHUNK_BYTES = 2 ** 20

function* chunksOf(bytes) {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES)
}

export const bytesInMap = { ...mapGroups, run: (groups, bytes) => addLinesToMap(groups, chunksOf(bytes)) }
