import { Counter, counter, DefaultDict, distinct, histogram, int, once, set, struct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { meet, newBarrier } from '../support/barrier.js'
import { expectCounts, times } from '../support/counting.js'
import { withEngines } from '../support/engines.js'
import { inWorkers, spawn } from '../support/workers.js'
import { readSaved } from './reader.js'
import { expectSame } from './support.js'

const ROUNDS = 30

/** Two workers call `write(dict, i)` with ever new numbers, until a third has called `save` for ROUNDS rounds. */
async function race(source, write, save) {
  const data = { handle: source.share(), state: new Int32Array(new SharedArrayBuffer(8)), ROUNDS }
  const results = await inWorkers(3, { ...data, write: String(write), save: String(save) }, (context) => {
    const { lib, data, index, meet } = context
    const { state } = data
    const dict = lib.attach(data.handle)
    const run = new Function(`return ${index ? data.write : data.save}`)()
    meet()
    if (index) {
      while (!Atomics.load(state, 1)) run(dict, Atomics.add(state, 0, 1))
      return
    }
    const saved = Array.from({ length: data.ROUNDS }, () => {
      // Each round waits for more writes, so none is over before the writers have had a turn.
      for (const seen = Atomics.load(state, 0); Atomics.load(state, 0) < seen + 50; );
      return run(dict)
    })
    Atomics.store(state, 1, 1)
    return saved
  })
  return { parts: results[0], writes: data.state[0] }
}

const drain = (dict) => dict.serialize({ drain: true })

test.each([{}, { ttl: 3_600_000 }])(
  'drains of a counter under two writers add up exactly, with %o',
  async (options) => {
    const counts = new Counter(options)
    const { parts, writes } = await race(counts, (dict, i) => dict.add(`key-${i % 50}`), drain)
    const sum = new Counter()
    for (const part of [...parts, counts.serialize()]) sum.merge(part)
    expectCounts(sum, new Map(times(50, (i) => [`key-${i}`, Math.ceil((writes - i) / 50)])))
    expect(parts.filter((part) => Counter.restore(part).size)).toHaveLength(ROUNDS)
  },
)

test('so do drains of nested values', async () => {
  const kind = struct({ n: int(), counts: counter(), times: histogram(), seen: set(), users: distinct() })
  const write = (dict, i) => {
    const record = dict.get(`key-${i % 5}`)
    record.n.add()
    record.counts.add(`${i % 7}`, 2)
    record.times.add(i % 100)
    record.seen.add(`${i % 300}`)
    record.users.add(`${i % 1000}`)
  }
  const [source, sum, expected] = times(3, () => new DefaultDict(kind))
  const { parts, writes } = await race(source, write, drain)
  for (const part of [...parts, source]) sum.merge(part, { scalars: 'add' })
  for (let i = 0; i < writes; i++) write(expected, i)
  expectSame(sum.read(), expected.read())
})

test('a save under writers that grow and shrink the dict has each lasting key once, and no other twice', async () => {
  const counts = Counter.from(times(500, (i) => `lasting-${i}`))
  const churn = (dict, i) => (i % 6000 < 3000 ? dict.add(`${i % 3000}`) : dict.delete(`${i % 3000}`))
  const { parts } = await race(counts, churn, (dict) => dict.serialize())
  for (const part of parts) {
    const keys = readSaved(part).records.map(({ key }) => key)
    expect([keys.filter((key) => key.startsWith('lasting')).length, new Set(keys).size]).toEqual([500, keys.length])
  }
})

test('two workers that merge the same bytes into one counter both count', async () => {
  const words = times(20_000, (i) => `key-${i}`)
  const sum = new Counter()
  await inWorkers(2, { handle: sum.share(), saved: Counter.from(words).serialize() }, ({ lib, data, meet }) => {
    meet()
    lib.attach(data.handle).merge(data.saved)
  })
  expectCounts(sum, new Map(words.map((word) => [word, 2])))
})

/** A counter whose engine calls `hook.run` whenever it hands over tokens, after the one of its header. */
function hookedCounter(hook) {
  const instantiate = (module, { env, host }, Instance) => {
    let handed = 0
    const collect = () => {
      host.collectEncoded()
      if (++handed > 1) hook.run?.()
    }
    return new Instance(module, { env, host: { ...host, collectEncoded: collect } })
  }
  return withEngines(instantiate, () => new Counter())
}

test('a segment that is replaced while it is being saved gives each of its keys once', async () => {
  const hook = {}
  const counts = hookedCounter(hook)
  const lasting = times(100, (i) => `lasting-${i}`)
  counts.addAll(lasting)
  const barrier = newBarrier(2)
  const grow = ({ lib, data, meet, signal }) => {
    signal()
    meet()
    lib.attach(data).addAll(Array.from({ length: 5000 }, (_, i) => `${i}`))
    meet()
  }
  const { signalled, result } = spawn(counts.share(), grow, { barrier })
  await signalled
  hook.run = () => {
    hook.run = undefined
    meet(barrier)
    meet(barrier)
  }
  const keys = readSaved(counts.serialize()).records.map(({ key }) => key)
  // The new keys show that the segment was read again.
  expect(keys.sort()).toEqual([...lasting, ...times(5000, String)].sort())
  await result
})

test.each([
  ['counts', int(), 'add'],
  ['once values', once(int()), undefined],
])('of two merges of %s at once, the later deadline stands', async (_, kind, scalars) => {
  const keys = times(200, (i) => `key-${i}`)
  const source = new DefaultDict(kind, { ttl: 600_000 })
  for (const key of keys) source.set(key, 1)
  const files = [source.serialize()]
  for (const key of keys) source.expire(key, 3_600_000)
  files.push(source.serialize())
  const target = new DefaultDict(kind, { ttl: 600_000 })
  const data = {
    handle: target.share(),
    files,
    scalars,
    expected: new Map(keys.map((key) => [key, source.expiresAt(key)])),
  }
  await inWorkers(2, data, ({ lib, assert, data, index, meet }) => {
    const target = lib.attach(data.handle)
    for (let round = 0; round < 100; round++) {
      meet()
      target.merge(data.files[index], { scalars: data.scalars })
      meet()
      if (index) continue
      assert.deepEqual(new Map([...target.keys()].map((key) => [key, target.expiresAt(key)])), data.expected)
      target.clear()
    }
  })
})
