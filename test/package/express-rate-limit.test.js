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
  const limiters = [limiter({ store, limit: 9 }), limiter()]
  expect(await (await serve(...limiters))(200, 200, 200)).toEqual([200, 200, 429])
  await store.resetAll()
  const windows = await Promise.all(limiters.map((each) => each.getKey(CLIENT)))
  expect(windows.map((window) => window?.totalHits)).toEqual([undefined, 3])
  expect(complaints).toEqual([])
})

test('equal limiters count apart, on one counter or on two, and the host sees no double count', async () => {
  const elsewhere = limiter({ store: new SharedStore(new Counter({ ttl: 5 })) })
  expect(await (await serve(limiter(), limiter(), elsewhere))(200, 200, 200)).toEqual([200, 200, 429])
  expect(complaints).toEqual([])
})

test('different limiters with one prefix share their counts, and nothing is logged', async () => {
  const [strict, lax] = [await serve(limiter({}, 'a')), await serve(limiter({ limit: 3 }, 'a'))]
  expect([await strict(200, 200), await lax(200, 200), complaints]).toEqual([[200, 200], [200, 429], []])
})

test.each([
  ['900000', 'TypeError', 900_000],
  ['15 minutes', 'TypeError', 60_000],
  ['', 'TypeError', 60_000],
  [null, 'TypeError', 60_000],
  [5000n, 'TypeError', 60_000],
  [NaN, 'RangeError', 60_000],
  [0, 'RangeError', 60_000],
  [-1, 'RangeError', 60_000],
  [Infinity, 'RangeError', 60_000],
])('the windowMs %o is a %s at set-up, and the limit still holds, for %i ms', async (windowMs, name, span) => {
  const errors = []
  const limit = limiter({ windowMs, logger: { warn: (each) => errors.push(each), error: (each) => errors.push(each) } })
  expect(errors).toMatchObject([{ name, message: expect.stringMatching(`^windowMs must be .* window is ${span} ms$`) }])
  expect(await (await serve(limit))(200, 200, 200)).toEqual([200, 200, 429])
  expect([(await limit.getKey(CLIENT)).resetTime - Date.now(), errors.length]).toEqual([span, 1])
})

test("the counter's error reaches the host, which may let the request pass", async () => {
  const get = await serve(limiter({ passOnStoreError: true }))
  hits.dispose()
  expect([await get(200), complaints]).toEqual([[200], ['ERR_DISPOSED']])
})
