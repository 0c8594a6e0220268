// A flood makes the key cache rest, so a ruled counter's adds take the engine's short ways with no hint.
import { Counter } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { START, stopClock } from './support.js'

const FLOOD = 60_000

describe.each([
  ['number', 'number', (i) => i],
  ['short string', 'string', (i) => `k${i}`],
  ['long string', 'string', (i) => `/api/v1/users/${i}/orders`],
  ['bigint', 'bigint', BigInt],
])('with cold %s keys', (_, keys, keyOf) => {
  function flooded(rules) {
    const counts = new Counter({ keys, ...rules })
    for (let i = 1; i <= FLOOD; i++) counts.add(keyOf(-i))
    return counts
  }

  test('a new key evicts one other', () => {
    const counts = flooded({ maxKeys: 100 })
    expect([counts.add(keyOf(1), 5), counts.add(keyOf(1))]).toEqual([5, 6])
    expect([counts.size, counts.removed.evicted]).toEqual([100, FLOOD + 1 - 100])
  })

  test('a key that is added to outlasts the flood', () => {
    const counts = flooded({ maxKeys: 100 })
    // A key that has not been used since its insert may be the next to go.
    for (let i = 0; i < 4; i++) counts.add(keyOf(0))
    for (let i = 1; i <= 5000; i++) {
      counts.add(keyOf(i))
      if (i % 10 === 0) expect(counts.add(keyOf(0))).toBe(4 + i / 10)
    }
  })

  test.each([
    ['never', [1, 2, 1, 1]],
    ['write', [1, 2, 3, 1]],
  ])("with renew: '%s', a count starts again at its deadline", (renew, expected) => {
    const clock = stopClock()
    const counts = flooded({ ttl: 10, renew })
    const addAt = (time) => {
      clock.now = START + time
      return counts.add(keyOf(1))
    }
    expect([0, 9, 10, 20].map(addAt)).toEqual(expected)
    expect(counts.expiresAt(keyOf(1))).toBe(START + 30)
    clock.now = START + 30
    expect(counts.count(keyOf(1))).toBe(0)
  })

  test("a call's own life is for that call's key alone", () => {
    stopClock()
    const counts = flooded({ ttl: 10 })
    counts.add(keyOf(1), 1, { ttl: 500 })
    counts.add(keyOf(2))
    expect([1, 2].map((i) => counts.expiresAt(keyOf(i)) - START)).toEqual([500, 10])
  })

  test('an overflow and a disposal are reported, and change nothing', () => {
    const counts = flooded({ maxKeys: 100 })
    counts.add(keyOf(1), Number.MAX_SAFE_INTEGER)
    expect(() => counts.add(keyOf(1))).toThrow(expect.objectContaining({ code: 'ERR_OVERFLOW' }))
    expect(counts.count(keyOf(1))).toBe(Number.MAX_SAFE_INTEGER)
    counts.dispose()
    expect(() => counts.add(keyOf(2))).toThrow(expect.objectContaining({ code: 'ERR_DISPOSED' }))
  })
})
