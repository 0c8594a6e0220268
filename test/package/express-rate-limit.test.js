import { once } from 'node:events'
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { load } from './support/packed.js'

const { Counter } = await load('shared-defaultdict')
const { SharedStore } = await load('shared-defaultdict/express-rate-limit')
const { default: express } = await load('express')
const { rateLimit } = await load('express-rate-limit')

const CLIENT = '127.0.0.1'
let hits
let complaints

beforeEach(() => {
  vi.useFakeTimers({ toFake: ['Date'] })
  hits = new Counter({ ttl: 5 })
  complaints = []
})
afterEach(() => vi.useRealTimers())

function limiter(options, prefix) {
  const log = (error) => complaints.push(error.code ?? error.message)
  const store = new SharedStore(hits, { prefix })
  return rateLimit({ windowMs: 60_000, limit: 2, store, logger: { warn: log, error: log }, ...options })
}

/** Serves /STATUS behind the limiters. Returns a function that asks for some in turn, and gives what came back. */
async function serve(...limiters) {
  const app = express().get('/:status', ...limiters, ({ params }, response) => response.sendStatus(+params.status))
  const server = app.listen(0, CLIENT)
  onTestFinished(() => void server.close().closeAllConnections())
  await once(server, 'listening')
  return async (...wanted) => {
    const statuses = []
    for (const each of wanted) statuses.push((await fetch(`http://${CLIENT}:${server.address().port}/${each}`)).status)
    return statuses
  }
}

test('skipFailedRequests and skipSuccessfulRequests give their hits back', async () => {
  const failures = await serve(limiter({ skipFailedRequests: true }, 'a'))
  expect(await failures(500, 500, 500, 200, 200, 200)).toEqual([500, 500, 500, 200, 200, 429])
  const successes = await serve(limiter({ skipSuccessfulRequests: true }, 'b'))
  expect(await successes(200, 200, 200, 401, 401, 200)).toEqual([200, 200, 200, 401, 401, 429])
  expect(complaints).toEqual([])
})

test("getKey and resetKey reach the client's window, whose length is the limiter's and not the counter's", async () => {
  const limit = limiter()
  const get = await serve(limit)
  expect(await limit.getKey(CLIENT)).toBeUndefined()
  expect(hits.size).toBe(0)
  expect(await get(200, 200, 200)).toEqual([200, 200, 429])
  expect(await limit.getKey(CLIENT)).toEqual({ totalHits: 3, resetTime: new Date(Date.now() + 60_000) })
  await limit.resetKey(CLIENT)
  expect(await get(200)).toEqual([200])
  vi.advanceTimersByTime(60_000)
  expect(await limit.getKey(CLIENT)).toBeUndefined()
})

test('two limiters on one request count apart, and resetAll spares the other', async () => {
  const store = new SharedStore(hits)
  const limiters = [limiter({ store, limit: 9 }), limiter({}, 'login')]
  expect(await (await serve(...limiters))(200, 200, 200)).toEqual([200, 200, 429])
  await store.resetAll()
  const windows = await Promise.all(limiters.map((each) => each.getKey(CLIENT)))
  expect(windows.map((window) => window?.totalHits)).toEqual([undefined, 3])
  expect(complaints).toEqual([])
})

test('different limiters with one prefix are warned of at set-up, and equal ones are not', () => {
  limiter()
  limiter()
  expect(complaints).toEqual([])
  limiter({ limit: 3 })
  expect(complaints).toEqual([expect.stringContaining('{ prefix }')])
})

test("the counter's error reaches the host, which may let the request pass", async () => {
  const get = await serve(limiter({ passOnStoreError: true }))
  hits.dispose()
  expect([await get(200), complaints]).toEqual([[200], ['ERR_DISPOSED']])
})
