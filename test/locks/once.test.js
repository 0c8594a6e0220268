import { bytes, DefaultDict, dict, float, int, int64, json, once, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, range } from '../kinds/support.js'
import { spawn as spawnPlain } from '../support/workers.js'
import { eachWayOfWaiting, sharedWords } from './support.js'

/** Starts a run of `ref.compute` that lasts until `finish(result)`. */
async function startRun(ref) {
  let done
  const finish = await new Promise((started) => {
    done = ref.compute(() => new Promise(started))
  })
  return { finish, done }
}

eachWayOfWaiting(({ inWorkers }) => {
  test('the function runs once a key across racing workers, blocking or async', async () => {
    const cache = new DefaultDict(once(text()), { keys: 'number' })
    const runs = sharedWords(100)
    const seen = await inWorkers(4, { handle: cache.share(), runs }, ({ lib, data, index, meet }) => {
      const cache = lib.attach(data.handle)
      const keys = [...data.runs.keys()]
      const run = (key) => {
        Atomics.add(data.runs, key, 1)
        Atomics.wait(data.runs, key, 1, 0.2)
        return `${key} by ${index}`
      }
      meet()
      if (index < 2) return keys.map((key) => cache.get(key).computeSync(() => run(key)))
      return Promise.all(keys.map((key) => cache.get(key).compute(async () => run(key))))
    })
    expect([...runs]).toEqual(Array(100).fill(1))
    expect(seen).toEqual(Array(4).fill(range(100).map((key) => cache.peek(key))))
    expect(seen[0].map((value) => Number.parseInt(value, 10))).toEqual(range(100))
  })

  test.each([
    ['a failure', (run) => run.reject(new RangeError('The origin is down'))],
    ['a value', (run) => run.resolve('value')],
  ])('all who waited for a run share %s, even with a ttl of 0', async (what, end) => {
    const cache = new DefaultDict(once(text()), { ttl: 0 })
    const run = {}
    const results = [
      cache.get('k').compute(() => new Promise((resolve, reject) => Object.assign(run, { resolve, reject }))),
    ]
    results.push(cache.get('k').compute(() => 'a second run'))
    const workers = range(2).map(() =>
      spawnPlain(cache.share(), ({ lib, data, signal }) => {
        const waits = [1, 2].map(() =>
          lib
            .attach(data)
            .get('k')
            .compute(() => 'a second run'),
        )
        signal()
        return Promise.all(waits.map((wait) => wait.catch(({ code, message }) => `${code}: ${message}`)))
      }),
    )
    await Promise.all(workers.map(({ signalled }) => signalled))
    end(run)
    const [runner, waiter] = await Promise.all(results.map((result) => result.catch((error) => error)))
    expect(waiter).toBe(runner)
    const shared =
      what === 'a value' ? 'value' : expect.stringMatching(/^ERR_COMPUTE_FAILED: .*RangeError: The origin is down$/)
    expect(await Promise.all(workers.map(({ result }) => result))).toEqual(Array(2).fill([shared, shared]))
    expect([cache.has('k'), await cache.get('k').compute(() => 'later')]).toEqual([false, 'later'])
  })

  test.each([
    ['delete', (cache) => cache.delete('k'), 'fresh'],
    ['expire', (cache) => cache.expire('k', 0), 'fresh'],
    ['clear', (cache) => cache.clear(), 'fresh'],
    ['drain', (cache) => cache.drain(), 'fresh'],
    ['set', (cache) => cache.set('k', 'set'), 'set'],
  ])('%s frees the waiters of a run that hangs, on every thread', async (_, invalidate, value) => {
    const cache = new DefaultDict(once(text()), { ttl: Infinity })
    const { finish, done } = await startRun(cache.get('k'))
    const here = cache.get('k').compute(() => 'fresh')
    const there = spawnPlain(cache.share(), ({ lib, data, signal }) => {
      const result = lib
        .attach(data)
        .get('k')
        .compute(() => 'fresh')
      signal()
      return result
    })
    await there.signalled
    invalidate(cache)
    expect([await here, await there.result]).toEqual([value, value])
    finish('stale')
    expect([await done, cache.peek('k')]).toEqual([value === 'set' ? value : 'stale', value])
  })

  test('the function can compute other keys of the same dict', async () => {
    const memo = new DefaultDict(once(int64()), { keys: 'number' })
    const runs = sharedWords(91)
    const results = await inWorkers(4, { handle: memo.share(), runs }, ({ lib, data, index, meet }) => {
      const memo = lib.attach(data.handle)
      const counted = (n, value) => {
        Atomics.add(data.runs, n, 1)
        return value
      }
      const blocking = (n) =>
        memo.get(n).computeSync(() => counted(n, n < 2 ? BigInt(n) : blocking(n - 1) + blocking(n - 2)))
      const awaiting = (n) =>
        memo
          .get(n)
          .compute(async () => counted(n, n < 2 ? BigInt(n) : (await awaiting(n - 1)) + (await awaiting(n - 2))))
      meet()
      return (index % 2 ? blocking : awaiting)(90 - index)
    })
    expect(results).toEqual([2880067194370816120n, 1779979416004714189n, 1100087778366101931n, 679891637638612258n])
    expect([...runs]).toEqual(Array(91).fill(1))
  })

  test('a timeout or a signal ends the wait, and not the run', async () => {
    const ref = new DefaultDict(once(int())).get('k')
    const { finish, done } = await startRun(ref)
    await expect(ref.compute(() => 2, { timeout: 1 })).rejects.toMatchObject({ code: 'ERR_TIMEOUT' })
    await expect(ref.compute(() => 3, { signal: AbortSignal.abort('no') })).rejects.toBe('no')
    finish(1)
    expect([await done, ref.read()]).toEqual([1, 1])
  })
})

test('computeSync of a key that this thread is computing is ERR_DEADLOCK', async () => {
  const cache = new DefaultDict(once(int()))
  expect(errorOf(() => cache.get('k').computeSync(() => cache.get('k').computeSync(() => 1))).code).toBe('ERR_DEADLOCK')
  const { finish, done } = await startRun(cache.get('k'))
  expect(errorOf(() => cache.get('k').computeSync(() => 2)).code).toBe('ERR_DEADLOCK')
  finish(3)
  expect(await done).toBe(3)
})

test.each([
  ['key', (outer) => outer.get('a').delete('b')],
  ['parent', (outer) => outer.delete('a')],
  ['key, which is then made again', (outer) => outer.get('a').delete('b') && outer.get('a').get('b')],
])('a run is not stored after a delete of its %s', async (_, remove) => {
  const outer = new DefaultDict(dict(once(text())))
  const ref = outer.get('a').get('b')
  const { finish, done } = await startRun(ref)
  const waiter = ref.compute(() => (ref.read() === undefined ? 'fresh' : 'saw the stale one'))
  remove(outer)
  finish('stale')
  expect([await done, await waiter, ref.read()]).toEqual(['stale', 'fresh', 'fresh'])
})

test('a loadOrStore during the run wins, and does not wait', async () => {
  const ref = new DefaultDict(once(json())).get('k')
  const { finish, done } = await startRun(ref)
  const waiter = ref.compute(() => 'never')
  expect([ref.read(), ref.loadOrStore(null), ref.loadOrStore(1)]).toEqual([undefined, [null, false], [null, true]])
  finish('late')
  expect([await done, await waiter, ref.read()]).toEqual([null, null, null])
})

test('a result that is refused stores nothing, and frees the key', async () => {
  const ref = new DefaultDict(once(int())).get('k')
  expect(() => ref.computeSync(async () => 1)).toThrow(/computeSync\(\) returned a promise/)
  expect(() => ref.computeSync(() => 'one')).toThrow(TypeError)
  await expect(ref.compute(() => 0.5)).rejects.toThrow(RangeError)
  await expect(ref.compute(1)).rejects.toThrow(/fn must be a function/)
  expect([ref.read(), ref.computeSync(() => 0), ref.computeSync(() => 1)]).toEqual([undefined, 0, 0])
})

test('a recursion that overflows the stack leaves no key locked', async () => {
  const memo = new DefaultDict(once(float()), { keys: 'number' })
  // In a new thread, where the code that unlocks has never run and needs stack to be compiled.
  const stored = await spawnPlain(memo.share(), ({ lib, assert, data }) => {
    const memo = lib.attach(data)
    let depth = 0
    const endless = () => memo.get(depth++).computeSync(endless)
    assert.throws(endless, RangeError)
    for (let key = 0; key < depth; key++) memo.get(key).computeSync(() => 1)
    return memo.size
  }).result
  expect(stored).toBeGreaterThan(100)
})

test('a waiter gets the result while an earlier waiter is busy', async () => {
  const cache = new DefaultDict(once(int()))
  const { finish } = await startRun(cache.get('k'))
  const gate = sharedWords(1)
  const busy = spawnPlain({ handle: cache.share(), gate }, ({ lib, data, signal }) => {
    const result = lib
      .attach(data.handle)
      .get('k')
      .compute(() => 2)
    signal()
    Atomics.wait(data.gate, 0, 0)
    return result
  })
  await busy.signalled
  const later = cache.get('k').compute(() => 3)
  finish(1)
  expect(await later).toBe(1)
  Atomics.store(gate, 0, 1)
  Atomics.notify(gate, 0)
  expect(await busy.result).toBe(1)
})

test('a key with no value is no key, before, during and after its run', async () => {
  const cache = new DefaultDict(once(text()), { ttl: Infinity })
  const seen = () => [
    cache.has('k'),
    cache.load('k')[1],
    cache.size,
    [...cache.keys()],
    [...cache],
    cache.expiresAt('k'),
  ]
  const nothing = [false, false, 0, [], [], undefined]
  const ref = cache.get('k')
  expect(seen()).toEqual(nothing)
  const { finish, done } = await startRun(ref)
  expect(seen()).toEqual(nothing)
  expect(DefaultDict.restore(cache.serialize(), once(text())).size).toBe(0)
  finish(Promise.reject(new Error('failed')))
  await expect(done).rejects.toThrow('failed')
  await expect(ref.compute(() => 'never', { signal: AbortSignal.abort('no') })).rejects.toBe('no')
  expect([...seen(), cache.removed]).toEqual([...nothing, { expired: 0, evicted: 0 }])
})

test('failed runs evict nothing, and leave nothing in the pool', async () => {
  const cache = new DefaultDict(once(text()), { maxKeys: 50 })
  for (const i of range(50)) cache.set(`good-${i}`, 'page')
  const fail = (i) =>
    cache
      .get(`bad-${i}`)
      .compute(() => Promise.reject(i))
      .catch((error) => error)
  await Promise.all(range(500).map(fail))
  const { usedBytes } = cache.pool.stats()
  for (const i of range(5000)) await fail(i)
  expect([cache.size, cache.removed.evicted]).toEqual([50, 0])
  expect(cache.pool.stats().usedBytes).toBeLessThan(usedBytes + 8192)
})

test('set replaces a value that this thread has read often, and so has a copy of', () => {
  const cache = new DefaultDict(once(text()))
  for (const value of ['first', 'second', 'third']) {
    cache.set('k', value)
    expect(new Set(range(100).map(() => cache.get('k').computeSync(() => 'never')))).toEqual(new Set([value]))
  }
})

test('each caller gets its own copy of a shared result', async () => {
  const cache = new DefaultDict(once(bytes()), { ttl: 0 })
  const result = Uint8Array.of(1, 2)
  const [first, second] = await Promise.all([1, 2].map(() => cache.get('k').compute(async () => result)))
  first.fill(0)
  expect([result, second]).toEqual([Uint8Array.of(1, 2), Uint8Array.of(1, 2)])
})

test('a chain of computes may be longer than the stack is deep', async () => {
  const memo = new DefaultDict(once(int()), { keys: 'number' })
  const depthOf = (n) => memo.get(n).compute(async () => n && (await depthOf(n - 1)) + 1)
  expect(await depthOf(20_000)).toBe(20_000)
})

/** Starts a run in a worker, which returns this many characters once `gate` is raised. */
async function runInWorker(cache, gate, length) {
  const worker = spawnPlain({ handle: cache.share(), gate, length }, ({ lib, data, signal }) => {
    const fn = () => {
      signal()
      Atomics.wait(data.gate, 0, 0)
      return 'x'.repeat(data.length)
    }
    return lib.attach(data.handle).get('k').computeSync(fn).length
  })
  await worker.signalled
  return { result: worker.result }
}

function open(gate) {
  Atomics.store(gate, 0, 1)
  Atomics.notify(gate, 0)
}

test("computeSync waits for another thread's run beside a compute of its own thread", async () => {
  const [cache, gate] = [new DefaultDict(once(text())), sharedWords(1)]
  await runInWorker(cache, gate, 1)
  const waiter = cache.get('k').compute(() => 'never')
  expect(errorOf(() => cache.get('k').computeSync(() => 'never', { timeout: 1 })).code).toBe('ERR_TIMEOUT')
  open(gate)
  expect([cache.get('k').computeSync(() => 'never'), await waiter]).toEqual(['x', 'x'])
})

test('a result that fits the pool only once is stored, and reaches its waiter', async () => {
  const [cache, gate] = [new DefaultDict(once(text()), { maxBytes: 2 ** 22 }), sharedWords(1)]
  const { result } = await runInWorker(cache, gate, 2_200_000)
  const waiter = cache.get('k').compute(() => 'never')
  open(gate)
  expect([await result, (await waiter).length, cache.peek('k').length]).toEqual(Array(3).fill(2_200_000))
})
