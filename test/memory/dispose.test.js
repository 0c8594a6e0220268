import { inspect } from 'node:util'
import {
  attach,
  Counter,
  counter,
  DefaultDict,
  Interner,
  int,
  KeyedLock,
  list,
  mutex,
  once,
  Pool,
  struct,
  text,
} from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, times } from '../support/counting.js'
import { collectGarbage } from '../support/gc.js'
import { spawn } from '../support/workers.js'

const MiB = 2 ** 20
const kind = struct({ hits: int(), name: text(), items: list(text()), inner: counter() })

function expectDisposed(calls) {
  for (const call of calls) expect(errorOf(call).code, String(call)).toBe('ERR_DISPOSED')
}

test('it frees all that a dict has, nested values too', () => {
  const pool = new Pool({ maxBytes: 3 * MiB })
  const before = pool.stats().usedBytes
  const dict = new DefaultDict(kind, { pool })
  for (let i = 0; i < 2000; i++) {
    const ref = dict.get(`key-${i}`)
    ref.name.write('x'.repeat(i ? 10 : 100_000))
    ref.items.push('item')
    ref.inner.addAll(times(i ? 2 : 5000, String))
  }
  dict.dispose()
  expect(pool.stats().usedBytes).toBe(before)
})

test('every later call throws, also once another object has the memory', () => {
  const pool = new Pool()
  const dict = new DefaultDict(kind, { pool })
  const handle = dict.share()
  const use = (target) => times(3000, () => target.get('a key').hits.add() + target.get('a key').inner.add('b'))
  use(dict)
  dict.get('another key')
  const ref = dict.get('a key')
  const { inner } = ref
  const walk = dict.keys()
  walk.next()
  dict.dispose()
  pool.stats()
  const next = new DefaultDict(kind, { pool })
  use(next)
  expect(next.share().address).toBe(handle.address)
  expectDisposed([
    ...['get', 'load', 'peek', 'has', 'delete', 'loadAndDelete'].map((name) => () => dict[name]('a key')),
    ...['clear', 'drain', 'read', 'toJSON', 'share'].map((name) => () => dict[name]()),
    ...[
      () => dict.size,
      () => [...dict],
      () => [...walk],
      () => attach(handle),
      () => DefaultDict.attach(handle, kind),
    ],
    ...[
      () => ref.read(),
      () => ref.hits.add(),
      () => ref.hits.read(),
      () => ref.name.write('x'),
      () => ref.items.length,
    ],
    ...[() => inner.add('b'), () => inner.count('b'), () => inner.total(), () => inner.addTokens('b')],
  ])
  dict.dispose()
  expect(next.peek('a key')).toMatchObject({ hits: 3000, inner: new Map([['b', 3000]]) })
  expect(inspect(dict)).toBe('[DefaultDict (disposed)]')
})

test('so does a call on a counter or an interner that would have nothing to do', async () => {
  const [counts, numbers, interner] = [new Counter(), new Counter({ keys: 'number' }), new Interner()]
  const id = interner.intern('a text')
  for (const each of [counts, numbers, interner]) each[Symbol.dispose ?? Symbol.for('Symbol.dispose')]()
  expectDisposed([
    ...[() => counts.addAll([]), () => counts.merge([]), () => counts.addTokens(''), () => counts.mostCommon(0)],
    ...[() => numbers.add(1), () => numbers.count(1), () => numbers.addAll(new Uint32Array(5000))],
    ...[() => interner.text(id), () => interner.intern('a text'), () => interner.size],
  ])
  await expect(counts.addStream([])).rejects.toMatchObject({ code: 'ERR_DISPOSED' })
})

test('a nested dict cannot be disposed, and the error names the way out', () => {
  const dict = new DefaultDict(counter())
  expect(() => dict.get('key').dispose()).toThrow(/Delete the key/)
  expect(dict.get('key').add('a')).toBe(1)
})

test('a thread forgets the objects that it attached and others disposed', async () => {
  const pool = new Pool()
  const first = new Counter({ pool })
  const attached = new WeakRef(attach(first.share()))
  const others = times(4, () => new Counter({ pool }).share())
  await spawn(first.share(), ({ lib, data }) => lib.attach(data).dispose()).result
  for (const handle of others) attach(handle)
  await collectGarbage()
  expect(attached.deref()).toBeUndefined()
})

test('waits on every thread fail, and held locks are freed', async () => {
  const pool = new Pool({ maxBytes: 3 * MiB })
  const locks = new KeyedLock({ pool })
  const dict = new DefaultDict(struct({ lock: mutex(), value: once(int()) }), { pool })
  const keys = times(2000, String)
  const guards = [await locks.lockAll(keys), await dict.get('a').lock.lock()]
  let finish
  const running = new Promise((resolve) => {
    finish = resolve
  })
  const waits = [dict.get('a').value.compute(() => running), dict.get('a').value.compute(() => 2)]
  waits.push(dict.get('a').lock.lock(), ...keys.map((key) => locks.lock(key)))
  const outcomes = Promise.allSettled(waits)
  const worker = spawn(locks.share(), async ({ lib, assert, data, signal }) => {
    const waiting = assert.rejects(lib.attach(data).lock('0'), { code: 'ERR_DISPOSED' })
    signal()
    assert.throws(() => lib.attach(data).lockSync('1'), { code: 'ERR_DISPOSED' })
    await waiting
  })
  await worker.signalled
  locks.dispose()
  dict.dispose()
  finish(1)
  await worker.result
  expect(new Set((await outcomes).map(({ reason }) => reason?.code))).toEqual(new Set(['ERR_DISPOSED']))
  expectDisposed([() => locks.tryLock('0'), () => locks.size, () => locks.lockAllSync([])])
  // What stays is the records of two threads, a wake board, and the listings of two roots.
  expect(pool.stats().usedBytes).toBeLessThan(2 * 4096 + 8192 + 100)
  const next = new KeyedLock({ pool })
  const held = await next.lockAll(keys)
  for (const guard of guards) guard.unlock()
  expect(next.size).toBe(keys.length)
  held.unlock()
})
