import { attach, Counter, counter, DefaultDict, dict, float, histogram, int, set } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../support/counting.js'

test('a counter with no options has string keys and no policy', () => {
  const { kind, ...rest } = new Counter().describe()
  expect(kind).toMatchObject({ type: 'int', initial: 0 })
  expect(rest).toEqual({ keys: 'string', isCounter: true, isNested: false })
  expect(new DefaultDict(int()).describe().isCounter).toBe(false)
})

test('it gives the options, also of a dict that was attached or restored', () => {
  const options = { keys: 'number', ttl: 100, renew: 'use', maxKeys: 5, evict: false }
  const made = new DefaultDict(float(1.5), options)
  const restored = DefaultDict.restore(made.serialize(), float(1.5), { keys: 'number' })
  for (const each of [made, attach(made.share()), restored]) {
    expect(each.describe()).toMatchObject({ ...options, kind: { type: 'float', initial: 1.5 } })
  }
})

test('it gives the kinds inside a kind', () => {
  const { kind } = new DefaultDict(dict(set({ keys: 'bytes' }), { keys: 'bigint' })).describe()
  expect(kind).toMatchObject({ type: 'dict', keys: 'bigint', value: { type: 'set', keys: 'bytes' } })
})

test("a nested dict has its own keys, and none of its parent's options", () => {
  const nested = new DefaultDict(counter({ keys: 'number' }), { ttl: 100 }).get('key')
  const { kind, ...rest } = nested.describe()
  expect([kind.type, rest]).toEqual(['int', { keys: 'number', isCounter: true, isNested: true }])
})

test('the description is a copy', () => {
  const times = new DefaultDict(histogram({ bounds: [1, 2] }), { ttl: 100 })
  const description = times.describe()
  description.kind.bounds.push(3)
  description.ttl = 1
  expect(times.describe()).toMatchObject({ kind: { bounds: [1, 2] }, ttl: 100 })
})

test('a disposed dict has no description', () => {
  const counts = new Counter()
  counts.dispose()
  expect(errorOf(() => counts.describe()).code).toBe('ERR_DISPOSED')
})
