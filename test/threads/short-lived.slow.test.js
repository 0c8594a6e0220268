import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { Counter, KeyedLock } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'

test('500 workers that attach, write, and exit or are terminated leave the pool flat', async () => {
  const counts = new Counter()
  const { pool } = counts
  const locks = new KeyedLock({ pool })
  const samples = []
  for (const index of range(500)) {
    const workerData = { handles: [counts.share(), locks.share()], index }
    const worker = new Worker(new URL('./short-lived.cjs', import.meta.url), { workerData })
    if (index % 2) worker.once('message', () => worker.terminate())
    await once(worker, 'exit')
    samples.push(pool.stats())
  }
  const most = (part, name) => Math.max(...part.map((sample) => sample[name]))
  expect(counts.count('workers')).toBe(500)
  expect(most(samples, 'threads')).toBe(1)
  expect(most(samples, 'reservedBytes')).toBe(samples[19].reservedBytes)
  // The index changes size as keys come and go. A leak of one entry a worker would be 12,000 bytes.
  expect(most(samples, 'usedBytes') - most(samples.slice(0, 20), 'usedBytes')).toBeLessThan(2048)
}, 900_000)
