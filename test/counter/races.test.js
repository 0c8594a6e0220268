import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { expectCounts, tally, times } from '../support/counting.js'
import { inWorkers, spawn } from '../support/workers.js'

test('totals are exact through many resizes', async () => {
  const counts = new Counter()
  await inWorkers(4, counts.share(), ({ lib, data, meet }) => {
    const shared = lib.Counter.attach(data)
    meet()
    for (let i = 0; i < 100_000; i++) shared.add(`key-${i}`, i)
  })
  expect(counts.size).toBe(100_000)
  expect([...counts].filter(([key, count]) => count !== 4 * Number(key.slice(4)))).toEqual([])
})

test('bulk calls and single adds meet in the same entries', async () => {
  const counts = new Counter()
  const words = times(60_000, (i) => (i % 3 ? `hot-${i % 7}` : `é${'-'.repeat(i % 300)}${i}`))
  await inWorkers(4, { handle: counts.share(), words }, async ({ lib, data, index, meet }) => {
    const shared = lib.Counter.attach(data.handle)
    const text = data.words.join(' ')
    meet()
    if (index === 0) shared.addAll(data.words)
    if (index === 1) shared.addTokens(text)
    if (index === 2) shared.addTokens(Buffer.from(text))
    if (index === 3) await shared.addStream([Buffer.from(`\ufeff${text}`, 'utf16le')])
  })
  expectCounts(counts, tally(words, Array(words.length).fill(4)))
})

test('racing adds to one key each return a count of their own', async () => {
  const seen = await inWorkers(4, new Counter().share(), ({ lib, data, meet }) => {
    const shared = lib.Counter.attach(data)
    meet()
    return Array.from({ length: 100_000 }, () => shared.add('hot'))
  })
  expect(
    Int32Array.from(seen.flat())
      .sort()
      .findIndex((count, i) => count !== i + 1),
  ).toBe(-1)
})

test('exactly one of racing loads sees false, and all reach the same value', async () => {
  const counts = new Counter({ keys: 'number' })
  const created = await inWorkers(4, counts.share(), ({ lib, data, meet }) => {
    const shared = lib.attach(data)
    const mine = []
    for (let key = 0; key < 40_000; key++) {
      // Often, so that no worker runs far ahead of the others.
      if (key % 500 === 0) meet()
      const [ref, loaded] = shared.load(key)
      ref.add()
      if (!loaded) mine.push(key)
    }
    return mine
  })
  expect(created.flat()).toHaveLength(40_000)
  expectCounts(counts, tally(created.flat(), Array(40_000).fill(4)))
})

test('drained plus remaining equals added, while a thread drains without pause', async () => {
  const counts = new Counter()
  const state = new Int32Array(new SharedArrayBuffer(8))
  const [drained, ...rounds] = await inWorkers(4, { handle: counts.share(), state }, ({ lib, data, index, meet }) => {
    const [DRAINS, FINISHED] = [0, 1]
    const shared = lib.Counter.attach(data.handle)
    meet()
    if (index === 0) {
      const sums = new Map()
      while (Atomics.load(data.state, FINISHED) < 3) {
        const taken = shared.drain()
        for (const [key, count] of taken) sums.set(key, (sums.get(key) ?? 0) + count)
        if (taken.length) Atomics.add(data.state, DRAINS, 1)
      }
      return sums
    }
    const keys = Array.from({ length: 4000 }, (_, i) => `key-${i % 200}`)
    const refs = keys.map((key) => index === 2 && shared.get(key))
    const text = keys.join(' ')
    let round = 0
    for (; round < 50 || Atomics.load(data.state, DRAINS) < 200; round++) {
      if (index === 1) for (const key of keys) shared.add(key)
      if (index === 2) for (const ref of refs) ref.add()
      if (index === 3) shared.addTokens(text)
    }
    Atomics.add(data.state, FINISHED, 1)
    return round
  })
  const each = 20 * rounds.reduce((a, b) => a + b)
  expect(times(200, (i) => drained.get(`key-${i}`) + counts.count(`key-${i}`))).toEqual(Array(200).fill(each))
  expect(counts.size).toBe([...counts].length)
})

test('a walk during resizes sees each lasting key once, and no key twice', async () => {
  const counts = new Counter({ keys: 'number' })
  counts.addAll(times(2000, (i) => -1 - i))
  const state = new Int32Array(new SharedArrayBuffer(8))
  await inWorkers(3, { handle: counts.share(), state }, ({ lib, assert, data, index, meet }) => {
    const [CYCLES, DONE] = [0, 1]
    const shared = lib.attach(data.handle)
    meet()
    // The table grows and shrinks again and again. Passing keys count 0, so that the total stays the same.
    while (index > 0 && !Atomics.load(data.state, DONE)) {
      for (let i = 0; i < 15_000; i++) shared.add(i * 2 + index, 0)
      for (let i = 0; i < 15_000; i++) shared.delete(i * 2 + index)
      Atomics.add(data.state, CYCLES, 1)
    }
    for (let walks = 0; index === 0 && (walks < 20 || Atomics.load(data.state, CYCLES) < 20); walks++) {
      const keys = [...shared.keys()]
      assert.equal(new Set(keys).size, keys.length)
      assert.equal(keys.filter((key) => key < 0).length, 2000)
      assert.equal(shared.total(), 2000)
      assert.equal(new Map(shared.mostCommon(2000).filter(([key]) => key < 0)).size, 2000)
    }
    Atomics.store(data.state, DONE, 1)
  })
  expect(counts.size).toBe(2000)
})

test('workers attach while others write', async () => {
  const counts = new Counter()
  const data = { handle: counts.share(), stop: new Int32Array(new SharedArrayBuffer(4)) }
  const writers = []
  try {
    // Each starts only once all before it are writing.
    while (writers.length < 5) {
      const writer = spawn(data, ({ lib, data, signal }) => {
        const shared = lib.Counter.attach(data.handle)
        let adds = 0
        do {
          shared.add(`key-${adds++ % 100_000}`)
          if (adds === 1000) signal()
        } while (adds < 1000 || !Atomics.load(data.stop, 0))
        return adds
      })
      writers.push(writer)
      await writer.signalled
    }
  } finally {
    Atomics.store(data.stop, 0, 1)
  }
  const adds = await Promise.all(writers.map(({ result }) => result))
  const countOf = (i) => adds.reduce((sum, each) => sum + Math.ceil((each - i) / 100_000), 0)
  expectCounts(counts, new Map(times(Math.min(Math.max(...adds), 100_000), (i) => [`key-${i}`, countOf(i)])))
})
