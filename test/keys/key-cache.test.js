// The key cache by itself. A wrong slot would be a wrong count, and a cache that never hits would only show as a slow benchmark.
import { expect, test } from 'vitest'
import { Lookup, newKeyCache } from '../../src/engine/key-cache'
import { times } from '../support/counting.js'

const FOUND = { entry: 4096, version: 7 }

function cacheWith(key, parent) {
  const cache = newKeyCache()
  cache.store(key, parent, FOUND)
  const slot = cache.find(key, parent)
  expect([cache.entryAt(slot), cache.versionAt(slot)]).toEqual([FOUND.entry, FOUND.version])
  return cache
}

/** Looks each key up as a dict does, and returns how many were hits. */
function hitsOf(cache, keys) {
  return keys.filter((key) => {
    const slot = cache.find(key)
    if (slot === Lookup.Wanted) cache.store(key, undefined, FOUND)
    return slot >= 0
  }).length
}

// Only a test that knows the salts can make keys whose hashes are equal.

test("an integer does not find another dict's slot", () => {
  const [first, second] = [cacheWith(1234), newKeyCache()]
  const twin = 1234 ^ first.owner ^ second.owner
  expect(second.hashOf(twin)).toBe(first.hashOf(1234))
  expect(second.find(twin)).toBeLessThan(0)
})

test("an integer does not find a string's slot", () => {
  const cache = cacheWith('ab')
  const twin = cache.sample('ab')
  expect(cache.hashOf(twin)).toBe(cache.hashOf('ab'))
  expect(cache.find(twin)).toBeLessThan(0)
})

test("a string does not find another dict's slot", () => {
  const [first, second] = [cacheWith('key'), newKeyCache()]
  second.hashOf = (key) => first.hashOf(key)
  expect(second.find('key')).toBeLessThan(0)
})

test('a string does not find the slot of one that has the same samples', () => {
  const cache = cacheWith('xab')
  expect(cache.hashOf('yab')).toBe(cache.hashOf('xab'))
  expect(cache.find('yab')).toBeLessThan(0)
})

test("a nested key is not found below another parent, or below a later user of its parent's address", () => {
  const cache = cacheWith('key', { entry: 800, version: 1 })
  expect(cache.find('key', { entry: 808, version: 1 })).toBeLessThan(0)
  expect(cache.find('key', { entry: 800, version: 2 })).toBeLessThan(0)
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
  const wanted = (from) => times(200_000, (i) => cache.find(from + i)).filter((slot) => slot === Lookup.Wanted).length
  wanted(0)
  expect(wanted(200_000)).toBeLessThan(200_000 / 50)
})
