// An HTTP server whose pool of workers enforces one rate limit for each address.
import { createServer } from 'node:http'
import { Piscina } from 'piscina'
import { newHits } from './limiter.js'

const limit = Number(process.env.LIMIT ?? 5)
const windowMs = Number(process.env.WINDOW_MS ?? 10_000)
if (![limit, windowMs].every((value) => Number.isInteger(value) && value > 0)) {
  console.error('LIMIT and WINDOW_MS must be positive integers')
  process.exit(2)
}

const workers = new Piscina({
  filename: new URL('./worker.js', import.meta.url).href,
  workerData: { handle: newHits(windowMs).share(), limit },
  minThreads: 4,
  maxThreads: 4,
})

const server = createServer(async (request, response) => {
  try {
    const { status, headers, body } = await workers.run({ address: request.socket.remoteAddress, url: request.url })
    response.writeHead(status, { 'content-type': 'text/plain', ...headers }).end(body)
  } catch (error) {
    console.error(error)
    response.writeHead(500).end()
  }
})
server.listen(process.env.PORT ?? 0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`))
