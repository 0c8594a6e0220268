import { DefaultDict, distinct, histogram, list, once, quantile, set, stats } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../kinds/support.js'
import { addEach, statsOf } from './support.js'

const CODES = { TypeError: 'ERR_INVALID_ARG_TYPE', RangeError: 'ERR_OUT_OF_RANGE' }

function expectRefusal(call, name, words) {
  expect(errorOf(call)).toMatchObject({ name, code: CODES[name], message: expect.stringContaining(words) })
}

test.each([
  [{ bounds: [1, 5, 3] }, 'RangeError', 'bounds must be ascending, with more than 5 next, but is 3'],
  [{ bounds: [1, 1] }, 'RangeError', 'ascending'],
  [{ bounds: [-0, 0] }, 'RangeError', 'ascending'],
  [{ bounds: [1, NaN] }, 'RangeError', 'Each of bounds must be finite'],
  [{ bounds: [1, Infinity] }, 'RangeError', 'Infinity is added for you'],
  [{ bounds: [1, '2'] }, 'TypeError', 'Each of bounds must be a number, but is the string "2"'],
  [{ bounds: '1,2' }, 'TypeError', 'Each of bounds must be a number'],
  [{ bounds: Array(2) }, 'TypeError', 'Each of bounds must be a number'],
  [{ bounds: 5 }, 'TypeError', 'bounds must be iterable'],
  [{ bounds: null }, 'TypeError', 'bounds must be iterable'],
  [[1, 2], 'TypeError', 'options must be an object'],
])('histogram(%o) is refused', (options, name, words) => expectRefusal(() => histogram(options), name, words))

test('a change to the array of bounds does not reach the kind, and other bounds are another kind', () => {
  const bounds = [1, 2]
  const kind = histogram({ bounds })
  bounds.reverse()
  const all = new DefaultDict(kind)
  expect(
    all
      .get('key')
      .read()
      .buckets.map(([bound]) => bound),
  ).toEqual([1, 2, Infinity])
  for (const other of [histogram(), histogram({ bounds: [1, 3] }), stats()]) {
    expect(errorOf(() => DefaultDict.attach(all.share(), other)).code).toBe('ERR_BAD_HANDLE')
  }
})

test.each([
  [-0.01, 'RangeError', 'q must be from 0 to 1'],
  [99, 'RangeError', 'q must be from 0 to 1, but is 99'],
  [NaN, 'RangeError', 'q must be from 0 to 1'],
  ['0.5', 'TypeError', 'q must be a number'],
  [undefined, 'TypeError', 'q must be a number'],
])('the quantile %o is refused, of an empty histogram too', (q, name, words) => {
  const all = new DefaultDict(histogram())
  for (const ref of [all.get('empty'), addEach(all.get('filled'), [1])]) {
    expectRefusal(() => ref.quantile(q), name, words)
    expectRefusal(() => quantile(ref.read(), q), name, words)
  }
})

test('quantile names what it needs in place of a ref, an absent value, statistics or an array', () => {
  for (const value of [new DefaultDict(histogram()).get('key'), undefined, statsOf([1]), [1, 2]]) {
    expectRefusal(() => quantile(value, 0.5), 'TypeError', "a histogram's plain value")
  }
})

const BAD_SAMPLES = [
  ...[NaN, Infinity, -Infinity].map((sample) => [sample, 'RangeError', `A sample must be finite, but is ${sample}`]),
  ...['1', 1n, null, undefined].map((sample) => [sample, 'TypeError', 'A sample must be a number']),
]
const BAD_MEMBERS = ['1', 1n, null, undefined].map((member) => [member, 'TypeError', "With keys: 'number'"])

test.each([
  ['stats', stats(), BAD_SAMPLES],
  ['histogram', histogram(), BAD_SAMPLES],
  ['histogram with bounds', histogram({ bounds: [1] }), BAD_SAMPLES],
  ['set', set({ keys: 'number' }), BAD_MEMBERS],
  ['distinct', distinct({ keys: 'number' }), BAD_MEMBERS],
])('a bad value for %s changes nothing, and creates no key', (_, kind, refusals) => {
  const all = new DefaultDict(kind)
  const refs = [addEach(all.get('present'), [1, 2]), all.get('deleted')]
  all.delete('deleted')
  const before = all.read()
  for (const ref of refs) for (const [value, name, words] of refusals) expectRefusal(() => ref.add(value), name, words)
  expect(all.read()).toEqual(before)
})

test('a set or a distinct count refuses the options of a top-level dict, and none of the kinds is a scalar', () => {
  for (const make of [set, distinct]) {
    expectRefusal(() => make({ keys: 'object' }), 'TypeError', 'keys must be')
    expectRefusal(() => make({ ttl: 5 }), 'TypeError', 'ttl is an option of a top-level')
  }
  for (const kind of [set(), stats(), histogram(), distinct()]) {
    for (const wrap of [list, once]) expectRefusal(() => wrap(kind), 'TypeError', 'must be int()')
  }
})

test('a plain value that no samples could have given is not merged', () => {
  const valueWith = (bounds) => addEach(new DefaultDict(histogram({ bounds })).get('key'), [3]).read()
  for (const [kind, value, words] of [
    [stats(), { ...statsOf([1]), min: NaN }, 'min and max'],
    [stats(), { ...statsOf([1]), count: -1 }, 'count'],
    [histogram({ bounds: [1, 5] }), valueWith([1]), "A bucket's bound"],
    [histogram({ bounds: [1] }), valueWith([1, 5]), "A bucket's bound"],
    [histogram({ bounds: [1, 5] }), valueWith(undefined), "A bucket's bound"],
    [histogram(), valueWith([1, 5]), "A bucket's bound"],
  ]) {
    const all = new DefaultDict(kind)
    expectRefusal(() => all.merge([['key', value]]), 'RangeError', words)
    expect(all.size).toBe(0)
  }
})

test.each([set({ keys: 'number' }), stats(), histogram(), distinct({ keys: 'number' })])(
  'a ref to a $type of a disposed dict throws',
  (kind) => {
    const all = new DefaultDict(kind)
    const ref = addEach(all.get('key'), [1, 1])
    all.dispose()
    for (const call of [() => ref.add(1), () => ref.read()]) expect(errorOf(call).code).toBe('ERR_DISPOSED')
  },
)
