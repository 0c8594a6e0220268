import { format, inspect } from 'node:util'
import { bytes, Counter, counter, DefaultDict, int, int64, list, mutex, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { times } from './support/checks.js'

const throughJson = (value) => JSON.parse(JSON.stringify(value))

test('toJSON gives an object with no prototype, so any key is safe', () => {
  const counts = new Counter()
  counts.addAll(['__proto__', 'toJSON'])
  expect(Object.getPrototypeOf(counts.toJSON())).toBe(null)
  expect(Object.keys(throughJson(counts)).sort()).toEqual(['__proto__', 'toJSON'])
})

test('toJSON has every key of a large dict', () => {
  const counts = new Counter()
  counts.addAll(times(1000, String))
  expect(Object.keys(counts.toJSON())).toHaveLength(1000)
})

test.each([
  ['number', 1.5, '1.5'],
  ['bigint', -(2n ** 63n), '-9223372036854775808'],
  ['bytes', Uint8Array.of(0, 171), '00ab'],
])('toJSON writes a %s key as text', (keys, key, name) => {
  const counts = new Counter({ keys })
  counts.add(key)
  expect(throughJson(counts)).toEqual({ [name]: 1 })
})

test('toJSON writes nested values, with bigints in decimal and bytes in hex', () => {
  const records = new DefaultDict(
    struct({ id: int64(7n), data: bytes(), ids: list(int64()), words: counter(), lock: mutex() }),
  )
  const ref = records.get('a')
  ref.data.write(Uint8Array.of(1, 255))
  ref.ids.push(-1n)
  ref.words.add('w')
  const expected = { id: '7', data: '01ff', ids: ['-1'], words: { w: 1 } }
  expect(throughJson(records)).toEqual({ a: expected })
  expect(Object.getPrototypeOf(records.toJSON().a.words)).toBe(null)
  expect(throughJson([ref, ref.id, ref.words])).toEqual([expected, '7', { w: 1 }])
})

test('console.log shows the class, the keys and the values', () => {
  const counts = new Counter()
  counts.add('apple', 4711)
  const nested = new DefaultDict(counter())
  nested.get('fruit').add('apple', 4711)
  expect(format(counts)).toMatch(/Counter.*apple.*4711/s)
  expect(format(nested)).toMatch(/DefaultDict.*fruit.*apple.*4711/s)
  expect(inspect({ inner: nested.get('fruit') })).toMatch(/apple.*4711/s)
})

test('console.log shows the first hundred keys', () => {
  const counts = new Counter()
  counts.addAll(times(250, (i) => `key-${i}`))
  expect(format(counts).match(/key-\d+/g)).toHaveLength(100)
})

test('console.log shows the value of a ref, and creates no key', () => {
  const records = new DefaultDict(struct({ hits: int(4711), name: text('apple') }))
  const ref = records.get('a')
  records.clear()
  expect(format(ref)).toMatch(/hits.*4711.*name.*apple/s)
  expect(format(ref.hits)).toContain('4711')
  expect(records.size).toBe(0)
})
