// No call pauses for a sweep of the whole dict. A rebuild of one segment is the longest thing that any call does.
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { report } from '../limits/long.js'
import { counted, stepsOf } from '../memory/steps.js'
import { stopClock } from './support.js'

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
