// `set`, `ref`, and the ttl of each call that stores.
import { counter, DefaultDict, int, json, list, once, stats, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { START, stopClock } from '../lives/support.js'
import { inWorkers } from '../support/workers.js'

test.each([
  ['text', text(), 'value'],
  ['int', int(-1), 17],
  ['once', once(text()), 'value'],
])('under two writers of %s values, a reader sees no default', async (_, kind, value) => {
  const dict = new DefaultDict(kind)
  const done = new Int32Array(new SharedArrayBuffer(4))
  const [seen] = await inWorkers(3, { handle: dict.share(), value, done }, ({ lib, data, index, meet }) => {
    const dict = lib.attach(data.handle)
    const seen = new Set()
    meet()
    // The writers go on until the reader has met both states often.
    for (let changes = 0, last; index === 0 && changes < 200; ) {
      const now = dict.peek('k')
      changes += now !== last
      seen.add(now)
      last = now
    }
    if (index === 0) Atomics.store(data.done, 0, 1)
    while (!Atomics.load(data.done, 0)) {
      if (index === 1) dict.set('k', data.value)
      else dict.ref('k')[typeof dict.ref('k').write === 'function' ? 'write' : 'loadOrStore'](data.value)
      dict.delete('k')
    }
    return seen
  })
  expect(seen).toEqual(new Set([undefined, value]))
})

test('a refused value, a failed swap and a read create no key, and evict none', () => {
  const pages = new DefaultDict(text(), { maxKeys: 1 })
  expect(pages.set('/home', 'hello')).toBe(pages)
  expect(() => pages.set('/bad', 17)).toThrow(TypeError)
  expect(() => pages.ref('/bad').write(17)).toThrow(TypeError)
  expect([pages.ref('/gone').compareAndSwap('old', 'new'), pages.ref('/absent').read()]).toEqual([false, ''])
  expect([...pages]).toEqual([['/home', 'hello']])
})

test('a ref to a nested dict creates its parents with the first write', () => {
  const byRoute = new DefaultDict(counter())
  const statuses = byRoute.ref('/home')
  expect([statuses.count('200'), statuses.size, byRoute.size]).toEqual([0, 0, 0])
  statuses.set('200', 5)
  expect(byRoute.toJSON()).toEqual({ '/home': { 200: 5 } })
})

test.each([
  [list(int()), /list\(\) values.*push\(\)/],
  [stats(), /stats\(\) values.*add\(\)/],
  [struct({ a: int() }), /struct\(\) values.*fields/],
])('set of another kind says what to call', (kind, message) => {
  const dict = new DefaultDict(kind)
  expect(() => dict.set('k', 1)).toThrow(
    expect.objectContaining({ name: 'TypeError', message: expect.stringMatching(message) }),
  )
  expect(dict.size).toBe(0)
})

test.each([int(), json(), once(int())])('set starts the ttl of a key anew', (kind) => {
  const clock = stopClock()
  const dict = new DefaultDict(kind, { ttl: 100 })
  const deadlines = [undefined, { ttl: 5000 }, undefined].map((options) => {
    clock.now += 10
    return dict.set('k', 1, options).expiresAt('k') - START
  })
  expect(deadlines).toEqual([110, 5020, 130])
})

test.each([
  [int(), 0, 1],
  [text(), '', 'next'],
])('swap, compareAndSwap and update give their ttl if they store', (kind, initial, next) => {
  stopClock()
  for (const open of ['get', 'ref']) {
    const dict = new DefaultDict(kind, { ttl: Infinity })
    dict[open]('swap').swap(next, { ttl: 1 })
    dict[open]('compareAndSwap').compareAndSwap(initial, next, { ttl: 2 })
    dict[open]('update').update(() => next, { ttl: 3 })
    dict.ref('update').compareAndSwap(initial, next, { ttl: 4 })
    expect(['swap', 'compareAndSwap', 'update'].map((key) => dict.expiresAt(key) - START)).toEqual([1, 2, 3])
  }
})

test('load and loadOrStore give their ttl only to a key that they create', () => {
  stopClock()
  const [numbers, firsts] = [int(), once(int())].map((kind) => new DefaultDict(kind, { ttl: Infinity }))
  for (const ttl of [1, 2]) {
    numbers.load('k', { ttl })
    firsts.get('k').loadOrStore(1, { ttl })
  }
  expect([numbers.expiresAt('k'), firsts.expiresAt('k')]).toEqual([START + 1, START + 1])
})

test('a ttl in a dict that does not expire is refused', () => {
  const dict = new DefaultDict(int())
  const calls = [(ttl) => dict.set('k', 1, ttl), (ttl) => dict.load('k', ttl), (ttl) => dict.ref('k').swap(1, ttl)]
  for (const call of calls) expect(() => call({ ttl: 1 })).toThrow(/made with the ttl option/)
  expect(dict.size).toBe(0)
})
