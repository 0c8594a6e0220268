// Jest runs these from two files, each in a realm of its own on one thread.
const { channel } = require('node:diagnostics_channel')
const { once } = require('node:events')
const { Worker } = require('node:worker_threads')
const { KeyedLock } = require('shared-defaultdict')

// This comes first, so that the file has made no pool yet.
test('a worker that is older than the first pool is released', async () => {
  const worker = new Worker(require.resolve('./holder.cjs'))
  await once(worker, 'online')
  const locks = new KeyedLock()
  worker.postMessage(locks.share())
  await once(worker, 'message')
  await worker.terminate()
  expect(locks.tryLock('row')?.abandoned).toBe(true)
})

test.each([
  ['as it is', () => {}],
  ['with its listeners removed', (worker) => worker.removeAllListeners()],
])('a terminated worker is released %s', async (_, cleanUp) => {
  const locks = new KeyedLock()
  const worker = new Worker(require.resolve('./holder.cjs'))
  worker.postMessage(locks.share())
  await once(worker, 'message')
  cleanUp(worker)
  await worker.terminate()
  expect([locks.tryLock('row')?.abandoned, locks.pool.stats().threads]).toEqual([true, 1])
})

test('no earlier file has left a subscriber, which would keep its realm alive', () => {
  expect(channel('worker_threads')._subscribers).toHaveLength(1)
})
