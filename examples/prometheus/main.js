// Workers record their jobs in shared memory, with no message for each, and the main thread serves /metrics.
import { createServer } from 'node:http'
import { Worker } from 'node:worker_threads'
import { register } from 'prom-client'
import { counter, DefaultDict, histogram, int } from 'shared-defaultdict'
import { expose } from 'shared-defaultdict/prom-client'

const queues = process.argv.length > 2 ? process.argv.slice(2) : ['mail', 'thumbnails']

// One level of keys for each label. Nothing is joined into a key, so a value may hold any character.
const jobs = new DefaultDict(counter())
const running = new DefaultDict(int())
const seconds = new DefaultDict(histogram({ bounds: [0.25, 1] }))

expose(register, jobs, { name: 'jobs_total', help: 'Jobs that have ended.', labels: ['queue', 'outcome'] })
expose(register, running, { name: 'jobs_running', help: 'Jobs that are under way.', labels: ['queue'] })
expose(register, seconds, { name: 'job_seconds', help: 'How long a job took.', labels: ['queue'] })

const workerData = { queues, handles: [jobs, running, seconds].map((dict) => dict.share()) }
for (let i = 0; i < 4; i++) new Worker(new URL('./worker.js', import.meta.url), { workerData })

const server = createServer(async (request, response) => {
  if (request.url !== '/metrics') return response.writeHead(404).end()
  const body = await register.metrics()
  response.writeHead(200, { 'content-type': register.contentType }).end(body)
})
server.listen(process.env.PORT ?? 0, '127.0.0.1', () => {
  console.log(`http://127.0.0.1:${server.address().port}/metrics`)
})
