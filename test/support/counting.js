// Plain references for the tests of Counter.
import { isDeepStrictEqual } from 'node:util'
import { expect } from 'vitest'

/** The tokens of a text, by the default separators. */
export const tokensOf = (text) => text.split(/\s+/).filter(Boolean)

export const times = (length, fn) => Array.from({ length }, (_, i) => fn(i))

export function tally(keys, deltas, counts = new Map()) {
  for (const [i, key] of keys.entries()) counts.set(key, (counts.get(key) ?? 0) + (deltas?.[i] ?? 1))
  return counts
}

/** Compares in linear time, which `toEqual` does not for maps. Not for byte keys. */
export function expectCounts(counter, expected) {
  const entries = [...counter]
  const wrong = entries.filter(([key, count]) => !isDeepStrictEqual(count, expected.get(key)))
  expect(wrong.slice(0, 5).map(([key, count]) => ({ key, count, expected: expected.get(key) }))).toEqual([])
  expect([entries.length, new Map(entries).size, counter.size]).toEqual(Array(3).fill(expected.size))
}

/** The error that `fn` throws. */
export function errorOf(fn) {
  try {
    fn()
  } catch (error) {
    return error
  }
  throw new Error('Nothing was thrown')
}

/** Adds `keyOf(0)`, `keyOf(1)` and so on until the pool is full, and returns the keys that fitted. */
export function fill(counter, keyOf = (i) => `key-${i}`) {
  const keys = []
  const error = errorOf(() => {
    for (let key = keyOf(0); ; key = keyOf(keys.push(key))) counter.add(key)
  })
  expect(error.code).toBe('ERR_POOL_FULL')
  return keys
}
