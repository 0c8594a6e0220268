import { createRequire } from 'node:module'
import { attach, Counter, Pool } from 'shared-defaultdict'
import * as expressAdapter from 'shared-defaultdict/express-rate-limit'
import * as fastifyAdapter from 'shared-defaultdict/fastify-rate-limit'
import { describe, expect, test } from 'vitest'
import { inWorkers } from '../support/workers.js'

const require = createRequire(import.meta.url)
const HOUR = 3_600_000

// Each of these sets a store up as its host does, and returns a function that counts a hit. Workers get them as text.

function onExpress({ SharedStore }, hits, { limit = 5, span = 3_600_000, prefix } = {}) {
  const store = new SharedStore(hits, { prefix })
  store.init({ limit, windowMs: span })
  return async (key = 'client') => (await store.increment(key)).totalHits
}

function onFastify({ sharedStore }, hits, { limit = 5, span = 3_600_000, prefix } = {}) {
  const store = new (sharedStore(hits, { prefix }))({ max: limit, timeWindow: span })
  return (key = 'client') => new Promise((done) => store.incr(key, (_, { current }) => done(current), span, limit))
}

const newHits = (options) => new Counter({ ttl: Infinity, ...options })
const hitEach = (limiters) => Promise.all(limiters.map((hit) => hit()))

describe.each([
  ['express-rate-limit', expressAdapter, onExpress],
  ['fastify-rate-limit', fastifyAdapter, onFastify],
])('limiters of %s', (host, adapter, setUp) => {
  const entry = `shared-defaultdict/${host}`

  test('count apart with no prefix, whether their settings are equal or not', async () => {
    const hits = newHits()
    const settings = [{}, {}, { limit: 6 }, { span: 2 * HOUR }, { limit: () => 5 }, { limit: () => 5 }, { prefix: '' }]
    const limiters = settings.map((each) => setUp(adapter, hits, each))
    expect(await hitEach(limiters)).toEqual(settings.map(() => 1))
    expect(await hitEach(limiters)).toEqual(settings.map(() => 2))
  })

  test.each(['login', ''])('share with the prefix %j, whatever their settings', async (prefix) => {
    const hits = newHits()
    const settings = [{ prefix }, { prefix: 'other' }, { prefix, limit: 9 }]
    expect(await hitEach(settings.map((each) => setUp(adapter, hits, each)))).toEqual([1, 1, 2])
  })

  test('count apart on a thread that attaches twice, and in two copies of the package', async () => {
    const hits = newHits()
    const copy = require(entry)
    expect(Object.values(copy)).not.toEqual(Object.values(adapter))
    const limiters = [
      setUp(adapter, hits),
      setUp(adapter, attach(hits.share())),
      setUp(adapter, attach(structuredClone(hits.share()))),
      setUp(copy, hits),
      setUp(copy, require('shared-defaultdict').attach(hits.share())),
    ]
    expect(await hitEach(limiters)).toEqual([1, 1, 1, 1, 1])
  })

  test('have keys that show the settings and the client, whatever other counters have', async () => {
    const pool = new Pool()
    for (const hits of [newHits(), newHits(), newHits({ pool }), newHits({ pool })]) {
      await setUp(adapter, hits, { limit: 100 })('203.0.113.7')
      expect(hits.mostCommon()).toEqual([['[100,3600000,0]203.0.113.7', 1]])
    }
  })

  test('match across threads that set up different ones, in different orders', async () => {
    const hits = newHits()
    const data = { entry, handle: hits.share(), setUp: String(setUp) }
    const results = await inWorkers(3, data, async ({ lib, data, index, meet, load }) => {
      const [adapter, setUp] = [await load(data.entry), new Function(`return ${data.setUp}`)()]
      const limits = { first: 5, second: 5, search: 50 }
      const names = [['first', 'second', 'search'], ['search', 'first', 'second'], ['search']][index]
      if (index === 1) setUp(adapter, new lib.Counter({ ttl: Infinity }))
      const limiters = names.map((name) => [name, setUp(adapter, lib.attach(data.handle), { limit: limits[name] })])
      const counts = { first: [], second: [], search: [] }
      meet()
      for (let i = 0; i < 500; i++) for (const [name, hit] of limiters) counts[name].push(await hit())
      return counts
    })
    for (const [name, length] of Object.entries({ first: 1000, second: 1000, search: 1500 })) {
      const counts = results.flatMap((each) => each[name]).sort((a, b) => a - b)
      expect(counts, name).toEqual(Array.from({ length }, (_, i) => i + 1))
    }
  })
})

test('a limiter of Express and an equal one of Fastify count apart', async () => {
  const hits = newHits()
  expect(await hitEach([onExpress(expressAdapter, hits), onFastify(fastifyAdapter, hits)])).toEqual([1, 1])
})
