import { DefaultDict, int, json, once, struct, text } from 'shared-defaultdict'
import { describe, expect, test, vi } from 'vitest'
import { START, stopClock } from '../lives/support.js'
import { inWorkers, spawn } from '../support/workers.js'
import { sharedWords } from './support.js'

const settle = () => new Promise(setImmediate)
const newCache = (options = { ttl: 1000 }) => new DefaultDict(once(text()), options)

/** A function whose runs the test ends. */
function manual() {
  const runs = []
  return Object.assign(() => new Promise((resolve, reject) => runs.push({ resolve, reject })), { runs })
}

/** A cache whose value has just begun its refresh. */
async function refreshing(options) {
  const clock = stopClock()
  const cache = newCache().set('a', 'old')
  const fn = manual()
  const ask = async () => (await Promise.all([cache.ref('a').compute(fn, { refresh: 100, ...options }), settle()]))[0]
  clock.now += 99
  expect([await ask(), fn.runs.length]).toEqual(['old', 0])
  clock.now++
  expect([await ask(), fn.runs.length]).toEqual(['old', 1])
  return { clock, cache, runs: fn.runs, ask }
}

describe('refresh', () => {
  test('callers get the old value while one run replaces it, and its age and ttl then start anew', async () => {
    const { clock, cache, runs, ask } = await refreshing()
    clock.now += 500
    expect([await ask(), runs.length]).toEqual(['old', 1])
    await settle(runs[0].resolve('new'))
    clock.now += 99
    expect([await ask(), runs.length, cache.expiresAt('a')]).toEqual(['new', 1, START + 1600])
  })

  test('the caller has its value before the function starts', async () => {
    const order = []
    order.push(
      await newCache()
        .set('a', 'old')
        .ref('a')
        .compute(() => `${order.push('fn')}`, { refresh: 0 }),
    )
    await settle()
    expect(order).toEqual(['old', 'fn'])
  })

  test('after a failure the value stays until its ttl, onError is told, and the next try is later', async () => {
    const onError = vi.fn()
    const { clock, cache, runs, ask } = await refreshing({ onError })
    clock.now += 50
    await settle(runs[0].reject('down'))
    clock.now += 99
    expect([await ask(), runs.length, cache.expiresAt('a')]).toEqual(['old', 1, START + 1000])
    clock.now++
    await ask()
    await settle(runs[1].resolve(17))
    expect(onError.mock.calls).toEqual([['down'], [expect.any(TypeError)]])
  })

  // Vitest fails a run that has an unhandled rejection.
  test.each([undefined, () => JSON.parse(''), () => Promise.reject('worse')])(
    'with the onError %s, a failure goes no further',
    async (onError) => {
      const { cache, runs } = await refreshing({ onError })
      await settle(runs[0].reject('down'))
      expect(cache.peek('a')).toBe('old')
    },
  )

  test('a disposal during the run goes to onError', async () => {
    const onError = vi.fn()
    const { cache, runs } = await refreshing({ onError })
    cache.dispose()
    await settle(runs[0].resolve('new'))
    expect(onError.mock.calls).toEqual([[expect.objectContaining({ code: 'ERR_DISPOSED' })]])
  })

  test.each([
    ['a delete', (cache) => cache.delete('a'), undefined],
    ['expire(key, 0)', (cache) => cache.expire('a', 0), undefined],
    ['a set', (cache) => cache.set('a', 'set', { ttl: 7 }), 'set'],
    ['a set of the same value', (cache) => cache.set('a', 'old', { ttl: 7 }), 'old'],
    [
      'a delete and a compute',
      (cache) => cache.delete('a') && cache.ref('a').computeSync(() => 'next', { ttl: 7 }),
      'next',
    ],
  ])('one that ends after %s stores nothing', async (_, change, value) => {
    const { cache, runs } = await refreshing()
    change(cache)
    await settle(runs[0].resolve('stale'))
    expect([cache.peek('a'), cache.expiresAt('a')]).toEqual([value, value && START + 107])
  })

  test('an expire during the run limits the new value', async () => {
    const { cache, runs } = await refreshing()
    cache.expire('a', 20)
    await settle(runs[0].resolve('new'))
    expect([cache.peek('a'), cache.expiresAt('a')]).toEqual(['new', START + 120])
  })

  test('it works with no ttl, in a struct, and on long values, and every reader sees the new one', async () => {
    const clock = stopClock()
    const { page } = new DefaultDict(struct({ hits: int(), page: once(text()) })).get('a')
    for (const value of ['short', 'other', 'long'.repeat(9000), 'next'.repeat(9000), 'last']) {
      await settle(await page.compute(() => value, { refresh: 10 }))
      for (let i = 0; i < 20; i++) expect(page.read()).toBe(value)
      clock.now += 10
    }
  })

  test('a restored value is refreshed at its first call', async () => {
    const restored = DefaultDict.restore(newCache().set('a', 'saved').serialize(), once(text())).ref('a')
    await settle(await restored.compute(() => 'never', { refresh: Infinity }))
    expect(await restored.compute(() => 'new', { refresh: 1e9 })).toBe('saved')
    await settle()
    expect(restored.read()).toBe('new')
  })

  test('threads that race start one run for each key', async () => {
    const cache = newCache({ keys: 'number' })
    cache.merge(Array.from({ length: 300 }, (_, key) => [key, 'old']))
    const runs = sharedWords(300)
    await inWorkers(3, { handle: cache.share(), runs }, async ({ lib, assert, data, meet }) => {
      const shared = lib.attach(data.handle)
      meet()
      for (let key = 0; key < 300; key++) {
        const fn = () => new Promise((resolve) => setImmediate(resolve, `run ${Atomics.add(data.runs, key, 1)}`))
        assert.match(await shared.ref(key).compute(fn, { refresh: 1e9 }), /^(old|run 0)$/)
      }
    })
    expect([new Set(runs), new Set(cache.values())]).toEqual([new Set([1]), new Set(['run 0'])])
  })

  test('the refresh of a thread that has ended passes to the next caller', async () => {
    const cache = newCache({}).set('a', 'old')
    const { worker, signalled } = spawn(cache.share(), ({ lib, data, signal }) => {
      setInterval(() => {}, 1000)
      lib
        .attach(data)
        .ref('a')
        .compute(() => new Promise(() => signal()), { refresh: 0 })
    })
    const ask = async () => settle(await cache.ref('a').compute(() => 'new', { refresh: 0 }))
    await signalled
    await ask()
    expect(cache.peek('a')).toBe('old')
    await worker.terminate()
    await ask()
    expect(cache.peek('a')).toBe('new')
  })
})

describe('a ttl function', () => {
  test('gives each result its own ttl, also in a refresh', async () => {
    stopClock()
    const cache = new DefaultDict(once(json()), { ttl: Infinity })
    const ttl = ({ maxAge }) => maxAge
    await cache.ref('a').compute(async () => ({ maxAge: 500 }), { ttl })
    expect(cache.ref('b').computeSync(() => ({ maxAge: 0 }), { ttl })).toEqual({ maxAge: 0 })
    expect([cache.expiresAt('a'), cache.has('b')]).toEqual([START + 500, false])
    await settle(await cache.ref('a').compute(() => ({ maxAge: 30 }), { ttl, refresh: 0 }))
    expect(cache.expiresAt('a')).toBe(START + 30)
  })

  test('that gives no duration fails the run, for its waiters too', async () => {
    const cache = newCache()
    const calls = [0, 1].map(() => cache.ref('a').compute(async () => 'value', { ttl: () => undefined }))
    for (const call of calls) await expect(call).rejects.toThrow('The result of the ttl function must be a number')
    expect(cache.size).toBe(0)
  })
})

test('bad options are refused before the function runs', async () => {
  const fn = vi.fn()
  const ref = newCache({}).ref('a')
  await expect(ref.compute(fn, { refresh: '5s' })).rejects.toThrow('refresh must be a number')
  await expect(ref.compute(fn, { refresh: -1 })).rejects.toThrow(RangeError)
  await expect(ref.compute(fn, { refresh: 1, onError: true })).rejects.toThrow('onError must be a function')
  await expect(ref.compute(fn, { ttl: () => 5 })).rejects.toThrow('made with the ttl option')
  expect(() => ref.computeSync(fn, { refresh: 5 })).toThrow('use compute()')
  expect(fn).not.toHaveBeenCalled()
})
