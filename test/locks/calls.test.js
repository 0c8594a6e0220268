import { Counter, DefaultDict, dict, int, KeyedLock, mutex, once, Pool, rwlock, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, fill, range } from '../kinds/support.js'
import { spawn } from '../support/workers.js'

const shared = { mode: 'shared' }

test('a second unlock does nothing, also to the next holder', () => {
  const locks = new KeyedLock()
  for (const options of [undefined, shared]) {
    const first = locks.lockSync('k', options)
    first[Symbol.dispose]()
    const [second, third] = [locks.tryLock('k', options), locks.tryLock('k', shared)]
    first.unlock()
    third?.unlock()
    third?.unlock()
    expect([locks.tryLock('k'), locks.size]).toEqual([undefined, 1])
    second.unlock()
    expect(locks.size).toBe(0)
  }
})

test('withLock returns the result, and unlocks after a throw', async () => {
  const locks = new KeyedLock()
  const fail = () => JSON.parse('{')
  expect([locks.withLockSync('k', () => 1), await locks.withLock('k', async () => 2)]).toEqual([1, 2])
  expect(() => locks.withLockSync('k', fail)).toThrow(SyntaxError)
  expect(() => locks.withLockSync('k', async () => {})).toThrow(/returned a promise/)
  await expect(locks.withLock('k', fail)).rejects.toThrow(SyntaxError)
  await expect(locks.withLock('k', async () => fail())).rejects.toThrow(SyntaxError)
  expect(locks.size).toBe(0)
})

test('blocking on a lock that this thread holds or awaits is ERR_DEADLOCK', async () => {
  const locks = new KeyedLock()
  const reader = locks.lockSync('k', shared)
  locks.lockSync('k', shared).unlock()
  expect(errorOf(() => locks.lockSync('k')).code).toBe('ERR_DEADLOCK')
  expect(errorOf(() => locks.lockAllSync(['a', 'k'])).code).toBe('ERR_DEADLOCK')
  const writer = locks.lock('k')
  expect(errorOf(() => locks.lockSync('k', shared)).code).toBe('ERR_DEADLOCK')
  expect(locks.size).toBe(1)
  reader.unlock()
  ;(await writer).unlock()
  expect(locks.size).toBe(0)
})

test('on a thread that may not block, each blocking form names its promise form', async () => {
  await spawn(null, async ({ lib, assert }) => {
    Atomics.wait = () => assert.fail('Atomics.wait cannot be called in this context')
    const locks = new lib.KeyedLock()
    const record = new lib.DefaultDict(lib.struct({ lock: lib.mutex(), value: lib.once(lib.int()) })).get('k')
    const names = (call) => ({ code: 'ERR_WOULD_BLOCK', message: new RegExp(`Use ${call}\\(\\)`) })
    assert.throws(() => locks.lockSync('k'), names('lock'))
    assert.throws(() => locks.lockAllSync([]), names('lockAll'))
    assert.throws(() => locks.withLockSync('k', () => {}), names('withLock'))
    assert.throws(() => record.lock.lockSync(), names('lock'))
    assert.equal(await locks.withLock('k', () => record.value.compute(() => 1)), 1)
    assert.throws(() => record.value.computeSync(() => 1), names('compute'))
  }).result
})

test.each([
  ['string', ['\ud800', '', 'x'.repeat(2 ** 20)], ['\ud800', '', 'x'.repeat(2 ** 20)]],
  ['number', [NaN, 0, -1], [-1, -0, NaN]],
  ['bigint', [1n, -(2n ** 63n), 0n], [0n, 1n, -(2n ** 63n)]],
  ['bytes', [[1], [], [1, 0]].map((key) => Uint8Array.from(key)), [[1, 0], [1], []].map((key) => Buffer.from(key))],
])('equal %s keys are one lock', (keys, some, same) => {
  const locks = new KeyedLock({ keys })
  const guard = locks.lockAllSync([...some, ...same])
  expect([locks.size, ...same.map((key) => locks.tryLock(key))]).toEqual([3, undefined, undefined, undefined])
  guard.unlock()

  const records = new DefaultDict(dict(struct({ lock: mutex() }), { keys }), { keys })
  const tryAll = (list) => list.flatMap((a) => list.map((b) => records.get(a).get(b).lock.tryLock()))
  expect([tryAll(some).filter(Boolean).length, tryAll(same).filter(Boolean).length]).toEqual([9, 0])
})

test('each field, path and dict of a pool has a lock of its own', () => {
  const pool = new Pool()
  const pair = struct({ a: mutex(), b: rwlock(), inner: struct({ c: mutex() }) })
  const kind = struct({ own: mutex(), left: dict(pair), right: dict(pair) })
  const refs = [new DefaultDict(kind, { pool }), new DefaultDict(kind, { pool })].flatMap((outer) =>
    ['', '1', '1 1'].flatMap((key) => {
      const { own, left, right } = outer.get(key)
      const pairs = ['', '1', '1 1'].flatMap((inner) => [left.get(inner), right.get(inner)])
      return [own, ...pairs.flatMap(({ a, b, inner }) => [a, b, inner.c])]
    }),
  )
  expect(refs.filter((ref) => ref.tryLock())).toHaveLength(114)
  expect(refs.filter((ref) => ref.tryLock())).toHaveLength(0)
})

test("a struct's lock does not affect has, size or drain", () => {
  const records = new DefaultDict(struct({ lock: mutex(), n: int(3) }))
  const { lock, n } = records.get('k')
  n.add()
  lock.withLockSync(() => expect(records.drain()).toEqual([['k', { n: 4 }]]))
  lock.withLockSync(() => expect([records.has('k'), records.size, n.read()]).toEqual([false, 0, 3]))
})

test('bad arguments are refused, by a rejection in the promise forms', async () => {
  const locks = new KeyedLock()
  const { lock } = new DefaultDict(struct({ lock: mutex() })).get('k')
  for (const [options, message] of [
    [5, /options must be an object/],
    [{ mode: 'read' }, /mode must be/],
    [{ timeout: '5' }, /timeout must be a number/],
    [{ timeout: NaN }, /timeout must be 0 or more/],
    [{ timeout: -1 }, /timeout must be 0 or more/],
    [{ signal: new AbortController() }, /signal must be an AbortSignal/],
  ]) {
    expect(() => locks.lockSync('k', options)).toThrow(options.signal ? /cannot hear a signal/ : message)
    await expect(locks.lock('k', options)).rejects.toThrow(message)
    await expect(lock.withLock(() => {}, options)).rejects.toThrow(message)
  }
  expect(() => locks.lockSync('k', { signal: new AbortController().signal })).toThrow(/cannot hear a signal/)
  expect(() => lock.tryLock(shared)).toThrow(/Use rwlock/)
  await expect(locks.withLock(1, () => {})).rejects.toThrow(/a key must be a string/)
  await expect(locks.withLock('k')).rejects.toThrow(/fn must be a function/)
  await expect(locks.lockAll('ab')).rejects.toThrow(/a list of keys/)
  await expect(locks.lockAll(['a', 1])).rejects.toThrow(/a key must be a string/)
  expect(locks.size).toBe(0)
})

test('in a full pool, unlocking works, hands over to a waiter, and makes room', async () => {
  const pool = new Pool({ maxBytes: 2 ** 19 })
  const locks = new KeyedLock({ pool })
  const cache = new DefaultDict(once(int()), { pool })
  const [stored, empty] = [cache.get('stored'), cache.get('empty')]
  stored.loadOrStore(1)
  const first = locks.tryLock('0')
  const waiting = locks.withLock('0', () => 'served')
  const guards = []
  const count = fill((i) => guards.push(locks.lockSync(String(i + 1))))
  expect(count).toBeGreaterThan(1000)
  expect(locks.size).toBe(count + 1)

  const long = 'x'.repeat(50_000)
  await expect(locks.lockAll(['a', long])).rejects.toMatchObject({ code: 'ERR_POOL_FULL' })
  expect([locks.size, stored.computeSync(() => 2)]).toEqual([count + 1, 1])
  first.unlock()
  expect(await waiting).toBe('served')
  for (const guard of guards) guard.unlock()
  expect([locks.size, empty.computeSync(() => 2), locks.withLockSync(long, () => 3)]).toEqual([0, 2, 3])
})

test('in a pool that other data keeps full, every lock that was granted can be released', async () => {
  const pool = new Pool({ maxBytes: 2 ** 19 })
  const locks = new KeyedLock({ pool, keys: 'number' })
  const filler = new Counter({ pool })
  const guards = range(1500).flatMap((key) => [locks.tryLock(key, shared), locks.tryLock(key, shared)])
  const waits = range(1500).map((key) => locks.withLock(key, () => key))
  let next = 0
  for (const guard of guards) {
    fill(() => filler.add(String(next++)))
    guard.unlock()
  }
  expect([await Promise.all(waits), locks.size]).toEqual([range(1500), 0])
})

test('a recursion through withLockSync that overflows the stack leaves no key locked', async () => {
  const locks = new KeyedLock({ keys: 'number' })
  const size = await spawn(locks.share(), ({ lib, assert, data }) => {
    const locks = lib.attach(data)
    const endless = (n) => locks.withLockSync(n, () => endless(n + 1))
    assert.throws(() => endless(0), RangeError)
    return locks.size
  }).result
  expect(size).toBe(0)
})

test('a thread that keeps only the handle still releases a dead worker', async () => {
  const released = await spawn(new URL('../support/workers.js', import.meta.url).href, async ({ lib, data, load }) => {
    const handle = new lib.KeyedLock().share()
    const { setImmediate } = await load('node:timers/promises')
    const { setFlagsFromString } = await load('node:v8')
    const { runInNewContext } = await load('node:vm')
    setFlagsFromString('--expose-gc')
    await setImmediate()
    runInNewContext('gc')()
    await (await load(data)).spawn(handle, ({ lib, data }) => void lib.attach(data).lockSync('k')).result
    return lib.attach(handle).tryLock('k')?.abandoned
  }).result
  expect(released).toBe(true)
})
