import { Counter } from 'shared-defaultdict'
import { SharedStore } from 'shared-defaultdict/express-rate-limit'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { inWorkers } from '../support/workers.js'

const START = 1_000_000
const WINDOW = 1000
const END = START + WINDOW
/** With this prefix a client's key is stored as it is, so a test can reach it on the counter. */
const BARE = { prefix: '' }

afterEach(() => vi.useRealTimers())

/** Runs `intrude` once, before the call on the counter or on one of its refs that has this number. */
function interrupted(hits, step, intrude) {
  let steps = 0
  const watch = (object) =>
    new Proxy(object, {
      get:
        (_, name) =>
        (...args) => {
          if (name !== 'describe' && steps++ === step) intrude()
          const result = object[name](...args)
          return name === 'ref' ? watch(result) : result
        },
    })
  return { counter: watch(hits), wasReached: () => steps > step }
}

/** A window has 5 hits and is about to end. At each step of `call` in turn it does, and `next` hits open another. */
async function atEachStep(next, call, check) {
  for (let step = 0; ; step++) {
    vi.useFakeTimers({ now: START })
    const hits = new Counter({ ttl: Infinity, maxBytes: 2 ** 20 })
    hits.add('client', 5, { ttl: WINDOW })
    vi.setSystemTime(END - 1)
    const { counter, wasReached } = interrupted(hits, step, () => {
      vi.setSystemTime(END)
      if (next) hits.add('client', next, { ttl: WINDOW })
    })
    const store = new SharedStore(counter, BARE)
    store.init({ windowMs: WINDOW })
    const result = await store[call]('client')
    if (!wasReached()) return expect(step).toBeGreaterThan(call === 'increment' ? 0 : 1)
    check(result && [result.totalHits, result.resetTime.getTime()], hits, step)
  }
}

describe.each([0, 2])('when a window ends in mid-call, and the next gets %i hits', (next) => {
  test('a hit has the count and the end of one window', () =>
    atEachStep(next, 'increment', (result, hits) => {
      expect(result).toEqual(hits.count('client') === next ? [6, END] : [next + 1, END + WINDOW])
    }))

  test('a look has the count and the end of one window', () =>
    atEachStep(next, 'get', (result) => expect(result).toEqual(next ? [next, END + WINDOW] : undefined)))

  test('a refund makes no key, and takes nothing from the next window', () =>
    atEachStep(next, 'decrement', (_, hits, step) => {
      // At step 0 the call has not begun, so the next window is the one that it is for.
      expect(hits.peek('client')).toBe(next ? next - Number(step === 0) : undefined)
      expect(hits.expiresAt('client')).toBe(next ? END + WINDOW : undefined)
    }))
})

/** A store whose client has 5 hits, which it took itself if `hitTimes` are given. `intrude` follows the next add. */
async function storeWithIntruder(intrude, hitTimes) {
  vi.useFakeTimers({ now: START })
  const hits = new Counter({ ttl: Infinity })
  const store = new SharedStore(hits, BARE)
  store.init({ windowMs: WINDOW })
  if (!hitTimes) hits.add('client', 5, { ttl: WINDOW })
  for (const time of hitTimes ?? []) {
    vi.setSystemTime(time)
    expect((await store.increment('client')).resetTime.getTime()).toBe(END)
  }
  vi.spyOn(hits, 'addWithExpiry').mockImplementationOnce((...args) => {
    const result = hits.addWithExpiry(...args)
    intrude(hits)
    return result
  })
  return store
}

const endWindow = (next) => (hits) => {
  vi.setSystemTime(END)
  if (next) hits.add('client', next, { ttl: WINDOW })
}

test.each([0, 2])('a store that has served the window keeps a hit out of the next one, which has %i', async (next) => {
  const store = await storeWithIntruder(endWindow(next), [START, START, START + 1, END - 1, END - 1])
  expect(await store.increment('client')).toEqual({ totalHits: 6, resetTime: new Date(END) })
  expect(await store.increment('client')).toEqual({ totalHits: next + 1, resetTime: new Date(END + WINDOW) })
})

test('a hit that the window took just before it ended keeps its end, whatever the next has by then', async () => {
  const store = await storeWithIntruder(endWindow(2))
  expect(await store.increment('client')).toEqual({ totalHits: 6, resetTime: new Date(END) })
})

test('a hit keeps the end of its window when a refund lowers the count behind it', async () => {
  const store = await storeWithIntruder((hits) => hits.add('client', -1))
  expect(await store.increment('client')).toEqual({ totalHits: 6, resetTime: new Date(END) })
})

test('a key that other code made without a life gets a window at its next hit', async () => {
  vi.useFakeTimers({ now: START })
  const hits = new Counter({ ttl: Infinity })
  hits.get('client')
  const store = new SharedStore(hits, BARE)
  store.init({ windowMs: WINDOW })
  expect(await store.increment('client')).toEqual({ totalHits: 1, resetTime: new Date(END) })
  expect(hits.expiresAt('client')).toBe(END)
})

test('racing hits each get their own count, and racing refunds stop at 0', async () => {
  const hits = new Counter({ ttl: Infinity })
  const results = await inWorkers(3, hits.share(), async ({ lib, data, meet, load }) => {
    const hits = lib.attach(data)
    const store = new (await load('shared-defaultdict/express-rate-limit')).SharedStore(hits, { prefix: '' })
    store.init({ windowMs: 3_600_000 })
    const counts = []
    let least = 0
    meet()
    for (let i = 0; i < 2000; i++) counts.push((await store.increment('client')).totalHits)
    meet()
    const ends = new Set()
    for (let i = 0; i < 2000; i++) {
      ends.add((await store.increment('refunded')).resetTime.getTime())
      await store.decrement('refunded')
    }
    for (let i = 0; i < 4000; i++) {
      await store.decrement('client')
      await store.decrement('stranger')
      least = Math.min(least, hits.count('client'))
    }
    return { counts, least, ends: [...ends] }
  })
  const counts = results.flatMap(({ counts }) => counts).sort((a, b) => a - b)
  expect(counts).toEqual(Array.from({ length: 6000 }, (_, i) => i + 1))
  expect(results.map(({ least }) => least)).toEqual([0, 0, 0])
  expect(results.flatMap(({ ends }) => ends)).toEqual(Array(3).fill(hits.expiresAt('refunded')))
  expect({ ...hits.toJSON() }).toEqual({ client: 0, refunded: 0 })
})
