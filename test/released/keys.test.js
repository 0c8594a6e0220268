import { Counter, counter, DefaultDict, dict, int, KeyedLock } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { expectCode, MiB, times } from './support/checks.js'

const DISTINCT = {
  string: [
    '',
    'a',
    'A',
    'a\0',
    '\u00e9',
    'e\u0301',
    '😀',
    '\ud83d',
    '\ude00',
    '\ufffd',
    '\ufeffa',
    '__proto__',
    'é'.repeat(9000),
  ],
  number: [0, 1, -1, 0.5, 2 ** 32, 2 ** 53, Number.MIN_VALUE, Infinity, -Infinity, NaN],
  bigint: [0n, 1n, -1n, 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)],
  bytes: [[], [0], [0, 0], [255], [1, 2], [2, 1], times(9000, (i) => i)].map((each) => Uint8Array.from(each)),
}

const WRONG = {
  string: [1, 1n, null, undefined, Uint8Array.of(1), { toString: () => 'a' }],
  number: ['1', 1n, null, undefined, true],
  bigint: ['1', 1, null, undefined],
  bytes: ['a', 1, [1], null, undefined],
}

describe.each(Object.keys(DISTINCT))('%s keys', (keys) => {
  test.each([
    ['a DefaultDict', () => new DefaultDict(int(), { keys })],
    ['a Counter', () => new Counter({ keys })],
    ['a nested dict', () => new DefaultDict(dict(int(), { keys })).get('parent')],
    ['a nested counter', () => new DefaultDict(counter({ keys })).get('parent')],
  ])('stay distinct and round-trip in %s', (_, make) => {
    const counts = make()
    for (const [i, key] of DISTINCT[keys].entries()) counts.get(key).add(i)
    expect([...counts].sort((a, b) => a[1] - b[1])).toEqual(DISTINCT[keys].map((key, i) => [key, i]))
    expect(DISTINCT[keys].map((key) => counts.peek(structuredClone(key)))).toEqual([...DISTINCT[keys].keys()])
  })

  test('each have their own lock', () => {
    const locks = new KeyedLock({ keys })
    for (const key of DISTINCT[keys]) expect(locks.tryLock(key)).toBeDefined()
    for (const key of DISTINCT[keys]) expect(locks.tryLock(structuredClone(key))).toBeUndefined()
  })

  test('are never coerced', () => {
    const counts = new Counter({ keys })
    const locks = new KeyedLock({ keys })
    for (const key of WRONG[keys]) {
      for (const member of ['get', 'load', 'peek', 'has', 'delete', 'loadAndDelete', 'add', 'count']) {
        expectCode('ERR_INVALID_ARG_TYPE', () => counts[member](key))
      }
      expectCode('ERR_INVALID_ARG_TYPE', () => locks.tryLock(key))
    }
    expect([counts.size, locks.size]).toEqual([0, 0])
  })
})

test('keys are strings by default, in a nested dict too', () => {
  const inner = new DefaultDict(counter(), { keys: 'number' }).get(1)
  for (const counts of [new Counter(), inner]) {
    expect(counts.add('1')).toBe(1)
    expectCode('ERR_INVALID_ARG_TYPE', () => counts.add(1))
  }
})

test('-0 equals 0, and NaN equals itself', () => {
  const counts = new Counter({ keys: 'number' })
  counts.addAll(Float64Array.of(-0, NaN))
  expect([counts.add(0), counts.add(-0), counts.add(NaN), counts.size]).toEqual([2, 3, 2, 2])
})

test('a bigint key must fit 64 signed bits', () => {
  const counts = new Counter({ keys: 'bigint' })
  for (const key of [2n ** 63n, -(2n ** 63n) - 1n]) expectCode('ERR_OUT_OF_RANGE', () => counts.add(key))
  expect(counts.size).toBe(0)
})

test('bytes keys are copied on the way in and on the way out', () => {
  const counts = new Counter({ keys: 'bytes' })
  const key = Buffer.from([9, 1, 2]).subarray(1)
  const ref = counts.get(key)
  key.fill(0)
  const [[walkedKey, walkedRef]] = counts.all()
  for (const each of [walkedKey, ...counts.keys(), counts.mostCommon()[0][0]]) each.fill(7)
  counts.delete(Uint8Array.of(1, 2))
  ref.add()
  walkedRef.add()
  expect([...counts]).toEqual([[Uint8Array.of(1, 2), 2]])
})

test('one buffer can be reused for many keys', () => {
  const counts = new Counter({ keys: 'bytes' })
  const locks = new KeyedLock({ keys: 'bytes' })
  const key = new Uint8Array(20)
  const guards = times(5, (i) => {
    counts.add(key.fill(i), i)
    return locks.lockSync(key)
  })
  for (const guard of guards) guard.unlock()
  expect([times(5, (i) => counts.count(key.fill(i))), locks.size]).toEqual([[0, 1, 2, 3, 4], 0])
})

test('a key may be 1 MiB, measured as UTF-8', () => {
  const counts = new Counter()
  expect([counts.add('x'.repeat(MiB)), counts.add('é'.repeat(MiB / 2))]).toEqual([1, 1])
  expectCode('ERR_TOO_LARGE', () => counts.add('x'.repeat(MiB + 1)))
  expectCode('ERR_TOO_LARGE', () => counts.add('é'.repeat(MiB / 2 + 1)))
  expectCode('ERR_TOO_LARGE', () => new Counter({ keys: 'bytes' }).add(new Uint8Array(MiB + 1)))
  expect(counts.size).toBe(2)
})
