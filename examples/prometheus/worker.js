import { workerData } from 'node:worker_threads'
import { attach } from 'shared-defaultdict'

const [jobs, running, seconds] = workerData.handles.map(attach)

// In place of real work: 10,000 jobs from each queue, of which every tenth is slow and fails.
for (let job = 0; job < 10_000; job++) {
  const fails = job % 10 === 0
  for (const queue of workerData.queues) {
    running.get(queue).add(1)
    seconds.get(queue).add(fails ? 2 : 0.125)
    jobs.get(queue).add(fails ? 'failed' : 'ok')
    running.get(queue).add(-1)
  }
}
