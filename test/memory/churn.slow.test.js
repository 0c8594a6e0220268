import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { spawn } from '../support/workers.js'

test('ten million passing keys keep the pool under 16 MiB, beside an idle thread', async () => {
  const counts = new Counter()
  // It stops in the middle of a walk, and holds a ref.
  const idle = spawn(counts.share(), ({ lib, data, signal }) => {
    const shared = lib.Counter.attach(data)
    shared.get('k0').add(0)
    shared.all().next()
    signal()
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
  })
  try {
    await idle.signalled
    let deleted = 0
    for (let i = 0; i < 10_000_000; i++) {
      if (i >= 1000 && counts.delete(`k${i - 1000}`)) deleted++
      counts.add(`k${i}`)
    }
    expect([deleted, counts.size, counts.total()]).toEqual([9_999_000, 1000, 1000])
    expect(counts.pool.stats().threads).toBe(2)
    expect(counts.pool.stats().reservedBytes).toBeLessThan(16 * 2 ** 20)
  } finally {
    await idle.worker.terminate()
  }
})
