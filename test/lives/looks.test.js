// Each way of looking gets a dict of its own, so that it is the first to meet the expired key.
import { inspect } from 'node:util'
import { attach, Counter, counter, DefaultDict, stats } from 'shared-defaultdict'
import { expect, onTestFinished, test, vi } from 'vitest'
import { range } from '../kinds/support.js'
import { START, stopClock } from './support.js'

const TTL = 1000
const after = (change) => (counts, key, ref) => {
  change(counts, key, ref)
  return counts.count(key)
}
const visited = (walk) => (counts) => {
  let calls = 0
  counts[walk](() => void calls++)
  return calls
}

const LOOKS = {
  has: (counts, key) => counts.has(key),
  peek: (counts, key) => counts.peek(key),
  count: (counts, key) => counts.count(key),
  expiresAt: (counts, key) => counts.expiresAt(key) > 0,
  get: (counts, key) => counts.get(key).read(),
  load: (counts, key) => counts.load(key)[1],
  add: (counts, key) => counts.add(key),
  delete: (counts, key) => counts.delete(key),
  loadAndDelete: (counts, key) => counts.loadAndDelete(key),
  compareAndDelete: (counts, key) => counts.compareAndDelete(key, 100),
  'a held ref: read': (_, __, ref) => ref.read(),
  'a held ref: add': (_, __, ref) => ref.add(),
  'a held ref: swap': (_, __, ref) => ref.swap(1),
  'a held ref: compareAndSwap': (_, __, ref) => ref.compareAndSwap(100, 1),
  keys: (counts) => [...counts.keys()],
  values: (counts) => [...counts.values()],
  entries: (counts) => [...counts],
  all: (counts) => [...counts.all()].length,
  range: visited('range'),
  forEach: visited('forEach'),
  read: (counts) => counts.read(),
  toJSON: (counts) => JSON.stringify(counts),
  inspect: (counts) => inspect(counts).includes('100'),
  total: (counts) => counts.total(),
  mostCommon: (counts) => counts.mostCommon(1),
  drain: (counts) => counts.drain(),
  addAll: after((counts, key) => counts.addAll(Array(2000).fill(key))),
  'addAll with deltas': after((counts, key) => counts.addAll([key, key], [2, 3])),
  merge: after((counts, key) => counts.merge([[key, 2]])),
  buffer: after((counts, key) => {
    const buffer = counts.buffer()
    buffer.add(key)
    buffer.flush()
  }),
}
const TOP_LOOKS = {
  'another attachment': (counts, key) => attach(counts.share()).count(key),
  serialize: (counts, key) => Counter.restore(counts.serialize(), { keys: typeof key }).size,
}
const BY_KEYS = {
  string: { addTokens: after((counts, key) => counts.addTokens(`${key} `.repeat(2000))) },
  number: { 'addAll of a typed array': after((counts, key) => counts.addAll(new Uint32Array(20_000).fill(key))) },
}

/** A counter at the top or under a key, whose one key is warm in every cache. */
function warm(keys, isNested, options) {
  const top = isNested ? new DefaultDict(counter({ keys }), options) : new Counter({ keys, ...options })
  const counts = isNested ? top.get('parent') : top
  const key = keys === 'string' ? 'a key that is cached' : 7
  const ref = counts.get(key)
  for (let i = 0; i < 50; i++) counts.add(key) + ref.add() + counts.count(key)
  return { args: [counts, key, ref], remove: () => top.clear() }
}

const cases = ['string', 'number'].flatMap((keys) =>
  [false, true].flatMap((isNested) =>
    Object.entries({ ...LOOKS, ...BY_KEYS[keys], ...(!isNested && TOP_LOOKS) }).map(([name, look]) => ({
      name: `${name}, with ${keys} keys${isNested ? ' in a nested counter' : ''}`,
      look,
      make: (options) => warm(keys, isNested, options),
    })),
  ),
)

test.each(cases)('$name: the key is there until its deadline, and deleted from then', ({ look, make }) => {
  const clock = stopClock()
  const [present, deleted, early, late] = [{}, {}, { ttl: TTL }, { ttl: TTL }].map(make)
  deleted.remove()
  const [ifPresent, ifDeleted] = [look(...present.args), look(...deleted.args)]
  expect(ifPresent).not.toEqual(ifDeleted)
  clock.now += TTL - 1
  expect(look(...early.args)).toEqual(ifPresent)
  clock.now += 1
  expect(look(...late.args)).toEqual(ifDeleted)
})

test('addStream and the addAll of a DefaultDict start an expired key afresh', async () => {
  const clock = stopClock()
  const words = new Counter({ ttl: TTL })
  const times = new DefaultDict(stats(), { ttl: TTL })
  for (let round = 0; round < 2; round++, clock.now += TTL) {
    await words.addStream([new TextEncoder().encode('a b a')])
    times.addAll(Array(40_000).fill('a'), new Float64Array(40_000))
    expect([words.count('a'), times.peek('a').count]).toEqual([2, 40_000])
  }
})

test('a walk that is under way leaves out the keys that expire before their turn', () => {
  const clock = stopClock()
  const counts = Counter.from(['a', 'b', 'c'], { ttl: TTL })
  const walks = [counts.keys(), counts.entries(), counts.all()]
  for (const walk of walks) expect(walk.next().done).toBe(false)
  clock.now += TTL
  for (const walk of walks) expect([...walk]).toEqual([])
})

test('only size counts an expired key, until sweep removes it', () => {
  const clock = stopClock()
  const counts = Counter.from(range(5000), { keys: 'number', ttl: TTL })
  counts.expire(0, TTL + 1)
  expect(counts.sweep()).toBe(0)
  clock.now += TTL
  expect([counts.size, counts.sweep(), counts.size, counts.sweep()]).toEqual([5000, 4999, 1, 0])
  expect(counts.removed).toEqual({ expired: 4999, evicted: 0 })
})

test('fake timers move the clock, even for a dict that was made before them', () => {
  const counts = new Counter({ ttl: TTL })
  vi.useFakeTimers({ now: START })
  onTestFinished(() => vi.useRealTimers())
  counts.add('key')
  vi.advanceTimersByTime(TTL - 1)
  expect([counts.add('key'), counts.expiresAt('key'), vi.getTimerCount()]).toEqual([2, START + TTL, 0])
  vi.advanceTimersByTime(1)
  expect(counts.add('key')).toBe(1)
})

test.each(cases.filter(({ name }) => /^(has|a held ref: read|keys|total|mostCommon),/.test(name)))(
  '$name: a clock that steps back does not revive what this has seen expire',
  ({ look, make }) => {
    const clock = stopClock()
    const [counts, key, ref] = make({ ttl: TTL }).args
    clock.now += TTL
    look(counts, key, ref)
    clock.now -= 10 * TTL
    expect([counts.has(key), ref.read(), counts.size, counts.add(key)]).toEqual([false, 0, 0, 1])
    expect(counts.expiresAt(key)).toBe(clock.now + TTL)
  },
)
