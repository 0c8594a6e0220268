// A server on its own thread, with a limit of 100 a minute, and one of 5 in 10 seconds for /login. It posts its port.
import { once } from 'node:events'
import { parentPort, workerData } from 'node:worker_threads'
import { Counter } from 'shared-defaultdict'

const { host, handle, clock } = workerData
const hits = Counter.attach(handle)
Date.now = () => Number(Atomics.load(clock, 0))

async function withExpress() {
  const { default: express } = await import('express')
  const { rateLimit } = await import('express-rate-limit')
  const { SharedStore } = await import('shared-defaultdict/express-rate-limit')
  const login = rateLimit({ windowMs: 10_000, limit: 5, store: new SharedStore(hits) })
  const app = express()
  app.get('/login', login, (_, response) => response.end())
  app.use(rateLimit({ windowMs: 60_000, limit: 100, store: new SharedStore(hits) }), (_, response) => response.end())
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  return server
}

async function withFastify() {
  const { fastify } = await import('fastify')
  const { sharedStore } = await import('shared-defaultdict/fastify-rate-limit')
  const app = fastify()
  await app.register(import('@fastify/rate-limit'), { max: 100, timeWindow: 60_000, store: sharedStore(hits) })
  app.get('/login', { config: { rateLimit: { max: 5, timeWindow: 10_000 } } }, async () => '')
  app.get('/', async () => '')
  await app.listen({ port: 0, host: '127.0.0.1' })
  return app.server
}

parentPort.postMessage((await (host === 'express' ? withExpress() : withFastify())).address().port)
