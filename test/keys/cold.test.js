// While its key cache is paused, a counter takes the fast paths by key. They must agree with the general path.
import { Counter, counter, DefaultDict, int, struct, text } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { times } from '../support/counting.js'
import { inWorkers } from '../support/workers.js'

const LETTERS = 'abcdefghijklmnopqrstuvwxyz'
const ODD_KEYS = {
  string: [
    ...times(22, (length) => LETTERS.slice(0, length)),
    ...times(14, (length) => '\0'.repeat(length + 1)),
    ...['a\0', '\0a', '\x7f'.repeat(12), '\x80', 'é', 'aĀ', 'Āa', 'abcdefghijké', '😀', '\ud800'],
    ...[200, 480, 600].map((length) => 'x'.repeat(length)),
  ],
  number: [0, -1, 0.5, 2 ** 31, 2 ** 53, Number.MIN_VALUE, Infinity, NaN],
}

function withPausedCache(keys, make) {
  const dict = make()
  for (let i = 1; i <= 9000; i++) dict.has(keys === 'string' ? `absent-${i}` : i)
  return dict
}

describe.each(['string', 'number'])('with cold %s keys', (keys) => {
  const odd = ODD_KEYS[keys]

  test('each key has one count, whichever path made it', () => {
    const counts = withPausedCache(keys, () => new Counter({ keys }))
    // A ref's write takes the general path, and so does a delete's look at the value.
    for (const key of odd.filter((_, i) => i % 2)) counts.get(key).write(0)
    for (const delta of [1, -(2 ** 31), 2 ** 31])
      for (const [i, key] of odd.entries()) counts.add(key, delta * (i || 1))
    expect(counts.size).toBe(odd.length)
    expect(odd.map((key) => counts.count(key))).toEqual(odd.map((_, i) => i || 1))
    expect(odd.map((key) => counts.loadAndDelete(key)[0])).toEqual(odd.map((_, i) => i || 1))
  })

  test('a key of the other type is refused', () => {
    const counts = withPausedCache(keys, () => new Counter({ keys }))
    const other = keys === 'string' ? 1 : '1'
    expect(() => counts.add(other)).toThrow(/a key must be/)
    expect(() => counts.get(other)).toThrow(/a key must be/)
    expect(counts.size).toBe(0)
  })

  test.each([
    ['a number', int(), (ref) => ref, (i) => i],
    ['a text', text(), (ref) => ref, String],
    ['a struct', struct({ a: int(), b: text() }), (ref) => ref.b, String],
  ])('a get of %s finds its own key, and never one that was deleted', (_, kind, cellOf, valueAt) => {
    const dict = withPausedCache(keys, () => new DefaultDict(kind, { keys }))
    for (const [i, key] of odd.entries()) cellOf(dict.get(key)).write(valueAt(i))
    expect(odd.map((key) => cellOf(dict.get(key)).read())).toEqual(odd.map((_, i) => valueAt(i)))
    for (const key of odd) {
      const [ref, wasThere] = dict.load(key)
      dict.delete(key)
      cellOf(ref).write(valueAt(99))
      expect([wasThere, cellOf(dict.get(key)).read(), dict.delete(key)]).toEqual([true, valueAt(99), true])
      expect(dict.load(key)[1]).toBe(false)
    }
  })

  test('a get sees a disposal', () => {
    const dict = withPausedCache(keys, () => new DefaultDict(int(), { keys }))
    dict.get(odd[1])
    dict.dispose()
    expect(() => dict.get(odd[1])).toThrow(expect.objectContaining({ code: 'ERR_DISPOSED' }))
  })
})

test('a cold get does not keep the index of a nested dict after its delete', async () => {
  const dict = withPausedCache('string', () => new DefaultDict(counter({ keys: 'number' })))
  // A thread's own `stats()` would first let go of all that the thread pins.
  const usedBytes = async () => {
    const measure = ({ lib, data }) => lib.attach(data.handle).pool.stats().usedBytes
    return (await inWorkers(1, { handle: dict.share() }, measure))[0]
  }
  const before = await usedBytes()
  dict.get('large').addAll(Uint32Array.from({ length: 200_000 }, (_, i) => i))
  dict.get('large')
  dict.delete('large')
  // Its 33 nodes take over 9,000 bytes.
  expect((await usedBytes()) - before).toBeLessThan(4096)
})

test('a cold -0 is the key 0', () => {
  const counts = withPausedCache('number', () => new Counter({ keys: 'number' }))
  expect([counts.add(-0), counts.add(0), counts.get(-0).add()]).toEqual([1, 2, 3])
  expect([...counts.keys()]).toEqual([0])
})
