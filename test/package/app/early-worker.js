// Starts a worker before the first pool is made, and terminates it while it holds a lock.
import { once } from 'node:events'
import { isMainThread, parentPort, Worker } from 'node:worker_threads'
import { KeyedLock } from 'shared-defaultdict'

if (isMainThread) {
  const worker = new Worker(new URL(import.meta.url))
  await once(worker, 'online')
  const locks = new KeyedLock()
  worker.postMessage(locks.share())
  await once(worker, 'message')
  await worker.terminate()
  console.log(JSON.stringify({ abandoned: locks.tryLock('row')?.abandoned }))
} else {
  parentPort.on('message', (handle) => {
    KeyedLock.attach(handle).lockSync('row')
    parentPort.postMessage('held')
  })
}
