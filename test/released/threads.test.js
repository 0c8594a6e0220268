import { Counter, counter, DefaultDict, Interner, int, json, list, once, Pool, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { plain, sum, times } from './support/checks.js'
import { inWorkers, spawn } from './support/workers.js'

test('no count is lost while threads add in every way and the counter grows', async () => {
  const counts = new Counter()
  await inWorkers(4, counts.share(), ({ lib, data, index, meet }) => {
    const counts = lib.Counter.attach(data)
    const keys = Array.from({ length: 20_000 }, (_, i) => `key-${i}`)
    meet()
    if (index === 0) counts.addAll(keys)
    else if (index === 1) counts.addTokens(keys.join(' '))
    else if (index === 2) for (const key of keys) counts.add(key)
    else for (const key of keys) counts.get(key).add()
  })
  expect([counts.size, new Set(counts.values())]).toEqual([20_000, new Set([4])])
})

test('of racing callers, exactly one creates a key, stores a value or runs a compute', async () => {
  const records = new DefaultDict(struct({ stored: once(int()), computed: once(int()) }), { keys: 'number' })
  const results = await inWorkers(3, records.share(), async ({ lib, data, index, meet }) => {
    const records = lib.attach(data)
    const mine = { created: 0, stored: 0, computed: 0, values: [] }
    const fn = () => {
      mine.computed++
      return index
    }
    meet()
    for (let key = 0; key < 1000; key++) {
      const [{ stored, computed }, wasThere] = records.load(key)
      if (!wasThere) mine.created++
      if (!stored.loadOrStore(index)[1]) mine.stored++
      mine.values.push(index === 0 ? await computed.compute(fn) : computed.computeSync(fn))
    }
    return mine
  })
  for (const name of ['created', 'stored', 'computed']) expect(sum(results.map((each) => each[name]))).toBe(1000)
  for (const { values } of results) expect(values).toEqual(times(1000, (key) => records.peek(key).computed))
})

test('an update that races with a removal lands exactly once, in nested values too', async () => {
  const records = new DefaultDict(struct({ hits: int(), words: counter(), items: list(int()) }))
  const results = await inWorkers(3, records.share(), ({ lib, data, index, meet }) => {
    const records = lib.attach(data)
    const { hits, words, items } = records.get('key')
    const taken = []
    meet()
    for (let i = 0; i < 3000; i++) {
      hits.add()
      words.add('word')
      items.push(index * 3000 + i)
      if (i % 20 === 0) taken.push(records.loadAndDelete('key')[0])
      if (i % 20 === 10) taken.push(...records.drain().map(([, value]) => value))
    }
    return taken
  })
  const values = [...results.flat(), ...records.values()]
  expect(sum(values.map(({ hits }) => hits))).toBe(9000)
  expect(sum(values.map(({ words }) => words.get('word') ?? 0))).toBe(9000)
  expect(values.flatMap(({ items }) => items).sort((a, b) => a - b)).toEqual(times(9000, (i) => i))
})

test('update, compareAndSwap and max are atomic', async () => {
  const records = new DefaultDict(struct({ state: json({ n: 0 }), digits: text('0'), highest: int() }))
  await inWorkers(3, records.share(), ({ lib, data, meet }) => {
    const { state, digits, highest } = lib.attach(data).get('key')
    meet()
    for (let i = 0; i < 1000; i++) {
      highest.max(state.update(({ n }) => ({ n: n + 1 })).n)
      let seen = digits.read()
      while (!digits.compareAndSwap(seen, `${Number(seen) + 1}`)) seen = digits.read()
    }
  })
  expect(records.peek('key')).toEqual({ state: { n: 3000 }, digits: '3000', highest: 3000 })
})

test('the function of an update runs again if another thread writes first', async () => {
  const values = new DefaultDict(text('a'))
  const [seen] = await inWorkers(2, values.share(), ({ lib, data, index, meet }) => {
    const ref = lib.attach(data).get('key')
    if (index === 1) {
      meet()
      ref.write('b')
      return meet()
    }
    const seen = []
    ref.update((value) => {
      if (seen.push(value) === 1) {
        meet()
        meet()
      }
      return `${value}!`
    })
    return seen
  })
  expect([seen, values.peek('key')]).toEqual([['a', 'b'], 'b!'])
})

test('a walk sees each lasting key once while another thread adds and deletes', async () => {
  const counts = new Counter({ keys: 'number' })
  counts.addAll(times(2000, (i) => i))
  const [walks] = await inWorkers(2, counts.share(), ({ lib, data, index, meet }) => {
    const counts = lib.attach(data)
    meet()
    if (index === 0) {
      return Array.from({ length: 10 }, () => {
        const keys = [...counts.keys()]
        return [keys.filter((key) => key >= 0).length, keys.length - new Set(keys).size]
      })
    }
    for (let key = -1; key > -30_000; key--) {
      counts.add(key)
      if (key % 2) counts.delete(key)
    }
  })
  expect(walks).toEqual(times(10, () => [2000, 0]))
})

test('every thread gets the same id for a string', async () => {
  const interner = new Interner()
  const results = await inWorkers(2, interner.share(), ({ lib, data, meet }) => {
    const interner = lib.Interner.attach(data)
    meet()
    return Array.from({ length: 3000 }, (_, i) => interner.intern(`text-${i}`))
  })
  expect(results[0]).toEqual(results[1])
  expect(results[0].map((id) => interner.text(id))).toEqual(times(3000, (i) => `text-${i}`))
})

test('a counter that a worker made outlives it', async () => {
  const handle = await spawn(undefined, ({ lib }) => {
    const counts = new lib.Counter()
    counts.addTokens('a b a')
    return counts.share()
  }).result
  expect(plain(Counter.attach(handle))).toEqual({ a: 2, b: 1 })
})

test('stats counts the attached threads, and the adds of a terminated worker stay', async () => {
  const pool = new Pool()
  const counts = new Counter({ pool })
  const { worker, signalled } = spawn(undefined, async ({ lib, signal, receive }) => {
    signal(lib.attach(await receive()).add('a'))
    await receive()
  })
  worker.postMessage(counts.share())
  expect([await signalled, pool.stats().threads]).toEqual([1, 2])
  await worker.terminate()
  expect([counts.add('a'), pool.stats().threads]).toEqual([2, 1])
})
