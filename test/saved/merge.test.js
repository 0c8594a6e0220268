import * as lib from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../support/counting.js'
import { blocksOf, readSaved, tokensOf } from './reader.js'
import { rounded } from './samples.js'
import { expectSame, SOURCES } from './support.js'
import { contentOf, fileOf } from './writer.js'

const { DefaultDict, counter, dict, distinct, float, int, int64, json, list, once, stats, struct, text } = lib
const pool = new lib.Pool()

function holding(kind, value) {
  const target = new DefaultDict(kind, { pool })
  target.merge([['k', value]], { scalars: 'replace' })
  return target
}

test.each([
  ['a list is appended to', list(int()), [1, 2], [3, 4], undefined, [1, 2, 3, 4]],
  ['a once keeps its value', once(text()), 'first', 'second', 'replace', 'first'],
  ['a once with no value takes one', once(json()), undefined, null, undefined, null],
  ['a text is replaced, even by its default', text('default'), 'mine', 'default', 'replace', 'default'],
  ['a number is replaced', float(), 5, -0, 'replace', -0],
  ['an initial value counts once', int64(10n), 11n, 12n, 'add', 13n],
  [
    'a counter adds while scalars are replaced',
    counter(),
    new Map([['x', 1]]),
    [['x', 2]],
    'replace',
    new Map([['x', 3]]),
  ],
])('%s', (_, kind, mine, theirs, scalars, expected) => {
  for (const sourceOf of Object.values(SOURCES)) {
    const target = holding(kind, mine)
    target.merge(sourceOf(holding(kind, theirs)), { scalars })
    expectSame(target.peek('k'), expected)
  }
})

test('a dict that is merged with itself takes each value once more', () => {
  const lists = new DefaultDict(list(int()), { keys: 'number', pool })
  for (let i = 0; i < 20_000; i++) lists.get(i).push(i)
  lists.merge(lists)
  expect([...lists].filter(([key, items]) => items.join() === `${key},${key}`)).toHaveLength(20_000)
})

test.each([
  ['int', int(), 1, undefined],
  ['float', dict(struct({ all: stats(), most: float() })), new Map(), undefined],
  ['text', struct({ n: int(), name: text() }), { n: 1, name: 'x' }, 'add'],
  ['json', json(), 1, 'add'],
])('a bare %s needs the scalars option, and without it nothing changes', (type, kind, value, scalars) => {
  for (const sourceOf of Object.values(SOURCES)) {
    const target = new DefaultDict(kind, { pool })
    const error = errorOf(() => target.merge(sourceOf(holding(kind, value)), { scalars }))
    expect(error).toBeInstanceOf(TypeError)
    expect([error.message, target.size]).toEqual([expect.stringContaining(`${type}() values, pass scalars`), 0])
  }
})

test.each([
  ['an unknown way', int(), [], 'max', /scalars must be 'add' or 'replace'/],
  ['a dict of another kind', int(), new DefaultDict(int(1)), 'add', /another kind or type of key/],
  ['a dict with other keys', int(), new lib.Counter({ keys: 'number' }), 'add', /another kind or type of key/],
  ['a plain object', int(), { a: 1 }, 'add', /must be iterable/],
  ['an estimate', distinct(), [['a', 5]], undefined, /Pass the dict itself, or its saved bytes/],
  ['a list with a bad item', list(int()), [['a', [1, 'two']]], undefined, /An int must be a number/],
  ['a struct that lacks a field', struct({ a: int(), b: int() }), [['a', { a: 1 }]], 'add', /but is undefined/],
  ['an iterator as a nested dict', counter(), [['a', new Map([['x', 1]]).entries()]], undefined, /must be a Map/],
  ['an iterator as a set', lib.set(), [['a', new Set('xy').values()]], undefined, /must be a Set/],
  ['a string as a set', lib.set(), [['a', 'xy']], undefined, /must be a Set/],
])('%s is refused, and nothing changes', (_, kind, source, scalars, message) => {
  const target = new DefaultDict(kind, { pool })
  const error = errorOf(() => target.merge(source, { scalars }))
  expect(error).toMatchObject({ code: 'ERR_INVALID_ARG_TYPE', message: expect.stringMatching(message) })
  expect(target.size).toBe(0)
})

test('the least samples stay in their buckets', () => {
  const sizes = new DefaultDict(lib.histogram(), { keys: 'number', pool })
  for (let i = -200; i <= 200; i++) sizes.get(i).add(i * Number.MIN_VALUE)
  sizes.merge(sizes.serialize())
  expect([...sizes].filter(([, { buckets }]) => buckets.length !== 1).map(([i]) => i)).toEqual([])
})

test('a bad pair stops the merge, which tells how many came before it', () => {
  const target = new DefaultDict(list(int()), { pool })
  const error = errorOf(() => target.merge(Object.entries({ a: [1], b: [2], c: 3, d: [4] })))
  expect([error.applied, { ...target.toJSON() }]).toEqual([2, { a: [1], b: [2] }])
})

test('a sum that leaves its range is an overflow, and no fault of the bytes', () => {
  const MAX = Number.MAX_SAFE_INTEGER
  for (const [kind, mine, theirs] of [
    [int(), MAX, 1],
    [int(-5), 0, MAX],
    [int64(-5n), 0n, 2n ** 63n - 1n],
  ]) {
    const target = holding(kind, mine)
    const error = errorOf(() => target.merge(holding(kind, theirs).serialize(), { scalars: 'add' }))
    expect([error.code, error.applied, target.peek('k')]).toEqual(['ERR_OVERFLOW', 0, mine])
  }
})

test.each([Infinity, -Infinity, NaN])("scalars: 'add' is refused for a float that starts at %d", (initial) => {
  const kind = struct({ hits: int(), best: float(initial) })
  const [source, target] = [holding(kind, { hits: 1, best: 12.5 }), new DefaultDict(kind, { pool })]
  const error = errorOf(() => target.merge(source, { scalars: 'add' }))
  expect([error.name, error.message, target.size]).toEqual(['TypeError', expect.stringMatching(/initial value/), 0])
  target.merge(source, { scalars: 'replace' })
  expect(target.peek('k')).toEqual({ hits: 1, best: 12.5 })
})

test.each([
  ['statistics', stats(), (count) => ({ count })],
  ['a histogram', lib.histogram({ bounds: [] }), (count) => ({ count, buckets: [[Infinity, count]] })],
])('a count of %s that would overflow leaves the other numbers alone too', (_, kind, counted) => {
  const target = holding(kind, { sum: 5, min: 0, max: 1, ...counted(Number.MAX_SAFE_INTEGER) })
  const before = target.peek('k')
  expect(errorOf(() => target.get('k').add(7)).code).toBe('ERR_OVERFLOW')
  expect(errorOf(() => target.merge([['k', { sum: 7, min: 7, max: 7, ...counted(1) }]])).code).toBe('ERR_OVERFLOW')
  expect(target.peek('k')).toEqual(before)
})

test.each([
  ['statistics', stats(), 0],
  ['a histogram', lib.histogram(), undefined],
])('a file of version 1 keeps the sum of %s that a drain had parted from its count', (_, kind, noCounts) => {
  const [[signature]] = blocksOf(new DefaultDict(kind, { pool }).serialize()).map(tokensOf)
  const header = contentOf(signature, ...Array(4).fill(undefined))
  const restored = DefaultDict.restore(fileOf(1, header, contentOf('k', 10, 10, 10, noCounts), []), kind, { pool })
  const again = DefaultDict.restore(restored.serialize(), kind, { pool })
  for (const each of [restored, again]) expect(each.peek('k')).toMatchObject({ count: 0, sum: 10, min: 10, max: 10 })
})

test('a histogram has the same value however its samples came, by adds, plain values or saved bytes', () => {
  const kind = lib.histogram()
  const filled = (samples) => {
    const all = new DefaultDict(kind, { pool })
    for (const sample of samples) all.get('k').add(sample)
    return all
  }
  const batches = [[1, 500, -3], [500], [0, 1, 1, 7e9], [-3, 2]]
  const target = filled(batches[0])
  for (const batch of batches.slice(1)) target.merge(filled(batch).drain())
  const expected = filled(batches.flat()).peek('k')
  const saved = target.serialize()
  expect([target.peek('k'), DefaultDict.restore(saved, kind, { pool }).peek('k')]).toEqual([expected, expected])
  expectSame(rounded([['k', readSaved(saved).records[0].value]]), rounded([['k', expected]]))
})

test('a merged histogram whose count would overflow changes nothing', () => {
  const buckets = [
    [1, Number.MAX_SAFE_INTEGER],
    [1.02 ** 100, 1],
  ]
  const target = holding(lib.histogram(), { sum: 5, min: 1, max: 7, buckets })
  const before = target.peek('k')
  expect(errorOf(() => target.merge([['k', before]])).code).toBe('ERR_OVERFLOW')
  expect(target.peek('k')).toEqual(before)
})
