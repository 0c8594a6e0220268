// Both sides of the cases that read a whole table out: its highest keys with its total, and its columns.
import { Counter } from 'shared-defaultdict'
import { pool } from './ours.js'

const HIGHEST = 20

function counterOf(keys) {
  const counts = new Counter({ keys: typeof keys[0], pool: pool() })
  counts.addAll(keys)
  return counts
}

function mapOf(keys) {
  const counts = new Map()
  for (let i = 0; i < keys.length; i++) counts.set(keys[i], (counts.get(keys[i]) ?? 0) + 1)
  return counts
}

export const topAndTotal = {
  prepare: counterOf,
  run: (counts) => [...counts.mostCommon(HIGHEST), ['total', counts.total()]],
}

/** One pass does both, and looks no further at a key whose count is too low. */
export const topAndTotalOfMap = {
  prepare: mapOf,
  run(counts) {
    const best = []
    let total = 0
    let lastKey
    let lastCount = -Infinity
    counts.forEach((count, key) => {
      total += count
      if (count < lastCount || (count === lastCount && key > lastKey)) return
      best.push([key, count])
      best.sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1))
      if (best.length > HIGHEST) best.pop()
      if (best.length === HIGHEST) [lastKey, lastCount] = best[HIGHEST - 1]
    })
    return [...best, ['total', total]]
  },
}

/** The pairs to check are made only when they are asked for, outside the timing. */
function* pairsOf({ key, value }) {
  for (let row = 0; row < key.length; row++) yield [key[row], value[row]]
}

export const toColumns = { prepare: counterOf, run: (counts) => pairsOf(counts.toColumns()) }

/** The loop that most people write. */
export const pushedColumns = {
  prepare: mapOf,
  run(counts) {
    const key = []
    const value = []
    for (const [each, count] of counts) {
      key.push(each)
      value.push(count)
    }
    return pairsOf({ key, value })
  },
}

function floatsOf(numbers, length) {
  const floats = new Float64Array(length)
  let row = 0
  for (const number of numbers) floats[row++] = number
  return floats
}

/** The fastest loop that was found. A `Map` has its strings already, so it copies only their addresses. */
export const presizedColumns = {
  prepare: mapOf,
  run(counts) {
    const [first] = counts.keys()
    const key = typeof first === 'number' ? floatsOf(counts.keys(), counts.size) : [...counts.keys()]
    return pairsOf({ key, value: floatsOf(counts.values(), counts.size) })
  },
}
