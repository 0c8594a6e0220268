import * as lib from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { warningsOf } from './support.js'

const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern))

test('a misspelt option is still ignored, and each thread hears once of its right name', async () => {
  const misspell = ({ Counter, Pool }, assert) => {
    for (let i = 0; i < 3; i++) assert(new Counter({ maxbytes: 5 }).pool.stats().maxBytes > 2 ** 20)
    new Pool({ maxbytes: 5 })
    new Counter({ max_keys: 5, TTL: 1, key: 'number' }).add('a string')
  }
  const expected = matching(/"maxbytes".*Write maxBytes$/, /Write maxKeys$/, /Write ttl$/, /Write keys$/)
  expect(await Promise.all([warningsOf(misspell), warningsOf(misspell)])).toEqual([expected, expected])
})

test('counts in place of the options give an empty counter, and one warning that names Counter.from', async () => {
  const warnings = await warningsOf(({ Counter }, assert) => {
    for (let i = 0; i < 3; i++) assert.equal(new Counter({ red: 4, blue: 2, maxbytes: 5 }).size, 0)
  })
  expect(warnings).toEqual(matching(/"red".*Counter\.from/, /Write maxBytes/))
})

test('a name that was warned of elsewhere still gets the advice for counts', async () => {
  const warnings = await warningsOf(({ Counter, KeyedLock }) => [new KeyedLock({ red: 4 }), new Counter({ red: 4 })])
  expect(warnings.map((text) => text.includes('Counter.from'))).toEqual([false, true])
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
  texts.get('a').write('b', all({ ttl: 1e9 }))
  hits.addTokens('a', all({ separators: ' ', fatal: true }))
  await hits.addStream(['a'], all({ separators: ' ', fatal: false, encoding: 'utf-8', onInvalid() {} }))
  texts.merge([['a', 'c']], all({ scalars: 'replace' }))
  lib.Counter.restore(hits.serialize(all({ drain: false })), all(rules))
  await lib.DefaultDict.restoreStream(texts.serializeStream(all({ drain: true })), lib.text(), all(rules))
  const results = new lib.DefaultDict(lib.once(lib.int()), { pool, ttl: 1e9 })
  await results.get('a').compute(() => 1, all({ timeout: 1e6, signal, ttl: 1e9 }))
  results.get('b').computeSync(() => 1, all({ timeout: 1e6, ttl: 1e9 }))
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

test('no option of any call gives a false warning', async () => {
  expect(await warningsOf(`(lib) => (${everyCall})(lib, () => ({}))`)).toEqual([])
})

test('every call warns of an unknown option', async () => {
  const calls = await everyCall(lib, () => ({}))
  const warnings = await warningsOf(`(lib) => (${everyCall})(lib, (i) => ({ ['odd' + i]: true }))`)
  const named = warnings.map((text) => Number(/"odd(\d+)" is ignored. The library's options are keys, /.exec(text)[1]))
  expect(named.sort((a, b) => a - b)).toEqual(Array.from({ length: calls }, (_, i) => i))
})

test('names from data are escaped, and can neither fill the log nor silence the warning about json', async () => {
  const warnings = await warningsOf(({ counter, json }) => {
    for (let i = 0; i < 1000; i++) counter({ [`${i}\x1b[2J${'x'.repeat(10_000)}`]: true })
    json(NaN)
  })
  expect(warnings).toHaveLength(101)
  expect(warnings.filter((text) => text.includes('\x1b') || text.length > 400)).toEqual([])
  expect(warnings.at(-1)).toContain('json')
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
