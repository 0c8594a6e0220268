import { Counter, counter, DefaultDict, int, json, list, set, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { START, stopClock } from './support.js'

const KIND = struct({ hits: int(), name: text(), log: list(int()), pages: counter(), users: set() })

const LOOKS = {
  has: (dict) => dict.has('key'),
  expiresAt: (dict) => dict.expiresAt('key'),
  keys: (dict) => [...dict.keys()],
  entries: (dict) => [...dict],
  all: (dict) => [...dict.all()],
  toJSON: (dict) => dict.toJSON(),
  serialize: (dict) => dict.serialize(),
  sweep: (dict) => dict.sweep(),
  'a nested has': (_, ref) => ref.pages.has('page'),
  'a nested walk': (_, ref) => [[...ref.pages], ref.pages.total(), ref.pages.mostCommon(), ref.pages.size],
}
const READS = {
  get: (dict) => dict.get('key'),
  load: (dict) => dict.load('key'),
  peek: (dict) => dict.peek('key'),
  read: (_, ref) => ref.hits.read(),
  length: (_, ref) => ref.log.length,
  'a nested count': (_, ref) => ref.pages.count('page'),
}
const WRITES = {
  add: (_, ref) => ref.hits.add(),
  write: (_, ref) => ref.name.write('name'),
  push: (_, ref) => ref.log.push(1),
  'a comparison that fails': (_, ref) => ref.hits.compareAndSwap(7, 8),
  'a nested add': (_, ref) => ref.pages.add('page'),
  'a nested bulk add': (_, ref) => ref.pages.addTokens('page'),
  'a nested delete': (_, ref) => ref.pages.delete('page'),
  'a member that is there': (_, ref) => ref.users.add('user'),
}

test.each([
  [undefined, {}],
  ['never', {}],
  ['write', WRITES],
  ['use', { ...READS, ...WRITES }],
])('the calls that start a life again with renew: %s', (renew, renewing) => {
  const clock = stopClock()
  const renewed = Object.entries({ ...LOOKS, ...READS, ...WRITES }).filter(([, call]) => {
    clock.now = START
    const dict = new DefaultDict(KIND, { ttl: 100, renew })
    const ref = dict.get('key')
    ref.pages.add('page')
    ref.users.add('user')
    clock.now += 60
    call(dict, ref)
    expect([START + 100, START + 160]).toContain(dict.expiresAt('key'))
    return dict.expiresAt('key') === START + 160
  })
  expect(renewed.map(([name]) => name)).toEqual(Object.keys(renewing))
})

test('with ttl: Infinity, only the keys that are given a life expire', () => {
  const clock = stopClock()
  const counts = new Counter({ ttl: Infinity })
  counts.addAll(['lasting', 'cut short'])
  counts.add('brief', 1, { ttl: 10 })
  counts.add('lasting', 1, { ttl: 10 })
  expect([counts.expire('cut short', 20), counts.expire('absent', 20)]).toEqual([true, false])
  const deadlines = ['lasting', 'brief', 'cut short', 'absent'].map((key) => counts.expiresAt(key))
  expect(deadlines).toEqual([Infinity, START + 10, START + 20, undefined])
  clock.now += 1e12
  expect([...counts]).toEqual([['lasting', 2]])
})

test("a write's life runs from that write, and a plain write keeps the deadline", () => {
  const clock = stopClock()
  const logins = new DefaultDict(json(), { ttl: 100 })
  logins.get('key').write({ step: 1 })
  clock.now += 50
  logins.get('key').write({ step: 2 }, { ttl: 500 })
  clock.now += 100
  logins.get('key').write({ step: 3 })
  expect([logins.peek('key'), logins.expiresAt('key')]).toEqual([{ step: 3 }, START + 550])
})

test('a life is rounded up to a whole millisecond, and one past any date never ends', () => {
  stopClock()
  const counts = new Counter({ ttl: 0.25 })
  counts.add('short')
  counts.add('long', 1, { ttl: Number.MAX_VALUE })
  expect([counts.expiresAt('short'), counts.expiresAt('long')]).toEqual([START + 1, Infinity])
})

test('a key of a dict with no ttl never expires', () => {
  for (const counts of [Counter.from(['key']), Counter.from(['key'], { maxKeys: 5 })]) {
    expect([counts.expiresAt('key'), counts.expiresAt('absent'), counts.sweep()]).toEqual([Infinity, undefined, 0])
    expect(counts.removed).toEqual({ expired: 0, evicted: 0 })
  }
})
