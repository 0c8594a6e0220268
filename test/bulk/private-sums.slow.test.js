import { Counter, DefaultDict, stats } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { sum } from '../kinds/support.js'
import { expectCounts, times } from '../support/counting.js'
import { inWorkers, spawn } from '../support/workers.js'

test('long calls of addAll lose nothing to drains', async () => {
  const all = new DefaultDict(stats(), { keys: 'number' })
  const drained = await inWorkers(2, all.share(), ({ lib, data, meet }) => {
    const all = lib.attach(data)
    const keys = Uint32Array.from({ length: 5000 }, (_, i) => i % 100)
    meet()
    return Array.from({ length: 30 }, () => {
      all.addAll(keys, keys)
      return all.drain()
    }).flat()
  })
  const taken = [...drained.flat(), ...all.drain()].map(([, value]) => value)
  expect([sum(taken.map(({ count }) => count)), sum(taken.map(({ sum }) => sum))]).toEqual([300_000, 300_000 * 49.5])
})

test('workers with buffers on hot keys lose nothing to drains, nor by ending without a flush', async () => {
  const counts = new Counter({ keys: 'number' })
  const drained = await inWorkers(3, counts.share(), async ({ lib, data, index, meet }) => {
    const counts = lib.attach(data)
    const buffer = counts.buffer()
    const taken = []
    meet()
    for (let round = 0; round < 200; round++) {
      await null
      if (index === round % 3) taken.push(...counts.drain())
      for (let i = 0; i < 500; i++) buffer.add(i % 10)
    }
    return taken
  })
  counts.merge(drained.flat())
  expectCounts(counts, new Map(times(10, (key) => [key, 30_000])))
})

test('buffered sums that were not flushed die with their thread', async () => {
  const counts = new Counter()
  const { worker, signalled } = spawn(counts.share(), ({ lib, data, signal }) => {
    const buffer = lib.attach(data).buffer()
    buffer.add('flushed')
    buffer.flush()
    buffer.add('private')
    signal()
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
  })
  await signalled
  await worker.terminate()
  expect(counts.toJSON()).toEqual({ flushed: 1 })
})

// A private sum has 24 bits. The first length divides the engine's window, so each window ends inside a long token.
test.each([597, 601])(
  'one call counts a token over 2^24 times, in lines of %i bytes that end in a long one',
  (length) => {
    const long = 'x'.repeat(length - 297)
    const counts = new Counter()
    const lines = 125_000
    expect(counts.addTokens(Buffer.from(`yyyyyyyyy ${`${'a '.repeat(148)}${long}\n`.repeat(lines)}`))).toBe(
      149 * lines + 1,
    )
    expect(counts.toJSON()).toEqual({ yyyyyyyyy: 1, a: 148 * lines, [long]: lines })
  },
)
