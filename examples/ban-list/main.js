// An HTTP server whose pool of workers bans an address for a while once it asks for a path that only scanners do.
import { createServer } from 'node:http'
import { Piscina } from 'piscina'
import { newBans } from './bans.js'

const banMs = Number(process.env.BAN_MS ?? 180_000)
if (!(Number.isInteger(banMs) && banMs > 0)) {
  console.error('BAN_MS must be a positive integer')
  process.exit(2)
}

const workers = new Piscina({
  filename: new URL('./worker.js', import.meta.url).href,
  workerData: newBans(banMs).share(),
  minThreads: 3,
  maxThreads: 3,
})

const server = createServer(async (request, response) => {
  try {
    const address = request.socket.remoteAddress
    const { status, body, verdict } = await workers.run({ address, url: request.url })
    if (verdict === 'banned') console.error(`Banned ${address} for ${banMs} ms`)
    response.writeHead(status, { 'content-type': 'text/plain' }).end(body)
  } catch (error) {
    console.error(error)
    response.writeHead(500).end()
  }
})
server.listen(process.env.PORT ?? 0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`))
