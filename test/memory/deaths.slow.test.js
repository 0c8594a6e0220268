import { DefaultDict, int, list } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { spawn } from '../support/workers.js'

test('workers that are terminated while they drain a list leak none of it', async () => {
  const queue = new DefaultDict(list(int()))
  for (let death = 0; death < 15; death++) {
    const { worker, signalled } = spawn({ handle: queue.share(), death }, ({ lib, data, signal }) => {
      const jobs = lib.attach(data.handle).get('jobs')
      for (let round = 0; ; round++) {
        for (let i = 0; i < 20_000; i++) jobs.push(i)
        if (round === data.death % 3) signal()
        jobs.drain()
      }
    })
    await signalled
    await worker.terminate()
    queue.clear()
  }
  const { pool } = queue
  queue.dispose()
  expect(pool.stats().usedBytes).toBeLessThan(2 ** 16)
})
