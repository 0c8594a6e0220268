import { attach, Counter, KeyedLock } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { eachWayOfWaiting, sharedWords, until } from './support.js'

const code = (name) => expect.objectContaining({ code: name })

test.each([2, 33, 1000])('one thread can hold all of %i permits, and unlock them in any order', (permits) => {
  const locks = attach(new KeyedLock({ permits }).share())
  const guards = range(permits).map(() => locks.lockSync('a'))
  expect([locks.tryLock('a'), locks.size, locks.withLockSync('b', () => 'free')]).toEqual([undefined, 1, 'free'])
  expect(() => locks.lockSync('a')).toThrow(code('ERR_DEADLOCK'))
  for (const index of [1, 0, permits - 1]) {
    guards[index].unlock()
    guards[index].unlock()
    guards[index] = locks.tryLock('a')
    expect(locks.tryLock('a')).toBeUndefined()
  }
  for (const guard of guards) guard.unlock()
  expect(locks.size).toBe(0)
})

test('waiters get the permits in order, as many at a time as there are', async () => {
  const locks = new KeyedLock({ permits: 40 })
  const order = []
  let running = 0
  let most = 0
  const work = async (index) => {
    order.push(index)
    most = Math.max(most, ++running)
    await new Promise(setImmediate)
    running--
  }
  await Promise.all(range(500).map((index) => locks.withLock('a', () => work(index))))
  expect([order, most, locks.size]).toEqual([range(500), 40, 0])
})

test('a wait that times out or is aborted takes no permit', async () => {
  const locks = new KeyedLock({ permits: 2 })
  const guards = [locks.tryLock('a'), locks.tryLock('a')]
  const controller = new AbortController()
  const aborted = locks.lock('a', { signal: controller.signal })
  await expect(locks.lock('a', { timeout: 1 })).rejects.toEqual(code('ERR_TIMEOUT'))
  const patient = locks.lock('a')
  controller.abort('no')
  await expect(aborted).rejects.toBe('no')
  for (const guard of guards) guard.unlock()
  await patient
  expect([Boolean(locks.tryLock('a')), locks.tryLock('a')]).toEqual([true, undefined])
})

test('more calls of lockAll than a thread has tickets can wait with a permit each', async () => {
  const locks = new KeyedLock({ permits: 50 })
  const guards = range(50).map(() => locks.tryLock('b'))
  const waits = range(60).map(() => locks.lockAll(['a', 'b'], { timeout: 100_000 }).then((guard) => guard.unlock()))
  for (const guard of guards) guard.unlock()
  await Promise.all(waits)
  expect(locks.size).toBe(0)
})

test('bad permits and the shared mode are refused', async () => {
  for (const permits of [0, -1, 1.5, NaN, Infinity]) expect(() => new KeyedLock({ permits })).toThrow(RangeError)
  expect(() => new KeyedLock({ permits: '2' })).toThrow('permits must be a number')
  expect(() => new Counter({ permits: 2 })).toThrow('no option "permits"')
  const locks = KeyedLock.attach(new KeyedLock({ permits: 2 }).share())
  expect(() => locks.tryLock('a', { mode: 'shared' })).toThrow("no 'shared' mode")
  await expect(locks.lockAll(['a'], { mode: 'shared' })).rejects.toThrow("no 'shared' mode")
  expect(new KeyedLock({ permits: 1 }).tryLock('a', { mode: 'shared' })).toBeDefined()
})

eachWayOfWaiting(({ inWorkers, spawn }) => {
  async function holder(locks, count) {
    const run = spawn({ handle: locks.share(), count }, ({ lib, data, signal }) => {
      for (let i = 0; i < data.count; i++) lib.attach(data.handle).lockSync('a')
      signal()
      setInterval(() => {}, 1000)
    })
    await run.signalled
    return run.worker
  }

  test('threads together never hold more than the permits', async () => {
    const locks = new KeyedLock({ permits: 3 })
    const most = await inWorkers(
      4,
      { handle: locks.share(), words: sharedWords(1) },
      async ({ lib, data, index, meet }) => {
        const shared = lib.attach(data.handle)
        const seen = []
        const enter = () => seen.push(Atomics.add(data.words, 0, 1) + 1)
        const leave = () => Atomics.sub(data.words, 0, 1)
        const hold = () => new Promise((resolve) => enter() && setImmediate(resolve)).then(leave)
        meet()
        if (index % 2) for (let i = 0; i < 100; i++) shared.withLockSync('a', () => enter() && leave())
        else await Promise.all(Array.from({ length: 100 }, () => shared.withLock('a', hold)))
        return Math.max(...seen)
      },
    )
    expect(Math.max(...most)).toBeLessThanOrEqual(3)
    expect(locks.size).toBe(0)
  })

  test('a thread that holds a permit may block for another', async () => {
    const locks = new KeyedLock({ permits: 2 })
    const worker = await holder(locks, 1)
    locks.lockSync('a')
    expect(() => locks.lockSync('a', { timeout: 1 })).toThrow(code('ERR_TIMEOUT'))
    await worker.terminate()
  })

  test("all of a dead holder's permits are freed, and only a guard that was told clears the mark", async () => {
    const locks = new KeyedLock({ permits: 41 })
    const untold = locks.tryLock('a')
    const worker = await holder(locks, 40)
    const waits = Promise.all(range(40).map(() => locks.lock('a')))
    await worker.terminate()
    const guards = await waits
    untold.unlock()
    guards.push(locks.tryLock('a'))
    expect(guards.filter(({ abandoned }) => abandoned)).toHaveLength(41)
    guards[0].unlock()
    expect(locks.tryLock('a').abandoned).toBe(false)
  })

  test.each([
    ['in time, though another comes late', true, 'granted'],
    ['only after the timeout', false, 'ERR_TIMEOUT'],
  ])('a busy thread whose permit comes %s', async (_, isInTime, outcome) => {
    const locks = new KeyedLock({ permits: 2 })
    const [first, second] = [locks.tryLock('a'), locks.tryLock('a')]
    const words = sharedWords(1)
    const { signalled, result } = spawn({ handle: locks.share(), words }, ({ lib, data, signal }) => {
      const waiting = lib.attach(data.handle).lock('a', { timeout: 300 })
      signal(Date.now())
      Atomics.wait(data.words, 0, 0)
      return waiting.then(() => 'granted').catch((error) => error.code)
    })
    const askedAt = await signalled
    if (isInTime) first.unlock()
    // On a machine so busy that the unlock missed the deadline, the wait rightly times out.
    const expected = Date.now() < askedAt + 250 ? [outcome] : [outcome, 'ERR_TIMEOUT']
    await until(() => Date.now() > askedAt + 305)
    second.unlock()
    Atomics.store(words, 0, 1)
    Atomics.notify(words, 0)
    expect(expected).toContain(await result)
  })
})
