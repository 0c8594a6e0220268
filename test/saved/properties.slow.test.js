import fc from 'fast-check'
import { DefaultDict, Pool } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { LONG } from '../limits/long.js'
import { anyCases, combiningCases } from './arbitraries.js'
import { expectSame, SOURCES } from './support.js'

const RUNS = LONG ? 3000 : 150
const pool = new Pool()

test('any kind with any contents comes back exactly, whether it was read or drained', () => {
  const property = fc.property(anyCases, ({ kind, keys, parts, fill }) => {
    const source = fill(new DefaultDict(kind, { keys, pool }), parts.flat())
    const contents = source.read()
    for (const drain of [false, true]) {
      const restored = DefaultDict.restore(source.serialize({ drain }), kind, { keys, pool })
      expectSame(restored.read(), contents)
      expect(source.size).toBe(drain ? 0 : contents.size)
      restored.dispose()
    }
    source.dispose()
  })
  fc.assert(property, { seed: 1, numRuns: RUNS * 2 })
})

test.each(Object.keys(SOURCES))('merging %s in any order gives what one dict holds that saw all the input', (form) => {
  // A plain estimate cannot be merged.
  const cases = combiningCases.filter(({ kind }) => form !== 'pairs' || !JSON.stringify(kind).includes('distinct'))
  const orders = fc.shuffledSubarray([0, 1, 2, 3], { minLength: 4 })
  const property = fc.property(cases, orders, ({ kind, keys, parts, fill, plain }, order) => {
    const make = (input) => fill(new DefaultDict(kind, { keys, pool }), input)
    const whole = make(parts.flat())
    const [merged, ...others] = order.filter((i) => parts[i]).map((i) => make(parts[i]))
    for (const other of others) merged.merge(SOURCES[form](other), { scalars: 'add' })
    expectSame(plain(merged), plain(whole))
    for (const each of [whole, merged, ...others]) each.dispose()
  })
  fc.assert(property, { seed: form.length, numRuns: RUNS })
})
