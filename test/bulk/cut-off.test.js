// A bulk call that is cut off inside the engine, as by a stack overflow. A clock that throws does that at a place that can be repeated.
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { stopClock } from '../lives/support.js'

const KEYS = 3000
const ROUNDS = 4

test('a call that is cut off while it adds its private sums counts no item twice', () => {
  stopClock()
  const { now } = Date
  // Each key comes in a run, longer than a batch, with others. So it is summed in private before the table fills and is flushed.
  const keys = BigInt64Array.from({ length: KEYS * ROUNDS }, (_, i) =>
    BigInt((i % 600) + Math.floor(i / (600 * ROUNDS)) * 600),
  )
  let cuts = 0
  for (let isCut = true; isCut; cuts += Number(isCut)) {
    const counter = new Counter({ keys: 'bigint', ttl: 1000 })
    for (let key = 0; key < KEYS; key++) counter.add(BigInt(key), 0)
    let left = cuts
    Date.now = () => (left-- ? now() : expect.unreachable('cut off'))
    try {
      counter.addAll(keys)
      isCut = false
    } catch (error) {
      expect(error.message).toMatch('cut off')
    }
    Date.now = now
    expect(counter.mostCommon(1)[0][1]).toBeLessThanOrEqual(ROUNDS)
    counter.dispose()
  }
  expect(cuts).toBeGreaterThan(10)
})
