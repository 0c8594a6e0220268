// No call pauses for a sweep of the whole dict. A rebuild of one segment is the longest thing that any call does.
import { Counter, DefaultDict, set } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { report } from '../limits/long.js'
import { counted, stepsOf } from '../memory/steps.js'
import { MiB, stopClock } from './support.js'

const SIZES = [10_000, 100_000]

/** The steps of the longest of 3,000 calls, and their mean. */
function costOf(call) {
  const steps = Array.from({ length: 3000 }, (_, i) => stepsOf(() => call(i)))
  return { most: Math.max(...steps), mean: Math.round(steps.reduce((sum, each) => sum + each) / steps.length) }
}

function filled(size, options) {
  const counts = counted(() => new Counter({ keys: 'number', ...options }))
  for (let i = 0; i < size; i++) counts.add(i)
  return counts
}

test.each([
  ['after every key has expired', () => ({ ttl: 10 })],
  ['at the bound', (size) => ({ maxKeys: size })],
])('the longest call has one bound in dicts of 10,000 and 100,000 keys, %s', (name, optionsFor) => {
  const clock = stopClock()
  const [small, large] = SIZES.map((size) => {
    const counts = filled(size, optionsFor(size))
    // The hand that evicts finds no key that was not used.
    for (let i = 0; i < size; i++) counts.add(i)
    clock.now += 10
    const cost = costOf((i) => counts.add(-1 - i))
    expect(counts.removed.expired + counts.removed.evicted).toBeGreaterThanOrEqual(3000)
    return { ...cost, walk: stepsOf(() => counts.sweep()) }
  })
  report(`Steps ${name}: ${JSON.stringify([small, large])}`)
  expect(large.most).toBeLessThan(large.walk / 20)
  // That is a few steps for each slot of the largest segment.
  expect(Math.max(small.most, large.most)).toBeLessThan(20 * 2048)
})

test('a sweep does not cross an index that is nearly empty', () => {
  stopClock()
  const counts = filled(10, { ttl: 10, capacity: 1_000_000 })
  const { most } = costOf((i) => counts.add(i % 100))
  report(`Steps in a presized dict: ${most}`)
  expect(most).toBeLessThan(3000)
})

test.each([1, 8])('a set that grows in a full cache of %i MiB finds room without a scan', (mebibytes) => {
  const cache = counted(() => new DefaultDict(set(), { keys: 'number', evict: true, maxBytes: mebibytes * MiB }))
  for (let i = 0; i % 1000 || cache.removed.evicted < 20_000; i++) cache.get(i)
  const large = cache.get(-1)
  const { most } = costOf((i) => large.add(`member-${i}`))
  report(`Steps of a growing set in ${mebibytes} MiB: ${most}`)
  expect(most).toBeLessThan(100_000)
})

test('a run of refusals in a full dict with a ttl pays for one long sweep in each millisecond', () => {
  const clock = stopClock()
  const counts = counted(() => new Counter({ keys: 'number', ttl: 1000, maxBytes: MiB }))
  const refuse = () => expect(() => counts.add(counts.size)).toThrow(expect.objectContaining({ code: 'ERR_POOL_FULL' }))
  expect(() => {
    for (let i = 0; ; i++) counts.add(i)
  }).toThrow()
  clock.now++
  const [first, second] = [stepsOf(refuse), stepsOf(refuse)]
  report(`Steps of two refusals: ${first}, ${second}`)
  expect(second).toBeLessThan(first / 4)
  clock.now += 1000
  expect(counts.add(-1)).toBe(1)
})
