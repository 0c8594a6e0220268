import { Worker } from 'node:worker_threads'
import { onTestFinished } from 'vitest'

/**
 * Runs `fn({ lib, data, index, meet, signal, receive })` in a worker that ends with the test. The function is sent as
 * text, so it sees nothing of the test's scope. `signalled` gives its first `signal(message)`, and `result` gives its
 * return value once it has exited. Its `receive()` awaits the next `worker.postMessage`.
 */
export function spawn(data, fn, { index = 0, barrier } = {}) {
  const workerData = { source: String(fn), data, index, barrier }
  const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData })
  onTestFinished(() => worker.terminate())
  const signalled = new Promise((resolve, reject) => {
    worker.on('message', (message) => 'signal' in message && resolve(message.signal))
    worker.on('error', reject)
  })
  const result = new Promise((resolve, reject) => {
    let last
    worker.on('message', (message) => {
      last = message
    })
    worker.on('error', reject)
    worker.on('exit', () => resolve(last?.result))
  })
  // A test may await only one of the two, and sees an error there.
  for (const promise of [signalled, result]) promise.catch(() => {})
  return { worker, signalled, result }
}

/** Runs `fn` in `parties` workers whose `meet()` is one barrier, and returns their results. */
export function inWorkers(parties, data, fn) {
  const barrier = { parties, words: new Int32Array(new SharedArrayBuffer(8)) }
  return Promise.all(Array.from({ length: parties }, (_, index) => spawn(data, fn, { index, barrier }).result))
}
