// Keys whose hashes are equal, which only a test that knows the salts can make.
import { expect, test } from 'vitest'
import { newCache } from '../../src/keys/cache'

const HINT = { entry: 4096, stamp: 7 }

/** The line that each of the two ways to look a key up finds. */
const linesOf = (cache, key) => [cache.findAtTop(key), cache.findSlowly(key, undefined)]

function cacheWith(key) {
  const cache = newCache()
  cache.store(key, undefined, HINT, false)
  expect(linesOf(cache, key).map((line) => cache.entryAt(line))).toEqual([HINT.entry, HINT.entry])
  return cache
}

test("an integer does not find another dict's line", () => {
  const [first, second] = [cacheWith(1234), newCache()]
  expect(linesOf(second, 1234 ^ first.owner ^ second.owner)).toEqual([-1, -1])
  expect(second.hash).toBe(first.hash)
})

test("an integer does not find a string's line", () => {
  const cache = cacheWith('ab')
  const { hash } = cache
  expect(linesOf(cache, (2 << 27) ^ 98 ^ (97 << 7))).toEqual([-1, -1])
  expect(cache.hash).toBe(hash)
})

test("a string does not find another dict's line", () => {
  const [first, second] = [newCache(), newCache()]
  // The second dict samples two other characters, which make up for its other salt.
  const gap = first.owner ^ second.owner
  const key = String.fromCharCode(gap >> 14, 98 ^ (gap & 0x3fff), 97, 98)
  second.adopt([3, 2, 4])
  first.store(key, undefined, HINT, false)
  expect(linesOf(first, key)).not.toContain(-1)
  expect(linesOf(second, key)).toEqual([-1, -1])
  expect(second.hash).toBe(first.hash)
})

test('a string does not find the line of one that has the same samples', () => {
  const cache = cacheWith('xab')
  const { hash } = cache
  expect(linesOf(cache, 'yab')).toEqual([-1, -1])
  expect(cache.hash).toBe(hash)
})
