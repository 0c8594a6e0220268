// How a wait ends, on simulated threads: the cases that the seeded programs do not reach.
import { describe, expect, test, vi } from 'vitest'
import { range } from '../kinds/support.js'
import { SLICE_MS, track, World } from './simulation.js'

const shared = { mode: 'shared' }
const never = () => new Promise(() => {})

function withLocks(options) {
  const world = new World(3)
  return [world, ...world.share((lib) => new lib.KeyedLock(options))]
}

/** The first thread runs the function of a `once`, until `resolve` or `reject`. */
async function withRun() {
  const world = new World(3)
  const [runner, ...refs] = world.share((lib) => new lib.DefaultDict(lib.once(lib.text()))).map((view) => view.get('k'))
  const run = {}
  track(runner.compute(() => new Promise((resolve, reject) => Object.assign(run, { resolve, reject }))))
  await world.settle()
  return [world, run, ...refs]
}

describe.each([
  ['its timer', true],
  ['its wake-up', false],
])('when a paused thread resumes with %s', (_, timersFirst) => {
  test.each([
    [20, 'ran'],
    [500, 'ERR_TIMEOUT'],
  ])('an unlock after %i ms of 200 gives: %s', async (ms, outcome) => {
    const [world, main, idle] = withLocks()
    const guard = main.tryLock('k')
    const wait = track(idle.withLock('k', () => 'ran', { timeout: 200 }))
    await world.settle()
    world.threads[1].paused = true
    await world.pass(ms)
    guard.unlock()
    await world.pass(60_000)
    world.threads[1].paused = false
    await world.settle(timersFirst)
    expect([wait.state, main.size]).toEqual([outcome, 0])
  })

  test('two computes share the failure of a run that failed in time', async () => {
    const [world, run, ref] = await withRun()
    const waits = ['first', 'second'].map((value) => track(ref.compute(() => value, { timeout: 100 })))
    world.threads[1].paused = true
    run.reject('failed')
    await world.settle()
    await world.pass(300)
    world.threads[1].paused = false
    await world.settle(timersFirst)
    expect(waits.map(({ state }) => state)).toEqual(['ERR_COMPUTE_FAILED', 'ERR_COMPUTE_FAILED'])
  })
})

test('a deadline falls when the waiter with the latest one leaves', async () => {
  const [world, main, idle] = withLocks()
  const guard = main.tryLock('k')
  const controller = new AbortController()
  track(idle.lock('k', { signal: controller.signal }))
  track(idle.lock('k', { timeout: 10 }))
  controller.abort()
  await world.settle()
  world.threads[1].paused = true
  guard.unlock()
  expect(main.tryLock('k')).toBeUndefined()
  await world.pass(20)
  expect(main.tryLock('k')).toBeDefined()
})

test('a timeout of more than 2^31 ms neither ends nor lapses early', async () => {
  const [world, main, other] = withLocks()
  main.tryLock('k', shared)
  const wait = track(other.lock('k', { timeout: 2 ** 32 }))
  for (const ms of [2 ** 31 - 1, 2 ** 31 - 1, 1]) {
    await world.pass(ms)
    expect([wait.state, main.tryLock('k', shared)]).toEqual(['pending', undefined])
  }
  await world.pass(1)
  expect(wait.state).toBe('ERR_TIMEOUT')
})

test('a timer that fires a fraction of a millisecond early does not end the wait', async () => {
  const [world, main, other] = withLocks()
  main.tryLock('k')
  const wait = track(other.lock('k', { timeout: 10 }))
  world.threads[1].loop.nextTimer.at -= 0.5
  await world.pass(9.5)
  expect(wait.state).toBe('pending')
  await world.pass(2)
  expect(wait.state).toBe('ERR_TIMEOUT')
})

describe('a lockAll whose thread is paused', () => {
  async function paused(options) {
    const [world, main, idle] = withLocks()
    const blocker = main.tryLock('z')
    const reader = options && idle.tryLock('a', shared)
    const wait = track(idle.lockAll(['a', 'z'], { timeout: 100, ...options }).then(() => 'has both'))
    reader?.unlock()
    await world.settle()
    world.threads[1].paused = true
    return { world, main, blocker, wait }
  }

  test.each([undefined, shared])('keeps its first key only until its time is up, with options %j', async (options) => {
    const { world, main } = await paused(options)
    await world.pass(99)
    expect(main.tryLock('a')).toBeUndefined()
    await world.pass(10)
    expect(main.tryLock('a')).toBeDefined()
  })

  test.each([
    [true, 'ERR_TIMEOUT'],
    [false, 'has both'],
  ])('never shares that key with one who took it (still held: %s)', async (isHeld, outcome) => {
    const { world, main, blocker, wait } = await paused()
    blocker.unlock()
    await world.pass(200)
    const taker = main.tryLock('a')
    if (!isHeld) taker.unlock()
    world.threads[1].paused = false
    await world.settle()
    expect([wait.state, main.size]).toEqual([outcome, isHeld ? 1 : 2])
  })
})

test('one timeout covers every key of a lockAll', async () => {
  const [world, main, other] = withLocks()
  const [first] = ['a', 'b'].map((key) => main.tryLock(key))
  const wait = track(other.lockAll(['a', 'b'], { timeout: 100 }))
  await world.pass(60)
  first.unlock()
  await world.pass(39)
  expect(wait.state).toBe('pending')
  await world.pass(1)
  expect([wait.state, main.size]).toEqual(['ERR_TIMEOUT', 1])
})

test('a lockAll that is aborted as its last key comes holds none', async () => {
  const [world, locks] = withLocks()
  const guard = locks.tryLock('b')
  const controller = new AbortController()
  const wait = track(locks.lockAll(['a', 'b'], { signal: controller.signal }))
  guard.unlock()
  controller.abort('stop')
  await world.settle()
  expect([wait.state, locks.size]).toEqual(['stop', 0])
})

test('a waiter whose abort event was stopped is still rejected', async () => {
  const [world, main, other] = withLocks()
  main.tryLock('k')
  const controller = new AbortController()
  controller.signal.addEventListener('abort', (event) => event.stopImmediatePropagation())
  const wait = track(other.lock('k', { signal: controller.signal }))
  await world.settle()
  controller.abort('stop')
  await world.pass(SLICE_MS)
  expect(wait.state).toBe('stop')
})

describe('a compute', () => {
  test('gets a value that came in time, however late its thread looks', async () => {
    const [world, run, ref] = await withRun()
    const waits = range(3).map(() => track(ref.compute(never, { timeout: 100 })))
    world.threads[1].paused = true
    run.resolve('value')
    await world.settle()
    world.threads[1].paused = false
    await world.pass(300)
    expect(waits.map(({ state }) => state)).toEqual(Array(3).fill('value'))
  })

  test('gets a value that was stored during a run which outlasts its timeout', async () => {
    const [world, , ref, other] = await withRun()
    const wait = track(ref.compute(never, { timeout: 100 }))
    other.loadOrStore('stored')
    await world.pass(100)
    expect(wait.state).toBe('stored')
  })

  test('that has timed out on a paused thread keeps no other from the outcome, or from a new run', async () => {
    const [world, run, idle, next] = await withRun()
    track(idle.compute(never, { timeout: 100 }))
    world.threads[1].paused = true
    const wait = track(next.compute(() => 'next'))
    await world.pass(200)
    run.reject('failed')
    await world.settle()
    expect([wait.state, next.computeSync(() => 'next', { timeout: 0 })]).toEqual(['ERR_COMPUTE_FAILED', 'next'])
  })

  test.each(range(12))('never runs after an abort that comes %i microtasks after an invalidation', async (ticks) => {
    const [world, run, , other] = await withRun()
    const cache = world.threads[0].lib.attach(world.handle)
    const controller = new AbortController()
    const fn = vi.fn(() => String(controller.signal.aborted))
    const wait = track(cache.get('k').compute(fn, { signal: controller.signal }))
    cache.delete('k')
    run.resolve('stale')
    for (const _ of range(ticks)) await 0
    controller.abort('stop')
    await world.settle()
    expect(wait.state).toBe(fn.mock.calls.length ? 'false' : 'stop')
    expect(other.computeSync(() => 'free', { timeout: 0 })).toBe(fn.mock.calls.length ? 'false' : 'free')
  })
})

test('a grant takes as many engine calls with 30,000 keys awaited as with 300', async () => {
  const callsForAGrant = async (count) => {
    const [world, holder, waiter] = withLocks({ keys: 'number' })
    const guards = range(count).map((key) => holder.tryLock(key))
    const waits = range(count).map((key) => track(waiter.withLock(key, () => 'served')))
    await world.settle()
    const before = world.threads[1].engineCalls
    // In bursts of one to ten, with a millisecond between them. The keys are spread, since neighbours fare alike.
    for (let done = 0, burst = 0; done < 220; await world.pass(1)) {
      for (const _ of range((burst++ % 10) + 1)) guards[Math.floor((done++ * count) / 220)].unlock()
    }
    expect(waits.filter(({ state }) => state === 'served')).toHaveLength(220)
    return (world.threads[1].engineCalls - before) / 220
  }
  const few = await callsForAGrant(300)
  expect(few).toBeLessThan(6)
  expect(await callsForAGrant(30_000)).toBeLessThan(few + 1)
})
