// A file may hold JSON that a write would refuse, or that is spelled otherwise. It must open all the same.
import { DefaultDict, json, list, once, Pool, struct } from 'shared-defaultdict'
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
