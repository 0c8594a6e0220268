// Caches that have run for a long time hold as much, and write as cheaply, as new ones.
import { Counter, DefaultDict, dict, list, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range, sum } from '../kinds/support.js'
import { report } from '../limits/long.js'
import { counted, stepsOf } from '../memory/steps.js'
import { Random } from '../proof/harness/random.js'
import { MiB, stopClock } from './support.js'

const PAD = 'x'.repeat(100_000)
const mixedLength = (random) => random.below(random.below(100) ? (random.below(10) ? 100 : 3000) : 100_000)

/** Writes a new key of mixed kinds, sizes and ttls in each millisecond. `liveBytes` adds up the keys that are still there. */
function workload(options) {
  const clock = stopClock()
  const random = new Random(29, 0)
  const kind = struct({ body: text(), log: list(text()), parts: dict(text()) })
  const cache = new DefaultDict(kind, { ttl: Infinity, ...options })
  const bytesByKey = new Map()
  // The bytes that the docs give for each part.
  const writes = [
    (ref, value) => ref.body.write(value) ?? 16 + value.length,
    (ref, value) => sum(range(3).map(() => ref.log.push(value) && 16 + value.length)),
    (ref, value) => sum(range(4).map((i) => ref.parts.set(`part-${i}`, value) && 64 + value.length)),
  ]
  let count = 0
  const write = () => {
    const key = `key-${count++}`.padEnd(random.below(50) ? 0 : random.below(3000), '.')
    const bytes = random.pick(writes)(cache.get(key), PAD.slice(0, mixedLength(random)))
    cache.expire(key, random.pick([10, 10, 1000, 1000, 12_000]))
    bytesByKey.set(key, 80 + key.length + bytes)
    clock.now++
  }
  const liveBytes = () => {
    for (const key of bytesByKey.keys()) if (!cache.has(key)) bytesByKey.delete(key)
    return sum(bytesByKey.values())
  }
  return { cache, write, liveBytes }
}

/** After each of 12 rounds, the bytes in use, reserved and live. Looking for the live keys sweeps, so that comes last. */
function age(name, options) {
  const { cache, write, liveBytes } = workload(options)
  const rounds = range(12).map(() => {
    for (let i = 0; i < 12_000; i++) write()
    return { ...cache.pool.stats(), live: liveBytes() }
  })
  const ratios = rounds.map(({ usedBytes, live }) => (usedBytes / live).toFixed(2))
  report(`${name}: used over live bytes ${ratios.join(' ')}, in ${rounds.at(-1).reservedBytes} reserved`)
  return { cache, rounds }
}

test('as a cache of mixed kinds, sizes and ttls ages, its memory stays close to its live bytes', () => {
  const { rounds } = age('With room', {})
  for (const { usedBytes, live } of rounds) expect(usedBytes).toBeLessThan(1.35 * live)
  expect(rounds.at(-1).reservedBytes).toBeLessThan(2.2 * Math.max(...rounds.map(({ live }) => live)))
})

test('the same cache in a pool that is too small keeps that full of live bytes', () => {
  const { cache, rounds } = age('Full', { evict: true, maxBytes: 4 * MiB })
  expect(cache.removed.evicted).toBeGreaterThan(10_000)
  // One large key is a tenth of the pool, so single rounds vary.
  for (const half of [rounds.slice(0, 6), rounds.slice(6)]) {
    expect(sum(half.map(({ live, reservedBytes }) => live / reservedBytes)) / 6).toBeGreaterThan(0.65)
  }
})

const texts = (lengthOf) => [
  (options) => new DefaultDict(text(), options),
  (cache, key, random) => cache.set(key, PAD.slice(0, lengthOf(random))),
]

test.each([
  ['mixed values', 4, ...texts(mixedLength)],
  ['short values', 0.5, ...texts((random) => random.below(100))],
  ['values of up to 3 kB', 2, ...texts((random) => random.below(3000))],
  ['counts', 0.5, (options) => new Counter(options), (counts, key) => counts.add(key)],
])('over 50 turnovers of %s, the steps of a write stay level', (name, mebibytes, make, write) => {
  const random = new Random(29, 1)
  const cache = counted(() => make({ evict: true, maxBytes: mebibytes * MiB }))
  let count = 0
  const stepsEach = (writes) =>
    stepsOf(() => {
      for (let i = 0; i < writes; i++) write(cache, `key-${count++}`, random)
    }) / writes
  while (!cache.removed.evicted) stepsEach(10)
  const { size } = cache
  const steps = range(10).map(() => Math.round(stepsEach(5 * size)))
  report(`Steps for a write of ${name}: ${steps.join(' ')}`)
  // The first turnovers still find the long gaps of a new pool.
  expect(sum(steps.slice(-3)) / 3).toBeLessThan(1.2 * (sum(steps.slice(1, 4)) / 3))
  expect(Math.max(...steps)).toBeLessThan(2 * steps[0])
})
