import { expect, test } from 'vitest'
import { warningsOf } from './support.js'

const WARNING = expect.stringMatching(/NaN or Infinity in a json value is stored as null. Use a float\(\)/)

test('a number that JSON cannot hold is still stored as null, with one warning for the thread', async () => {
  const warnings = await warningsOf(({ DefaultDict, json }, assert) => {
    const ref = new DefaultDict(json()).get('a')
    for (const number of [Infinity, -Infinity, NaN]) {
      ref.write({ list: [1, number] })
      assert.deepEqual(ref.read(), { list: [1, null] })
    }
  })
  expect(warnings).toEqual([WARNING])
})

test.each([
  ['an initial value', ({ json }) => json({ best: Infinity })],
  ['an update', ({ DefaultDict, json }) => new DefaultDict(json()).get('a').update(() => NaN)],
  ['a list', ({ DefaultDict, json, list }) => new DefaultDict(list(json())).get('a').push([-Infinity])],
  ['a once', ({ DefaultDict, json, once }) => new DefaultDict(once(json())).get('a').compute(() => NaN)],
  ['a typed array', ({ json }) => json(Float64Array.of(NaN))],
  ['an object with a field named toJSON', ({ json }) => json({ toJSON: 1, best: NaN })],
])('it is noticed in %s', async (_, fn) => expect(await warningsOf(fn)).toEqual([WARNING]))

test('nothing is said of a real null, of a float, or of a number that toJSON keeps', async () => {
  const warnings = await warningsOf(({ DefaultDict, float, json }) => {
    json([null, 'null', undefined, { number: NaN, toJSON: () => 'NaN' }])
    new DefaultDict(float(Infinity)).get('a').write(NaN)
  })
  expect(warnings).toEqual([])
})

test('the search for such numbers fails no value that JSON can write', async () => {
  const warnings = await warningsOf(({ json }, assert) => {
    let reads = 0
    json({
      get once() {
        return reads++ ? assert.fail('This can be read only once') : null
      },
    })
  })
  expect(warnings).toEqual([])
})
