// Each worker adds through a buffer, and ends in the same task, before the buffer's microtask.
import { isMainThread, Worker, workerData } from 'node:worker_threads'
import { Counter } from 'shared-defaultdict'

if (isMainThread) {
  const hits = new Counter()
  for (const end of ['exit', 'throw']) {
    const worker = new Worker(new URL(import.meta.url), { workerData: { handle: hits.share(), end } })
    await new Promise((resolve) => worker.on('error', () => {}).on('exit', resolve))
  }
  console.log(JSON.stringify(hits))
} else {
  const buffer = Counter.attach(workerData.handle).buffer()
  setTimeout(() => {
    for (let i = 0; i < 1000; i++) buffer.add(workerData.end)
    if (workerData.end === 'exit') process.exit()
    throw new Error('The task has a bug')
  })
}
