// A program can load the library twice: by `require` and by `import`, or in two bundles.
import { createRequire } from 'node:module'
import * as esm from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'

const cjs = createRequire(import.meta.url)('shared-defaultdict')

test('the two builds are two copies', () => {
  expect(cjs.Counter).not.toBe(esm.Counter)
})

describe.each([
  ['import', esm, cjs],
  ['require', cjs, esm],
])('the copy from %s', (_, own, other) => {
  test("counts the other's counters, with their type of key", () => {
    const theirs = other.Counter.from([1, 1, 2], { keys: 'number' })
    const counts = own.Counter.from(theirs)
    counts.merge(theirs)
    counts.merge(theirs)
    counts.subtract(theirs)
    expect(counts.mostCommon()).toEqual([
      [1, 4],
      [2, 2],
    ])
  })

  test("takes the other's kinds, pools, handles and saves, and merges its dicts whole", () => {
    const kind = own.struct({ users: other.distinct(), ms: other.histogram(), tags: own.list(other.text()) })
    const pool = new other.Pool()
    const theirs = new other.DefaultDict(kind, { pool, ttl: 60_000 })
    const { users, ms, tags } = theirs.load('k', { ttl: 1e9 })[0]
    users.add('u17')
    ms.add(12)
    tags.push('new')
    const merged = new own.DefaultDict(kind, { pool, ttl: 60_000 })
    merged.merge(theirs)
    for (const dict of [
      merged,
      own.DefaultDict.attach(theirs.share(), kind),
      own.DefaultDict.restore(theirs.serialize(), kind),
    ]) {
      expect([dict.peek('k'), dict.expiresAt('k')]).toEqual([theirs.peek('k'), theirs.expiresAt('k')])
    }
  })

  test("refuses the other's dict of another kind, as it does its own", () => {
    const target = new own.DefaultDict(own.stats())
    expect(() => target.merge(new other.DefaultDict(other.histogram()))).toThrow(/another kind/)
  })

  test("waits for the other's run of a once", async () => {
    const theirs = new other.DefaultDict(other.once(other.text()), { ttl: 0 })
    const runs = [theirs, own.attach(theirs.share())].map((cache, i) => cache.get('k').compute(async () => `run ${i}`))
    expect(await Promise.all(runs)).toEqual(['run 0', 'run 0'])
  })
})
