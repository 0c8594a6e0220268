import { DefaultDict, int, KeyedLock, mutex, rwlock, struct } from 'shared-defaultdict'
import { describe, expect, test, vi } from 'vitest'
import { expectCode, expectRejection, MiB, times } from './support/checks.js'

const SHARED = { mode: 'shared' }

/** One key of a KeyedLock, with the members of a LockRef. */
function oneKey() {
  const locks = new KeyedLock()
  const members = ['lock', 'lockSync', 'tryLock', 'withLock', 'withLockSync']
  return Object.fromEntries(members.map((member) => [member, (...args) => locks[member]('key', ...args)]))
}

const fieldOf = (kind) => new DefaultDict(struct({ lock: kind })).get('key').lock

function isFree(lock) {
  const guard = lock.tryLock()
  guard?.unlock()
  return guard !== undefined
}

const READ_WRITE = [
  ['a key of a KeyedLock', oneKey],
  ['an rwlock() field', () => fieldOf(rwlock())],
]

describe.each([...READ_WRITE, ['a mutex() field', () => fieldOf(mutex())]])('%s', (_, make) => {
  test.each(['lock', 'lockSync', 'tryLock'])('%s gives a guard that holds it until unlock', async (member) => {
    const lock = make()
    const result = lock[member]({ mode: 'exclusive' })
    expect(result instanceof Promise).toBe(member === 'lock')
    const guard = await result
    expect([guard.abandoned, isFree(lock)]).toEqual([false, false])
    guard.unlock()
    expect(isFree(lock)).toBe(true)
  })

  test('a guard is disposable, and a repeated unlock leaves the next holder alone', () => {
    const lock = make()
    const first = lock.lockSync()
    first[Symbol.dispose]()
    expect(lock.tryLock()).toBeDefined()
    first.unlock()
    first[Symbol.dispose]()
    expect(isFree(lock)).toBe(false)
  })

  test('lock waits for the holder without blocking the thread', async () => {
    const lock = make()
    const holder = lock.lockSync()
    const granted = vi.fn((guard) => guard.unlock())
    const waiting = lock.lock().then(granted)
    await new Promise(setImmediate)
    expect(granted).not.toHaveBeenCalled()
    holder.unlock()
    await waiting
    expect(isFree(lock)).toBe(true)
  })

  test('withLock runs fn before it returns if the lock is free, and holds it until fn settles', async () => {
    const lock = make()
    let finish
    const fn = vi.fn(() => new Promise((resolve) => (finish = resolve)))
    const result = lock.withLock(fn)
    expect(fn).toHaveBeenCalledOnce()
    expect(fn.mock.calls[0][0].abandoned).toBe(false)
    await new Promise(setImmediate)
    expect(isFree(lock)).toBe(false)
    finish('done')
    expect([await result, isFree(lock)]).toEqual(['done', true])
  })

  test('the tasks of one thread exclude each other', async () => {
    const lock = make()
    let count = 0
    const increment = async () => {
      const seen = count
      await new Promise(setImmediate)
      count = seen + 1
    }
    await Promise.all(times(20, () => lock.withLock(increment)))
    expect(count).toBe(20)
  })

  test('withLockSync holds it while fn runs, and refuses a promise', () => {
    const lock = make()
    expect(lock.withLockSync((guard) => [guard.abandoned, isFree(lock)], { timeout: 60_000 })).toEqual([false, false])
    expectCode('ERR_INVALID_ARG_TYPE', () => lock.withLockSync(async () => 1))
    expect(isFree(lock)).toBe(true)
  })

  test('an error from fn unlocks it, and reaches the caller', async () => {
    const lock = make()
    const fail = () => {
      throw new Error('from fn')
    }
    expect(() => lock.withLockSync(fail)).toThrow('from fn')
    await expect(lock.withLock(fail)).rejects.toThrow('from fn')
    await expect(lock.withLock(async () => fail())).rejects.toThrow('from fn')
    expect(isFree(lock)).toBe(true)
  })

  test('a blocking call for a lock that its thread holds is ERR_DEADLOCK', () => {
    const lock = make()
    const guard = lock.lockSync()
    expectCode('ERR_DEADLOCK', () => lock.lockSync())
    expectCode('ERR_DEADLOCK', () => lock.withLockSync(() => 1))
    guard.unlock()
    expect(isFree(lock)).toBe(true)
  })

  test('a timeout or a signal ends a wait, and the lock is not taken later', async () => {
    const lock = make()
    const guard = lock.lockSync()
    const fn = vi.fn()
    await expectRejection('ERR_TIMEOUT', lock.lock({ timeout: 1 }))
    await expectRejection('ERR_TIMEOUT', lock.withLock(fn, { timeout: 0 }))
    const reason = new Error('no longer needed')
    for (const wait of [(options) => lock.lock(options), (options) => lock.withLock(fn, options)]) {
      const controller = new AbortController()
      const waiting = wait({ signal: controller.signal })
      controller.abort(reason)
      await expect(waiting).rejects.toBe(reason)
    }
    guard.unlock()
    await expect(lock.lock({ signal: AbortSignal.abort(reason) })).rejects.toBe(reason)
    expect([isFree(lock), fn.mock.calls]).toEqual([true, []])
  })
})

test.each(READ_WRITE)('the shared holders of %s overlap, and exclude a writer', async (_, make) => {
  const lock = make()
  const guards = [await lock.lock(SHARED), lock.lockSync(SHARED), lock.tryLock(SHARED)]
  expect([await lock.withLock(() => 1, SHARED), lock.withLockSync(() => 2, SHARED)]).toEqual([1, 2])
  for (const guard of guards) {
    expect(isFree(lock)).toBe(false)
    guard.unlock()
  }
  expect(lock.tryLock()).toBeDefined()
  expect(lock.tryLock(SHARED)).toBeUndefined()
})

test('a mutex() has no shared mode', () => {
  const lock = fieldOf(mutex())
  expectCode('ERR_INVALID_ARG_TYPE', () => lock.tryLock(SHARED))
})

test('the lock of a struct belongs to its path, so it outlives a delete', () => {
  const rows = new DefaultDict(struct({ value: int(), lock: mutex(), other: mutex() }))
  const guard = rows.get('a').lock.lockSync()
  rows.get('a').value.add()
  rows.delete('a')
  expect(rows.get('a').read()).toEqual({ value: 0 })
  expect([rows.get('a').lock, rows.get('a').other, rows.get('b').lock].map(isFree)).toEqual([false, true, true])
  guard.unlock()
  expect(isFree(rows.get('a').lock)).toBe(true)
})

test('size counts the keys that are held or awaited', async () => {
  const locks = new KeyedLock()
  const [a, b] = [locks.lockSync('a'), locks.lockSync('b')]
  const waiting = locks.lock('a')
  expect(locks.size).toBe(2)
  a.unlock()
  b.unlock()
  const guard = await waiting
  expect(locks.size).toBe(1)
  guard.unlock()
  expect(locks.size).toBe(0)
})

test('keys that were unlocked take no memory', () => {
  const locks = new KeyedLock({ maxBytes: 2 * MiB })
  for (let i = 0; i < 10_000; i++) locks.lockSync(`${i}`.padEnd(1000)).unlock()
  expect(locks.size).toBe(0)
})

test.each(['lockAll', 'lockAllSync'])('%s holds several keys under one guard', async (member) => {
  const locks = new KeyedLock()
  const guard = await locks[member](new Set(['b', 'a']))
  expect([guard.abandoned, locks.size, locks.tryLock('a', SHARED)]).toEqual([false, 2, undefined])
  guard.unlock()
  const readers = [await locks[member](['a', 'b'], SHARED), await locks[member](['b', 'a'], SHARED)]
  expect(locks.tryLock('b')).toBeUndefined()
  for (const reader of readers) reader[Symbol.dispose]()
  expect(locks.size).toBe(0)
})

test('a lockAll that fails holds none of its keys', async () => {
  const locks = new KeyedLock()
  locks.lockSync('b')
  await expectRejection('ERR_TIMEOUT', locks.lockAll(['a', 'b', 'c'], { timeout: 1 }))
  expectCode('ERR_DEADLOCK', () => locks.lockAllSync(['a', 'b', 'c']))
  const controller = new AbortController()
  const waiting = locks.lockAll(['a', 'b', 'c'], { signal: controller.signal })
  controller.abort('stop')
  await expect(waiting).rejects.toBe('stop')
  expect(locks.size).toBe(1)
})
