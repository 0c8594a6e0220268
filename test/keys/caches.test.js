// The key cache, the hints of refs and the pin tables must be invisible, and bounded.
import { execFileSync } from 'node:child_process'
import { Counter, counter, DefaultDict, int, json, list, once, Pool, struct, text } from 'shared-defaultdict'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { newBarrier } from '../support/barrier.js'
import { fill, times } from '../support/counting.js'
import { withEngineCalls } from '../support/engine-calls.js'
import { inWorkers, spawn } from '../support/workers.js'

const MiB = 2 ** 20

/** Enough rounds for a key to get its line, and for the thread to get a pin table. */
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

const isLongWay = (name) => name.startsWith('call')

test('a key of the wrong type never finds the line of another', () => {
  const [numbers, strings] = [new Counter({ keys: 'number' }), new Counter()]
  warm(() => numbers.add(1234) + strings.add('1234'))
  expect(() => numbers.add('1234')).toThrow(TypeError)
  expect(() => strings.add(1234)).toThrow(TypeError)
  expect([numbers.count(1234.5), numbers.count(1234 + 2 ** 32)]).toEqual([0, 0])
})

test.each([
  ['a search', [0, 5, 5, 6, 6, 11], true],
  ['===', [0, 1, 1, 9, 9, 99], false],
])('keys that share their samples stay apart when %s is timed as the faster comparison', (_, clock, searches) => {
  let reads = 0
  const uptime = vi.spyOn(process, 'uptime').mockImplementation(() => clock[reads++ % clock.length])
  onTestFinished(() => uptime.mockRestore())
  const counts = new Counter()
  // A thread's identity reads the same clock.
  reads = 0
  const warmKey = '/'.repeat(40)
  for (let i = 0; i < 100_000; i++) counts.add(warmKey)
  expect(reads).toBeGreaterThan(0)
  const { indexOf } = String.prototype
  let searched = false
  String.prototype.indexOf = function (...args) {
    searched = true
    return indexOf.apply(this, args)
  }
  counts.add(warmKey)
  String.prototype.indexOf = indexOf
  expect(searched).toBe(searches)
  // Lengths that differ by 32 hash alike, so the first two find the line of a key that starts with them, or the reverse.
  const others = ['/'.repeat(8), '/'.repeat(72), `?${warmKey.slice(1)}`]
  expect(others.map((key) => [counts.count(key), counts.add(key)])).toEqual(others.map(() => [0, 1]))
  expect(counts.count(warmKey)).toBe(100_001)
})

test('the comparisons are timed also while many lookups miss', () => {
  const uptime = vi.spyOn(process, 'uptime')
  onTestFinished(() => uptime.mockRestore())
  const counts = new Counter()
  uptime.mockClear()
  for (let i = 0; i < 200_000; i++) counts.add(i % 5 ? '/a/route/that/is/warm' : `/a/route/that/is/new/${i}`)
  expect(uptime).toHaveBeenCalled()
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

test('a held ref reads a text of any length in one call, and sees each write and delete', () => {
  const [texts, callsIn] = withEngineCalls(() => new DefaultDict(text('none')))
  const ref = texts.get('key')
  for (const value of ['', 'short', 'é'.repeat(500), 'x'.repeat(100_000)]) {
    texts.get('key').write(value)
    expect(callsIn(() => expect(ref.read()).toBe(value))).toEqual(['readBlob'])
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

describe('calls into the engine', () => {
  const kind = struct({ hits: int(), name: text(), items: list(int()), inner: counter() })

  test('one call on a dict or a ref is one', () => {
    const [[dict, counts], callsIn] = withEngineCalls(() => [new DefaultDict(kind), new Counter()])
    const ref = dict.get('a key')
    const calls = [
      () => counts.add('a key'),
      () => counts.count('a key'),
      () => dict.get('a key'),
      () => dict.has('a key'),
      () => ref.hits.add(),
      () => ref.hits.max(5),
      () => ref.hits.read(),
      () => ref.name.write('text'),
      () => ref.name.read(),
      () => ref.items.push(1),
      () => ref.inner.add('b'),
      () => counts.delete('another key'),
    ]
    for (const call of calls) {
      warm(call)
      expect(callsIn(call), String(call)).toHaveLength(1)
    }
  })

  test('a write or a push through a ref needs no path, until its key is deleted', () => {
    const [dict, callsIn] = withEngineCalls(() => new DefaultDict(kind))
    const { name, items } = dict.get('a key')
    // The last is too long for the mailbox, and for one block.
    for (const value of ['', 'text', 'ж'.repeat(50_000)]) {
      expect(callsIn(() => name.write(value))).toEqual(['storeWarm'])
      expect(name.read()).toBe(value)
    }
    expect(callsIn(() => expect([items.push(7), items.push(8)]).toEqual([1, 2]))).toEqual(['storeWarm', 'storeWarm'])
    dict.delete('a key')
    expect(callsIn(() => expect(items.push(9)).toBe(1)).at(-1)).toBe('call')
    expect(dict.peek('a key')).toMatchObject({ name: '', items: [9] })
  })

  test('a warm string goes straight to its atomic, whatever its shape', () => {
    const shapes = [(i) => `key-${i}`, (i) => `${i}/a/long/tail/that/is/always/the/same`, (i) => `a/${i}/b/${i % 7}/c`]
    for (const keyOf of shapes) {
      const [counts, callsIn] = withEngineCalls(() => new Counter())
      const keys = times(500, keyOf)
      for (let round = 0; round < 200; round++) counts.addAll(keys)
      const calls = callsIn(() => counts.addAll(keys))
      expect(calls.length).toBeGreaterThanOrEqual(500)
      expect(calls.filter((name) => !['addWarm', 'changeWarm'].includes(name)).length, keys[1]).toBeLessThan(25)
    }
  })

  test('the cache steps aside for keys that seldom come again', () => {
    const [counts, callsIn] = withEngineCalls(() => new Counter({ keys: 'number' }))
    const addAll = () => times(200_000, (i) => counts.add(i))
    addAll()
    // Only a call that asks for a hint goes the long way.
    expect(callsIn(addAll).filter(isLongWay).length).toBeLessThan(200_000 / 50)
  })

  test('a trial of the cache ends early while many keys are new', () => {
    const [counts, callsIn] = withEngineCalls(() => new Counter({ keys: 'number' }))
    const longWays = (from, length) =>
      callsIn(() => times(length, (i) => counts.add(from + i))).filter(isLongWay).length
    const first = longWays(0, 10_000)
    // These have three trials among them.
    expect(longWays(10_000, 700_000)).toBeLessThan(first / 4)
  })

  test('keys that are too many for one trial of the cache still get warm', () => {
    const [counts, callsIn] = withEngineCalls(() => new Counter())
    const keys = times(2500, (i) => `key-${i}`)
    for (let round = 0; round < 400; round++) counts.addAll(keys)
    expect(callsIn(() => counts.addAll(keys)).filter((name) => name.endsWith('Warm')).length).toBeGreaterThan(2400)
  })

  test.each([
    ['number', (i) => i, 'addNumber'],
    ['string', (i) => `key-${i}`, 'addString'],
  ])('a cold %s key is one call, also with options, and two if it is refused', (keys, keyOf, shortest) => {
    const [counts, callsIn] = withEngineCalls(() => new Counter({ keys }))
    // After these misses the cache rests.
    for (let i = 0; i < 10_000; i++) counts.add(keyOf(i))
    for (const options of [undefined, {}]) {
      expect(callsIn(() => counts.add(keyOf(1), 1, options))).toEqual([shortest])
    }
    const overflow = () => expect(() => counts.add(keyOf(1), Number.MAX_SAFE_INTEGER)).toThrow(/range/)
    expect(callsIn(overflow)).toEqual([expect.stringMatching(/^count/), 'call'])
    expect(counts.count(keyOf(1))).toBe(3)
  })

  test('a walk takes its keys in batches', () => {
    const [counts, callsIn] = withEngineCalls(() => new Counter())
    counts.addAll(times(20_000, String))
    for (const walk of [() => [...counts], () => counts.total(), () => counts.mostCommon(3), () => counts.drain()]) {
      expect(callsIn(walk).filter(isLongWay).length).toBeLessThan(100)
    }
  })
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

test("an add goes to its own key even if a getter of its options gives the key's line away", () => {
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
