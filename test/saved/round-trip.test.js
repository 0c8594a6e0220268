import { bytes, Counter, counter, DefaultDict, dict, int, list, mutex, Pool, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, times } from '../support/counting.js'
import { expectSame } from './support.js'

// These lie around the limits of a head's bytes, of the mailbox, of a block in the pool, and of a saved block.
const LENGTHS = [31, 32, 252, 253, 511, 512, 847, 848, 849, 4095, 4096, 16_384, 70_000]

test.each([false, true])('long keys and values come back, with drain: %s', (drain) => {
  const textOf = (length) => `\ud800${'é'.repeat(4)}`.padEnd(length - 6, 'x')
  const bytesOf = (length) => Uint8Array.from({ length }, (_, i) => i % 251)
  const kind = struct({ text: text(), bytes: bytes(), list: list(text()), counts: counter() })
  const source = new DefaultDict(kind)
  const counts = new Counter()
  for (const length of LENGTHS) {
    const record = source.get(textOf(length))
    record.text.write(textOf(length + 1))
    record.bytes.write(bytesOf(length))
    for (const item of ['', textOf(length), 'last']) record.list.push(item)
    for (const each of [record.counts, counts]) each.addAll(['x'.repeat(length), textOf(length)], [length, -length])
  }
  const contents = [source.read(), counts.read()]
  const restored = [
    DefaultDict.restore(source.serialize({ drain }), kind),
    Counter.restore(counts.serialize({ drain })),
  ]
  expectSame([restored[0].read(), restored[1].read()], contents)
})

test('a key of the greatest length comes back', () => {
  const key = 'k'.repeat(2 ** 20)
  expect(Counter.restore(Counter.from([key]).serialize()).count(key)).toBe(1)
})

test('a value with thousands of parts comes back', () => {
  const kind = struct({ list: list(int()), inner: dict(text(), { keys: 'number' }) })
  const source = new DefaultDict(kind)
  for (let i = 0; i < 5000; i++) {
    source.get('a').list.push(i)
    source.get('a').inner.get(i).write(`${i}`)
  }
  expectSame(DefaultDict.restore(source.serialize(), kind).read(), source.read())
})

test('the bytes may be in any buffer or view, and stay unchanged', () => {
  const source = Counter.from(times(3000, (i) => `key-${i}`))
  const saved = source.serialize()
  const shared = new Uint8Array(new SharedArrayBuffer(saved.length + 3), 3)
  shared.set(saved)
  for (const given of [saved.buffer, Buffer.from(saved), new DataView(saved.buffer), shared]) {
    expectSame(Counter.restore(given).read(), source.read())
  }
  expect(Buffer.compare(saved, shared)).toBe(0)
})

test('the bytes hold nothing of the pool', () => {
  const crowded = new Pool()
  Counter.from(['other', 'keys'], { pool: crowded })
  expect(Counter.from({ a: 1 }, { pool: crowded, capacity: 5000 }).serialize()).toEqual(Counter.from(['a']).serialize())
})

test('a nested dict is saved as a top-level one, and a Counter as a DefaultDict of int()', () => {
  const parent = new DefaultDict(counter(), { ttl: 60_000 })
  parent.get('a').add('x', 2)
  const saved = parent.get('a').serialize({ drain: true })
  expect(parent.read()).toEqual(new Map([['a', new Map()]]))
  const restored = DefaultDict.restore(saved, int())
  expect([restored.peek('x'), restored.expiresAt('x'), restored instanceof Counter]).toEqual([2, Infinity, false])
  expect(Counter.restore(restored.serialize()).add('x')).toBe(3)
})

test('a lock that is held is not saved', () => {
  const kind = struct({ lock: mutex(), n: int() })
  const source = new DefaultDict(kind)
  source.get('a').n.add()
  const guard = source.get('a').lock.tryLock()
  const restored = DefaultDict.restore(source.serialize(), kind)
  expect([source.get('a').lock.tryLock(), restored.get('a').lock.tryLock()?.abandoned]).toEqual([undefined, false])
  guard.unlock()
})

test("the order of a struct's fields is no part of its kind", () => {
  const source = new DefaultDict(struct({ a: int(), b: text() }))
  source.get('k').b.write('text')
  expect(DefaultDict.restore(source.serialize(), struct({ b: text(), a: int() })).peek('k')).toEqual({
    a: 0,
    b: 'text',
  })
})

test('bad arguments name their cause, and take nothing out', () => {
  const counts = Counter.from(['a'])
  const saved = counts.serialize()
  for (const [call, message] of [
    [() => counts.serialize({ drain: 'yes' }), /drain must be a boolean/],
    [() => counts.serializeStream(true), /options must be an object/],
    [() => Counter.restore('{"a":1}'), /must be bytes from serialize/],
    [() => Counter.restore(saved, { keys: 'float' }), /keys must be/],
    [() => Counter.restore(saved, { ttl: '5' }), /ttl must be/],
    [() => DefaultDict.restore(saved), /kind must be/],
  ]) {
    expect(errorOf(call)).toMatchObject({ code: 'ERR_INVALID_ARG_TYPE', message: expect.stringMatching(message) })
  }
  expect(counts.size).toBe(1)
  counts.dispose()
  for (const call of [() => counts.serialize(), () => counts.serializeStream(), () => counts.merge(saved)]) {
    expect(errorOf(call).code).toBe('ERR_DISPOSED')
  }
})
