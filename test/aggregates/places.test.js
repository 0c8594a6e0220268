import { inspect } from 'node:util'
import { DefaultDict, dict, distinct, histogram, int, set, stats, struct } from 'shared-defaultdict'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { errorOf, range } from '../kinds/support.js'
import { addEach, EXAMPLES } from './support.js'

/** Where a kind can stand: how to wrap it, and how to get back to its ref and to its plain value. */
const PLACES = [
  { place: 'at the top', wrap: (kind) => kind, refIn: (ref) => ref, valueIn: (value) => value },
  {
    place: 'in a struct',
    wrap: (kind) => struct({ before: int(7), it: kind, other: kind }),
    refIn: (ref) => ref.it,
    valueIn: (value) => value.it,
  },
  {
    place: 'in a nested dict',
    wrap: (kind) => dict(kind, { keys: 'number' }),
    refIn: (ref) => ref.get(5),
    valueIn: (value) => value.get(5),
  },
]

afterEach(() => vi.useRealTimers())

describe.each(EXAMPLES.flatMap((example) => PLACES.map((place) => ({ ...example, ...place }))))(
  '$name $place',
  ({ kind, values, empty, filled, wrap, refIn, valueIn }) => {
    const make = (options) => new DefaultDict(wrap(kind), { maxBytes: 2 ** 22, ...options })
    const fill = (all, key) => addEach(refIn(all.get(key)), values)

    test('starts empty, and every way of looking sees what was added', () => {
      const all = make()
      expect(refIn(all.get('idle')).read()).toEqual(empty)
      expect(fill(all, 'key').read()).toEqual(filled)
      expect(valueIn(all.peek('key'))).toEqual(filled)
      expect(valueIn(new Map(all).get('key'))).toEqual(filled)
      expect(refIn(DefaultDict.attach(all.share(), wrap(kind)).get('key')).read()).toEqual(filled)
      expect(valueIn(all.peek('idle'))).toEqual(empty)
    })

    test('is taken out whole, and a ref that is held starts again', () => {
      const all = make()
      const ref = fill(all, 'key')
      expect(all.drain().map(([key, value]) => [key, valueIn(value)])).toEqual([['key', filled]])
      expect([ref.read(), all.size]).toEqual([empty, 0])
      addEach(ref, values)
      expect(valueIn(all.loadAndDelete('key')[0])).toEqual(filled)
      expect(all.has('key')).toBe(false)
    })

    test('expires with its key', () => {
      vi.useFakeTimers()
      const all = make({ ttl: 100 })
      const ref = fill(all, 'key')
      vi.advanceTimersByTime(99)
      expect(ref.read()).toEqual(filled)
      vi.advanceTimersByTime(1)
      expect([ref.read(), all.has('key')]).toEqual([empty, false])
      expect(addEach(ref, values).read()).toEqual(filled)
      expect(all.expiresAt('key')).toBe(Date.now() + 100)
    })

    test('is renewed by an add, even one that changes nothing, and not by a read', () => {
      vi.useFakeTimers()
      const all = make({ ttl: 100, renew: 'write' })
      const ref = fill(all, 'key')
      vi.advanceTimersByTime(60)
      ref.read()
      expect(all.expiresAt('key')).toBe(Date.now() + 40)
      ref.add(values[0])
      expect(all.expiresAt('key')).toBe(Date.now() + 100)
    })

    test('is evicted whole', () => {
      const all = make({ maxKeys: 3 })
      for (const i of range(20)) fill(all, `key ${i}`)
      expect([...all.values()].map(valueIn)).toEqual([filled, filled, filled])
      expect(all.removed.evicted).toBe(17)
    })
  },
)

test('JSON and the console show plain values', () => {
  const all = new DefaultDict(
    struct({ a: set({ keys: 'bigint' }), b: stats(), c: histogram({ bounds: [1] }), d: dict(distinct()) }),
  )
  const { a, b, c, d } = all.get('key')
  a.add(7n)
  addEach(b, [1, 2])
  c.add(3)
  addEach(d.get('inner'), ['x', 'y'])
  const plain = {
    a: ['7'],
    b: { count: 2, sum: 3, min: 1, max: 2, mean: 1.5 },
    c: {
      count: 1,
      sum: 3,
      min: 3,
      max: 3,
      mean: 3,
      buckets: [
        [1, 0],
        [Infinity, 1],
      ],
    },
    d: { inner: 2 },
  }
  expect(all.toJSON()).toEqual({ key: plain })
  expect(JSON.stringify({ a, b, c, d })).toBe(JSON.stringify(plain))
  const shown = (value) => inspect(value, { depth: null, breakLength: Infinity, compact: true })
  const [set7, summary] = ['Set(1) { 7n }', '{ count: 2, sum: 3, min: 1, max: 2, mean: 1.5 }']
  const buckets = '{ count: 1, sum: 3, min: 3, max: 3, mean: 3, buckets: [ [ 1, 0 ], [ Infinity, 1 ] ] }'
  expect([a, b, c, d.get('inner')].map(shown)).toEqual([set7, summary, buckets, 2].map((text) => `Ref(${text})`))
  expect(shown(all)).toBe(
    `DefaultDict(1) { 'key' => { a: ${set7}, b: ${summary}, c: ${buckets}, d: Map(1) { 'inner' => 2 } } }`,
  )
})

test.each(EXAMPLES)('$name at the top shows in JSON and on the console as its value does', ({ kind, values }) => {
  const all = new DefaultDict(kind)
  const value = addEach(all.get('key'), values).read()
  expect(all.toJSON()).toEqual({ key: value instanceof Set ? [...value] : value })
  expect(inspect(all)).toBe(inspect(new Map([['key', value]])).replace('Map', 'DefaultDict'))
})

test.each(EXAMPLES)('$name works as deep as it may be nested', ({ kind, values, filled }) => {
  let [deepest, depth] = [kind, 0]
  for (; !errorOf(() => dict(deepest)); depth++) deepest = dict(deepest)
  expect(depth).toBeGreaterThanOrEqual(15)
  const all = new DefaultDict(deepest)
  const ref = range(depth + 1).reduce((outer) => outer.get('k'), all)
  // The first add then builds the whole path.
  all.clear()
  addEach(ref, values)
  expect(range(depth + 1).reduce((outer) => outer.get('k'), new Map(all.drain()))).toEqual(filled)
})
