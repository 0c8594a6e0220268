import { DefaultDict, distinct } from 'shared-defaultdict'
import { report } from '../limits/long.js'

/** The type of key, and the value number `i` of a run. No two runs share a value. */
export const SHAPES = {
  'sequential numbers': ['number', (run, i) => run * 1e8 + i],
  'sequential bigints': ['bigint', (run, i) => BigInt(run * 2 ** 32 + i)],
  'similar strings': ['string', (run, i) => `user-${run}-${i}`],
  addresses: ['string', (run, i) => `${run}.${i >> 16}.${(i >> 8) & 255}.${i & 255}`],
}

/** For each size, the root of the mean square of the relative errors, over `runs` runs of each of the shapes. */
export function standardErrors(shapes, runs, sizes) {
  const squares = sizes.map(() => 0)
  for (const [keys, valueAt] of shapes.map((shape) => SHAPES[shape])) {
    const sketches = new DefaultDict(distinct({ keys }), { keys: 'number' })
    for (let run = 0; run < runs; run++) {
      const ref = sketches.get(run)
      for (const [at, size] of sizes.entries()) {
        for (let i = sizes[at - 1] ?? 0; i < size; i++) ref.add(valueAt(run, i))
        squares[at] += (ref.read() / size - 1) ** 2
      }
    }
  }
  const errors = squares.map((sum) => Math.sqrt(sum / runs / shapes.length))
  report(`${shapes}: ${errors.map((error, at) => `${(error * 100).toFixed(2)}% at ${sizes[at]}`).join(', ')}`)
  return errors
}
