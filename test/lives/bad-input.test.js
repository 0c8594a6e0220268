import {
  Counter,
  counter,
  DefaultDict,
  dict,
  Interner,
  int,
  KeyedLock,
  once,
  Pool,
  set,
  struct,
  text,
} from 'shared-defaultdict'
import { expect, test, vi } from 'vitest'
import { errorOf } from '../kinds/support.js'
import { START, stopClock } from './support.js'

const BAD_LIVES = [
  [-1, RangeError],
  [-Infinity, RangeError],
  [NaN, RangeError],
  ['100', TypeError],
  [100n, TypeError],
  [null, TypeError],
]

function expectError(error, type, name) {
  expect(error).toBeInstanceOf(type)
  expect(error.message).toMatch(new RegExp(`\\b${name}\\b`))
}

test.each([
  ...BAD_LIVES.map(([ttl, type]) => ['ttl', { ttl }, type]),
  ...[0, -1, 1.5, NaN, Infinity].map((maxKeys) => ['maxKeys', { maxKeys }, RangeError]),
  ...['10', 10n, null].map((maxKeys) => ['maxKeys', { maxKeys }, TypeError]),
  ...['read', true, null].map((renew) => ['renew', { ttl: 1, renew }, TypeError]),
  ['renew', { renew: 'write' }, TypeError],
  ['renew', { renew: 'never', maxKeys: 5 }, TypeError],
  ['evict', { evict: 'yes' }, TypeError],
])('a bad %s is named, and takes nothing from the pool: %o', (name, options, type) => {
  const pool = new Pool()
  const { usedBytes } = pool.stats()
  expectError(
    errorOf(() => new Counter({ pool, ...options })),
    type,
    name,
  )
  expectError(
    errorOf(() => new DefaultDict(text(), { pool, ...options })),
    type,
    name,
  )
  expect(pool.stats().usedBytes).toBe(usedBytes)
})

const never = () => expect.unreachable()

/** Each call that gives a life: its dict, the call, and its name for the life. */
const GIVERS = [
  ['add', (options) => new Counter(options), (counts, key, _, ttl) => counts.add(key, 1, { ttl }), 'ttl'],
  ['expire', (options) => new Counter(options), (counts, key, _, ms) => counts.expire(key, ms), 'ms'],
  ['write of a number', (options) => new Counter(options), (_, __, ref, ttl) => ref.write(1, { ttl }), 'ttl'],
  [
    'write of a text',
    (options) => new DefaultDict(text(), options),
    (_, __, ref, ttl) => ref.write('a', { ttl }),
    'ttl',
  ],
  ...['compute', 'computeSync'].map((method) => [
    method,
    (options) => new DefaultDict(once(text()), options),
    (_, __, ref, ttl) => ref[method](never, { ttl }),
    'ttl',
  ]),
]

/** The errors of a call on a key that is present and on one that is absent, which must both stay as they were. */
async function errorsOf(target, give, life) {
  const refs = { present: target.get('present'), absent: target.get('absent') }
  target.delete('absent')
  const before = [target.read(), target.expiresAt('present')]
  const errors = []
  for (const [key, ref] of Object.entries(refs)) {
    errors.push(await (async () => give(target, key, ref, life))().catch((error) => error))
  }
  expect([target.read(), target.expiresAt('present')]).toEqual(before)
  return errors
}

test.each(GIVERS)('%s names a bad life, and changes nothing', async (_, make, give, name) => {
  stopClock()
  for (const [life, type] of BAD_LIVES) {
    for (const error of await errorsOf(make({ ttl: 100 }), give, life)) expectError(error, type, name)
  }
})

test.each(GIVERS)('%s refuses a life in a dict that has no ttl', async (_, make, give) => {
  for (const options of [{}, { maxKeys: 5 }]) {
    for (const error of await errorsOf(make(options), give, 100)) expectError(error, TypeError, 'ttl option')
  }
})

test('a key that is added often has its life checked too', () => {
  stopClock()
  const [counts, bounded] = [{ ttl: 100 }, { maxKeys: 5 }].map((options) => new Counter(options))
  for (let i = 0; i < 100; i++) for (const each of [counts, bounded]) each.add('key')
  for (const [ttl, type] of BAD_LIVES)
    expectError(
      errorOf(() => counts.add('key', 1, { ttl })),
      type,
      'ttl',
    )
  expectError(
    errorOf(() => counts.add('key', 1, 5)),
    TypeError,
    'options',
  )
  expectError(
    errorOf(() => bounded.add('key', 1, { ttl: 5 })),
    TypeError,
    'ttl option',
  )
  expect([counts.add('key', 1, { ttl: 5 }), counts.expiresAt('key'), bounded.count('key')]).toEqual([
    101,
    START + 100,
    100,
  ])
})

test('a life is refused for a part of a value', () => {
  stopClock()
  const users = new DefaultDict(struct({ age: int(), name: text(), photo: once(text()), pages: counter() }), { ttl: 9 })
  const user = users.get('key')
  const before = user.read()
  for (const call of [
    () => user.age.write(1, { ttl: 5 }),
    () => user.name.write('name', { ttl: 5 }),
    () => user.photo.computeSync(never, { ttl: 5 }),
    () => user.pages.add('page', 1, { ttl: 5 }),
    () => user.pages.expire('page', 5),
  ]) {
    expectError(errorOf(call), TypeError, 'whole value')
  }
  expect([user.read(), users.expiresAt('key')]).toEqual([before, START + 9])
})

test('the life of a call that is refused does not pass to the next call', () => {
  stopClock()
  const counts = new Counter({ ttl: 100 })
  const ref = counts.get('first')
  const refused = [() => ref.write('a', { ttl: 1 }), () => counts.add(5, 1, { ttl: 1 }), () => counts.expire(5, 1)]
  for (const [i, call] of refused.entries()) {
    expect(call).toThrow(TypeError)
    counts.add(`next-${i}`)
    expect(counts.expiresAt(`next-${i}`)).toBe(START + 100)
  }
})

test.each([{ ttl: 1 }, { maxKeys: 1 }, { evict: true }])('%o is refused where no key can be forgotten', (options) => {
  const makers = [
    () => counter(options),
    () => dict(int(), options),
    () => set(options),
    () => new KeyedLock(options),
    () => new Interner(options),
  ]
  for (const make of makers) expectError(errorOf(make), TypeError, Object.keys(options)[0])
})

test('a bulk call from a replaced Date.now is refused, and the pool goes on', () => {
  const hits = new Counter({ ttl: 60_000 })
  const log = new Counter({ pool: hits.pool })
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => log.addTokens('t u'))
  const error = errorOf(() => hits.addTokens('a b c'))
  clock.mockRestore()
  expectError(error, TypeError, 'Date.now')
  expect([error.applied, hits.size, log.size, hits.addTokens('a b c')]).toEqual([0, 0, 0, 3])
})
