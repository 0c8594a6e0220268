// An HTTP server in several processes. Each drains its histograms to this one, which prints their sum when it is stopped.
import cluster from 'node:cluster'
import { once } from 'node:events'
import { fileURLToPath } from 'node:url'
import { quantile } from 'shared-defaultdict'
import { newSizes } from './sizes.js'

const PROCESSES = 3

const sizes = newSizes()

// The default serialization is JSON, which would turn the bytes into an object.
cluster.setupPrimary({ exec: fileURLToPath(new URL('./worker.js', import.meta.url)), serialization: 'advanced' })
cluster.on('message', (_worker, bytes) => sizes.merge(bytes))

const workers = Array.from({ length: PROCESSES }, () => cluster.fork())
const [[{ port }]] = await Promise.all(workers.map((worker) => once(worker, 'listening')))

for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => {
    for (const worker of workers) if (worker.isConnected()) worker.send('stop')
  })
}
console.log(`http://127.0.0.1:${port}`)

// By then every worker has gone, and all its messages have been read.
await once(process, 'beforeExit')
for (const route of [...sizes.keys()].sort()) {
  const value = sizes.peek(route)
  const [p50, p99] = [0.5, 0.99].map((q) => quantile(value, q).toFixed(1))
  console.log(`${route}: ${value.count} requests, ${value.sum} bytes, p50 ${p50}, p99 ${p99}`)
}
