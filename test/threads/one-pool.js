// Counts a key on two workers, and prints its count.
import { once } from 'node:events'
import { isMainThread, Worker, workerData } from 'node:worker_threads'
import { Counter } from 'shared-defaultdict'

if (isMainThread) {
  const counts = new Counter()
  const start = () => new Worker(new URL(import.meta.url), { workerData: counts.share() })
  await Promise.all([start(), start()].map((worker) => once(worker, 'exit')))
  console.log(counts.count('key'))
} else Counter.attach(workerData).add('key')
