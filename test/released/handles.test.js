import { attach, Counter, DefaultDict, float, Interner, int, KeyedLock, struct, text } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { expectCode, MiB } from './support/checks.js'

const sent = (object) => structuredClone(object.share())

test.each(
  [
    [DefaultDict, () => new DefaultDict(int()), (values) => values.get('a'), [int()]],
    [Counter, () => new Counter(), (counts) => counts.add('a'), []],
    [KeyedLock, () => new KeyedLock(), (locks) => locks.tryLock('a'), []],
    [Interner, () => new Interner(), (interner) => interner.intern('a'), []],
  ].map((row) => [row[0].name, ...row]),
)('attach gives a %s over the same data', (_, Class, make, insert, args) => {
  for (const open of [attach, (handle) => Class.attach(handle, ...args)]) {
    const original = make()
    const attached = open(sent(original))
    expect(attached).toBeInstanceOf(Class)
    expect(attached.pool).toBe(original.pool)
    insert(attached)
    expect([original.size, attach(sent(attached)).size]).toEqual([1, 1])
  }
})

test('a handle carries the kind, its initial values and the type of key', () => {
  const kind = () => struct({ hits: int(5), name: text('none') })
  const handle = sent(new DefaultDict(kind(), { keys: 'bigint' }))
  expect(attach(handle).get(1n).hits.add()).toBe(6)
  expect(DefaultDict.attach(handle, kind(), { keys: 'bigint' }).peek(1n)).toEqual({ hits: 6, name: 'none' })
})

test('the attach of each class takes the type of key', () => {
  const options = { keys: 'number' }
  const handle = sent(new Counter(options))
  expect(Counter.attach(handle, options).add(1)).toBe(1)
  expect(DefaultDict.attach(handle, int(), options).peek(1)).toBe(1)
  expect(KeyedLock.attach(sent(new KeyedLock(options)), options).withLockSync(1, () => 'held')).toBe('held')
})

test('attaching for each task does not fill the pool', () => {
  const counts = new Counter({ maxBytes: MiB })
  for (let task = 0; task < 5000; task++) Counter.attach(sent(counts)).add('tasks')
  expect([counts.count('tasks'), counts.pool.stats().threads]).toEqual([5000, 1])
})

test.each([
  ['undefined', () => attach(undefined)],
  ['a plain object', () => attach({})],
  ['a clone of the counter itself', () => Counter.attach(structuredClone(new Counter()))],
  ['a handle that went through JSON', () => attach(JSON.parse(JSON.stringify(new Counter().share())))],
  ['a dict as a Counter', () => Counter.attach(sent(new DefaultDict(int())))],
  ['a counter as a KeyedLock', () => KeyedLock.attach(sent(new Counter()))],
  ['a counter as an Interner', () => Interner.attach(sent(new Counter()))],
  ['an interner as a DefaultDict', () => DefaultDict.attach(sent(new Interner()), int())],
  ['a counter with other keys', () => Counter.attach(sent(new Counter({ keys: 'number' })))],
  ['locks with other keys', () => KeyedLock.attach(sent(new KeyedLock()), { keys: 'bytes' })],
  ['a dict with other keys', () => DefaultDict.attach(sent(new DefaultDict(int())), int(), { keys: 'bigint' })],
  ['a dict of another kind', () => DefaultDict.attach(sent(new DefaultDict(float())), int())],
  ['a dict with another initial value', () => DefaultDict.attach(sent(new DefaultDict(int(1))), int())],
])('attaching %s is ERR_BAD_HANDLE', (_, call) => {
  expectCode('ERR_BAD_HANDLE', call)
})
