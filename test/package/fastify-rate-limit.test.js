import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { load } from './support/packed.js'

const { Counter } = await load('shared-defaultdict')
const { sharedStore } = await load('shared-defaultdict/fastify-rate-limit')
const { fastify } = await load('fastify')
const { default: rateLimit } = await load('@fastify/rate-limit')

beforeEach(() => vi.useFakeTimers({ toFake: ['Date'] }))
afterEach(() => vi.useRealTimers())

const ok = async () => ''
const own = (rateLimit = {}) => ({ config: { rateLimit } })

async function appOf(store, settings) {
  const app = fastify()
  await app.register(rateLimit, { max: 2, timeWindow: 10_000, store, ...settings })
  app.get('/a', ok).get('/b', ok)
  app.get('/own', own(), ok).post('/own', own(), ok)
  app.get('/own', { ...own(), constraints: { version: '2.0.0' } }, ok)
  app.register(async (inner) => inner.get('/own', own(), ok), { prefix: '/inner' })
  app.get('/slow', own({ max: 1, timeWindow: () => 30_000 }), ok)
  for (const url of ['/first', '/second']) app.get(url, { ...own(false), preHandler: app.rateLimit({ max: 1 }) }, ok)
  const manual = app.createRateLimit({ max: 3 })
  for (const [url, how] of Object.entries({ take: {}, look: { increment: false }, refund: { refund: true } })) {
    app.get(`/${url}`, own(false), (request) => manual(request, how))
  }
  return app
}

const REQUESTS = [
  ...['a', 'b', 'own', 'inner/own', 'slow', 'first', 'second', 'take', 'look', 'refund'].map((url) => ({ url })),
  { url: 'own', method: 'POST' },
  { url: 'own', headers: { 'accept-version': '2.0.0' } },
  { url: 'a', remoteAddress: '127.0.0.2' },
]

async function answerOf(app, request) {
  const { statusCode, headers, body } = await app.inject({ ...request, url: `/${request.url}` })
  return { statusCode, headers: { ...headers, date: undefined }, body }
}

test.each([{}, { ban: 1 }, { continueExceeding: true }])(
  "two servers with one prefix answer as one does with the host's own store, with %j",
  async (settings) => {
    const hits = new Counter({ ttl: Infinity })
    const store = () => sharedStore(hits, { prefix: 'shop' })
    const shared = [await appOf(store(), settings), await appOf(store(), settings)]
    const alone = await appOf(undefined, settings)
    const statuses = new Set()
    let seed = 1
    const random = (below) => {
      seed = (seed * 48_271) % 0x7fffffff
      return seed % below
    }
    for (let i = 0; i < 400; i++) {
      const request = REQUESTS[random(REQUESTS.length)]
      const answer = await answerOf(shared[random(2)], request)
      expect(answer, `request ${i} to ${request.url}`).toEqual(await answerOf(alone, request))
      statuses.add(answer.statusCode)
      vi.advanceTimersByTime(random(3) * 250)
    }
    expect([...statuses].sort()).toEqual(settings.ban ? [200, 403, 429] : [200, 429])
  },
)

test('exponentialBackoff doubles the wait, holds the client for all of it, and never for ever', async () => {
  const hits = new Counter({ ttl: Infinity })
  const app = await appOf(sharedStore(hits, { prefix: '' }), { exponentialBackoff: true })
  const wait = async () => (await app.inject('/a')).headers['retry-after']
  const waits = []
  for (let i = 0; i < 5; i++) waits.push(await wait())
  expect(waits).toEqual([undefined, undefined, '10', '20', '40'])
  vi.advanceTimersByTime(39_999)
  expect(await wait()).toBe('80')
  vi.advanceTimersByTime(80_000)
  expect(await wait()).toBeUndefined()
  hits.add('127.0.0.1', 2000)
  expect(await wait()).toMatch(/^\d{13}$/)
  expect(hits.expiresAt('127.0.0.1')).toBeLessThan(Infinity)
})

test('a look and a refund make no key', async () => {
  const hits = new Counter({ ttl: Infinity })
  const app = await appOf(sharedStore(hits))
  for (const url of ['/look', '/refund']) expect((await app.inject(url)).json()).toMatchObject({ remaining: 3, ttl: 0 })
  expect(hits.size).toBe(0)
})

test('plugins with different prefixes, or with none, share nothing', async () => {
  const hits = new Counter({ ttl: Infinity })
  for (const prefix of ['shop', 'admin', undefined, undefined]) {
    const app = await appOf(sharedStore(hits, { prefix }), { max: 1 })
    for (const url of ['/a', '/own', '/first']) expect((await app.inject(url)).statusCode).toBe(200)
  }
})

test.each([
  [true, 200],
  [false, 500],
])("with skipOnError %s, the counter's error gives %i", async (skipOnError, status) => {
  const hits = new Counter({ ttl: Infinity })
  const app = await appOf(sharedStore(hits), { skipOnError })
  hits.dispose()
  expect((await app.inject('/a')).statusCode).toBe(status)
})

test.each([
  ['soon', /timeWindow is text that is no duration/],
  ['0 seconds', /timeWindow is text that is no duration/],
  ['-1 minute', /timeWindow must be from 1 .* but is -60000/],
  [0, /timeWindow must be from 1 .* but is 0/],
  [2 ** 53, /timeWindow must be from 1 to 2\^52/],
])('the timeWindow %o is refused at set-up, for the plugin, a route or a limit', async (timeWindow, message) => {
  const store = sharedStore(new Counter({ ttl: Infinity }))
  await expect(appOf(store, { timeWindow })).rejects.toThrow(message)
  const app = await appOf(store)
  expect(() => app.get('/bad', own({ timeWindow }), ok)).toThrow(message)
  expect(() => app.createRateLimit({ timeWindow })).toThrow(message)
})

test('a function that gives no window is named in the error, and one that gives 0 is no error', async () => {
  const timeWindow = ({ query }) => query.text ?? 0
  const app = await appOf(sharedStore(new Counter({ ttl: Infinity })), { timeWindow })
  expect((await app.inject('/a?text=soon')).json().message).toMatch(/result of timeWindow must be a number.*"soon"/)
  expect((await app.inject('/a')).statusCode).toBe(200)
})
