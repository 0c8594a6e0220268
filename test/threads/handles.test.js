import { attach, Counter, counter, DefaultDict, float, Interner, int, KeyedLock } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../support/counting.js'
import { spawn } from '../support/workers.js'

test('attach gives the same class over the same data', () => {
  const counts = new Counter({ keys: 'bigint' })
  const handle = structuredClone(counts.share())
  const options = { keys: 'bigint' }
  for (const each of [attach(handle), Counter.attach(handle, options), DefaultDict.attach(handle, int(), options)]) {
    expect(each).toBeInstanceOf(Counter)
    expect(each.pool).toBe(counts.pool)
    each.add(1n)
  }
  expect(counts.count(1n)).toBe(3)

  const dict = attach(structuredClone(new DefaultDict(int(5)).share()))
  expect([dict.constructor, dict.get('a').read()]).toEqual([DefaultDict, 5])
})

test('a dict that a worker made outlives it', async () => {
  const handle = await spawn(undefined, ({ lib }) => {
    const counts = new lib.Counter()
    counts.addTokens('a b a')
    return counts.share()
  }).result
  expect(Counter.attach(handle).add('a')).toBe(3)
})

test('attaching once a task takes no memory', () => {
  const counts = new Counter()
  counts.add('tasks')
  const before = counts.pool.stats()
  for (let i = 0; i < 2000; i++) Counter.attach(structuredClone(counts.share())).add('tasks')
  expect([counts.count('tasks'), counts.pool.stats()]).toEqual([2001, before])
})

test('only a top-level dict can be shared', () => {
  expect(() => new DefaultDict(counter()).get('a').share()).toThrow(/top-level/)
})

test.each([
  ['nothing', () => undefined, 'not a handle'],
  ['the counter itself', () => new Counter(), 'share()'],
  ['a clone of the counter', () => structuredClone(new Counter()), 'share()'],
  ['a handle that went through JSON', (handle) => JSON.parse(JSON.stringify(handle)), 'JSON'],
  ['a handle of another layout', (handle) => ({ ...handle, sharedDefaultdict: 'other' }), 'layout'],
  ['a moved address', (handle) => ({ ...handle, address: handle.address + 8 }), 'altered'],
  ['an address beyond the memory', (handle) => ({ ...handle, address: 2 ** 30 }), 'altered'],
  ['other keys', (handle) => ({ ...handle, description: { ...handle.description, keys: 'bytes' } }), 'altered'],
])('%s is ERR_BAD_HANDLE', (_, spoil, words) => {
  const bad = spoil(new Counter().share())
  for (const call of [() => attach(bad), () => Counter.attach(bad), () => DefaultDict.attach(bad, int())]) {
    expect(errorOf(call)).toMatchObject({ code: 'ERR_BAD_HANDLE', message: expect.stringContaining(words) })
  }
})

test('a handle with a wrong module, or with none, does its thread no lasting harm', async () => {
  const count = await spawn(new Counter().share(), ({ lib, assert, data }) => {
    const empty = new WebAssembly.Module(new Uint8Array([0, 97, 115, 109, 1, 0, 0, 0]))
    assert.throws(() => lib.attach({ ...data, module: empty }))
    return lib.attach({ ...data, module: undefined }).add('key') + new lib.Counter().add('key')
  }).result
  expect(count).toBe(2)
})

test.each([
  ['DefaultDict.attach', () => Counter.attach(new DefaultDict(int()).share())],
  ['KeyedLock.attach', () => Counter.attach(new KeyedLock().share())],
  ['Interner.attach', () => DefaultDict.attach(new Interner().share(), int())],
  ["keys: 'number'", () => Counter.attach(new Counter({ keys: 'number' }).share())],
  ['kind', () => DefaultDict.attach(new DefaultDict(float()).share(), int())],
  ['initial', () => DefaultDict.attach(new DefaultDict(int(1)).share(), int())],
])('a handle of another shape is ERR_BAD_HANDLE, and the error says "%s"', (words, call) => {
  expect(errorOf(call)).toMatchObject({ code: 'ERR_BAD_HANDLE', message: expect.stringContaining(words) })
})
