// Removes the listeners of the process and of a worker, and terminates the worker while it holds a lock.
import { once } from 'node:events'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'
import { KeyedLock } from 'shared-defaultdict'

if (isMainThread) {
  const locks = new KeyedLock()
  process.removeAllListeners('worker')
  const worker = new Worker(new URL(import.meta.url), { workerData: locks.share() })
  await once(worker, 'message')
  worker.removeAllListeners()
  worker.terminate()
  const { abandoned } = await locks.lock('row', { timeout: 60_000 })
  console.log(JSON.stringify({ abandoned }))
} else {
  KeyedLock.attach(workerData).lockSync('row')
  parentPort.postMessage('held')
  setInterval(() => {}, 1000)
}
