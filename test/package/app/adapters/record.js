// Records each of the label pairs 1,000 times in a counter, a gauge and a histogram.
import { workerData } from 'node:worker_threads'
import { attach } from 'shared-defaultdict'

const [requests, bytes, seconds] = workerData.handles.map(attach)
for (let i = 0; i < 1000; i++) {
  for (const [route, status] of workerData.pairs) {
    requests.get(route).add(status)
    bytes.get(route).get(status).add(-0.5)
    seconds
      .get(route)
      .get(status)
      .add(i % 4)
  }
}
