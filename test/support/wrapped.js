// Uses of every public object through a wrapper. Each takes the library and `wrap`, which gives what the wrapper holds.
import assert from 'node:assert/strict'
import { inspect } from 'node:util'

/** For each kind, how to make it, and calls that between them use every member of its ref. */
const KINDS = {
  int: [(lib) => lib.int(), (ref) => [ref.add(2), ref.min(1), ref.max(3), ref.swap(4), ref.update((n) => n + 1)]],
  int64: [(lib) => lib.int64(), (ref) => [ref.add(), ref.compareAndSwap(1n, 2n)]],
  float: [(lib) => lib.float(), (ref) => [ref.write(0.5), ref.add(1)]],
  text: [(lib) => lib.text(), (ref) => [ref.write('a'), ref.swap('b'), ref.compareAndSwap('b', 'c')]],
  bytes: [(lib) => lib.bytes(), (ref) => ref.update(() => Uint8Array.of(1))],
  json: [(lib) => lib.json(), (ref, wrap) => ref.write(wrap({ list: [1] }))],
  list: [(lib) => lib.list(lib.int()), (ref) => [ref.push(1), ref.drain(), ref.push(2), ref.at(0), ref.length]],
  once: [
    (lib) => lib.once(lib.int()),
    async (ref) => [await ref.compute(() => 1), ref.computeSync(() => 2), ref.loadOrStore(3)],
  ],
  set: [
    (lib) => lib.set(),
    (ref) => [ref.add('a'), ref.delete('a'), ref.drain(), ref.add('b'), ref.has('b'), ref.size, [...ref]],
  ],
  stats: [(lib) => lib.stats(), (ref) => ref.add(1)],
  histogram: [(lib) => lib.histogram(), (ref) => [ref.add(1), ref.quantile(0.5)]],
  distinct: [(lib) => lib.distinct(), (ref) => ref.add('a')],
  struct: [(lib) => lib.struct({ hits: lib.int() }), (ref, wrap) => wrap(ref.hits).add()],
  dict: [(lib) => lib.dict(lib.int()), (ref) => [ref.get('a').add(), ref.size, [...ref]]],
  counter: [(lib) => lib.counter(), (ref) => [ref.add('a'), ref.addAll(['b']), ref.mostCommon()]],
}

/** A ref gives the same through the wrapper as without it. */
const refUses = Object.entries(KINDS).map(([name, [kindOf, use]]) => [
  `a ref to ${name}()`,
  async (lib, wrap) => {
    const through = async (wrap) => {
      const dict = wrap(new lib.DefaultDict(wrap(kindOf(lib))))
      const ref = wrap(dict.get('key'))
      return [await use(ref, wrap), ref.read(), ref.toJSON(), dict.drain()]
    }
    assert.deepEqual(await through(wrap), await through((object) => object))
  },
])

async function useLock(lock, wrap, ...key) {
  for (const take of ['tryLock', 'lockSync', 'lock']) {
    const guard = wrap(await lock[take](...key, wrap({ mode: 'exclusive' })))
    assert.deepEqual([guard.abandoned, lock.tryLock(...key)], [false, undefined])
    const waiter = lock.withLock(...key, () => 'next')
    guard[take === 'lock' ? Symbol.dispose : 'unlock']()
    assert.equal(await waiter, 'next')
  }
  assert.equal(
    lock.withLockSync(...key, () => 1),
    1,
  )
}

export const wrappedUses = Object.entries({
  ...Object.fromEntries(refUses),

  async 'a counter'({ Counter }, wrap) {
    const hits = wrap(new Counter(wrap({ ttl: Infinity })))
    hits.add('a', 1, wrap({ ttl: 1e9 }))
    hits.addAll(wrap(['a', 'b']))
    hits.addTokens('a c')
    await hits.addStream(['a'])
    hits.merge(wrap(Counter.from(wrap({ a: 2 }))))
    hits.subtract(wrap({ a: 1 }))
    assert.deepEqual([hits.delete('c'), hits.expire('b', Infinity), hits.expiresAt('b')], [true, true, Infinity])
    assert.deepEqual([hits.count('a'), hits.total(), hits.size, hits.sweep(), hits.removed.expired], [5, 6, 2, 0, 0])
    const copies = [Counter.restore(hits.serialize()), await Counter.restoreStream(hits.serializeStream())]
    for (const copy of [...copies, Counter.from(hits)]) assert.deepEqual(copy.read(), new Map(hits))
    assert.match(inspect(hits), /^Counter\(2\)/)
    hits[Symbol.dispose]()
    assert.throws(() => hits.size, { code: 'ERR_DISPOSED' })
  },

  'a buffer'({ Counter }, wrap) {
    const hits = new Counter()
    const buffer = wrap(hits.buffer())
    buffer.add('a')
    buffer.flush()
    buffer.add('a', 2)
    buffer[Symbol.dispose]()
    assert.equal(hits.count('a'), 3)
  },

  'an iterator'({ Counter, DefaultDict, set }, wrap) {
    const hits = Counter.from(['a'])
    const tags = new DefaultDict(set()).get('key')
    tags.add('a')
    assert.deepEqual([...wrap(hits.entries())], [['a', 1]])
    assert.deepEqual([...wrap(hits[Symbol.iterator]())], [['a', 1]])
    assert.deepEqual([...wrap(tags[Symbol.iterator]())], ['a'])
    assert.deepEqual(wrap(hits.keys()).next(), { value: 'a', done: false })
    assert.deepEqual(wrap(hits.values()).return(), { value: undefined, done: true })
    assert.equal([...wrap(hits.all())][0][1].read(), 1)
  },

  'a pool'({ Counter, Pool }, wrap) {
    const pool = wrap(new Pool(wrap({ maxBytes: 2 ** 20 })))
    assert.deepEqual(new Counter(wrap({ pool })).pool.stats(), pool.stats())
    assert.equal(pool.stats().maxBytes, 2 ** 20)
  },

  async 'a KeyedLock and its guards'({ KeyedLock }, wrap) {
    const locks = wrap(new KeyedLock())
    await useLock(locks, wrap, 'key')
    const guard = wrap(await locks.lockAll(wrap(['a', 'b'])))
    assert.equal(locks.size, 2)
    guard.unlock()
    assert.equal(locks.size, 0)
    locks.dispose()
  },

  "a struct's lock and its guards": ({ DefaultDict, mutex, struct }, wrap) =>
    useLock(wrap(new DefaultDict(struct(wrap({ lock: mutex() }))).get('key').lock), wrap),

  'an interner'({ attach, Interner }, wrap) {
    const names = wrap(new Interner())
    assert.deepEqual([names.text(names.intern('a')), attach(names.share()).size], ['a', 1])
  },

  'a handle'({ attach, Counter }, wrap) {
    const hits = wrap(Counter.from(['a']))
    assert.equal(attach(wrap(hits.share())).add('a'), 2)
    assert.equal(Counter.attach(structuredClone(hits.share())).add('a'), 3)
  },

  'a handle that came in a message, whose object is then shared again'({ attach, Counter }, wrap) {
    const hits = attach(wrap(structuredClone(Counter.from(['a']).share())))
    assert.equal(attach(structuredClone(hits.share())).count('a'), 1)
  },

  'a kind, whose dict is then shared'({ attach, DefaultDict, int, list }, wrap) {
    const lists = new DefaultDict(wrap(list(wrap(int()))))
    assert.equal(attach(structuredClone(lists.share())).get('a').push(7), 1)
  },
})
