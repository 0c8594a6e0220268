import { Counter, DefaultDict, int, KeyedLock, list, once, Pool, rwlock, struct, text } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { errorOf, fill, range } from '../kinds/support.js'
import { spawn } from '../support/workers.js'
import { writerQueued } from './support.js'

const shared = { mode: 'shared' }

/** Leaves no room for a key of any length. */
function fillUp(filler) {
  for (const length of [3000, 1000, 230, 100, 60, 40, 24, 16, 8]) {
    const from = filler.size
    fill((i) => filler.add(`${from + i}`.padEnd(length)))
  }
}

describe.each([2 ** 18, 2 ** 21])('in a full pool of %i bytes', (maxBytes) => {
  function full() {
    const pool = new Pool({ maxBytes })
    const locks = new KeyedLock({ pool })
    const rows = new DefaultDict(struct({ lock: rwlock(), name: text(), tags: list(text()), id: once(int()) }), {
      pool,
    })
    const keys = range(40).map((i) => `${i}`.padEnd(i ? 100 : 2000))
    for (const key of keys) {
      rows.get(key).name.write('name')
      rows.get(key).tags.push('tag')
    }
    const filler = new Counter({ pool })
    fillUp(filler)
    return { locks, rows, keys, filler }
  }

  test('rows are read and removed under their own locks, in every form', async () => {
    const { rows, keys } = full()
    const row = { name: 'name', tags: ['tag'], id: undefined }
    for (const [, ref] of rows.all()) expect(await ref.lock.withLock(() => ref.read(), shared)).toEqual(row)
    for (const key of keys) {
      const { lock, tags } = rows.get(key)
      const guard = lock.tryLock()
      expect(tags.drain()).toEqual(['tag'])
      guard.unlock()
      expect(lock.withLockSync(() => rows.loadAndDelete(key))).toEqual([{ ...row, tags: [] }, true])
    }
    expect(rows.size).toBe(0)
  })

  test('waiters of both modes line up behind a holder, for key after key', async () => {
    const { locks } = full()
    for (const key of range(200).map(String)) {
      const guard = await locks.lockAll([key, 'all'])
      const waits = range(6).map((i) => locks.withLock(key, () => i, i % 3 ? shared : { timeout: 60_000 }))
      guard.unlock()
      expect(await Promise.all(waits)).toEqual(range(6))
    }
    expect(locks.size).toBe(0)
  })

  test('a new worker blocks behind a holder, and then removes', async () => {
    const { locks, rows, keys } = full()
    const reader = locks.tryLock('k', shared)
    const { result } = spawn({ handles: [locks.share(), rows.share()], key: keys[1] }, ({ lib, data }) => {
      const [locks, rows] = data.handles.map((handle) => lib.attach(handle))
      return locks.withLockSync('k', () => rows.delete(data.key))
    })
    await Promise.race([writerQueued(locks, 'k'), result])
    reader.unlock()
    expect(await result).toBe(true)
  })

  test('a compute waits for a run, and gets the value that a removal made room for', async () => {
    const { rows, keys, filler } = full()
    const { id } = rows.get(keys[1])
    const run = async () => {
      await new Promise(setImmediate)
      filler.clear()
      return 7
    }
    expect(await Promise.all([id.compute(run), id.compute(() => 8)])).toEqual([7, 7])
  })

  test('a thread gets 16 locks, is then refused, and leaves room for another thread to attach', async () => {
    const { locks } = full()
    const guards = []
    fill((i) => guards.push(locks.lockSync(`${i}`.padEnd(100))))
    expect(guards.length).toBeGreaterThanOrEqual(16)
    expect(guards.length).toBeLessThan(32)
    expect(errorOf(() => locks.tryLock('x'.repeat(20_000))).code).toBe('ERR_POOL_FULL')
    const size = await spawn(locks.share(), ({ lib, data }) => {
      const locks = lib.attach(data)
      return locks.withLockSync('own', () => locks.size)
    }).result
    expect(size).toBe(guards.length + 1)
  })
})
