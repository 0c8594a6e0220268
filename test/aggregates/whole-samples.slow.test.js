// Every sample here is 10 or 1000, so the count, the sum, the extremes and the buckets of a value must all agree.
import { DefaultDict, histogram, stats, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { inWorkers } from '../support/workers.js'

const LOOKS = 400

/** Two workers write in one way, until a third has looked in every way. That one returns what it saw. */
function work({ lib, data: { handle, kind, how, state, looks }, index, meet }) {
  const all = lib.attach(handle)
  const samples = Float64Array.from({ length: how === 'addAll' ? 5000 : 2 }, (_, i) => (i % 2 ? 10 : 1000))
  const part = new lib.DefaultDict(kind, { keys: 'number' })
  const add = (dict) => {
    for (const sample of samples) (dict.ref(0).it ?? dict.ref(0)).add(sample)
  }
  add(part)
  const [keys, saved, pairs] = [new Uint8Array(samples.length), part.serialize(), [...part]]
  const write = {
    add: () => add(all),
    addAll: () => all.addAll(keys, samples),
    'merges of bytes': () => all.merge(saved),
    'merges of pairs': () => all.merge(pairs),
  }[how]
  const copy = (drain) => lib.DefaultDict.restore(all.serialize({ drain }), kind, { keys: 'number', pool: part.pool })
  const ways = [() => all.peek(0), () => copy(false).peek(0), () => all.drain()[0]?.[1], () => copy(true).peek(0)]
  const seen = []
  meet()
  while (index && !Atomics.load(state, 1)) {
    write()
    Atomics.add(state, 0, samples.length)
  }
  for (let i = 0; !index && i < looks; i++) {
    // Each look waits for more writes, so the race does not rest on how the threads are scheduled.
    for (const before = Atomics.load(state, 0); Atomics.load(state, 0) === before; );
    seen.push({ value: ways[i % 4](), isTaken: i % 4 > 1 })
  }
  Atomics.store(state, 1, 1)
  return seen
}

function isWhole({ count, sum, min, max, buckets }) {
  const large = (sum - 10 * count) / 990
  const counts = [count - large, large].filter(Boolean)
  return (
    Number.isInteger(large) &&
    counts.every((each) => each > 0) &&
    min === (count > large ? 10 : large ? 1000 : Infinity) &&
    max === (large ? 1000 : count ? 10 : -Infinity) &&
    (!buckets || String(buckets.map(([, each]) => each).filter(Boolean)) === String(counts))
  )
}

test.each([
  ['stats', 'add', stats()],
  ['stats', 'addAll', stats()],
  ['stats', 'merges of bytes', stats()],
  ['stats in a struct', 'add', struct({ it: stats() })],
  ['a histogram', 'add', histogram()],
  ['a histogram', 'addAll', histogram({ bounds: [100] })],
  ['a histogram', 'merges of bytes', histogram()],
  ['a histogram', 'merges of pairs', histogram()],
])('reads, saves and drains of %s see whole samples under %s, and lose none', async (_, how, kind) => {
  const all = new DefaultDict(kind, { keys: 'number' })
  // A histogram takes the bulk pipeline only in a pool that has outgrown the processor's cache.
  if (how === 'addAll') new DefaultDict(text(), { pool: all.pool }).set('filler', 'x'.repeat(2 ** 20))
  const state = new Int32Array(new SharedArrayBuffer(8))
  const [seen] = await inWorkers(3, { handle: all.share(), kind, how, state, looks: LOOKS }, work)
  const looks = [...seen, { value: all.peek(0), isTaken: true }].filter(({ value }) => value)
  const values = (some) => some.map(({ value }) => value.it ?? value)
  expect(looks.length).toBeGreaterThan(LOOKS / 4)
  expect(values(looks).filter((value) => !isWhole(value))).toEqual([])
  const taken = values(looks.filter(({ isTaken }) => isTaken))
  const total = (name) => taken.reduce((sum, value) => sum + value[name], 0)
  expect([total('count'), total('sum')]).toEqual([state[0], state[0] * 505])
})
