import fc from 'fast-check'
import { DefaultDict, set } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf } from '../kinds/support.js'
import { LONG } from '../limits/long.js'
import { addEach } from './support.js'

test.each([
  ['string', ['', 'a', '__proto__', '\ud800', 'é'.repeat(600)]],
  ['number', [0, -0, NaN, 1.5, Infinity]],
  ['bigint', [0n, -1n, 2n ** 63n - 1n]],
])('a set of %s members answers as a Set does', (keys, members) => {
  const call = fc.tuple(fc.constantFrom('add', 'add', 'add', 'has', 'delete', 'drain'), fc.constantFrom(...members))
  const sets = new DefaultDict(set({ keys }))
  const property = fc.property(fc.array(call, { size: 'medium' }), (calls) => {
    sets.clear()
    const [ref, model] = [sets.get('key'), new Set()]
    for (const [name, member] of calls) {
      const expected = { add: !model.has(member), has: model.has(member), delete: model.has(member) }
      expect(ref[name](member)).toEqual(expected[name] ?? model)
      model[name === 'drain' ? 'clear' : name](member)
      expect(ref.size).toBe(model.size)
    }
    expect([ref.read(), new Set(ref), sets.has('key')]).toEqual([model, model, true])
  })
  fc.assert(property, { seed: 1, numRuns: 10 })
})

test('bytes are members by their content, and are copied', () => {
  const ref = new DefaultDict(set({ keys: 'bytes' })).get('key')
  const member = Uint8Array.of(1, 2)
  expect([ref.add(member), ref.add(Buffer.from([1, 2]))]).toEqual([true, false])
  member[0] = 9
  expect([...ref]).toEqual([Uint8Array.of(1, 2)])
})

test('only add creates the key of a set', () => {
  const sets = new DefaultDict(set())
  const ref = addEach(sets.get('key'), ['a'])
  sets.delete('key')
  expect([ref.has('a'), ref.delete('a'), ref.size, [...ref], ref.drain()]).toEqual([false, false, 0, [], new Set()])
  expect(sets.size).toBe(0)
  expect([ref.add('a'), sets.size]).toEqual([true, 1])
})

test('if a Set refuses the members after they were taken out, the error carries them', () => {
  const ref = addEach(new DefaultDict(set()).get('key'), ['a', 'b', 'c'])
  const { add } = Set.prototype
  Set.prototype.add = function (member) {
    if (this.size === 2) throw new RangeError('Set maximum size exceeded')
    return add.call(this, member)
  }
  const error = errorOf(() => ref.drain())
  Set.prototype.add = add
  expect([error.code, error.taken.map(([member]) => member).sort()]).toEqual(['ERR_TOO_LARGE', ['a', 'b', 'c']])
})

test.runIf(LONG)('a set that is too large for a Set is not drained', { timeout: 900_000 }, () => {
  const ref = new DefaultDict(set({ keys: 'number' }), { maxBytes: 2 ** 31 }).get('key')
  for (let member = 0; member <= 2 ** 24; member++) ref.add(member)
  expect(errorOf(() => ref.drain()).code).toBe('ERR_TOO_LARGE')
  expect(ref.size).toBe(2 ** 24 + 1)
})
