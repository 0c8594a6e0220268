import { once } from 'node:events'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { afterEach, describe, expect, inject, test, vi } from 'vitest'
import { load } from './support/packed.js'

const { DefaultDict, text } = await load('shared-defaultdict')
const { KeyvShared } = await load('shared-defaultdict/keyv')

afterEach(() => vi.useRealTimers())

async function entriesOf(cache) {
  const entries = {}
  for await (const [key, value] of cache.iterator()) entries[key] = value
  return entries
}

describe.each(['keyv', 'keyv-6'])('%s', async (host) => {
  const { Keyv } = await load(host)
  const cacheOf = (texts, options) => new Keyv({ store: new KeyvShared(texts), throwOnErrors: true, ...options })

  test("each key has the life that Keyv gives it, and not the dict's, and then leaves the dict", async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    const texts = new DefaultDict(text(), { ttl: 5 })
    const cache = cacheOf(texts)
    await cache.set('short', 1, 1000)
    await cache.set('long', 2, 2000)
    await cache.set('rewritten', 0, 10)
    await cache.set('rewritten', 3)
    await new KeyvShared(texts).set('past', 'text', -1)
    vi.advanceTimersByTime(999)
    expect(await entriesOf(cache)).toEqual({ short: 1, long: 2, rewritten: 3 })
    vi.advanceTimersByTime(1)
    expect([...texts.keys()]).toHaveLength(2)
    expect([await cache.has('short'), await cache.get(['short', 'long'])]).toEqual([false, [undefined, 2]])
    vi.advanceTimersByTime(1e12)
    expect([...texts.keys()]).toEqual([expect.stringContaining('rewritten')])
  })

  test('namespaces are apart, even if one name starts with another', async () => {
    const texts = new DefaultDict(text(), { ttl: Infinity })
    const [users, admins] = ['users', 'users:admins'].map((namespace) => cacheOf(texts, { namespace }))
    await users.set('admins:1', 'user')
    await admins.set('1', 'admin')
    expect(await entriesOf(users)).toEqual({ 'admins:1': 'user' })
    await users.clear()
    expect([await users.has('admins:1'), await admins.get('1'), texts.size]).toEqual([false, 'admin', 1])
  })

  test('workers share the entries', async () => {
    const texts = new DefaultDict(text(), { ttl: Infinity })
    const start = (name) =>
      new Worker(join(inject('app'), 'adapters/cache-worker.js'), { workerData: { host, name, handle: texts.share() } })
    await Promise.all(['a', 'b'].map((name) => once(start(name), 'exit')))
    expect(await entriesOf(cacheOf(texts, { namespace: 'jobs' }))).toEqual({ a: { done: true }, b: { done: true } })
  })

  test('a value that does not fit is an error, and leaves the old value or no key', async () => {
    const texts = new DefaultDict(text(), { ttl: Infinity, maxBytes: 2 ** 20 })
    const cache = cacheOf(texts)
    await cache.set('old', 'kept')
    for (const key of ['old', 'new']) await expect(cache.set(key, 'x'.repeat(2 ** 21))).rejects.toThrow('pool is full')
    expect([await cache.get('old'), texts.size]).toEqual(['kept', 1])
  })

  test("a text that equals the dict's default is an entry like any other", async () => {
    const store = new KeyvShared(new DefaultDict(text(), { ttl: Infinity }))
    await store.set('key', '')
    expect([await store.get('key'), await store.has('key')]).toEqual(['', true])
  })
})
