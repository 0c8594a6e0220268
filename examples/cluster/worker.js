import cluster from 'node:cluster'
import { createServer } from 'node:http'
import { newSizes } from './sizes.js'

// Any other path counts as one, so that clients cannot fill the pool with keys.
const ROUTES = ['/search', '/upload']

const sizes = newSizes()

const server = createServer((request, response) => {
  let size = 0
  request.on('data', (chunk) => {
    size += chunk.length
  })
  request.on('end', () => {
    const [path] = request.url.split('?')
    sizes.get(ROUTES.includes(path) ? path : 'other').add(size)
    response.end(`Process ${cluster.worker.id} took ${size} bytes\n`)
  })
})
server.listen(Number(process.env.PORT ?? 0), '127.0.0.1')

// A drain has only what is new since the last, so the primary can add up all that it gets.
const report = (onSent) => process.send(sizes.serialize({ drain: true }), onSent)
const timer = setInterval(report, Number(process.env.INTERVAL_MS ?? 1000))

process.once('message', () => {
  clearInterval(timer)
  server.close(() => report(() => process.disconnect()))
})

// Ctrl-C reaches every process. This one waits to be stopped by the primary, so that its last report is sent.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {})
