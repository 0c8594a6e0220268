import { DefaultDict, dict, distinct, histogram, set, stats, struct } from 'shared-defaultdict'
import { afterEach, expect, test, vi } from 'vitest'
import { errorOf, fill, range } from '../kinds/support.js'
import { spawn } from '../support/workers.js'
import { addEach, statsOf, usedBytes } from './support.js'

const KINDS = {
  set: set({ keys: 'number' }),
  stats: stats(),
  histogram: histogram(),
  distinct: distinct({ keys: 'number' }),
}

/** The bytes of one key with these values, the dict's index included. */
function bytesOf(kind, values) {
  const all = new DefaultDict(kind)
  const before = usedBytes(all)
  for (const key of ['/', '/about', '/search', '/api/users']) addEach(all.get(key), values)
  return (usedBytes(all) - before) / all.size
}

afterEach(() => vi.useRealTimers())

test.each([
  ['milliseconds', 1],
  ['seconds', 1e-3],
  ['nanoseconds', 1e6],
])('a histogram of every latency from 1 ms to 10 s, in %s, takes under 8 KiB', (_, unit) => {
  const latencies = range(1001).map((i) => unit * 10 ** (i / 250))
  expect(bytesOf(histogram(), latencies)).toBeLessThan(8192)
})

test.each([0, 12.5, -1e300])('a histogram of the one sample %d takes under 512 bytes', (sample) => {
  expect(bytesOf(histogram(), [sample])).toBeLessThan(512)
})

test('a histogram pays nothing for the range between two samples', () => {
  expect(bytesOf(histogram(), [1e-300, 1e300])).toBeLessThan(768)
})

test.each([
  [1, 400],
  [10, 2048],
  [30_000, 8192],
])('a distinct count of %d values takes under %d bytes', (count, limit) => {
  expect(bytesOf(KINDS.distinct, range(count))).toBeLessThan(limit)
})

const REMOVALS = {
  delete: (all) => all.delete('key'),
  loadAndDelete: (all) => all.loadAndDelete('key'),
  drain: (all) => all.drain(),
  clear: (all) => all.clear(),
  expiry: (all) => vi.advanceTimersByTime(10) && all.sweep(),
}

test.each(Object.keys(REMOVALS))('%s gives back all the memory of each kind, wherever it stands', (removal) => {
  vi.useFakeTimers()
  for (const kind of Object.values(KINDS)) {
    for (const [wrapped, refIn] of [
      [kind, (ref) => ref],
      [struct({ it: kind }), (ref) => ref.it],
      [dict(kind), (ref) => ref.get('inner')],
    ]) {
      const all = new DefaultDict(wrapped, { maxBytes: 2 ** 20, ttl: removal === 'expiry' ? 10 : undefined })
      // The dict's own index reaches its size once keys have come and gone.
      for (const _ of range(4)) all.get('empty') && all.delete('empty')
      // A thread keeps the scratch block that it gets with its first sample.
      addEach(refIn(all.get('empty')), [0])
      all.delete('empty')
      const before = usedBytes(all)
      addEach(refIn(all.get('key')), range(1000))
      expect(usedBytes(all)).toBeGreaterThan(before)
      REMOVALS[removal](all)
      expect(usedBytes(all)).toBe(before)
    }
  }
})

test.each(['set', 'histogram', 'distinct'])('a full pool refuses what a %s has no room for, and no more', (name) => {
  const all = new DefaultDict(KINDS[name], { maxBytes: 2 ** 18 })
  const ref = addEach(all.get('key'), [1])
  fill((i) => addEach(all.get(`filler ${i}`), [1, 1e9]))
  let before
  const added = fill((i) => {
    before = ref.read()
    ref.add(1.5 ** i)
  })
  expect(ref.read()).toEqual(before)
  expect(errorOf(() => ref.add(1))).toBeUndefined()
  for (const i of range(20)) all.delete(`filler ${i}`)
  expect(errorOf(() => ref.add(1.5 ** added))).toBeUndefined()
})

test.each(Object.keys(KINDS))('with evict, a small pool takes ever new keys of %s', (name) => {
  const all = new DefaultDict(KINDS[name], { maxBytes: 2 ** 18, evict: true })
  const values = range(10).map((i) => 2 ** i)
  let key = 0
  while (all.removed.evicted < 300) addEach(all.get(`key ${++key}`), values)
  expect(all.peek(`key ${key}`)).toEqual(addEach(new DefaultDict(KINDS[name]).get('key'), values).read())
})

test('a full pool takes more samples of a key that has some, also from a thread that has added none', async () => {
  const all = new DefaultDict(stats(), { maxBytes: 2 ** 18 })
  const count = fill((i) => all.ref(`key ${i}`).add(1))
  await spawn(all.share(), ({ lib, data }) => {
    for (const [, ref] of lib.attach(data).all()) ref.add(2)
  }).result
  expect([...all.values()]).toEqual(Array(count).fill(statsOf([1, 2])))
})

test('the memory of statistics does not grow with their samples', () => {
  expect(bytesOf(stats(), range(10_000))).toBe(bytesOf(stats(), [1]))
})
