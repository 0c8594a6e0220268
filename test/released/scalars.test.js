import { bytes, DefaultDict, float, int, int64, json, list, once, struct, text } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { expectCode, MiB, times } from './support/checks.js'

const refOf = (kind) => new DefaultDict(kind).get('key')

describe.each([
  ['int', int, 0, [Number.MAX_SAFE_INTEGER, -7], '1'],
  ['int64', int64, 0n, [2n ** 63n - 1n, 1n - 2n ** 63n], 1],
  ['float', float, 0, [0.1, -Infinity], '1'],
  ['text', text, '', ['é😀\ud83d'.repeat(500), 'b'], 1],
  ['bytes', bytes, new Uint8Array(0), [new Uint8Array(5000).fill(200), Uint8Array.of(0)], 'a'],
  ['json', json, null, [{ a: [1, 'two', null, { b: true }] }, 'text'], undefined],
])('%s()', (name, kind, initial, [first, second], wrong) => {
  test('starts at its default', () => {
    const values = new DefaultDict(kind())
    expect(values.loadAndDelete('a')).toEqual([initial, false])
    expect([values.get('a').read(), values.peek('a')]).toEqual([initial, initial])
  })

  if (name !== 'bytes') {
    test('takes an initial value, to which a delete returns', () => {
      const values = new DefaultDict(kind(first))
      const ref = values.get('a')
      expect(ref.swap(second)).toEqual(first)
      values.delete('a')
      expect([ref.read(), values.loadAndDelete('a')]).toEqual([first, [first, false]])
    })
  }

  test.each([
    ['as a value', () => refOf(kind())],
    ['as a field', () => refOf(struct({ before: text('x'), field: kind() })).field],
  ])('has write, swap, compareAndSwap and update %s', (_, make) => {
    const ref = make()
    ref.write(first)
    expect([ref.read(), ref.swap(second), ref.read()]).toEqual([first, first, second])
    expect([ref.compareAndSwap(first, initial), ref.read()]).toEqual([false, second])
    expect([ref.compareAndSwap(structuredClone(second), first), ref.read()]).toEqual([true, first])
    const updated = ref.update((value) => {
      expect(value).toEqual(first)
      return second
    })
    expect([updated, ref.read()]).toEqual([second, second])
  })

  test('compareAndSwap on an absent key creates it only if it swaps', () => {
    const values = new DefaultDict(kind())
    const ref = values.get('a')
    values.delete('a')
    expect([ref.compareAndSwap(first, second), values.has('a')]).toEqual([false, false])
    expect([ref.compareAndSwap(initial, second), values.peek('a')]).toEqual([true, second])
  })

  test('removals compare and give the value', () => {
    const values = new DefaultDict(kind())
    for (const key of 'abc') values.get(key).write(first)
    expect([values.compareAndDelete('a', second), values.compareAndDelete('a', first)]).toEqual([false, true])
    expect([values.loadAndDelete('b'), values.drain()]).toEqual([[first, true], [['c', first]]])
  })

  test('a write or an update that fails changes nothing', () => {
    const ref = refOf(kind())
    ref.write(first)
    expectCode('ERR_INVALID_ARG_TYPE', () => ref.write(wrong))
    expectCode('ERR_INVALID_ARG_TYPE', () => ref.update(async () => second))
    const fail = () => {
      throw new Error('from fn')
    }
    expect(() => ref.update(fail)).toThrow('from fn')
    expect(ref.read()).toEqual(first)
  })

  test('can be the item of a list', () => {
    const values = new DefaultDict(list(kind()))
    const ref = values.get('a')
    expect([ref.read(), ref.length, ref.at(0)]).toEqual([[], 0, undefined])
    expect([ref.push(first), ref.push(second), ref.length]).toEqual([1, 2, 2])
    expect([0, 1, 2, -1, -2, -3].map((i) => ref.at(i))).toEqual([first, second, undefined, second, first, undefined])
    expectCode('ERR_INVALID_ARG_TYPE', () => ref.push(wrong))
    for (const items of [ref.read(), values.peek('a'), ref.drain()]) expect(items).toEqual([first, second])
    expect([values.peek('a'), ref.drain(), ref.push(second)]).toEqual([[], [], 1])
  })

  test('can be computed once, even as its default', () => {
    for (const value of [first, initial]) {
      const ref = refOf(once(kind()))
      expect([ref.read(), ref.computeSync(() => value), ref.read()]).toEqual([undefined, value, value])
      expect(ref.loadOrStore(second)).toEqual([value, true])
    }
  })
})

test.each([
  ['int', int, Number],
  ['int64', int64, BigInt],
  ['float', float, Number],
])('add, min and max of %s() return the new value', (_, kind, of) => {
  const ref = refOf(kind(of(1)))
  const results = [
    kind === float ? ref.add(1) : ref.add(),
    ref.add(of(8)),
    ref.min(of(20)),
    ref.min(of(-5)),
    ref.max(of(-9)),
    ref.max(of(7)),
  ]
  expect([...results, ref.read()]).toEqual([2, 10, 10, -5, -5, 7, 7].map(of))
})

test.each([
  ['int', int, Number.MAX_SAFE_INTEGER, 1],
  ['int64', int64, 2n ** 63n - 1n, 1n],
])('%s() keeps to its range', (_, kind, max, one) => {
  for (const sign of [one, -one]) {
    const ref = refOf(kind(max * sign))
    expectCode('ERR_OVERFLOW', () => ref.add(sign))
    expectCode('ERR_OUT_OF_RANGE', () => ref.write(max * sign + sign))
    expect(ref.read()).toBe(max * sign)
  }
})

test('a float holds any number, and is compared by Object.is', () => {
  const ref = refOf(float(0.5))
  expect([ref.add(0.25), ref.add(Infinity), ref.add(-Infinity)]).toEqual([0.75, Infinity, NaN])
  expect([ref.compareAndSwap(NaN, -0), ref.compareAndSwap(0, 1), ref.read()]).toEqual([true, false, -0])
})

test('JSON is compared by its text, so the order of properties matters', () => {
  const ref = refOf(json({ a: 1, b: 2 }))
  expect([ref.compareAndSwap({ b: 2, a: 1 }, 0), ref.compareAndSwap({ a: 1, b: 2 }, 0)]).toEqual([false, true])
})

test('values are plain copies', () => {
  const [blob, record, items] = [refOf(bytes()), refOf(json({ tags: [] })), refOf(list(int()))]
  const written = Uint8Array.of(1, 2)
  blob.write(written)
  written.fill(8)
  blob.read().fill(9)
  record.read().tags.push('a')
  items.read().push(1)
  expect([blob.read(), record.read(), items.read()]).toEqual([Uint8Array.of(1, 2), { tags: [] }, []])
})

test('the function of an update may use the dict', () => {
  const values = new DefaultDict(text('a'))
  expect(values.get('x').update((value) => value + values.get('y').update((other) => `${other}b`))).toBe('aab')
  expect([values.peek('x'), values.peek('y')]).toEqual(['aab', 'ab'])
})

test('a long list keeps its order, and its ref survives a delete', () => {
  const lists = new DefaultDict(list(int()))
  const ref = lists.get('a')
  const items = times(5000, (i) => i)
  for (const item of items) ref.push(item)
  expect([ref.at(4321), lists.loadAndDelete('a')]).toEqual([4321, [items, true]])
  expect([ref.length, ref.read(), lists.has('a')]).toEqual([0, [], false])
  expect([ref.push(1), lists.peek('a')]).toEqual([1, [1]])
})

test('using a ref as a number is a TypeError', () => {
  const ref = refOf(int())
  for (const use of [() => ref + 1, () => ref > 0, () => Number(ref)]) expectCode('ERR_INVALID_ARG_TYPE', use)
})

test('a value may be larger than a key, but not over 256 MiB', () => {
  const ref = refOf(bytes())
  ref.write(new Uint8Array(3 * MiB))
  expectCode('ERR_TOO_LARGE', () => ref.write(new Uint8Array(256 * MiB + 1)))
  expect(ref.read().length).toBe(3 * MiB)
})
