import * as lib from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../kinds/support.js'

const refusal = (message) =>
  expect.objectContaining({ name: 'TypeError', code: 'ERR_INVALID_ARG_TYPE', message: expect.stringMatching(message) })

test.each([
  ['maxbytes', 'maxBytes'],
  ['max_keys', 'maxKeys'],
  ['tll', 'ttl'],
  ['TTL', 'ttl'],
  ['key', 'keys'],
])('the misspelt option %s is refused with its nearest name, %s', (name, nearest) => {
  expect(() => new lib.DefaultDict(lib.int(), { [name]: 5 })).toThrow(refusal(`"${name}".*nearest is ${nearest},`))
})

test('counts in place of the options are refused with a pointer to Counter.from', () => {
  expect(() => new lib.Counter({ red: 4 })).toThrow(refusal(/"red".*Counter\.from/))
  expect(errorOf(() => new lib.KeyedLock({ red: 4 })).message).not.toContain('Counter.from')
})

/** Makes every call that takes options, with all of its own and with whatever `more()` gives. Returns their number. */
async function everyCall(lib, more) {
  let calls = 0
  const all = (options) => ({ ...options, ...more(calls++) })
  const keys = 'string'
  const pool = new lib.Pool(all({ initialBytes: 2 ** 20, maxBytes: 2 ** 26 }))
  const top = { keys, capacity: 1, pool }
  const rules = { ...top, ttl: 1e9, renew: 'write', maxKeys: 9, evict: true }
  const wait = { mode: 'exclusive', timeout: 1e6 }
  const { signal } = new AbortController()
  const hits = new lib.Counter(all(rules))
  const texts = new lib.DefaultDict(lib.text(), all({ keys, ttl: 1e9, maxBytes: 2 ** 20 }))
  const locks = new lib.KeyedLock(all(top))
  new lib.Interner(all(top))
  lib.Counter.from(['a'], all(rules))
  lib.Counter.attach(hits.share(), all({ keys }))
  lib.DefaultDict.attach(texts.share(), lib.text(), all({ keys }))
  lib.KeyedLock.attach(locks.share(), all({ keys }))
  for (const kind of [lib.counter, lib.set, lib.distinct]) kind(all({ keys, capacity: 1 }))
  lib.dict(lib.int(), all({ keys, capacity: 1 }))
  lib.histogram(all({ bounds: [1] }))
  hits.add('a', 1, all({ ttl: 1e9 }))
  hits.get('a').write(1, all({ ttl: 1e9 }))
  hits.addWithExpiry('a', 1, all({ ttl: 1e9 }))
  texts.get('a').write('b', all({ ttl: 1e9 }))
  texts.get('a').swap('b', all({ ttl: 1e9 }))
  texts.get('a').compareAndSwap('b', 'c', all({ ttl: 1e9 }))
  texts.get('a').update(String, all({ ttl: 1e9 }))
  texts.set('a', 'b', all({ ttl: 1e9 }))
  texts.load('a', all({ ttl: 1e9 }))
  hits.addTokens('a', all({ separators: ' ', fatal: true }))
  await hits.addStream(['a'], all({ separators: ' ', fatal: false, encoding: 'utf-8' }))
  texts.merge([['a', 'c']], all({ scalars: 'replace' }))
  lib.Counter.restore(hits.serialize(all({ drain: false })), all(rules))
  await lib.DefaultDict.restoreStream(texts.serializeStream(), lib.text(), all(rules))
  const results = new lib.DefaultDict(lib.once(lib.int()), { pool, ttl: 1e9 })
  await results.get('a').compute(() => 1, all({ timeout: 1e6, signal, ttl: 1e9 }))
  results.get('b').computeSync(() => 1, all({ timeout: 1e6, ttl: 1e9 }))
  results.get('c').loadOrStore(1, all({ ttl: 1e9 }))
  const { lock } = new lib.DefaultDict(lib.struct({ lock: lib.rwlock() }), { pool }).get('a')
  for (const [target, ...key] of [[locks, 'a'], [lock]]) {
    target.tryLock(...key, all({ mode: 'shared' })).unlock()
    target.lockSync(...key, all(wait)).unlock()
    target.withLockSync(...key, () => {}, all(wait))
    await target.withLock(...key, () => {}, all({ ...wait, signal }))
    await target.lock(...key, all({ ...wait, signal })).then((guard) => guard.unlock())
  }
  locks.lockAllSync(['a'], all(wait)).unlock()
  await locks.lockAll(['a'], all({ ...wait, signal }))
  return calls
}

test('every call takes its own options, and refuses an unknown one or one of another call', async () => {
  const calls = await everyCall(lib, () => ({}))
  for (let call = 0; call < calls; call++) {
    // No call has both of the last two.
    for (const odd of [{ odd: true }, { bounds: [1], drain: false }]) {
      const refused = everyCall(lib, (i) => (i === call ? odd : {}))
      await expect(refused).rejects.toThrow(refusal(/has no option "(odd|bounds|drain)"/))
    }
  }
})

test('an option that is undefined is not given', () => {
  const locks = new lib.KeyedLock({ ttl: undefined })
  expect(locks.lockSync('k', { timeout: 1, signal: undefined }).abandoned).toBe(false)
})

test('a name that comes from data is escaped and cut short', () => {
  const { message } = errorOf(() => lib.counter({ [`\x1b[2J${'x'.repeat(1e6)}`]: true }))
  expect([message.includes('\x1b'), message.length < 200]).toEqual([false, true])
})

const ttl = { ttl: 1000 }

test.each([
  ['get', lib.int(), (dict) => dict.get('k', ttl)],
  ['ref', lib.int(), (dict) => dict.ref('k', ttl)],
  ...['peek', 'has', 'delete', 'loadAndDelete', 'expiresAt'].map((name) => [
    name,
    lib.int(),
    (dict) => dict[name]('k', ttl),
  ]),
  ...['compareAndDelete', 'expire'].map((name) => [name, lib.int(), (dict) => dict[name]('k', 0, ttl)]),
  ...['clear', 'drain'].map((name) => [name, lib.int(), (dict) => dict[name](ttl)]),
  ['read', lib.int(), (dict) => dict.ref('k').read(ttl)],
  ['addAll', lib.int(), (dict) => dict.addAll(['k'], [1], ttl)],
  ['merge', lib.stats(), (dict) => dict.merge([], ttl)],
  ...['add', 'min', 'max'].flatMap((name) => [
    [`${name} of an int`, lib.int(), (dict) => dict.ref('k')[name](1, ttl)],
    [`${name} of an int64`, lib.int64(), (dict) => dict.ref('k')[name](1n, ttl)],
    [`${name} of a float`, lib.float(), (dict) => dict.ref('k')[name](1, ttl)],
  ]),
  ['push', lib.list(lib.int()), (dict) => dict.ref('k').push(1, ttl)],
  ...[lib.set(), lib.distinct()].map((kind) => [`add of a ${kind.type}`, kind, (dict) => dict.ref('k').add('a', ttl)]),
  ...[lib.stats(), lib.histogram()].map((kind) => [`add of ${kind.type}`, kind, (dict) => dict.ref('k').add(1, ttl)]),
  ['write of a field', lib.struct({ a: lib.int(), b: lib.int() }), (dict) => dict.ref('k').a.write(1, ttl)],
  ['set in a nested dict', lib.dict(lib.int()), (dict) => dict.ref('k').set('a', 1, ttl)],
  ['load of a once', lib.once(lib.int()), (dict) => dict.load('k', ttl)],
])('%s refuses a ttl, and changes nothing', (_, kind, call) => {
  const dict = new lib.DefaultDict(kind, { ttl: Infinity })
  expect(() => call(dict)).toThrow(refusal(/ttl/))
  expect(dict.size).toBe(0)
})

test.each([
  [lib.int, 0],
  [lib.int64, 0n],
  [lib.float, 0],
  [lib.text, ''],
  [lib.json, null],
  [lib.list, lib.int()],
  [lib.once, lib.int()],
  [lib.struct, {}],
  [lib.stats],
  [lib.mutex],
  [lib.rwlock],
  [lib.dict, lib.int()],
  [lib.set],
])("a dict's options that a bracket has given to %o are refused", (kind, ...args) => {
  expect(() => kind(...args, ttl)).toThrow(refusal(/ttl is an option of a top-level/))
})

test('set refuses a ttl that is a bare number', () => {
  expect(() => new lib.DefaultDict(lib.int()).set('k', 1, 5000)).toThrow(refusal(/options must be an object/))
})

test("a counter's bulk calls refuse a ttl, and its merge refuses to replace", () => {
  const counts = new lib.Counter({ ttl: Infinity })
  for (const call of ['addTokens', 'merge', 'subtract']) {
    expect(() => counts[call](call === 'addTokens' ? 'a' : { a: 1 }, ttl)).toThrow(refusal(/"ttl"/))
  }
  expect(() => counts.buffer().add('a', 1, ttl)).toThrow(refusal(/"ttl"/))
  expect(() => counts.addAll(['a'], undefined, ttl)).toThrow(refusal(/"ttl"/))
  expect(() => counts.merge({ a: 1 }, { scalars: 'replace' })).toThrow(refusal(/always add/))
  expect(counts.size).toBe(0)
})

test('the further arguments that forEach gives to a method are no options', () => {
  const { sum, items } = new lib.DefaultDict(lib.struct({ sum: lib.float(), items: lib.list(lib.int()) })).get('k')
  for (const [method, ref] of [
    ['add', sum],
    ['push', items],
  ])
    [1, 2].forEach(ref[method], ref)
  expect([sum.read(), items.read()]).toEqual([3, [1, 2]])
})

test("a float's add needs its amount", () => {
  const revenue = new lib.DefaultDict(lib.float()).get('shop')
  expect(() => revenue.add()).toThrow(refusal(/must be a number, but is undefined/))
  expect(revenue.read()).toBe(0)
})

test.each([[['a', 'b']], ['ab'], [new Map([['a', 1]])], [new Set()], [new lib.Counter()], [[].values()]])(
  'the iterable %o in place of options is a TypeError that names Counter.from',
  (iterable) => {
    const calls = [
      () => new lib.Counter(iterable),
      () => new lib.DefaultDict(lib.int(), iterable),
      () => new lib.Interner(iterable),
      () => lib.counter(iterable),
      () => lib.set(iterable),
      () => lib.histogram(iterable),
    ]
    const error = { name: 'TypeError', code: 'ERR_INVALID_ARG_TYPE', message: expect.stringContaining('Counter.from') }
    for (const call of calls) expect(call).toThrow(expect.objectContaining(error))
  },
)

test("refresh among a dict's options points to compute", () => {
  expect(() => new lib.DefaultDict(lib.once(lib.json()), { refresh: 10 })).toThrow('refresh is an option of compute()')
})
