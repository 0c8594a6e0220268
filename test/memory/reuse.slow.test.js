// Space that was given back serves other sizes and other threads.
import { bytes, Counter, counter, DefaultDict, list, once, Pool, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, fill, times } from '../support/counting.js'
import { inWorkers } from '../support/workers.js'
import { fullnessAtRefusal } from './shifting.js'

const MiB = 2 ** 20
const fullness = (pool) => pool.stats().usedBytes / pool.stats().maxBytes

function fillWith(dict, from, value) {
  let count = 0
  const error = errorOf(() => {
    for (; ; count++) dict.get(from + count).write(value)
  })
  expect(error.code).toBe('ERR_POOL_FULL')
  return count
}

/** A pool in which every page has a few live values, and no gap is longer than about 4 KiB. */
function cutUp() {
  const pool = new Pool({ maxBytes: 8 * MiB })
  const dict = new DefaultDict(text(), { pool, keys: 'number' })
  const count = fillWith(dict, 0, 'x'.repeat(200))
  for (let i = 0; i < count; i++) if (i % 20) dict.delete(i)
  return { pool, dict }
}

test.each([1, 100, 1000, 5000, 100_000])(
  'a pool that deletes have cut up fills again with values of %i bytes',
  (length) => {
    const { pool, dict } = cutUp()
    fillWith(dict, 1e9, 'y'.repeat(length))
    expect(fullness(pool)).toBeGreaterThan(0.85)
    expect([dict.peek(20), dict.peek(1e9)]).toEqual(['x'.repeat(200), 'y'.repeat(length)])
  },
)

test("it also fills with another dict's keys, whose index grows in the gaps", () => {
  const { pool } = cutUp()
  fill(new Counter({ pool }))
  expect(fullness(pool)).toBeGreaterThan(0.85)
})

test('a value of most of the pool fits in those gaps, and works in every call', () => {
  const { pool } = cutUp()
  // The pool keeps the listing of an object's locks for the next such object.
  new DefaultDict(once(text()), { pool }).dispose()
  const before = pool.stats().usedBytes
  const value = 'é😀\ud800-'.repeat(200_000)
  const other = `${value.slice(0, -1)}+`
  const [texts, lists, onces] = [text(), list(text()), once(text())].map((kind) => new DefaultDict(kind, { pool }))
  const ref = texts.get('key')
  ref.write(value)
  expect([ref.compareAndSwap(other, ''), ref.compareAndSwap(value, other), ref.swap('') === other]).toEqual([
    false,
    true,
    true,
  ])
  lists.get('key').push(value)
  onces.get('key').loadOrStore(other)
  expect([lists.get('key').drain()[0] === value, onces.loadAndDelete('key')[0] === other]).toEqual([true, true])
  for (const dict of [texts, lists, onces]) dict.dispose()
  expect(pool.stats().usedBytes).toBe(before)
})

test('a value that cannot fit is refused before it has taken any room', () => {
  const dict = new DefaultDict(bytes(), { maxBytes: 64 * MiB })
  expect(errorOf(() => dict.get('key').write(new Uint8Array(64 * MiB))).code).toBe('ERR_POOL_FULL')
  expect(dict.pool.stats().reservedBytes).toBeLessThan(MiB)
})

test('eight threads store values of many sizes in the smallest pools', async () => {
  const dict = new DefaultDict(text(), { maxBytes: MiB / 2 })
  await inWorkers(8, dict.share(), ({ lib, data, index, meet }) => {
    for (let size = 8; size < 600; size += 8) lib.attach(data).get(`${index}:${size}`).write('x'.repeat(size))
    meet()
  })
  expect(dict.size).toBe(8 * 74)
})

test.each(times(4, (i) => i + 1))(
  'with sizes that shift on three threads, a pool refuses only when full (seed %i)',
  async (seed) => {
    expect(await fullnessAtRefusal(4 * MiB, seed)).toBeGreaterThan(0.8)
  },
)

test('if a Map refuses a copy after the look, the error carries all that was taken out', () => {
  const dict = new DefaultDict(counter())
  for (const name of ['a', 'b']) dict.get(name).addAll(['x', 'y', 'z'])
  const { set } = Map.prototype
  Map.prototype.set = function (key, value) {
    if (this.size === 2) throw new RangeError('Map maximum size exceeded')
    return set.call(this, key, value)
  }
  const errors = [errorOf(() => dict.loadAndDelete('a')), errorOf(() => dict.drain())]
  Map.prototype.set = set
  const counts = { x: 1, y: 1, z: 1 }
  expect(errors.map(({ code, taken: [[key, pairs]] }) => [code, key, Object.fromEntries(pairs)])).toEqual([
    ['ERR_TOO_LARGE', 'a', counts],
    ['ERR_TOO_LARGE', 'b', counts],
  ])
})
