// Which of two workers with nothing left to do end by themselves. It does not use the library.
import { once } from 'node:events'
import { setTimeout as pause } from 'node:timers/promises'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'

if (isMainThread) {
  const ended = []
  const start = (name) => new Worker(new URL(import.meta.url), { workerData: name }).on('exit', () => ended.push(name))
  await once(start('with a lock'), 'message')
  await once(start('without a lock'), 'exit')
  await pause(300)
  console.log(JSON.stringify(ended))
  process.exit()
} else if (workerData === 'with a lock') {
  navigator.locks.request('lock', () => new Promise(() => parentPort.postMessage('held')))
}
