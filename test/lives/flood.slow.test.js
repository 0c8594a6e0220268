import { execFileSync } from 'node:child_process'
import { Counter, DefaultDict, int, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { report } from '../limits/long.js'
import { inWorkers } from '../support/workers.js'
import { MiB, START, stopClock } from './support.js'

test('two million new keys, of which 10,000 live at a time, stay under 16 MiB', () => {
  const clock = stopClock()
  const counts = new Counter({ ttl: 10_000 })
  let peak = 0
  for (let i = 0; i < 2_000_000; i++) {
    clock.now++
    counts.add(`client-${i}`)
    if (i % 1000 === 0) peak = Math.max(peak, counts.size)
  }
  // The memory never shrinks, so its length is the most that was ever needed.
  const { reservedBytes } = counts.pool.stats()
  report(`A flood: ${peak} keys at most, in ${reservedBytes} bytes`)
  expect(reservedBytes).toBeLessThan(16 * MiB)
  expect(peak).toBeLessThan(20_000)
  expect([counts.total(), counts.removed]).toEqual([10_000, { expired: 1_990_000, evicted: 0 }])
})

test('a flood is bounded in each of several dicts that are written in turn', () => {
  const clock = stopClock()
  for (const others of range(8)) {
    const flooded = new Counter({ keys: 'number', ttl: 100 })
    const rest = range(others).map(() => new Counter({ keys: 'number', maxKeys: 1e6, pool: flooded.pool }))
    for (let i = 0; i < 3000; i++, clock.now++) for (const counts of [flooded, ...rest]) counts.add(i)
    expect(flooded.size).toBeLessThan(500)
  }
})

test('threads that each add only a few keys sweep too', async () => {
  const clock = stopClock()
  const counts = Counter.from(range(20), { keys: 'number', ttl: 10 })
  clock.now += 10
  // One new key in eight sweeps. The odds that none of 160 does are under one in a billion.
  for (let task = 0; task < 40 && !counts.removed.expired; task++) {
    await inWorkers(1, { handle: counts.share(), now: START + 10, task }, ({ lib, data }) => {
      Date.now = () => data.now
      for (let i = 0; i < 4; i++) lib.attach(data.handle).add(100 + data.task * 4 + i)
    })
  }
  expect(counts.removed.expired).toBeGreaterThan(0)
})

test('writes to one key remove what a flood has left', () => {
  const clock = stopClock()
  const counts = Counter.from(range(1000), { keys: 'number', ttl: 10 })
  clock.now += 10
  for (let i = 0; i < 100_000; i++) counts.add(-1)
  expect(counts.size).toBe(1)
})

test('nothing keeps the process alive', () => {
  const program = `import { Counter } from 'shared-defaultdict'
    const counts = new Counter({ ttl: 1e9, renew: 'use', maxKeys: 2 })
    counts.addAll(['a', 'b', 'c'])
    const waits = process.getActiveResourcesInfo().filter((name) => /Timeout|Immediate/.test(name))
    console.log(counts.size, waits.length)`
  const options = { cwd: new URL('../..', import.meta.url), encoding: 'utf8', timeout: 120_000 }
  expect(execFileSync(process.execPath, ['--input-type=module', '-e', program], options)).toBe('2 0\n')
})

test.each([
  ['an int', int()],
  ['a struct', struct({ hits: int(), name: text() })],
])('a life adds 8 bytes to a key of %s, or 16 if it renews', (name, kind) => {
  const keys = range(20_000).map((i) => `key-${i}`.padEnd(i % 40, '.'))
  const pool = new Counter().pool
  // One pool has one hash, so every dict gets the same index.
  const bytesOf = (options) => {
    const dict = new DefaultDict(kind, { pool, ...options })
    const before = pool.stats().usedBytes
    for (const key of keys) dict.get(key)
    return (pool.stats().usedBytes - before) / keys.length
  }
  bytesOf({})
  const plain = bytesOf({})
  const rules = [{ ttl: 1e9 }, { maxKeys: 1e6 }, { ttl: 1e9, renew: 'use', maxKeys: 1e6 }]
  const extras = rules.map((options) => bytesOf(options) - plain)
  report(`${name}: ${plain} bytes a key, and ${extras.join(', ')} more`)
  expect(extras.map(Math.round)).toEqual([8, 8, 16])
})
