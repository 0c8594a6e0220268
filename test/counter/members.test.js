import { inspect } from 'node:util'
import { Counter, counter, DefaultDict, int } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { expectCounts, tally, times } from '../support/counting.js'

describe.each([
  ['a Counter', () => new Counter()],
  ['a DefaultDict of int()', () => new DefaultDict(int())],
  ['a nested Counter', () => new DefaultDict(counter()).get('parent')],
])('%s', (_, make) => {
  function filled(counts = { a: 1, b: 2, c: 3 }) {
    const dict = make()
    for (const [key, count] of Object.entries(counts)) dict.get(key).write(count)
    return dict
  }

  test('is a DefaultDict', () => {
    expect(make()).toBeInstanceOf(DefaultDict)
  })

  test('get and load create, and peek and has do not', () => {
    const dict = make()
    expect([dict.peek('a'), dict.has('a'), dict.size]).toEqual([undefined, false, 0])
    expect([dict.get('a').read(), dict.peek('a'), dict.has('a')]).toEqual([0, 0, true])
    expect([dict.load('a')[1], dict.load('b')[1], dict.load('b')[1], dict.size]).toEqual([true, false, true, 2])
  })

  test('each way to remove tells what it removed', () => {
    const dict = filled({ a: 1, b: 2, c: 3, d: 4 })
    expect([dict.delete('a'), dict.delete('a')]).toEqual([true, false])
    expect([...dict.loadAndDelete('b'), ...dict.loadAndDelete('b')]).toEqual([2, true, 0, false])
    expect([2, 3, 3, 0].map((expected) => dict.compareAndDelete('c', expected))).toEqual([false, true, false, false])
    expect([dict.drain(), dict.drain(), dict.size]).toEqual([[['d', 4]], [], 0])
  })

  test('a ref has the atomic operations of int()', () => {
    const ref = make().get('a')
    expect([ref.add(), ref.add(9), ref.min(20), ref.min(5), ref.max(2), ref.max(7)]).toEqual([1, 10, 10, 5, 5, 7])
    expect([ref.update((n) => n * 2), ref.swap(3), ref.write(4), ref.read()]).toEqual([14, 14, undefined, 4])
    expect([ref.compareAndSwap(3, 9), ref.compareAndSwap(4, 9), ref.read()]).toEqual([false, true, 9])
    expect(() => ref.update(async (n) => n)).toThrow(TypeError)
    for (const misuse of [() => ref > 5, () => ref + 1, () => Number(ref)]) {
      expect(misuse).toThrow(TypeError)
      expect(misuse).toThrow('read()')
    }
  })

  test('a ref outlives its key, and only a successful write brings the key back', () => {
    const dict = filled()
    const ref = dict.get('b')
    dict.clear()
    // Other keys take over its memory.
    for (let i = 0; i < 100; i++) dict.get(`${i}`).write(2)
    expect([ref.read(), ref.compareAndSwap(2, 5), dict.has('b')]).toEqual([0, false, false])
    expect([ref.add(7), dict.peek('b'), dict.size]).toEqual([7, 7, 101])
  })

  test('is walked as a Map is', () => {
    const dict = filled()
    const expected = new Map(Object.entries({ a: 1, b: 2, c: 3 }))
    for (const pairs of [dict, dict.entries(), dict.read()]) expect(new Map(pairs)).toEqual(expected)
    expect([...dict.keys()].sort()).toEqual(['a', 'b', 'c'])
    expect([...dict.values()].sort()).toEqual([1, 2, 3])
    const seen = new Map()
    dict.forEach(function (value, key, owner) {
      this.set(key, owner === dict && value)
    }, seen)
    expect(seen).toEqual(expected)
  })

  test('all and range give live refs, and range stops on false alone', () => {
    const dict = filled()
    for (const [, ref] of dict.all()) ref.add(10)
    dict.range((_, ref) => ref.add(100) * 0)
    expect({ ...dict.toJSON() }).toEqual({ a: 111, b: 112, c: 113 })
    let calls = 0
    dict.range(() => ++calls < 2)
    expect(calls).toBe(2)
  })

  test('a walk that adds and deletes keys ends, and sees each lasting key once', () => {
    const dict = filled(Object.fromEntries(times(5000, (i) => [`old-${i}`, 1])))
    const seen = []
    for (const key of dict.keys()) {
      seen.push(key)
      if (!key.startsWith('old')) continue
      dict.delete(key)
      for (const suffix of 'abc') dict.get(suffix + key)
    }
    expect(new Set(seen).size).toBe(seen.length)
    expect([seen.filter((key) => key.startsWith('old')).length, dict.size]).toEqual([5000, 15_000])
  })

  test('iterators that are dropped half-way hold no memory', () => {
    const dict = filled()
    const before = dict.pool.stats().usedBytes
    for (let i = 0; i < 5000; i++) dict.entries().next()
    expect(dict.pool.stats().usedBytes).toBe(before)
  })

  test('toJSON has no prototype, so any key is safe', () => {
    const dict = filled({ ['__proto__']: 1, toJSON: 2 })
    expect(Object.getPrototypeOf(dict.toJSON())).toBe(null)
    expect(Object.entries(JSON.parse(JSON.stringify(dict))).sort()).toEqual([
      ['__proto__', 1],
      ['toJSON', 2],
    ])
  })

  test('inspect shows the first hundred keys', () => {
    expect(inspect(filled({ a: 1 }))).toMatch(/^(Counter|DefaultDict)\(1\) { 'a' => 1 }$/)
    const shown = inspect(filled(Object.fromEntries(times(250, (i) => [i, i]))))
    expect(shown.match(/=>/g)).toHaveLength(100)
    expect(shown).toContain('150 more')
  })
})

test('a DefaultDict starts each key at the initial value', () => {
  const dict = new DefaultDict(int(7))
  expect([dict.get('a').add(), dict.get('b').read(), dict.loadAndDelete('c')]).toEqual([8, 7, [7, false]])
})

test('a count of 0 stays present, and count creates nothing', () => {
  const counts = new Counter()
  expect([counts.add('a'), counts.add('a', -1), counts.add('b', -0), counts.count('c')]).toEqual([1, 0, 0, 0])
  expect(counts.mostCommon()).toEqual([
    ['a', 0],
    ['b', 0],
  ])
})

test('addAll and merge take any iterable, the counter itself included', () => {
  const counts = new Counter()
  counts.addAll(new Set(['a', 'b']))
  counts.addAll(['a', 'c'].values(), [10, -4].values())
  counts.merge(new Map([['d', 5]]))
  counts.merge(counts)
  expect({ ...counts.toJSON() }).toEqual({ a: 22, b: 2, c: -8, d: 10 })
  expect(counts.total()).toBe(26)
})

test.each([
  Int8Array,
  Uint8ClampedArray,
  Uint16Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
])('addAll takes a view into a %o', (Typed) => {
  const isBig = Typed.name.startsWith('Big')
  const all = Typed.from(times(20_000, (i) => (isBig ? BigInt(i % 3000) : ((i % 3000) - 50) / 2)))
  for (const keys of [all.subarray(3, 8), all.subarray(1, 200), all.subarray(5)]) {
    const counts = new Counter({ keys: isBig ? 'bigint' : 'number' })
    const deltas = Int16Array.from(keys, (_, i) => (i % 5) - 1)
    counts.addAll(keys)
    counts.addAll(keys, deltas)
    expectCounts(counts, tally(keys, deltas, tally(keys)))
  }
})

test('add and count give counts on both sides of a small integer', () => {
  const counts = new Counter()
  for (const count of [-1, 0, 2 ** 30 - 1, 2 ** 30, 2 ** 31, 2 ** 32, -(2 ** 40)]) {
    expect([counts.add('a', count - counts.count('a')), counts.count('a')]).toEqual([count, count])
  }
})

test('mostCommon breaks ties by code unit, at any n', () => {
  const counts = new Counter()
  // By UTF-8 bytes, U+FFFF would come before the emoji.
  const keys = times(20_000, (i) => ['\uffff', '😀', 'Z', 'a'][i % 4] + i)
  counts.addAll(
    keys,
    times(20_000, (i) => (i % 3) - 1),
  )
  const ranked = [...counts].sort((a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1))
  for (const n of [0, 1, 100, 7000, 30_000]) expect(counts.mostCommon(n).join()).toBe(ranked.slice(0, n).join())
})

test('capacity is only a hint', () => {
  const keys = times(5000, String)
  for (const capacity of [0, 1, 5000, 2 ** 40]) {
    const counts = new Counter({ capacity, maxBytes: 2 ** 20 })
    counts.addAll(keys)
    expectCounts(counts, tally(keys))
  }
})
