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
  expect([cache.sweep(), cache.has('key'), cache.expiresAt('key')]).toEqual([0, true, Infinity])
  expect(await finish('value')).toBe('value')
  // Only a whole value starts the life again.
  expect(cache.expiresAt('key')).toBe(name === 'as the whole value' ? START + 1100 : undefined)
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

test('runs may keep a dict over its bound, until they end', async () => {
  const cache = new DefaultDict(once(text()), { maxKeys: 2 })
  const finishes = []
  for (const i of range(6)) finishes.push(await begin(cache.get(`key-${i}`)))
  expect(cache.size).toBe(6)
  for (const finish of finishes) expect(await finish('value')).toBe('value')
  expect([...cache.values()]).toEqual(['value', 'value'])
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
  const cache = new DefaultDict(once(text()), { ttl: 0 })
  const { worker, signalled } = spawn(cache.share(), ({ lib, data, signal }) =>
    lib
      .attach(data)
      .get('key')
      .computeSync(() => {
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
  // A lock has a copy of its key, so these take as much room as their entries, and far more than the pool's reserve.
  const keys = range(300).map((i) => `new-${i}`.padEnd(200, '.'))
  const finishes = []
  for (const key of keys) finishes.push(await begin(cache.get(key)))
  expect(await Promise.all(finishes.map((finish, i) => finish(keys[i])))).toEqual(keys)
})
