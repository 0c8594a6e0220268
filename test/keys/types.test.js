import { runInNewContext } from 'node:vm'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { times } from '../support/counting.js'

test('zero and NaN are one key each, whatever their bits', () => {
  const odd = new Float64Array(BigUint64Array.of(0x7ff8000000000001n, 0xfff8000000000000n, 1n << 63n, 0n).buffer)
  const many = new Float64Array(20_000)
  for (let at = 0; at < many.length; at += 4) many.set(odd, at)
  const counts = new Counter({ keys: 'number' })
  counts.addAll(many)
  for (const key of odd) counts.add(key)
  expect(new Map(counts)).toEqual(
    new Map([
      [Number.NaN, 10_002],
      [0, 10_002],
    ]),
  )
})

test('toJSON writes bigint keys in decimal, and bytes in hex', () => {
  const cases = [
    ['bigint', -(2n ** 63n), '-9223372036854775808'],
    ['bytes', Uint8Array.of(0, 171), '00ab'],
    ['number', -0, '0'],
  ]
  for (const [keys, key, name] of cases) {
    const counts = new Counter({ keys })
    counts.add(key)
    expect(JSON.stringify(counts)).toBe(`{"${name}":1}`)
  }
})

test('byte keys are copied on the way in and out, and may come from any realm', () => {
  const counts = new Counter({ keys: 'bytes' })
  const key = Buffer.from([9, 1, 2]).subarray(1)
  const ref = counts.get(key)
  key.fill(0)
  for (const [each] of [...counts, ...counts.all(), ...counts.mostCommon()]) each.fill(7)
  ref.add()
  counts.add(runInNewContext('Uint8Array.of(1, 2)'))
  expect([...counts]).toEqual([[Uint8Array.of(1, 2), 2]])
})

test('a byte with its top bit set may stand anywhere in a key', () => {
  const keys = times(24, (length) =>
    times(length, (at) => new Uint8Array(length).fill(1).fill(0x80, at, at + 1)),
  ).flat()
  const counts = new Counter({ keys: 'bytes' })
  for (const key of keys) counts.add(key)
  expect(keys.map((key) => counts.get(key).add())).toEqual(keys.map(() => 2))
  expect([...counts.keys()].map(String).sort()).toEqual(keys.map(String).sort())
})
