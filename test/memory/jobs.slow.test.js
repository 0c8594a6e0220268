import { once } from 'node:events'
import { Counter, counter, DefaultDict, Pool } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../support/counting.js'
import { spawn } from '../support/workers.js'

const MiB = 2 ** 20

test('one 8 MiB pool serves 2,000 counters in turn, each disposed while a worker writes to it', async () => {
  const pool = new Pool({ maxBytes: 8 * MiB })
  const keys = Float64Array.from({ length: 20_000 }, (_, i) => i)
  const { worker, signalled, result } = spawn(undefined, async ({ lib, assert, signal, load }) => {
    const { parentPort } = await load('node:worker_threads')
    const { on } = await load('node:events')
    const jobs = on(parentPort, 'message')
    signal()
    let refusals = 0
    for await (const [job] of jobs) {
      if (!job) return refusals
      const counts = lib.attach(job.handle)
      // Each job has its own mark, so a write that landed in a later counter would show there.
      assert.throws(
        () => {
          for (let i = 0; ; i++) {
            counts.add(i % 20_000, job.mark)
            if (i === 100) signal()
          }
        },
        { code: 'ERR_DISPOSED' },
      )
      refusals++
    }
  })
  await signalled
  for (let job = 1; job <= 2000; job++) {
    const counts = new Counter({ pool, keys: 'number' })
    const mark = 100_003 + job
    counts.addAll(keys)
    worker.postMessage({ handle: counts.share(), mark })
    await once(worker, 'message')
    expect(counts.size).toBe(keys.length)
    expect(counts.total() % mark).toBe(keys.length)
    counts.dispose()
  }
  worker.postMessage(null)
  expect(await result).toBe(2000)
  expect(pool.stats().usedBytes).toBeLessThan(MiB)
})

test('an inner dict that no Map can hold is refused before anything is taken out', () => {
  const dict = new DefaultDict(counter({ keys: 'number' }))
  const size = 2 ** 24 + 1
  dict.get('huge').addAll(Uint32Array.from({ length: size }, (_, i) => i))
  for (let i = 0; i < 50; i++) dict.get(`small-${i}`).add(i)
  for (const call of [() => dict.drain(), () => dict.loadAndDelete('huge')]) {
    expect(errorOf(call)).toMatchObject({
      code: 'ERR_TOO_LARGE',
      message: expect.stringContaining('Nothing was taken'),
    })
  }
  expect([dict.size, dict.get('huge').size]).toEqual([51, size])
  expect(dict.loadAndDelete('small-7')).toEqual([new Map([[7, 1]]), true])
})
