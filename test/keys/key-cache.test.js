// The key cache by itself. A wrong slot would be a wrong count, and a cache that never hits would only show as a slow benchmark.
import { expect, test } from 'vitest'
import { Lookup, newKeyCache } from '../../src/engine/key-cache'
import { times } from '../support/counting.js'

const FOUND = { entry: 4096, version: 7 }

/** Whether either way of looking a key up finds a slot for it. */
const hits = (cache, key, parent) => (!parent && cache.find(key) >= 0) || cache.search(key, parent) >= 0

function cacheWith(key, parent) {
  const cache = newKeyCache()
  cache.store(key, parent, FOUND)
  const slot = cache.search(key, parent)
  expect([cache.entryAt(slot), cache.versionAt(slot)]).toEqual([FOUND.entry, FOUND.version])
  if (!parent) expect(cache.find(key)).toBe(slot)
  return cache
}

function hashOf(cache, key) {
  cache.search(key)
  return cache.lastHash
}

/** Looks each key up as a dict does, and returns how many were hits. */
function hitsOf(cache, keys) {
  return keys.filter((key) => {
    const found = cache.pays ? cache.find(key) : Lookup.Miss
    const slot = found >= 0 ? found : cache.search(key)
    if (slot === Lookup.Wanted) cache.store(key, undefined, FOUND)
    return slot >= 0
  }).length
}

// Only a test that knows the salts can make keys whose hashes are equal.

test("an integer does not find another dict's slot", () => {
  const [first, second] = [cacheWith(1234), newKeyCache()]
  const twin = 1234 ^ first.owner ^ second.owner
  expect(hashOf(second, twin)).toBe(hashOf(first, 1234))
  expect(hits(second, twin)).toBe(false)
})

test("an integer does not find a string's slot", () => {
  const cache = cacheWith('ab')
  const twin = (2 << 27) ^ 'b'.charCodeAt(0)
  expect(hashOf(cache, twin)).toBe(hashOf(cache, 'ab'))
  expect(hits(cache, twin)).toBe(false)
})

test("a string does not find another dict's slot", () => {
  const [first, second] = [cacheWith('key'), newKeyCache()]
  // The second cache samples another character, and its salt makes up for the difference.
  second.setSamples([2])
  second.owner = first.owner ^ 'y'.charCodeAt(0) ^ 'e'.charCodeAt(0)
  expect(hashOf(second, 'key')).toBe(hashOf(first, 'key'))
  expect(hits(second, 'key')).toBe(false)
})

test('a string does not find the slot of one that has the same samples', () => {
  const cache = cacheWith('xab')
  expect(hashOf(cache, 'yab')).toBe(hashOf(cache, 'xab'))
  expect(hits(cache, 'yab')).toBe(false)
})

test("a nested key is not found below another parent, or below a later user of its parent's address", () => {
  const cache = cacheWith('key', { entry: 800, version: 1 })
  expect(hits(cache, 'key', { entry: 808, version: 1 })).toBe(false)
  expect(hits(cache, 'key', { entry: 800, version: 2 })).toBe(false)
})

test.each([
  ['integers', (i) => i * 4096],
  ['strings that differ at the end', (i) => `key-${i}`],
  ['strings that differ at the start', (i) => `${i}/a/long/tail/that/is/always/the/same`],
  ['strings that differ in several places', (i) => `a/${i}/b/${i % 7}/c`],
])('a few thousand %s nearly all come to hit', (_, keyOf) => {
  const cache = newKeyCache()
  const keys = times(2500, keyOf)
  for (let round = 0; round < 400; round++) hitsOf(cache, keys)
  expect(hitsOf(cache, keys)).toBeGreaterThan(2400)
})

test('the cache wants few of the keys that seldom come again', () => {
  const cache = newKeyCache()
  const wanted = (from) => times(200_000, (i) => cache.search(from + i)).filter((slot) => slot === Lookup.Wanted).length
  wanted(0)
  expect(wanted(200_000)).toBeLessThan(200_000 / 50)
})
