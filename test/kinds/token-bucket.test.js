import { getEventListeners } from 'node:events'
import fc from 'fast-check'
import { attach, DefaultDict, dict, int, Pool, struct, tokenBucket } from 'shared-defaultdict'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { START, stopClock } from '../lives/support.js'
import { inWorkers, spawn } from '../support/workers.js'

const DAY = 86_400_000
const pool = new Pool()
const newBuckets = (capacity, refill, per, options = { pool }) =>
  new DefaultDict(tokenBucket({ capacity, refill, per }), options)

describe('take', () => {
  test('a bucket starts full, refuses without taking, and refills evenly up to its capacity', () => {
    const clock = stopClock()
    const bucket = newBuckets(3, 2, 1000).get('a')
    expect(bucket.read()).toBe(3)
    expect(bucket.take(2)).toEqual({ allowed: true, remaining: 1, retryAfter: 0 })
    expect(bucket.take(2)).toEqual({ allowed: false, remaining: 1, retryAfter: 500 })
    clock.now += 250
    expect(bucket.read()).toBe(1.5)
    expect(bucket.take()).toEqual({ allowed: true, remaining: 0, retryAfter: 0 })
    expect([bucket.take(0).allowed, bucket.take(0.5).allowed, bucket.read()]).toEqual([true, true, 0])
    clock.now += DAY
    expect(bucket.read()).toBe(3)
  })

  test.each([
    [1, 1, DAY],
    [5, 7, 3],
    [20_000, 5_000_003, 1000],
    [2 ** 32, 2 ** 30 + 1, 1000],
    [100_000_000, 99_999_989, DAY],
  ])('with a capacity of %i and %i for each %i ms, it agrees with exact arithmetic', (capacity, refill, per) => {
    const clock = stopClock()
    const span = Math.ceil((capacity * per) / refill)
    const steps = fc.array(fc.tuple(fc.integer({ min: 1, max: capacity }), fc.nat(span), fc.boolean()), {
      minLength: 20,
    })
    const limits = newBuckets(capacity, refill, per)
    const [size, gain, part] = [capacity * per, refill, per].map(BigInt)
    const agrees = (calls) => {
      limits.clear()
      let parts = size
      let retryAfter = 0
      for (const [cost, pause, isEarly] of calls) {
        const ms = retryAfter ? retryAfter - Number(isEarly) : pause >> 2
        clock.now += ms
        parts += BigInt(ms) * gain
        if (parts > size) parts = size
        const shortage = BigInt(cost) * part - parts
        if (shortage <= 0n) parts = -shortage
        retryAfter = shortage > 0n ? Number((shortage + gain - 1n) / gain) : 0
        expect(limits.ref('a').take(cost)).toEqual({
          allowed: !retryAfter,
          remaining: Number(parts / part),
          retryAfter,
        })
      }
    }
    fc.assert(fc.property(steps, agrees), { seed: 1, numRuns: 30 })
  })

  test('a clock that steps back gives no tokens, takes none away, and gives none as it returns', () => {
    const clock = stopClock()
    const bucket = newBuckets(2, 1, 100).ref('a')
    bucket.take()
    clock.now -= 5000
    expect([bucket.take().allowed, bucket.take().retryAfter]).toEqual([true, 5100])
    clock.now = START
    expect(bucket.take().retryAfter).toBe(100)
  })

  test('threads that race get exactly the capacity, and each a different remainder', async () => {
    const limits = newBuckets(20_000, 1, 1000 * DAY)
    const results = await inWorkers(3, limits.share(), ({ lib, data, meet }) => {
      const shared = lib.attach(data)
      meet()
      return Array.from({ length: 10_000 }, () => shared.get('a').take()).filter(({ allowed }) => allowed)
    })
    expect(results.flat()).toHaveLength(20_000)
    expect(new Set(results.flat().map(({ remaining }) => remaining)).size).toBe(20_000)
  })

  test('on the real clock, with keys that keep going and a thread that is ended, the limit holds', async () => {
    const limits = newBuckets(2, 1, 1)
    const counts = new Int32Array(new SharedArrayBuffer(4))
    const start = Date.now()
    const runs = [0, 1, 2].map(() =>
      spawn({ handle: limits.share(), counts }, ({ lib, data, signal }) => {
        const shared = lib.attach(data.handle)
        for (let taken = 0; ; shared.sweep()) {
          if (!shared.get('a').take(2).allowed) continue
          Atomics.add(data.counts, 0, 2)
          if (++taken === 10) signal()
        }
      }),
    )
    await Promise.all(runs.map(({ signalled, worker }) => signalled.then(() => worker.terminate())))
    expect(counts[0]).toBeLessThanOrEqual(2 + Date.now() - start)
  })

  test('in a struct or a nested dict it limits in the same way, and its key stays', () => {
    const clock = stopClock()
    const kind = tokenBucket({ capacity: 2, refill: 1, per: 10 })
    const users = new DefaultDict(struct({ hits: int(), all: kind, routes: dict(kind) }), { pool })
    const user = users.ref('u')
    expect([1, 2, 3].map(() => user.all.take().allowed)).toEqual([true, true, false])
    user.routes.get('/').take()
    expect(DefaultDict.restore(users.serialize(), users.describe().kind, { pool }).peek('u').all).toBe(0)
    clock.now += 10
    expect(users.loadAndDelete('u')[0]).toEqual({ hits: 0, all: 1, routes: new Map([['/', 2]]) })
  })

  test('a full pool refuses a new key, and still serves those that it has', () => {
    stopClock()
    const limits = newBuckets(2, 1, 10, { keys: 'number', maxBytes: 2 ** 18 })
    let id = 0
    expect(() => {
      for (; ; id++) limits.ref(id).take()
    }).toThrow(expect.objectContaining({ code: 'ERR_POOL_FULL' }))
    expect([limits.size, limits.ref(0).take().allowed, limits.ref(0).take().allowed]).toEqual([id, true, false])
  })
})

describe('keys', () => {
  test('a key is there from its first take until its bucket is full', () => {
    const clock = stopClock()
    const limits = newBuckets(5, 1, 100)
    const bucket = limits.get('a')
    expect(limits.size).toBe(0)
    bucket.take(2)
    clock.now += 150
    attach(limits.share()).ref('a').take()
    expect(limits.expiresAt('a')).toBe(START + 300)
    clock.now = START + 299
    expect([...limits]).toEqual([['a', 4.99]])
    clock.now++
    expect([limits.has('a'), limits.size, bucket.read()]).toEqual([false, 0, 5])
  })

  test('a key goes even if the take that created it was cut off', () => {
    const clock = stopClock()
    const limits = newBuckets(5, 1, 100)
    const { now } = Date
    // The take reads the clock after it has published its key, and before it changes the bucket.
    for (let reads = 0; limits.size === 0; reads++) {
      let left = reads
      Date.now = () => (left-- ? now() : expect.unreachable('cut off'))
      expect(() => limits.ref('a').take()).toThrow('cut off')
      Date.now = now
    }
    expect(limits.peek('a')).toBe(5)
    clock.now += 100
    limits.sweep()
    expect(limits.size).toBe(0)
  })

  test('a take of nothing leaves no key for long, even in a dict that evicts', () => {
    const clock = stopClock()
    const limits = newBuckets(5, 1, 100, { keys: 'number', maxKeys: 2 })
    for (let id = 0; id < 200; id++) expect(limits.ref(id).take(0).remaining).toBe(5)
    clock.now++
    expect([...limits]).toEqual([])
  })

  test('a flood of clients takes bounded memory, and does not reset a busy one', () => {
    const clock = stopClock()
    const limits = newBuckets(1000, 1, 100, { keys: 'number' })
    limits.ref(-1).take(1000)
    for (let id = 0; id < 300_000; id++) {
      limits.ref(id).take()
      if (id % 10 === 9) clock.now++
    }
    expect(limits.size).toBeLessThan(4000)
    expect(limits.peek(-1)).toBe(300)
  })

  test('with maxKeys, a client that is being refused outlasts those that came once', () => {
    stopClock()
    const limits = newBuckets(1, 1, DAY, { keys: 'number', maxKeys: 100 })
    let allowed = 0
    for (let id = 1; id < 5000; id++) allowed += limits.ref(id).take().allowed && limits.ref(0).take().allowed
    expect([allowed, limits.size]).toEqual([1, 100])
  })
})

describe('wait', () => {
  function fakeTime() {
    vi.useFakeTimers({ now: START })
    onTestFinished(() => vi.useRealTimers())
  }

  test('callers are served in order, each when its tokens have come, and no take passes them', async () => {
    fakeTime()
    const limits = newBuckets(3, 1, 100)
    const served = []
    for (const cost of [3, 3, 1, 2]) {
      limits
        .ref('a')
        .wait(cost)
        .then(() => served.push([cost, Date.now() - START]))
    }
    expect([limits.peek('a'), limits.ref('a').take().retryAfter]).toEqual([0, 700])
    await vi.advanceTimersByTimeAsync(1000)
    expect(served.join(' ')).toBe('3,0 3,300 1,400 2,600')
    expect(vi.getTimerCount()).toBe(0)
  })

  test('a caller whose tokens are there does not pass one whose timer is late', async () => {
    fakeTime()
    const bucket = newBuckets(1, 1, 100).ref('a')
    const served = []
    bucket.take()
    bucket.wait().then(() => served.push('first'))
    vi.setSystemTime(START + 500)
    bucket.wait().then(() => served.push('second'))
    await vi.advanceTimersByTimeAsync(100)
    expect(served).toEqual(['first', 'second'])
  })

  test('a caller whose tokens are there does not pass those that have only just been served', async () => {
    fakeTime()
    const bucket = newBuckets(3, 1, 100).ref('a')
    const served = []
    const wait = (name) => bucket.wait().then(() => served.push(name))
    bucket.take(3)
    const first = wait('first')
    vi.setSystemTime(START + 500)
    await Promise.all([first, wait('second'), wait('third')])
    expect(served).toEqual(['first', 'second', 'third'])
  })

  test('a caller does not wait for those of a deleted bucket, nor for any if it needs no tokens', async () => {
    fakeTime()
    const limits = newBuckets(1, 1, 100)
    const bucket = limits.ref('a')
    const served = []
    const wait = (name, ...rest) => bucket.wait(...rest).then(() => served.push(`${name} ${Date.now() - START}`))
    bucket.take()
    for (const name of ['old', 'older']) wait(name)
    wait('free', 0, { timeout: 0 })
    limits.delete('a')
    wait('new', 1, { timeout: 0 })
    wait('newer', 1, { timeout: 100 })
    await vi.advanceTimersByTimeAsync(200)
    expect(served).toEqual(['free 0', 'new 0', 'old 100', 'newer 100', 'older 200'])
  })

  test('the callers of many keys are each served at their own time, whichever of them abort', async () => {
    fakeTime()
    const calls = fc.array(fc.tuple(fc.nat(5), fc.integer({ min: 1, max: 9 }), fc.boolean()), { minLength: 40 })
    const isOnTime = async (given) => {
      const limits = newBuckets(9, 1, 1)
      const controller = new AbortController()
      const start = Date.now()
      const owed = Array(6).fill(-9)
      const expected = []
      const waits = given.map(([key, cost, aborts]) => {
        owed[key] += cost
        expected.push(aborts && owed[key] > 0 ? 'aborted' : Math.max(owed[key], 0))
        const waiting = limits.ref(`${key}`).wait(cost, { signal: aborts ? controller.signal : undefined })
        return waiting.then(() => Date.now() - start, String)
      })
      controller.abort('aborted')
      await vi.runAllTimersAsync()
      expect(await Promise.all(waits)).toEqual(expected)
    }
    await fc.assert(fc.asyncProperty(calls, isOnTime), { seed: 1, numRuns: 20 })
  })

  test('one that cannot be served within its timeout rejects at once, and takes nothing', async () => {
    fakeTime()
    const bucket = newBuckets(1, 1, 100).ref('a')
    await bucket.wait(1, { timeout: 0 })
    await expect(bucket.wait(1, { timeout: 99 })).rejects.toMatchObject({ code: 'ERR_TIMEOUT' })
    const waiting = bucket.wait(1, { timeout: 100 })
    await vi.advanceTimersByTimeAsync(100)
    await expect(waiting).resolves.toBeUndefined()
  })

  test('an abort gives the tokens back, unless a later caller has reserved its own', async () => {
    fakeTime()
    const bucket = newBuckets(1, 1, 100).ref('a')
    const [early, late] = [new AbortController(), new AbortController()]
    await expect(bucket.wait(1, { signal: AbortSignal.abort('no') })).rejects.toBe('no')
    expect(bucket.take().allowed).toBe(true)
    const waits = [early, undefined, ...Array(20).fill(late)].map((each) => bucket.wait(1, { signal: each?.signal }))
    const outcomes = Promise.allSettled(waits)
    await vi.advanceTimersByTimeAsync(30)
    early.abort('early')
    expect(bucket.take().retryAfter).toBe(2270)
    late.abort('late')
    expect(bucket.take().retryAfter).toBe(270)
    await vi.advanceTimersByTimeAsync(170)
    expect((await outcomes).map(({ reason }) => reason)).toEqual(['early', undefined, ...Array(20).fill('late')])
    expect([getEventListeners(late.signal, 'abort'), vi.getTimerCount()]).toEqual([[], 0])
  })

  test('a disposal ends a long wait', async () => {
    const limits = newBuckets(1, 1, 100 * DAY)
    limits.ref('a').take()
    const waiting = limits.ref('a').wait()
    limits.dispose()
    await expect(waiting).rejects.toMatchObject({ code: 'ERR_DISPOSED' })
  })

  test('the waiters of all threads share one rate', async () => {
    const limits = newBuckets(1, 1, 3)
    const results = await inWorkers(3, limits.share(), async ({ lib, data, meet }) => {
      const bucket = lib.attach(data).ref('a')
      meet()
      const start = Date.now()
      return { start, times: await Promise.all(Array.from({ length: 20 }, () => bucket.wait().then(Date.now))) }
    })
    const start = Math.min(...results.map((result) => result.start))
    const times = results.flatMap((result) => result.times).sort((a, b) => a - b)
    expect(times.filter((time, index) => time < start + index * 3)).toEqual([])
  })
})

describe('saving', () => {
  const kind = tokenBucket({ capacity: 10, refill: 1, per: 100 })

  test('a restored bucket has gained what came meanwhile, keeps its debt, and still goes by itself', () => {
    const clock = stopClock()
    const limits = new DefaultDict(kind, { pool })
    limits.merge(Object.entries({ low: 2, high: 9, full: 10 }))
    const controller = new AbortController()
    for (const cost of [10, 5])
      limits
        .ref('owing')
        .wait(cost, { signal: controller.signal })
        .catch(() => {})
    const bytes = limits.serialize({ drain: true })
    controller.abort()
    clock.now += 300
    const restored = DefaultDict.restore(bytes, kind, { pool })
    expect(restored.read()).toEqual(new Map(Object.entries({ low: 5, owing: 0 })))
    expect([restored.size, restored.expiresAt('owing'), limits.size]).toEqual([2, START + 1500, 0])
    const other = tokenBucket({ capacity: 10, refill: 2, per: 100 })
    expect(() => DefaultDict.restore(bytes, other)).toThrow('another kind')
  })

  test('a merge keeps the emptier bucket, in either order and when it is repeated', () => {
    const clock = stopClock()
    const [a, b] = [0, 1].map(() => new DefaultDict(kind, { pool }))
    a.merge(Object.entries({ x: 1, y: 1 }))
    clock.now += 200
    b.merge(Object.entries({ x: 2, y: 4, z: 7 }))
    const bytes = a.serialize()
    a.merge(b)
    b.merge(bytes)
    b.merge(bytes)
    for (const each of [a, b]) expect(each.read()).toEqual(new Map(Object.entries({ x: 2, y: 3, z: 7 })))
  })
})

const settings = { capacity: 2, refill: 1, per: 10 }
const limits = newBuckets(2, 1, 10)

test.each([
  [() => tokenBucket(), TypeError, '{ capacity, refill, per }'],
  [() => tokenBucket({ capacity: 1, refill: 1 }), TypeError, 'per must be a number'],
  [() => tokenBucket({ ...settings, refil: 1 }), TypeError, 'The nearest is refill'],
  [() => tokenBucket({ ...settings, refill: 0 }), RangeError, 'refill must be above 0'],
  [() => tokenBucket({ ...settings, capacity: Infinity }), RangeError, 'capacity must be'],
  [() => tokenBucket({ ...settings, per: NaN }), RangeError, 'per must be'],
  [() => new DefaultDict(tokenBucket(settings), { ttl: 5 }), TypeError, 'takes no ttl'],
  [() => limits.expire('a', 5), TypeError, 'takes no ttl'],
  [() => limits.ref('a').take(3), RangeError, 'from 0 to the capacity, 2'],
  [() => limits.ref('a').take(-1), RangeError, 'cost must be'],
  [() => limits.ref('a').take(NaN), RangeError, 'cost must be'],
  [() => limits.ref('a').take('1'), TypeError, 'cost must be a number'],
  [() => limits.ref('a').take(1, { timeout: 5 }), TypeError, 'call wait()'],
  [() => limits.ref('a').wait(3), RangeError, 'cost must be'],
  [() => limits.ref('a').wait({ timeout: 5 }), TypeError, 'cost must be a number'],
  [() => limits.ref('a').wait(1, { timeout: -1 }), RangeError, 'timeout must be'],
  [() => limits.ref('a').wait(1, { ttl: 5 }), TypeError, 'no option "ttl"'],
  [() => limits.merge([['a', 3]]), RangeError, "A bucket's tokens"],
])('%s is refused, and takes nothing', async (call, type, message) => {
  const error = await (async () => call())().catch((thrown) => thrown)
  expect([error.constructor, error.message, limits.size]).toEqual([type, expect.stringContaining(message), 0])
})
