import { Counter, counter, DefaultDict, histogram, once, stats, struct, text } from 'shared-defaultdict'
import { beforeEach, expect, test, vi } from 'vitest'
import { times } from '../support/counting.js'
import { blocksOf, readSaved, tokensOf } from './reader.js'
import { NOW } from './samples.js'
import { stopClock } from './support.js'
import { contentOf, fileOf } from './writer.js'

beforeEach(() => stopClock(NOW))

function withLives(lives, options) {
  const counts = new Counter({ ttl: 1000, ...options })
  for (const [key, ttl] of Object.entries(lives)) counts.add(key, 1, { ttl })
  return counts
}

const livesIn = (dict) => Object.fromEntries([...dict.keys()].map((key) => [key, dict.expiresAt(key) - NOW]))

test.each([false, true])('a key keeps its deadline, and is absent from then on, with drain: %s', (drain) => {
  const counts = withLives({ gone: 10, short: 500, usual: undefined, lasting: Infinity })
  vi.setSystemTime(NOW + 10)
  const saved = counts.serialize({ drain })
  expect(readSaved(saved).records).toHaveLength(3)
  vi.setSystemTime(NOW + 499)
  expect(livesIn(Counter.restore(saved))).toEqual({ short: 500, usual: 1000, lasting: Infinity })
  vi.setSystemTime(NOW + 500)
  const restored = Counter.restore(saved)
  expect([restored.size, livesIn(restored)]).toEqual([2, { usual: 1000, lasting: Infinity }])
})

test('a key that expires while a stream is read is absent', async () => {
  const counts = withLives({ lasting: 5000 })
  counts.addAll(times(10_000, (i) => `key-${i}`))
  async function* slowly() {
    let chunks = 0
    for await (const chunk of counts.serializeStream()) {
      if (++chunks === 3) vi.setSystemTime(NOW + 1000)
      yield chunk
    }
  }
  expect(livesIn(await Counter.restoreStream(slowly()))).toEqual({ lasting: 5000 })
})

test('neither saving nor restoring renews a key, or starts the life of a once again', () => {
  const kind = struct({ name: once(text()), counts: counter() })
  const source = new DefaultDict(kind, { ttl: 1000, renew: 'use' })
  source.get('a').name.loadOrStore('x')
  source.get('a').counts.add('y')
  vi.setSystemTime(NOW + 600)
  const restored = DefaultDict.restore(source.serialize(), kind)
  expect([livesIn(source), livesIn(restored)]).toEqual([{ a: 1000 }, { a: 1000 }])
  expect(restored.peek('a')).toEqual({ name: 'x', counts: new Map([['y', 1]]) })
  expect(livesIn(restored)).toEqual({ a: 1600 })
})

test('the saved options hold, unless others are given', () => {
  const saved = withLives({ usual: undefined, own: 300 }, { renew: 'write', maxKeys: 3 }).serialize()
  vi.setSystemTime(NOW + 100)
  const [same, changed] = [Counter.restore(saved), Counter.restore(saved, { ttl: 7000, maxKeys: 10 })]
  expect(livesIn(changed)).toEqual({ usual: 1000, own: 300 })
  for (const counts of [same, changed]) counts.addAll(['usual', 'own', 'new'])
  expect(livesIn(same)).toEqual({ usual: 1100, own: 400, new: 1100 })
  expect(livesIn(changed)).toEqual({ usual: 7100, own: 400, new: 7100 })
  for (const counts of [same, changed]) counts.addAll(['b', 'c'])
  expect([same.size, changed.size]).toEqual([3, 5])
})

test('keys that had no deadline get the life of the dict that they come into, and its bound', () => {
  const saved = Counter.from(['a', 'b', 'c']).serialize()
  expect(livesIn(Counter.restore(saved, { ttl: 50 }))).toEqual({ a: 50, b: 50, c: 50 })
  expect(Counter.restore(saved, { maxKeys: 2 }).size).toBe(2)
})

test.each(['bytes', 'dicts'])('in a merge of %s the later deadline stands, in either order', (form) => {
  const parts = [withLives({ a: 200, b: 5000, c: 30 }), withLives({ a: Infinity, b: 100, d: 400 })]
  const sources = parts.map((part) => (form === 'bytes' ? part.serialize() : part))
  vi.setSystemTime(NOW + 30)
  for (const order of [sources, sources.toReversed()]) {
    const [timed, plain] = [new Counter({ ttl: 10_000 }), new Counter()]
    for (const source of order) for (const counts of [timed, plain]) counts.merge(source)
    expect(livesIn(timed)).toEqual({ a: Infinity, b: 5000, d: 400 })
    expect(livesIn(plain)).toEqual({ a: Infinity, b: Infinity, d: Infinity })
    for (const counts of [timed, plain]) expect({ ...counts.toJSON() }).toEqual({ a: 2, b: 2, d: 1 })
  }
})

test.each(['bytes', 'dicts'])(
  'a key of %s with no deadline of its own or from its dict is written like any other',
  (form) => {
    const part = withLives({ fresh: undefined, present: undefined, own: 5000 }, { ttl: Infinity })
    const target = withLives({ present: 300 })
    target.merge(form === 'bytes' ? part.serialize() : part)
    expect(livesIn(target)).toEqual({ fresh: 1000, present: 300, own: 5000 })
    expect(livesIn(Counter.restore(part.serialize(), { ttl: 50 }))).toEqual({ fresh: 50, present: 50, own: 5000 })
    expect(livesIn(Counter.restore(part.serialize()))).toEqual({ fresh: Infinity, present: Infinity, own: 5000 })
  },
)

const WIDE = {
  sum: 1,
  min: 0,
  max: 1,
  buckets: [
    [0, 1],
    [1, 1],
  ],
}

test.each([
  ['a once', once(text()), (ref) => ref.loadOrStore('x')],
  ['a struct', struct({ name: once(text()), ms: stats() }), (ref) => ref.name.loadOrStore('x')],
  ['statistics', stats(), (ref) => ref.add(1)],
  ['a merged histogram', histogram(), (_, part) => part.merge([['a', WIDE]])],
])('the later deadline of %s stands in either order, in a dict that renews too', (_, kind, write) => {
  const sources = [200, 500].map((ttl) => {
    const part = new DefaultDict(kind, { ttl })
    write(part.get('a'), part)
    return part.serialize()
  })
  for (const order of [sources, sources.toReversed()]) {
    const target = new DefaultDict(kind, { ttl: 10_000, renew: 'write' })
    for (const source of order) target.merge(source)
    expect(livesIn(target)).toEqual({ a: 500 })
  }
})

test('a saved once with no value does not prolong a key that has one', () => {
  const target = new DefaultDict(once(text()), { ttl: 1000 })
  target.set('a', 'x')
  const [[kind]] = blocksOf(target.serialize()).map(tokensOf)
  const header = contentOf(kind, 5000, undefined, undefined, undefined)
  target.merge(fileOf(1, header, contentOf('a', NOW + 5000, 5000, undefined), []))
  expect(livesIn(target)).toEqual({ a: 1000 })
})
