import { Piscina } from 'piscina'
import { DefaultDict, int, KeyedLock, mutex, once, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { eachWayOfWaiting, sharedWords, until, writerQueued } from './support.js'

const shared = { mode: 'shared' }
const wasAbandoned = (guard) => guard.abandoned

function holdForEver({ lib, data, signal }) {
  lib.attach(data.handle).lockAllSync(data.keys, data.options)
  signal()
  setInterval(() => {}, 1000)
}

eachWayOfWaiting(({ prelude, spawn }) => {
  async function holder(locks, keys, options) {
    const { worker, signalled } = spawn({ handle: locks.share(), keys, options }, holdForEver)
    await signalled
    return worker
  }

  test('after an exclusive holder dies, guards are abandoned until an exclusive one unlocks', async () => {
    const locks = new KeyedLock()
    const worker = await holder(locks, ['awaited', 'idle'])
    const waiting = locks.withLock('awaited', wasAbandoned)
    await worker.terminate()
    expect([await waiting, locks.withLockSync('awaited', wasAbandoned)]).toEqual([true, false])

    expect(locks.size).toBe(0)
    // Neither a reader nor a lockAll that gives up has repaired anything.
    expect(locks.withLockSync('idle', wasAbandoned, shared)).toBe(true)
    const blocker = locks.tryLock('z')
    await expect(locks.lockAll(['idle', 'z'], { timeout: 0 })).rejects.toMatchObject({ code: 'ERR_TIMEOUT' })
    blocker.unlock()
    const all = locks.lockAllSync(['fresh', 'idle'])
    all.unlock()
    expect([all.abandoned, locks.withLockSync('idle', wasAbandoned), locks.size]).toEqual([true, false, 0])
  })

  test('a dead reader abandons nothing, and wakes a writer that is blocked on another thread', async () => {
    const locks = new KeyedLock()
    const worker = await holder(locks, ['k'], shared)
    const writer = spawn(locks.share(), ({ lib, data }) =>
      lib.attach(data).withLockSync('k', (guard) => guard.abandoned),
    )
    await writerQueued(locks, 'k')
    await worker.terminate()
    expect([await writer.result, locks.size]).toEqual([false, 0])
  })

  test.each(['lockSync', 'lock'])('a worker that dies waiting in %s blocks no one', async (method) => {
    const locks = new KeyedLock()
    const first = locks.tryLock('k', shared)
    const { worker } = spawn({ handle: locks.share(), method }, ({ lib, data }) =>
      lib.attach(data.handle)[data.method]('k'),
    )
    await writerQueued(locks, 'k')
    const behind = locks.withLock('k', wasAbandoned, shared)
    await worker.terminate()
    expect(await behind).toBe(false)
    first.unlock()
    expect([locks.withLockSync('k', wasAbandoned), locks.size]).toEqual([false, 0])
  })

  test.each(['return', 'throw', 'exit'])("a struct's lock is freed when its holder ends by %s", async (how) => {
    const records = new DefaultDict(struct({ lock: mutex(), n: int() }))
    const { worker } = spawn({ handle: records.share(), how }, ({ lib, data }) => {
      lib.attach(data.handle).get('k').lock.lockSync()
      if (data.how === 'throw') throw new Error('on purpose')
      if (data.how === 'exit') process.exit(1)
    })
    await new Promise((resolve) => worker.on('exit', resolve))
    records.delete('k')
    expect(records.get('k').lock.tryLock().abandoned).toBe(true)
  })

  test.each(['computeSync', 'compute'])('a worker that dies in %s lets the next waiter run', async (method) => {
    const cache = new DefaultDict(once(text()))
    const { worker, signalled } = spawn({ handle: cache.share(), method }, ({ lib, data, signal }) => {
      const ref = lib.attach(data.handle).get('k')
      return ref[data.method](() => {
        signal()
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
      })
    })
    await signalled
    const waiting = cache.get('k').compute(() => 'second')
    await worker.terminate()
    expect([await waiting, cache.peek('k')]).toEqual(['second', 'second'])
  })

  test('an aborted piscina task frees its lock, also in a thread that replaced another', async () => {
    const locks = new KeyedLock()
    const handle = locks.share()
    const piscina = new Piscina({
      filename: new URL('./piscina-task.js', import.meta.url).href,
      execArgv: ['--import', `data:text/javascript,${encodeURIComponent(prelude)}`],
      minThreads: 2,
      maxThreads: 2,
    })
    try {
      for (const _ of range(3)) {
        const holding = sharedWords(1)
        const controller = new AbortController()
        const aborted = piscina.run({ handle, holding }, { signal: controller.signal })
        await until(() => Atomics.load(holding, 0))
        const next = piscina.run({ handle })
        controller.abort()
        await expect(aborted).rejects.toThrow(/aborted/)
        expect([await next, await piscina.run({ handle })]).toEqual([true, false])
      }
    } finally {
      await piscina.destroy()
    }
  })

  test('workers terminated at any point of a busy lock never stop or overlap the others', async () => {
    const locks = new KeyedLock()
    const writer = sharedWords(1)
    const churn = async ({ lib, assert, data, index, signal }) => {
      const locks = lib.attach(data.handle)
      signal()
      for (let i = 0; ; i++) {
        const options = { mode: i % 3 ? 'exclusive' : 'shared' }
        const guard = index % 2 ? locks.lockSync('k', options) : await locks.lock('k', options)
        if (!guard.abandoned) assert.equal(Atomics.load(data.writer, 0), 0)
        if (i % 3) {
          Atomics.store(data.writer, 0, index + 1)
          locks.tryLock(`own-${index}`).unlock()
          assert.equal(Atomics.exchange(data.writer, 0, 0), index + 1)
        }
        guard.unlock()
      }
    }
    const running = []
    const stopOldest = async () => {
      const { worker, result } = running.shift()
      await worker.terminate()
      await result
    }
    for (const index of range(12)) {
      running.push(spawn({ handle: locks.share(), writer }, churn, { index }))
      await running.at(-1).signalled
      await locks.withLock('k', () => {})
      if (running.length === 3) await stopOldest()
    }
    while (running.length) await stopOldest()
    expect([locks.size, locks.pool.stats().threads]).toEqual([0, 1])
  })
})
