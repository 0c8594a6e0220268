import { DefaultDict, dict, once, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { spawn } from '../support/workers.js'
import { START, stopClock } from './support.js'

/** Starts a run, and returns the function that ends it with a value. */
async function begin(ref, options) {
  let result
  const finish = await new Promise((started, failed) => {
    result = ref.compute(() => new Promise(started), options)
    result.catch(failed)
  })
  return (value) => {
    finish(value)
    return result
  }
}

const PLACES = [
  ['as the whole value', once(text()), (ref) => ref],
  ['in a struct', struct({ body: once(text()), title: text() }), (ref) => ref.body],
  ['in a nested dict', dict(once(text())), (ref) => ref.get('inner')],
]

test.each(PLACES)('a running once %s does not expire', async (name, kind, cellOf) => {
  const clock = stopClock()
  const cache = new DefaultDict(kind, { ttl: 100 })
  const finish = await begin(cellOf(cache.get('key')))
  clock.now += 1000
  const isKey = name !== 'as the whole value'
  expect([cache.sweep(), cache.has('key'), cache.expiresAt('key')]).toEqual([0, isKey, isKey ? Infinity : undefined])
  expect(await finish('value')).toBe('value')
  // Only a whole value starts the life again.
  expect(cache.expiresAt('key')).toBe(isKey ? undefined : START + 1100)
})

test.each(PLACES)('a running once %s is evicted neither for the bound nor for room', async (_, kind, cellOf) => {
  for (const options of [{ maxKeys: 2 }, { evict: true, maxBytes: 2 ** 18 }]) {
    const cache = new DefaultDict(kind, options)
    const cell = cellOf(cache.get('key'))
    const finish = await begin(cell)
    for (const i of range(200)) cellOf(cache.get(`other-${i}`)).computeSync(() => 'x'.repeat(10_000))
    await finish('value')
    expect(cell.read()).toBe('value')
    expect(cache.removed.evicted).toBeGreaterThan(150)
  }
})

test.each([
  ['do not count toward the bound', once(text()), (ref) => ref, 0],
  ['inside keys may keep a dict over its bound, until they end', struct({ body: once(text()) }), (ref) => ref.body, 6],
])('runs %s', async (_, kind, cellOf, size) => {
  const cache = new DefaultDict(kind, { maxKeys: 2 })
  const finishes = []
  for (const i of range(6)) finishes.push(await begin(cellOf(cache.ref(`key-${i}`))))
  expect(cache.size).toBe(size)
  for (const finish of finishes) expect(await finish('value')).toBe('value')
  expect([...cache.all()].map(([, ref]) => cellOf(ref).read())).toEqual(['value', 'value'])
})

const ONLY_FIELD = ['as the only field', struct({ body: once(text()) }), (ref) => ref.body]

test.each([...PLACES, ONLY_FIELD])(
  'expire(key, 0) ends a run %s, and the next starts at once',
  async (_, kind, cellOf) => {
    const cache = new DefaultDict(kind, { ttl: 60_000 })
    const finish = await begin(cellOf(cache.get('key')))
    cache.expire('key', 0)
    expect(cellOf(cache.get('key')).computeSync(() => 'fresh', { timeout: 0 })).toBe('fresh')
    expect([await finish('stale'), cellOf(cache.ref('key')).read()]).toEqual(['stale', 'fresh'])
  },
)

test.each([...PLACES, ONLY_FIELD])(
  'another expire during a run %s limits the ttl of its result',
  async (_, kind, cellOf) => {
    const clock = stopClock()
    for (const renew of ['never', 'use']) {
      const cache = new DefaultDict(kind, { ttl: 60_000, renew })
      const finish = await begin(cellOf(cache.get('key')))
      cache.expire('key', 500)
      await finish('value')
      expect(cellOf(cache.ref('key')).read()).toBe('value')
      expect(cache.expiresAt('key')).toBe(clock.now + 500)
    }
  },
)

test('an expire during a run does not lengthen the ttl of its result', async () => {
  stopClock()
  const cache = new DefaultDict(once(text()), { ttl: 100 })
  const finish = await begin(cache.get('key'))
  cache.expire('key', 5000)
  await finish('value')
  expect(cache.expiresAt('key')).toBe(START + 100)
})

test('the ttl of compute and computeSync runs from when the value is stored, and a hit leaves it', async () => {
  const clock = stopClock()
  const cache = new DefaultDict(once(text()), { ttl: 100 })
  const slow = () => {
    clock.now += 1000
    return 'value'
  }
  await cache.get('a').compute(slow, { ttl: 5000 })
  cache.get('b').computeSync(slow, { ttl: 7 })
  cache.get('a').computeSync(slow, { ttl: 1 })
  expect([cache.expiresAt('a'), cache.expiresAt('b')]).toEqual([START + 6000, START + 2007])
})

test('with a ttl of 0, a run returns its value and the next runs again', () => {
  const cache = new DefaultDict(once(text()), { ttl: 0 })
  expect(['a', 'b'].map((value) => cache.get('key').computeSync(() => value))).toEqual(['a', 'b'])
})

test('a run that throws keeps its key no longer', async () => {
  const clock = stopClock()
  const cache = new DefaultDict(once(text()), { ttl: 100 })
  const finish = await begin(cache.get('key'))
  clock.now += 100
  await expect(finish(Promise.reject(new Error('no answer')))).rejects.toThrow('no answer')
  expect(cache.has('key')).toBe(false)
})

test('a run keeps its key from other threads, until its own thread dies', async () => {
  const cache = new DefaultDict(struct({ body: once(text()) }), { ttl: 0 })
  const { worker, signalled } = spawn(cache.share(), ({ lib, data, signal }) =>
    lib
      .attach(data)
      .ref('key')
      .body.computeSync(() => {
        signal('running')
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
      }),
  )
  cache.pool.watch(worker)
  await signalled
  expect(cache.has('key')).toBe(true)
  await worker.terminate()
  expect(cache.has('key')).toBe(false)
})

test('a full cache evicts for the locks of many runs at a time', async () => {
  const cache = new DefaultDict(once(text()), { evict: true, maxBytes: 2 ** 20 })
  for (let i = 0; !cache.removed.evicted; i++) cache.get(`old-${i}`).loadOrStore('x'.repeat(200))
  // The locks and placeholders of these take far more than the pool's reserve.
  const keys = range(300).map((i) => `new-${i}`.padEnd(200, '.'))
  const finishes = []
  for (const key of keys) finishes.push(await begin(cache.get(key)))
  expect(await Promise.all(finishes.map((finish, i) => finish(keys[i])))).toEqual(keys)
})

test('any number of runs inside one key evict nothing', async () => {
  const cache = new DefaultDict(dict(once(text())), { ttl: 60_000, maxKeys: 5000 })
  for (const i of range(100)) cache.ref(`other-${i}`).set('k', 'kept')
  const runs = range(100).map((i) =>
    cache
      .ref('tenant')
      .ref(`k${i}`)
      .compute(async () => `value ${i}`),
  )
  expect(await Promise.all(runs)).toEqual(range(100).map((i) => `value ${i}`))
  expect([cache.size, cache.ref('tenant').size]).toEqual([101, 100])
})

test.each([
  ['a delete', (cache) => cache.delete('key')],
  ['an expire', (cache) => cache.expire('key', 0)],
  ['a delete of its own key', (cache) => cache.ref('key').delete('inner')],
  ['a set', (cache) => cache.ref('key').set('inner', 'set')],
])('a run that hangs after %s no longer keeps its top-level key', async (_, invalidate) => {
  const clock = stopClock()
  const cache = new DefaultDict(dict(once(text())), { ttl: 100 })
  await begin(cache.ref('key').ref('inner'))
  invalidate(cache)
  cache
    .ref('key')
    .ref('inner')
    .computeSync(() => 'fresh')
  clock.now += 100
  expect(cache.has('key')).toBe(false)
})
