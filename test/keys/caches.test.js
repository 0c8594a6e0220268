// The key cache, the cached entries of refs and the pin tables must be invisible, and bounded.
import { execFileSync } from 'node:child_process'
import { Counter, counter, DefaultDict, int, json, list, once, Pool, struct, text } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { newBarrier } from '../support/barrier.js'
import { fill, times } from '../support/counting.js'
import { inWorkers, spawn } from '../support/workers.js'

const MiB = 2 ** 20

/** Enough rounds for a key to get its slot, and for the thread to get a pin table. */
function warm(use) {
  for (let i = 0; i < 3000; i++) use(i)
}

describe.each([
  ['string', (i) => `/api/items/${i}`],
  ['number', (i) => i],
])('with %s keys', (keys, keyOf) => {
  test('equal keys of two dicts stay apart, in one pool or in two, at the top or nested', () => {
    const pool = new Pool()
    const nested = new DefaultDict(counter({ keys }), { pool, keys })
    const all = [new Counter({ pool, keys }), new Counter({ pool, keys }), new Counter({ keys }), new Counter({ keys })]
    all.push(nested.get(keyOf(0)), nested.get(keyOf(1)))
    warm((i) => {
      for (const [n, counts] of all.entries()) counts.get(keyOf(i % 3)).add(n + 1)
    })
    expect(all.map((counts) => counts.count(keyOf(0)))).toEqual([1000, 2000, 3000, 4000, 5000, 6000])
  })

  test("a worker with warm keys and refs sees another's delete at once", async () => {
    const counts = new Counter({ keys })
    await inWorkers(2, { handle: counts.share(), key: keyOf(7) }, ({ lib, assert, data, index, meet }) => {
      const shared = lib.attach(data.handle)
      const ref = shared.get(data.key)
      for (let round = 0; round < 20; round++) {
        for (let i = 0; i < 500; i++) shared.add(data.key)
        meet()
        if (index) assert.deepEqual(shared.loadAndDelete(data.key), [1000, true])
        meet()
        assert.deepEqual([shared.count(data.key), shared.has(data.key), ref.read()], [0, false, 0])
        meet()
      }
    })
  })
})

test('a key of the wrong type never finds the slot of another', () => {
  const [numbers, strings] = [new Counter({ keys: 'number' }), new Counter()]
  warm(() => numbers.add(1234) + strings.add('1234'))
  expect(() => numbers.add('1234')).toThrow(TypeError)
  expect(() => strings.add(1234)).toThrow(TypeError)
  expect([numbers.count(1234.5), numbers.count(1234 + 2 ** 32)]).toEqual([0, 0])
})

test('keys that share the characters which the cache hashes stay apart', () => {
  const counts = new Counter()
  const keys = ['/'.repeat(40), `?${'/'.repeat(39)}`, `${'/'.repeat(20)}?${'/'.repeat(19)}`]
  warm(() => counts.add(keys[0]))
  expect(keys.map((key) => [counts.count(key), counts.add(key)])).toEqual([
    [3000, 3001],
    [0, 1],
    [0, 1],
  ])
  warm((i) => counts.add(keys[i % 3]))
  expect(keys.map((key) => counts.count(key))).toEqual([4001, 1001, 1001])
})

test('a once that was read often is computed again after its delete', () => {
  const cache = new DefaultDict(once(json()))
  warm(() => cache.get('key').computeSync(() => ({ run: 1 })).run++)
  expect(cache.peek('key')).toEqual({ run: 1 })
  cache.delete('key')
  expect(cache.get('key').computeSync(() => ({ run: 2 }))).toEqual({ run: 2 })
})

test('warm once values of two pools stay apart, though their entries have the same addresses', () => {
  const caches = ['first', 'second'].map((value) => {
    const cache = new DefaultDict(once(text()))
    warm(() => cache.get('key').computeSync(() => value))
    return cache
  })
  warm(() => expect(caches.map((cache) => cache.peek('key'))).toEqual(['first', 'second']))
})

test('a held ref reads a text of any length, and sees each write and delete', () => {
  const texts = new DefaultDict(text('none'))
  const ref = texts.get('key')
  for (const value of ['', 'short', 'é'.repeat(500), 'x'.repeat(100_000)]) {
    texts.get('key').write(value)
    expect(ref.read()).toBe(value)
  }
  texts.delete('key')
  expect(ref.read()).toBe('none')
})

test.each([
  ['a slice', 'parent.slice(100, 140)'],
  ['a slice that reads as an integer', 'parent.slice(100, 115)'],
  ['a slice of two-byte characters', "(parent + 'ж').toUpperCase().slice(-40)"],
])('a warm key that is %s does not keep its large parent alive', (_, key) => {
  const script = `import { Counter } from 'shared-defaultdict'
    const counts = new Counter()
    const used = () => (gc(), gc(), process.memoryUsage().heapUsed + process.memoryUsage().external)
    const before = used()
    for (let n = 0; n < 8; n++) {
      const parent = String(n + 1).repeat(2 ** 23).toUpperCase()
      const key = ${key}
      for (let i = 0; i < 100; i++) counts.add(key)
    }
    console.log(used() - before, counts.size)`
  const printed = execFileSync(process.execPath, ['--expose-gc', '--input-type=module', '-e', script], {
    encoding: 'utf8',
  })
  const [growth, size] = printed.split(' ').map(Number)
  expect(size).toBe(8)
  expect(growth).toBeLessThan(16 * MiB)
})

test.each([MiB, 8 * MiB])('idle threads with warm keys do not keep a pool of %i bytes full', async (maxBytes) => {
  const keyOf = (i) => `${i}`.padEnd(200, '.')
  const counts = new Counter({ maxBytes })
  const { length } = fill(counts, keyOf)
  for (let i = length / 2; i < length; i++) counts.delete(keyOf(Math.floor(i)))
  const barrier = newBarrier(5)
  const idle = times(4, () =>
    spawn(
      { handle: counts.share(), length },
      ({ lib, data, signal, meet }) => {
        const shared = lib.attach(data.handle)
        for (let i = 0; i < 30_000; i++) shared.add(`${i % Math.min(data.length >> 2, 2000)}`.padEnd(200, '.'))
        signal()
        meet()
      },
      { barrier },
    ),
  )
  try {
    await Promise.all(idle.map(({ signalled }) => signalled))
    counts.clear()
    expect(fill(counts, (i) => keyOf(-i)).length).toBeGreaterThan(length * 0.95)
  } finally {
    await Promise.all(idle.map(({ worker }) => worker.terminate()))
  }
})

test('a write or a push through a held ref takes any length, and brings back a key that was deleted', () => {
  const dict = new DefaultDict(struct({ name: text(), items: list(int()) }))
  const { name, items } = dict.get('a key')
  // The last is too long for the call buffer, and for one block.
  for (const value of ['', 'text', 'ж'.repeat(50_000)]) {
    name.write(value)
    expect(name.read()).toBe(value)
  }
  expect([items.push(7), items.push(8)]).toEqual([1, 2])
  dict.delete('a key')
  expect(items.push(9)).toBe(1)
  expect(dict.peek('a key')).toEqual({ name: '', items: [9] })
})

test('held refs to entries that are too large for the pin table count exactly, and see a delete', () => {
  const wide = struct(Object.fromEntries(times(80, (i) => [`field${i}`, int()])))
  const cases = [
    [new DefaultDict(wide), 'key', (ref) => ref.field79],
    [new Counter(), 'k'.repeat(2000), (ref) => ref],
  ]
  for (const [dict, key, numberIn] of cases) {
    const number = numberIn(dict.get(key))
    warm(() => number.add())
    expect([number.read(), dict.delete(key), number.read(), number.add()]).toEqual([3000, true, 0, 1])
  }
})

test("a walk sees its own thread's writes and deletes", () => {
  const counts = new Counter({ keys: 'number' })
  counts.addAll(times(100, (i) => i))
  const seen = []
  for (const [key, count] of counts) {
    if (seen.push([key, count]) > 1) continue
    for (let other = 0; other < 100; other++) {
      if (other % 2) counts.delete(other)
      else counts.add(other, 4)
    }
  }
  const expected = times(50, (i) => [i * 2, 5]).filter(([key]) => key !== seen[0][0])
  expect(seen.slice(1).sort(([a], [b]) => a - b)).toEqual(expected)
})

test("an add goes to its own key even if a getter of its options gives the key's slot away", () => {
  const pool = new Pool()
  const counts = new Counter({ pool, keys: 'number', ttl: Infinity })
  const others = times(40, () => new Counter({ pool, keys: 'number', ttl: Infinity }))
  warm(() => counts.add(7))
  const options = {
    get ttl() {
      for (const other of others) for (let i = 0; i < 30_000; i++) other.add(i % 1000)
      return 60_000
    },
  }
  expect(counts.add(7, 1, options)).toBe(3001)
  for (const other of others) expect(other.total() % 30_000).toBe(0)
})
