import {
  Counter,
  counter,
  DefaultDict,
  dict,
  float,
  int,
  list,
  mutex,
  once,
  rwlock,
  struct,
  text,
} from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { expectCode, plain, times } from './support/checks.js'

const mapOf = (object) => new Map(Object.entries(object))
const newRoutes = () => new DefaultDict(struct({ hits: int(), name: text('none'), lock: mutex() }))

test('a struct has a ref for each field, and its value leaves out the locks', () => {
  const routes = newRoutes()
  expect(routes.get('a').read()).toEqual({ hits: 0, name: 'none' })
  routes.get('a').hits.add(2)
  routes.get('a').name.write('home')
  const value = { hits: 2, name: 'home' }
  for (const copy of [routes.peek('a'), ...routes.values(), routes.loadAndDelete('a')[0]]) {
    expect(copy).toStrictEqual(value)
  }
  expect(routes.loadAndDelete('a')).toEqual([{ hits: 0, name: 'none' }, false])
})

test('a struct ref can be destructured, and the refs of its fields survive a delete', () => {
  const routes = newRoutes()
  const { hits, name, lock } = routes.get('a')
  const { hits: otherHits } = routes.get('b')
  lock.withLockSync(() => name.write(`hit ${hits.add()}`))
  otherHits.add(5)
  expect(plain(routes)).toEqual({ a: { hits: 1, name: 'hit 1' }, b: { hits: 5, name: 'none' } })
  routes.delete('a')
  expect([hits.read(), name.read(), routes.has('a')]).toEqual([0, 'none', false])
  expect([hits.add(), routes.peek('a')]).toEqual([1, { hits: 1, name: 'none' }])
})

test('the fields of a struct ref are found by in and by for…in', () => {
  const ref = newRoutes().get('a')
  const names = []
  for (const name in ref) names.push(name)
  expect(names).toEqual(expect.arrayContaining(['hits', 'name', 'lock']))
  expect(['hits' in ref, 'misses' in ref, ref.misses]).toEqual([true, false, undefined])
})

test('a ref can be the result of a promise', async () => {
  const ref = await Promise.resolve(newRoutes().get('a'))
  expect((await Promise.resolve(ref.hits)).add()).toBe(1)
})

test('assigning to a field is a TypeError, in sloppy code too', () => {
  const ref = newRoutes().get('a')
  expect(() => Object.assign(ref, { hits: 1 })).toThrow(TypeError)
  expect(() => new Function('ref', 'ref.hits = 1')(ref)).toThrow(TypeError)
  expect(ref.hits.add()).toBe(1)
})

test.each(['$a', 'read', 'then', 'toJSON', 'toString', 'valueOf', 'constructor', '__proto__'])(
  'a field cannot be named %s',
  (name) => {
    expectCode('ERR_INVALID_ARG_TYPE', () => struct({ [name]: int() }))
  },
)

test('a field can have any other name', () => {
  const names = [
    ...'add write update min max sum count size length get set key value type kind field fields place table'.split(' '),
    ...'pool lock drain dispose ttl expire merge _private 0 é'.split(' '),
    'two words',
    'a"b\'c',
  ]
  const ref = new DefaultDict(struct(plain(names.map((name) => [name, int()])))).get('a')
  for (const [i, name] of names.entries()) ref[name].add(i)
  expect(ref.read()).toEqual(plain(names.map((name, i) => [name, i])))
})

test('a struct holds every other kind', () => {
  const records = new DefaultDict(
    struct({
      inner: struct({ mean: float(0.5), lock: rwlock() }),
      tags: list(text()),
      cached: once(int()),
      words: counter(),
      names: dict(text(), { keys: 'number' }),
    }),
  )
  const { inner, tags, cached, words, names } = records.get('a')
  const empty = { inner: { mean: 0.5 }, tags: [], cached: undefined, words: new Map(), names: new Map() }
  expect(records.peek('a')).toEqual(empty)
  expect(words).toBeInstanceOf(Counter)
  expect(names).toBeInstanceOf(DefaultDict)
  inner.mean.add(1)
  tags.push('t')
  cached.loadOrStore(3)
  words.addTokens('w w')
  names.get(1).write('one')
  const full = { inner: { mean: 1.5 }, tags: ['t'], cached: 3, words: mapOf({ w: 2 }), names: new Map([[1, 'one']]) }
  expect(records.drain()).toEqual([['a', full]])
  expect(records.get('a').read()).toEqual(empty)
})

test('a nested dict lives in the pool of its parent, and its value is a Map', () => {
  const outer = new DefaultDict(dict(counter()))
  outer.get('a').get('b').add('c', 2)
  const value = mapOf({ b: mapOf({ c: 2 }) })
  expect(outer.get('a').get('b').pool).toBe(outer.pool)
  expect([outer.peek('a'), outer.get('a').read(), outer.read()]).toEqual([value, value, mapOf({ a: value })])
  expect([...outer.all()].map(([, inner]) => inner instanceof DefaultDict)).toEqual([true])
  expect(outer.loadAndDelete('a')).toEqual([value, true])
  expect(outer.loadAndDelete('a')).toEqual([new Map(), false])
})

test('after a delete, a read through a nested ref gives the default, and a write creates its parents', () => {
  const outer = new DefaultDict(dict(counter()))
  const inner = outer.get('a').get('b')
  const ref = inner.get('c')
  ref.add(5)
  outer.delete('a')
  expect([ref.read(), inner.size, inner.count('c'), inner.has('c'), [...inner]]).toEqual([0, 0, 0, false, []])
  expect(outer.size).toBe(0)
  ref.add()
  expect(outer.peek('a')).toEqual(mapOf({ b: mapOf({ c: 1 }) }))
  outer.clear()
  inner.addAll(['d'])
  expect(outer.peek('a')).toEqual(mapOf({ b: mapOf({ d: 1 }) }))
})

test('one kind can serve many dicts and fields, which stay apart', () => {
  const kind = counter()
  const pair = struct({ left: kind, right: kind })
  const [first, second] = times(2, () => new DefaultDict(pair))
  first.get('a').left.add('x')
  expect([first.get('a').left.size, first.get('a').right.size, second.get('a').left.size]).toEqual([1, 0, 0])
})

test('kinds nest 16 deep, and no deeper', () => {
  const nest = (depth) => (depth === 0 ? int() : dict(nest(depth - 1)))
  let ref = new DefaultDict(nest(16))
  for (let depth = 0; depth <= 16; depth++) ref = ref.get('key')
  expect(ref.add()).toBe(1)
  expectCode('ERR_TOO_LARGE', () => new DefaultDict(nest(17)))
})

test.each([
  ['a dict without a kind', () => new DefaultDict()],
  ['a closure as a kind', () => new DefaultDict(() => 0)],
  ['a lock outside a struct', () => new DefaultDict(mutex())],
  ['a list of lists', () => list(list(int()))],
  ['a once of a struct', () => once(struct({ a: int() }))],
  ['compareAndDelete of a struct', () => newRoutes().compareAndDelete('a', { hits: 0, name: 'none' })],
  ['share of a nested dict', () => new DefaultDict(counter()).get('a').share()],
])('%s is a TypeError', (_, call) => {
  expectCode('ERR_INVALID_ARG_TYPE', call)
})
