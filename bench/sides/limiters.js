// Stores for a rate limiter. Each has the `increment` of express-rate-limit, which is awaited as the middleware awaits
// it. A side returns the sum of the counts that it was given, which is the same in any order.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { Worker } from 'node:worker_threads'
import LocalStore from '@fastify/rate-limit/store/LocalStore.js'
import { MemoryStore } from 'express-rate-limit'
import { RateLimiterMemory } from 'rate-limiter-flexible'
import * as library from 'shared-defaultdict'
import { SharedStore } from 'shared-defaultdict/express-rate-limit'
import { sharedStore } from 'shared-defaultdict/fastify-rate-limit'

/** Longer than any run, so that all sides give the same counts. */
const WINDOW = 3_600_000
const IN_FLIGHT = 64

function started(store) {
  store.init({ windowMs: WINDOW })
  return store
}

const newHits = () => new library.Counter({ ttl: Infinity })
const shared = (options) => started(new SharedStore(newHits(), options))

/** The owner has a Map. The steps of one turn of the event loop go to it in one message. */
async function owner() {
  const worker = new Worker(new URL('./limiter-owner.js', import.meta.url), { workerData: WINDOW })
  await once(worker, 'online')
  const waiting = []
  let keys = []
  worker.on('message', (answers) => {
    for (const [i, resolve] of waiting.splice(0, answers.length / 2).entries()) {
      resolve({ totalHits: answers[2 * i], resetTime: new Date(answers[2 * i + 1]) })
    }
  })
  function send() {
    worker.postMessage(keys)
    keys = []
  }
  return {
    increment(key) {
      if (keys.push(key) === 1) process.nextTick(send)
      return new Promise((resolve) => waiting.push(resolve))
    },
    shutdown: () => worker.terminate(),
  }
}

/** Counts need not outlast a crash, so nothing waits for the disk. */
async function lmdb(incrementIn) {
  const path = mkdtempSync(join(tmpdir(), 'limiter-'))
  const db = (await import('lmdb')).open({ path, noSync: true, useWritemap: true })
  return { increment: incrementIn(db), shutdown: () => db.close().then(() => rmSync(path, { recursive: true })) }
}

function stepIn(db, key) {
  const now = Date.now()
  const old = db.get(key)
  const [totalHits, end] = old && old[1] > now ? [old[0] + 1, old[1]] : [1, now + WINDOW]
  db.putSync(key, [totalHits, end])
  return { totalHits, resetTime: new Date(end) }
}

const lmdbSync = () => lmdb((db) => (key) => db.transactionSync(() => stepIn(db, key)))
/** These transactions are committed in batches. */
const lmdbBatched = () => lmdb((db) => (key) => db.transaction(() => stepIn(db, key)))

/** Less than a limiter needs: a count is never reset or freed, and the window's end is made up. */
const lmdbBuffers = () =>
  lmdb((db) => {
    const cells = new Map()
    return async (key) => {
      let cell = cells.get(key)
      if (!cell) {
        cell = new Int32Array(db.getUserSharedBuffer(key, new ArrayBuffer(4)))
        cells.set(key, cell)
      }
      return { totalHits: Atomics.add(cell, 0, 1) + 1, resetTime: new Date(Date.now() + WINDOW) }
    }
  })

const SCRIPT = `
local count = redis.call('INCR', KEYS[1])
if count == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
return { count, redis.call('PTTL', KEYS[1]) }`

/** One loaded script a step, with nothing written to disk. The client pipelines the steps that are in flight. */
async function redis() {
  const host = '127.0.0.1'
  const placeholder = createServer().listen(0, host)
  await once(placeholder, 'listening')
  const { port } = placeholder.address()
  await once(placeholder.close(), 'close')
  const server = spawn('redis-server', ['--bind', host, '--port', String(port), '--save', ''], { cwd: tmpdir() })
  process.on('exit', () => server.kill())
  let isReady = false
  for await (const line of createInterface(server.stdout)) {
    isReady = line.includes('Ready to accept connections')
    if (isReady) break
  }
  if (!isReady) throw new Error('redis-server did not start')
  const { createClient } = await import('redis')
  // A timeout would cost the client a timer for each command.
  const client = await createClient({ socket: { host, port }, commandOptions: { timeout: 0 } }).connect()
  const sha = await client.scriptLoad(SCRIPT)
  return {
    async increment(key) {
      const [totalHits, left] = await client.sendCommand(['EVALSHA', sha, '1', key, String(WINDOW)])
      return { totalHits, resetTime: new Date(Date.now() + left) }
    },
    shutdown() {
      client.destroy()
      server.kill()
    },
  }
}

/** Every `stride`th step, one after another. */
async function steps(store, keys, first, stride) {
  let sum = 0
  for (let i = first; i < keys.length; i += stride) sum += (await store.increment(keys[i])).totalHits
  return sum
}

function side(prepare, inFlight = 1) {
  return {
    prepare: () => prepare(),
    async run(store, keys) {
      const sums = await Promise.all(Array.from({ length: inFlight }, (_, i) => steps(store, keys, i, inFlight)))
      return [['sum', sums.reduce((a, b) => a + b)]]
    },
    close: (store) => store.shutdown?.(),
  }
}

export const sharedStep = side(shared)
export const sharedBusy = side(shared, IN_FLIGHT)
export const prefixedStep = side(() => shared({ prefix: 'login' }))
export const memoryStep = side(() => started(new MemoryStore()))
export const ownerStep = side(owner)
export const ownerBusy = side(owner, IN_FLIGHT)
export const lmdbSyncStep = side(lmdbSync)
export const lmdbSyncBusy = side(lmdbSync, IN_FLIGHT)
export const lmdbBusy = side(lmdbBatched, IN_FLIGHT)
export const lmdbBufferStep = side(lmdbBuffers)
export const redisStep = side(redis)
export const redisBusy = side(redis, IN_FLIGHT)

/** Fastify's plugin makes a promise of each step's callback, and awaits that. */
async function incrEach(store, keys) {
  let sum = 0
  for (let i = 0; i < keys.length; i++) {
    const step = new Promise((resolve, reject) => {
      store.incr(keys[i], (error, result) => (error ? reject(error) : resolve(result)), WINDOW, 100)
    })
    sum += (await step).current
  }
  return [['sum', sum]]
}

export const sharedIncr = { prepare: () => new (sharedStore(newHits()))({}), run: incrEach }
export const localIncr = { prepare: () => new LocalStore(false, false), run: incrEach }

/** More than any run takes from one key, so that both sides allow every step. */
const POINTS = 1_000_000

/** The library is imported as a whole, so that this file also loads with a baseline that has no buckets. */
function bucketSide(refill, per, run) {
  return { prepare: () => new library.DefaultDict(library.tokenBucket({ capacity: POINTS, refill, per })), run }
}

function takeByRef(limits, keys) {
  let allowed = 0
  for (let i = 0; i < keys.length; i++) if (limits.ref(keys[i]).take().allowed) allowed++
  return [['allowed', allowed]]
}

function takeByGet(limits, keys) {
  let allowed = 0
  for (let i = 0; i < keys.length; i++) if (limits.get(keys[i]).take().allowed) allowed++
  return [['allowed', allowed]]
}

export const bucketTake = bucketSide(1, WINDOW, takeByRef)
export const bucketGetTake = bucketSide(1, WINDOW, takeByGet)
/** Each bucket is full again within a millisecond, so its key keeps expiring. */
export const fullBucketTake = bucketSide(POINTS, 1, takeByRef)
export const fullBucketGetTake = bucketSide(POINTS, 1, takeByGet)

/** Its answer is a promise, which rejects for a refusal. */
export const flexibleConsume = {
  prepare: () => new RateLimiterMemory({ points: POINTS, duration: WINDOW / 1000 }),
  async run(limiter, keys) {
    let allowed = 0
    for (let i = 0; i < keys.length; i++) if ((await limiter.consume(keys[i])).remainingPoints >= 0) allowed++
    return [['allowed', allowed]]
  },
}
