import { DefaultDict, dict, float, int, KeyedLock, mutex, rwlock, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range, sum } from '../kinds/support.js'
import { eachWayOfWaiting, sharedWords, writerQueued } from './support.js'

eachWayOfWaiting(({ spawn, inWorkers }) => {
  test('a plain read-modify-write is exact, with blocking and promise callers mixed', async () => {
    const locks = new KeyedLock({ keys: 'number' })
    const counts = sharedWords(2)
    await inWorkers(4, { handle: locks.share(), counts }, async ({ lib, data, index, meet }) => {
      const locks = lib.attach(data.handle)
      const { counts } = data
      const nap = new Int32Array(new SharedArrayBuffer(4))
      const blocking = () => {
        for (let i = 0; i < 600; i++) {
          locks.withLockSync(i % 2, () => {
            const old = counts[i % 2]
            // Gives the core away inside the lock.
            if (i % 25 === 0) Atomics.wait(nap, 0, 0, 0.1)
            counts[i % 2] = old + 1
          })
        }
      }
      const caller = async () => {
        for (let i = 0; i < 20; i++) {
          await locks.withLock(i % 2, async () => {
            const old = counts[i % 2]
            await new Promise(setImmediate)
            counts[i % 2] = old + 1
          })
        }
      }
      meet()
      if (index < 2) blocking()
      else await Promise.all(Array.from({ length: 30 }, caller))
    })
    expect([...counts]).toEqual([1200, 1200])
    expect(locks.size).toBe(0)
  })

  test('different keys never wait for each other', async () => {
    const locks = new KeyedLock()
    const held = range(1000).map((i) => locks.tryLock(`held-${i}`))
    const taken = await spawn(locks.share(), ({ lib, data }) => {
      const locks = lib.attach(data)
      const count = (prefix) => Array.from({ length: 1000 }, (_, i) => locks.tryLock(prefix + i)).filter(Boolean).length
      return [count('held-'), count('free-'), locks.size]
    }).result
    expect(taken).toEqual([0, 1000, 2000])
    for (const guard of held) guard.unlock()
  })

  test('readers overlap, and a writer excludes them', async () => {
    const locks = new KeyedLock()
    await inWorkers(3, locks.share(), async ({ lib, assert, data, index, meet }) => {
      const locks = lib.attach(data)
      const shared = { mode: 'shared' }
      const reader = index ? locks.lockSync('k', shared) : await locks.lock('k', shared)
      meet()
      assert.equal(locks.tryLock('k'), undefined)
      meet()
      reader.unlock()
      meet()
      const writer = index === 0 && locks.lockSync('k')
      meet()
      assert.equal(locks.tryLock('k', shared), undefined)
      meet()
      if (writer) writer.unlock()
      // All three are inside again, so the writer's unlock woke every reader.
      await locks.withLock('k', meet, shared)
    })
    expect(locks.size).toBe(0)
  })

  test('readers who always overlap cannot starve a writer', async () => {
    const locks = new KeyedLock()
    const written = sharedWords(1)
    await inWorkers(3, { handle: locks.share(), written }, async ({ lib, data, index, meet }) => {
      const locks = lib.attach(data.handle)
      const shared = { mode: 'shared' }
      let guard = index > 0 && locks.lockSync('k', shared)
      meet()
      if (index === 0) return locks.withLockSync('k', () => Atomics.store(data.written, 0, 1))
      while (!Atomics.load(data.written, 0)) {
        // A reader lets go only once it has the lock again, or has been turned away.
        const next = locks.tryLock('k', shared)
        guard.unlock()
        guard = next ?? (await locks.lock('k', shared))
      }
      guard.unlock()
    })
    expect([written[0], locks.size]).toEqual([1, 0])
  })

  test('a reader who comes after a waiting writer sees its write', async () => {
    const locks = new KeyedLock()
    const value = sharedWords(1)
    const first = locks.tryLock('k', { mode: 'shared' })
    const writer = spawn({ handle: locks.share(), value }, ({ lib, data }) => {
      lib.attach(data.handle).withLockSync('k', () => data.value.fill(7))
    })
    await writerQueued(locks, 'k')
    const late = locks.withLock('k', () => value[0], { mode: 'shared' })
    first.unlock()
    expect(await late).toBe(7)
    await writer.result
  })

  test('lockAll in opposite orders, with keys given twice, never deadlocks', async () => {
    const locks = new KeyedLock()
    const counts = sharedWords(3)
    await inWorkers(4, { handle: locks.share(), counts }, async ({ lib, data, index, meet }) => {
      const locks = lib.attach(data.handle)
      const keys = index % 2 ? ['a', 'b', 'c', 'a'] : ['c', 'c', 'b', 'a']
      meet()
      for (let i = 0; i < 300; i++) {
        const guard = index < 2 ? locks.lockAllSync(keys) : await locks.lockAll(keys)
        data.counts.set(data.counts.map((count) => count + 1))
        guard.unlock()
      }
    })
    expect([...counts, locks.size]).toEqual([1200, 1200, 1200, 0])
  })

  test('a struct of a rwlock and two floats is never seen half-updated', async () => {
    const accounts = new DefaultDict(struct({ lock: rwlock(), from: float(500), to: float() }))
    const torn = await inWorkers(4, accounts.share(), async ({ lib, data, index, meet }) => {
      const { lock, from, to } = lib.attach(data).get('k')
      let torn = 0
      const move = async () => {
        from.write(from.read() - 0.5)
        await new Promise(setImmediate)
        to.write(to.read() + 0.5)
      }
      const look = () => {
        if (from.read() + to.read() !== 500) torn++
      }
      meet()
      for (let i = 0; i < 300; i++) {
        if (index < 2) await lock.withLock(move)
        else if (index === 2) await lock.withLock(look, { mode: 'shared' })
        else lock.withLockSync(look, { mode: 'shared' })
      }
      return torn
    })
    expect(sum(torn)).toBe(0)
    expect(accounts.peek('k')).toEqual({ from: 200, to: 300 })
  })

  test('a key or parent that is deleted while locked never has two holders', async () => {
    const outer = new DefaultDict(dict(struct({ lock: mutex(), n: int() })))
    const words = sharedWords(2)
    await inWorkers(3, { handle: outer.share(), words }, async ({ lib, assert, data, index, meet }) => {
      const outer = lib.attach(data.handle)
      meet()
      for (let i = 0; i < 400; i++) {
        const { lock } = outer.get('a').get('b')
        const guard = index ? lock.lockSync() : await lock.lock()
        assert.equal(Atomics.add(data.words, 0, 1), 0)
        const old = data.words[1]
        if (i % 2) outer.delete('a')
        else outer.get('a').delete('b')
        assert.equal(outer.get('a').get('b').lock.tryLock(), undefined)
        data.words[1] = old + 1
        Atomics.sub(data.words, 0, 1)
        guard.unlock()
      }
    })
    expect(words[1]).toBe(1200)
  })
})
