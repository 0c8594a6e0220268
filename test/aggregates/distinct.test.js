import { DefaultDict, distinct } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { range } from '../kinds/support.js'
import { blocksOf, registersOf, sketchOf, tokensOf } from '../saved/reader.js'
import { SHAPES, standardErrors } from './distinct-runs.js'
import { addEach } from './support.js'

const estimateOf = (keys, values) => addEach(new DefaultDict(distinct({ keys })).get('key'), values).read()

/** The registers that a new sketch saves after it has seen these values, which are of one type. */
function savedRegisters(values) {
  const dict = new DefaultDict(distinct({ keys: typeof values[0] === 'object' ? 'bytes' : typeof values[0] }))
  addEach(dict.get('key'), values)
  const [, ...tokens] = tokensOf(blocksOf(dict.serialize())[1])
  return registersOf(() => tokens.shift())
}

test.each(Object.keys(SHAPES))('the standard error of up to 1,000 %s is under 0.017', (shape) => {
  expect(Math.max(...standardErrors([shape], 40, [1, 2, 10, 100, 1000]))).toBeLessThan(0.017)
})

// Saved sketches are merged into live ones, so these values hold for every release.
test.each([
  ['', 3404, 2],
  ['a', 2033, 4],
  ['203.0.113.7', 4082, 2],
  ['é😀', 770, 2],
  ['\ud800', 1780, 1],
  ['x'.repeat(1000), 49, 1],
  [0, 1410, 1],
  [1, 3151, 4],
  [-2.5, 825, 3],
  [Infinity, 2746, 2],
  [NaN, 1452, 1],
  [1n, 2417, 3],
  [-(2n ** 63n), 866, 1],
  [Uint8Array.of(0, 255, 7), 4414, 6],
])('the hash of known value %# is fixed', (value, register, rank) => {
  expect(savedRegisters([value]).flatMap((each, i) => (each ? [i, each] : []))).toEqual([register, rank])
})

test('a long text hashes as the format says, wherever its characters fall among the parts that are read', () => {
  const texts = range(8).flatMap((i) => ['é', '€', '😀', '\udc00'].map((each) => 'x'.repeat(i) + each.repeat(300)))
  expect(savedRegisters(texts)).toEqual(sketchOf(texts))
})

test('the same values give the same estimate in every pool and release', () => {
  const numbers = range(20_000)
  const estimates = [
    estimateOf('number', numbers),
    estimateOf('bigint', numbers.map(BigInt)),
    estimateOf('string', numbers.map(String)),
    estimateOf(
      'bytes',
      numbers.map((i) => Uint8Array.of(i >> 8, i)),
    ),
  ]
  expect(estimates).toEqual([20_003, 20_120, 20_079, 20_074])
})

test('values that are equal as keys count once', () => {
  const [otherNaN] = new Float64Array(BigInt64Array.of(-1n).buffer)
  expect(estimateOf('number', [0, -0, NaN, otherNaN])).toBe(2)
  expect(estimateOf('bytes', [Uint8Array.of(1), Buffer.from([0, 1]).subarray(1)])).toBe(1)
})
