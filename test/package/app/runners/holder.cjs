// Holds a lock, a struct's lock and a run of a `once` until it gets a message, and then for as many milliseconds.
const { once } = require('node:events')
const { parentPort, workerData } = require('node:worker_threads')
const { attach } = require('shared-defaultdict')

const [locks, rows] = workerData.map((handle) => attach(handle))
const { lock, value } = rows.get('k')
const guards = [locks.lockSync('k'), lock.lockSync()]
value.compute(async () => {
  parentPort.postMessage('held')
  const [ms] = await once(parentPort, 'message')
  await new Promise((resolve) => setTimeout(resolve, ms))
  for (const guard of guards) guard.unlock()
  return 'served'
})
