import { Counter } from 'shared-defaultdict'
import { expect, onTestFinished, test, vi } from 'vitest'
import { IndexView } from '../limits/index-view.js'
import { times } from '../support/counting.js'

const SIZE = 20_000

/** Keys that collide if the seeds are zero, or all the same. */
const SHAPES = {
  numbers: ['number', (i) => i],
  'short bigints': ['bigint', (i) => BigInt(i) << 32n],
  'the same words in another order': [
    'string',
    (i) => `head${times(15, (bit) => ((i >> bit) & 1 ? 'aaaaaaaabbbbbbbb' : 'bbbbbbbbaaaaaaaa')).join('')}`,
  ],
}

test.each([
  ['gives zeros', { getRandomValues: (array) => array.fill(0) }],
  ['gives a constant', { getRandomValues: (array) => array.fill(42) }],
  ['counts up', { getRandomValues: (array) => array.set(array.map((_, i) => i)) }],
  ['is missing', undefined],
])('keys spread over the index when crypto %s', (_, stub) => {
  vi.stubGlobal('crypto', stub)
  onTestFinished(() => vi.unstubAllGlobals())
  for (const [shape, [keys, keyOf]] of Object.entries(SHAPES)) {
    const counts = new Counter({ keys })
    counts.addAll(times(SIZE, keyOf))
    const cost = new IndexView(counts).hitCost()
    expect(cost.keys, shape).toBe(SIZE)
    // Linear probing with a random hash, at the highest load that the index allows.
    expect(cost.probes, shape).toBeLessThan(2.5)
  }
})
