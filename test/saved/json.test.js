// A file may hold JSON that a write would refuse, or that is spelled otherwise. It must open all the same.
import { readFileSync } from 'node:fs'
import { attach, DefaultDict, json, list, once, Pool, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { blocksOf, tokensOf } from './reader.js'
import { contentOf, fileOf } from './writer.js'

const pool = new Pool()

function fileWith(kind, ...tokens) {
  const [[signature]] = blocksOf(new DefaultDict(kind, { pool }).serialize()).map(tokensOf)
  return fileOf(1, contentOf(signature, ...Array(4).fill(undefined)), contentOf('key', ...tokens), [])
}

function depthOf(value) {
  let depth = 0
  for (let part = value; part; part = part[0]) depth++
  return depth
}

test.each([
  ['json', json(), [], (value) => value],
  ['a list', list(json()), [1], ([item]) => item],
  ['a once', once(json()), [], (value) => value],
  ['a struct', struct({ body: json() }), [], ({ body }) => body],
])('JSON over the depth limit in %s is restored, merged and saved again', (_, kind, before, jsonOf) => {
  for (const depth of [257, 100_000]) {
    const file = fileWith(kind, ...before, '['.repeat(depth) + ']'.repeat(depth))
    const restored = DefaultDict.restore(file, kind, { pool })
    expect(depthOf(jsonOf(restored.peek('key')))).toBe(depth)
    for (const source of [file, restored]) {
      const merged = new DefaultDict(kind, { pool })
      merged.merge(source, { scalars: 'replace' })
      expect(blocksOf(file)[1].equals(blocksOf(merged.serialize())[1])).toBe(true)
    }
  }
})

test('JSON with spaces compares equal to its value', () => {
  const restored = DefaultDict.restore(fileWith(json(), '{ "a": 1.0 }'), json(), { pool })
  expect(restored.get('key').compareAndSwap({ a: 1 }, null)).toBe(true)
})

const nested = (depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth))

/** Commit 7ec1858 saved this from a dict of `json(nested(300))`, with one key left as it was, one set to 1 and one to `nested(400)`. */
const DEEP_INITIAL = readFileSync(new URL('./fixtures-json/deep-initial.sdd', import.meta.url))
const depthsIn = (dict) => ['unwritten', 'deep'].map((key) => depthOf(dict.peek(key)))

test('a file whose initial value is over the depth limit opens, is saved again, merged and shared', () => {
  const kind = json(nested(300))
  const restored = DefaultDict.restore(DEEP_INITIAL, kind, { pool })
  const copies = [DEEP_INITIAL, restored].map((source) => {
    const merged = new DefaultDict(kind, { pool }).set('unwritten', 0)
    merged.merge(source, { scalars: 'replace' })
    return merged
  })
  const again = DefaultDict.restore(restored.serialize(), kind, { pool })
  for (const dict of [restored, again, attach(restored.share(), kind), ...copies]) {
    expect([dict.size, dict.peek('number'), ...depthsIn(dict)]).toEqual([3, 1, 300, 400])
  }
})

test('such an initial value can be compared and written, unlike any other of its depth', () => {
  const dict = DefaultDict.restore(DEEP_INITIAL, json(nested(300)), { pool })
  const ref = dict.get('unwritten')
  expect([ref.compareAndSwap(ref.read(), 2), ref.compareAndSwap(nested(300), 3)]).toEqual([true, false])
  ref.write(nested(300))
  expect(() => ref.write(nested(301))).toThrow('nested over 256 deep')
  expect(dict.compareAndDelete('unwritten', nested(300))).toBe(true)
  expect(dict.get('deep').update(depthOf)).toBe(400)
})
