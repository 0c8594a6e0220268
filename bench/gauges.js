// What is measured in other ways than by timing a loop. Node only. Each gives samples for ours and then the rival.
import { execFileSync } from 'node:child_process'
import { Counter, counter, DefaultDict } from 'shared-defaultdict'
import { flat, numberKey } from './inputs.js'

/** Bytes for each of `count` keys: of the pool for `ours`, and of the heap for `rival`. */
export function bytesEach(count, ours, rival) {
  const keys = (add) => {
    for (let i = 0; i < count; i++) add(flat(`key-${String(i).padStart(11, '0')}`), i)
  }
  const { usedBytes } = ours(keys).pool.stats()
  globalThis.gc()
  const before = process.memoryUsage().heapUsed
  const map = new Map()
  keys((key, i) => rival(map, key, i))
  globalThis.gc()
  return [[usedBytes / count], [(process.memoryUsage().heapUsed - before) / map.size]]
}

function slowestAdd(add) {
  globalThis.gc()
  let slowest = 0
  for (let i = 0, last = performance.now(); i < 10_000_000; i++) {
    add(numberKey(i))
    const now = performance.now()
    slowest = Math.max(slowest, now - last)
    last = now
  }
  return slowest
}

const FIRST_ADD = `const start = performance.now()
const { Counter } = await import('shared-defaultdict')
new Counter().add('key')
console.log(performance.now() - start)`

export const gauges = [
  {
    id: 'bytes',
    work: 'bytes a key, 1 M keys of 15 characters',
    against: "Map's heap",
    unit: 'B',
    measure: () =>
      bytesEach(
        1_000_000,
        (keys) => {
          const counts = new Counter()
          keys((key) => counts.add(key))
          return counts
        },
        (map, key) => map.set(key, 1),
      ),
  },
  {
    id: 'bytes-nested',
    work: 'bytes for each of 100 k inner counters with one key',
    against: "a Map of Maps' heap",
    unit: 'B',
    measure: () =>
      bytesEach(
        100_000,
        (keys) => {
          const routes = new DefaultDict(counter({ keys: 'number' }))
          keys((key, i) => routes.get(key).add(i))
          return routes
        },
        (map, key, i) => map.set(key, new Map([[i, 1]])),
      ),
  },
  {
    id: 'pause',
    work: 'the slowest `add` on the way to 10 M keys',
    against: 'Map',
    unit: 'ms',
    measure() {
      const samples = [[], []]
      for (let round = 0; round < 3; round++) {
        const counts = new Counter({ keys: 'number' })
        samples[0].push(slowestAdd((key) => counts.add(key)))
        const map = new Map()
        samples[1].push(slowestAdd((key) => map.set(key, (map.get(key) ?? 0) + 1)))
      }
      return samples
    },
  },
  {
    id: 'start',
    work: 'from import to the first `add`',
    unit: 'ms',
    measure: (rounds) => [
      Array.from({ length: rounds }, () =>
        Number(execFileSync(process.execPath, ['--input-type=module', '-e', FIRST_ADD])),
      ),
    ],
  },
]
