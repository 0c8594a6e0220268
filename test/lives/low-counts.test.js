// A bounded `Counter` evicts keys with low counts.
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { Random } from '../proof/harness/random.js'
import { MiB } from './support.js'

test.each([
  ['maxKeys: 30', { maxKeys: 30 }],
  ['maxKeys: 1000 and a ttl', { maxKeys: 1000, ttl: 1e9 }],
  ['a full pool', { evict: true, maxBytes: MiB / 4 }],
])('a flood of new keys leaves the busiest alone, with %s', (_, options) => {
  const hits = new Counter(options)
  for (const round of range(5)) {
    for (const client of range(10)) hits.add(`busy-${client}`, 200)
    for (const i of range(20_000)) hits.add(`once-${round}-${i}`)
  }
  expect(range(10).map((client) => hits.count(`busy-${client}`))).toEqual(Array(10).fill(1000))
})

test('a restored counter evicts by its counts too', () => {
  const hits = Counter.restore(new Counter({ maxKeys: 100 }).serialize())
  hits.add('busy', 100)
  for (const i of range(5000)) hits.add(`once-${i}`)
  expect([hits.size, hits.count('busy')]).toEqual([100, 100])
})

test.each([30_000, 300_000])(
  'with room for one in 100 of %i skewed keys, and scans, the top 50 are within one percent',
  (keys) => {
    const random = new Random(keys, 0)
    const hits = new Counter({ keys: 'number', maxKeys: keys / 100 })
    const exact = new Uint32Array(keys)
    for (let i = 0; i < 2_000_000; i++) {
      const isScan = i % 100_000 >= 70_000
      const key = isScan ? -i : Math.floor(keys ** random.fraction())
      if (!isScan) exact[key]++
      hits.add(key)
    }
    expect(range(51).filter((key) => hits.count(key) < 0.99 * exact[key])).toEqual([])
  },
)

test.each([1, 100])('a key that becomes busy late gets in among high counts, while new keys add %i', (delta) => {
  const hits = new Counter({ maxKeys: 1000 })
  for (const i of range(1000)) hits.add(`old-${i}`, 1e6 + i)
  for (const i of range(50_000)) {
    hits.add(`once-${i}`, delta)
    if (i % 25 === 0) hits.add('late')
  }
  expect(hits.count('late')).toBeGreaterThan(0.9 * 2000)
  expect(range(1000).filter((i) => i >= 900 && !hits.has(`old-${i}`))).toEqual([])
})
