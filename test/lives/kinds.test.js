import { DefaultDict } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { KINDS, START, stopClock } from './support.js'

describe.each(KINDS)('%s', (_, kind, write) => {
  const plain = new DefaultDict(kind)
  const initial = plain.get('key').read()
  write(plain.get('key'))
  const written = plain.peek('key')

  test('a held ref has the value until the deadline, and then starts from the default', () => {
    const clock = stopClock()
    const dict = new DefaultDict(kind, { ttl: 100 })
    const ref = dict.get('key')
    write(ref)
    clock.now += 99
    expect(written).not.toEqual(initial)
    for (let i = 0; i < 20; i++) expect(ref.read()).toEqual(written)
    clock.now += 1
    expect([ref.read(), dict.has('key'), dict.size]).toEqual([initial, false, 0])
    write(ref)
    expect([dict.peek('key'), dict.expiresAt('key')]).toEqual([written, START + 200])
    expect(dict.removed).toEqual({ expired: 1, evicted: 0 })
  })

  test('a write that is the first to meet the expired key lands in a new value', () => {
    const clock = stopClock()
    const dict = new DefaultDict(kind, { ttl: 100 })
    const ref = dict.get('key')
    for (let i = 0; i < 20; i++) write(ref)
    clock.now += 100
    write(ref)
    expect([dict.peek('key'), dict.expiresAt('key')]).toEqual([written, START + 200])
  })

  test('eviction keeps the bound, and both ways of removal give back the memory', () => {
    const clock = stopClock()
    const dict = new DefaultDict(kind, { ttl: 100, maxKeys: 10 })
    const bytesAfter = (count) => {
      for (const i of range(count)) {
        write(dict.get(`key-${i}`))
        expect([dict.size, dict.peek(`key-${i}`)]).toEqual([Math.min(i + 1, 10), written])
      }
      clock.now += 100
      expect(dict.sweep()).toBe(10)
      return dict.pool.stats().usedBytes
    }
    const first = bytesAfter(20)
    // The smallest segment of the index may or may not be left.
    expect(bytesAfter(60)).toBeLessThanOrEqual(first + 256)
    expect(dict.removed).toEqual({ expired: 20, evicted: 60 })
  })
})

test.each([
  ['string', 'k'.repeat(5000)],
  ['number', -1.5],
  ['bigint', 2n ** 60n],
  ['bytes', Uint8Array.of(0, 255)],
])('a %s key has a life', (keys, key) => {
  const clock = stopClock()
  const dict = new DefaultDict(KINDS[0][1], { keys, ttl: 100, renew: 'write' })
  dict.get(key).add()
  clock.now += 50
  expect([dict.get(key).add(), dict.expiresAt(key)]).toEqual([7, START + 150])
  clock.now += 100
  expect(dict.load(key)[1]).toBe(false)
})
