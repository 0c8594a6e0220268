// What becomes of a browser's workers when they end, and while they live. Each export runs in a page of its own.
import * as lib from '../../dist/index.js'
import { watching } from './scenarios/web-locks.js'

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms))
const words = (count) => new Int32Array(new SharedArrayBuffer(count * 4))
const range = (count) => Array.from({ length: count }, (_, i) => i)
const wasAbandoned = ({ abandoned }) => abandoned

/** Starts a worker. `ask` gives it a part, and `next` is its next answer. */
function start() {
  const worker = new Worker(new URL('./deaths-worker.js', import.meta.url), { type: 'module' })
  const next = () =>
    new Promise((resolve, reject) => {
      worker.onmessage = ({ data }) => resolve(data)
      worker.onerror = ({ message }) => reject(new Error(message))
    })
  const ask = (part, data) => {
    worker.postMessage({ part, ...data })
    return next()
  }
  return { next, ask, terminate: () => worker.terminate() }
}

async function holder(data) {
  const worker = start()
  return { ...worker, handle: await worker.ask('hold', data) }
}

/** A lock is passed on before its holder's record is given up. */
async function threadsFallTo(count, pool) {
  while (pool.stats().threads > count) await pause(1)
  return pool.stats().threads
}

/** Terminates busy workers at random moments, in waves, since Chromium lets each run on for two seconds. */
export async function terminateAtRandom(waves, size) {
  const total = waves * size
  const locks = new lib.KeyedLock()
  const { pool } = locks
  const counts = new lib.Counter({ pool })
  const cache = new lib.DefaultDict(lib.once(lib.int()), { pool })
  const shared = { steps: words(total), added: words(total), writer: words(1), overlaps: words(1) }
  const handles = [locks, counts, cache].map((object) => object.share())

  async function life(index) {
    const worker = start()
    await worker.ask('churn', { ...shared, handles, index })
    const computed = cache.get(`once-${index}`).compute(() => index)
    await pause(Math.random() * 200)
    const heldWhileAlive = !locks.tryLock(`own-${index}`)
    worker.terminate()
    const abandoned = await locks.withLock(`own-${index}`, wasAbandoned)
    const steps = Atomics.load(shared.steps, index)
    return { heldWhileAlive, abandoned, steps, computed: await computed }
  }

  const lives = []
  for (const wave of range(waves)) lives.push(...(await Promise.all(range(size).map((i) => life(wave * size + i)))))
  const count = (test) => lives.filter(test).length
  return {
    threads: await threadsFallTo(1, pool),
    heldWhileAlive: count(({ heldWhileAlive }) => heldWhileAlive),
    abandoned: count(({ abandoned }) => abandoned),
    oncePassedOn: count(({ computed }, i) => computed === i),
    stillAfterRelease: count(({ steps }, i) => steps === Atomics.load(shared.steps, i)),
    addsKept: count((_, i) => [0, 1].includes(counts.count(`worker-${i}`) - shared.added[i])),
    worked: shared.steps.some((steps) => steps > 0),
    overlaps: shared.overlaps[0],
    locksLeft: locks.size,
  }
}

/** The bytes in use after each of several workers has come and gone. Every other one closes itself. */
export async function usedAfterEachWorker() {
  const locks = new lib.KeyedLock()
  const used = []
  for (const i of range(6)) {
    const worker = await holder({ handle: locks.share(), key: 'key', next: i % 2 ? 'close' : 'idle' })
    if (i % 2 === 0) worker.terminate()
    await locks.withLock('key', () => {})
    await threadsFallTo(1, locks.pool)
    used.push(locks.pool.stats().usedBytes)
  }
  return used
}

/** Which of several live workers lose their lock, while another is released. */
export async function liveWorkersReleased() {
  const locks = new lib.KeyedLock()
  const handle = locks.share()
  const ways = {
    idle: {},
    busy: { next: 'spin' },
    paused: { next: 'block' },
    'busy since it attached': { next: 'spin', yields: false },
    'paused since it attached': { next: 'block', yields: false },
    'not granted its Web Lock': { isGranted: false },
  }
  const keys = Object.keys(ways)
  const workers = await Promise.all(keys.map((key) => holder({ handle, key, ...ways[key] })))
  const ending = await holder({ handle, key: 'ended' })
  ending.terminate()
  await locks.withLock('ended', () => {})
  const isFree = (key) => locks.withLock(key, () => key, { timeout: 500 }).catch(() => [])
  const released = (await Promise.all(keys.map(isFree))).flat()
  const { threads } = locks.pool.stats()
  for (const worker of workers) worker.terminate()
  return { released, threads }
}

/** A worker that never returns to its event loop cannot tell of its own grant. */
export async function neverYields() {
  const locks = new lib.KeyedLock()
  const worker = await holder({ handle: locks.share(), key: 'key', next: 'spin', yields: false })
  await watching()
  worker.terminate()
  return locks.withLock('key', wasAbandoned)
}

/** Terminates workers as they answer, when each is hearing of the others. Returns the number of answers. */
export async function terminateAtTheAnswer(waves, size) {
  const handle = new lib.Counter().share()
  let answers = 0
  for (const _ of range(waves)) {
    const gate = words(1)
    const workers = range(size).map(start)
    await Promise.all(workers.map((worker) => worker.ask('answerBeforeNews', { handle, gate })))
    await pause(0)
    const ends = workers.map(({ next, terminate }) => next().then(terminate))
    Atomics.store(gate, 0, 1)
    Atomics.notify(gate, 0)
    answers += (await Promise.all(ends)).length
  }
  return answers
}

/** Makes garbage until a pool that was dropped is collected. */
async function collect() {
  let collected = false
  const registry = new FinalizationRegistry(() => {
    collected = true
  })
  while (!collected) {
    registry.register(new lib.Counter().share().memory)
    await pause(0)
  }
  return registry
}

export async function pageReleasesForABlockedWorker() {
  const waiter = start()
  const dying = await (async () => {
    const handle = new lib.KeyedLock().share()
    const { terminate } = await holder({ handle, key: 'key' })
    await watching()
    await waiter.ask('wait', { handle, key: 'key', blocks: true })
    return { terminate }
  })()
  await collect()
  dying.terminate()
  return waiter.next()
}

/** The page only passes the handle on, and never calls the library. */
export async function workerReleasesAWorker() {
  const dying = await holder({ key: 'key' })
  const waiter = start()
  await waiter.ask('wait', { handle: dying.handle, key: 'key' })
  dying.terminate()
  return waiter.next()
}

export async function attachAfterTheEnd() {
  const locks = new lib.KeyedLock()
  const worker = await holder({ handle: locks.share(), key: 'key' })
  const itsOwn = await worker.ask('hold', { key: 'key' })
  worker.terminate()
  await locks.withLock('key', () => {})
  return lib.attach(itsOwn).tryLock('key')?.abandoned
}

let acrossNavigation

export async function holdAcrossNavigation() {
  const locks = new lib.KeyedLock()
  acrossNavigation = { locks, worker: await holder({ handle: locks.share(), key: 'key' }) }
  await watching()
}

export async function endAfterNavigation() {
  const { locks, worker } = acrossNavigation
  await worker.ask('add', { handle: new lib.Counter().share() })
  const heldWhileAlive = !locks.tryLock('key')
  worker.terminate()
  return { heldWhileAlive, abandoned: await locks.withLock('key', wasAbandoned) }
}

/** Sends a new counter for each job to one worker that lasts, and drops it. Returns the sum of the answers. */
export async function dropPools(jobs) {
  const worker = start()
  let done = 0
  for (let i = 0; i < jobs; i++) done += await worker.ask('add', { handle: new lib.Counter().share() })
  return done
}
