import { DefaultDict, int, KeyedLock, list, mutex, once, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { expectCode } from './support/checks.js'
import { inWorkers, spawn } from './support/workers.js'

const SHARED = { mode: 'shared' }

/** Starts a worker that holds `key` until it gets a message, and resolves once it has the lock. */
async function holding(locks, options) {
  const run = spawn({ handle: locks.share(), options }, async ({ lib, data, signal, receive }) => {
    const guard = lib.attach(data.handle).lockSync('key', data.options)
    signal()
    await receive()
    guard.unlock()
  })
  await run.signalled
  return run.worker
}

test('locks exclude other threads, and lockAll cannot deadlock', async () => {
  const [locks, rows] = [new KeyedLock(), new DefaultDict(struct({ lock: mutex() }))]
  const words = new Int32Array(new SharedArrayBuffer(8))
  await inWorkers(3, { handles: [locks.share(), rows.share()], words }, async ({ lib, data, index, meet }) => {
    const [locks, rows] = data.handles.map((handle) => lib.attach(handle))
    // These increments are not atomic, so only the locks keep them whole.
    const increment = (at) => Atomics.store(data.words, at, Atomics.load(data.words, at) + 1)
    meet()
    for (let i = 0; i < 300; i++) {
      const guard = index === 0 ? locks.lockAllSync(['a', 'b']) : await locks.lockAll(['b', 'a'])
      increment(0)
      guard.unlock()
      locks.withLockSync('a', () => increment(0))
      await rows.get('row').lock.withLock(() => increment(1))
    }
  })
  expect([...words, locks.size]).toEqual([1800, 900, 0])
})

test('a blocking wait for another thread times out, or ends when that thread unlocks', async () => {
  const locks = new KeyedLock()
  const worker = await holding(locks)
  expect([locks.tryLock('key'), locks.size]).toEqual([undefined, 1])
  expectCode('ERR_TIMEOUT', () => locks.lockSync('key', { timeout: 1 }))
  expectCode('ERR_TIMEOUT', () => locks.withLockSync('key', () => 1, { timeout: 1 }))
  expectCode('ERR_TIMEOUT', () => locks.lockAllSync(['a', 'key'], { timeout: 1 }))
  worker.postMessage('unlock')
  expect(locks.lockSync('key').abandoned).toBe(false)
})

test('threads take turns in the order that they asked, so readers cannot starve a writer', async () => {
  const locks = new KeyedLock()
  const turns = new DefaultDict(list(text()))
  const reader = await holding(locks, SHARED)
  expect(locks.withLockSync('key', () => 'overlaps', SHARED)).toBe('overlaps')
  const waiters = []
  for (const [name, mode] of Object.entries({ first: 'exclusive', second: 'shared', third: 'exclusive' })) {
    const waiter = spawn({ handles: [locks.share(), turns.share()], name, mode }, async ({ lib, data, signal }) => {
      const [locks, turns] = data.handles.map((handle) => lib.attach(handle))
      const done = locks.withLock('key', () => turns.get('order').push(data.name), { mode: data.mode })
      setImmediate(signal)
      await done
    })
    await waiter.signalled
    waiters.push(waiter.result)
  }
  expect(locks.tryLock('key', SHARED)).toBeUndefined()
  reader.postMessage('unlock')
  await Promise.all(waiters)
  expect(turns.peek('order')).toEqual(['first', 'second', 'third'])
})

test('the lock of a terminated holder is abandoned until the next exclusive guard unlocks', async () => {
  const locks = new KeyedLock()
  const worker = await holding(locks)
  const abandoned = (options) => locks.withLock('key', (guard) => guard.abandoned, options)
  const waiting = abandoned(SHARED)
  await worker.terminate()
  expect([await waiting, await abandoned(SHARED), await abandoned(), await abandoned()]).toEqual([
    true,
    true,
    true,
    false,
  ])
})

test('the death of a shared holder leaves no mark', async () => {
  const locks = new KeyedLock()
  await (await holding(locks, SHARED)).terminate()
  expect((await locks.lock('key')).abandoned).toBe(false)
})

test('a worker that exits while it holds the lock of a struct abandons it', async () => {
  const rows = new DefaultDict(struct({ lock: mutex() }))
  await spawn(rows.share(), ({ lib, data }) => void lib.attach(data).get('row').lock.lockSync()).result
  expect((await rows.get('row').lock.lock()).abandoned).toBe(true)
})

test('a compute waits for another thread, and takes over when that thread dies', async () => {
  const cache = new DefaultDict(once(int()))
  const { worker, signalled } = spawn(cache.share(), ({ lib, data, signal, receive }) => {
    const ref = lib.attach(data).get('key')
    return ref.compute(() => {
      signal()
      return receive()
    })
  })
  await signalled
  expectCode('ERR_TIMEOUT', () => cache.get('key').computeSync(() => 1, { timeout: 1 }))
  const waiting = cache.get('key').compute(() => 2)
  await worker.terminate()
  expect(await waiting).toBe(2)
})

test('watch releases the locks of a worker that is older than the pool', async () => {
  const { worker, signalled } = spawn(undefined, async ({ lib, signal, receive }) => {
    lib.KeyedLock.attach(await receive()).lockSync('key')
    signal()
    await receive()
  })
  await new Promise((resolve) => worker.once('online', resolve))
  const locks = new KeyedLock()
  locks.pool.watch(worker)
  worker.postMessage(locks.share())
  await signalled
  await worker.terminate()
  expect([(await locks.lock('key')).abandoned, locks.pool.stats().threads]).toEqual([true, 1])
  expectCode('ERR_INVALID_ARG_TYPE', () => locks.pool.watch({}))
})
