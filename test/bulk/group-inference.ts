// Compiled by stream-types.slow.test.js against the built package, and never run.
import { tableFromArrays } from 'apache-arrow'
import {
  Counter,
  counter,
  DefaultDict,
  distinct,
  float,
  int,
  list,
  type RowCounts,
  set,
  stats,
  struct,
  text,
} from 'shared-defaultdict'
import { is } from '../support/is.js'

const file = new Blob([])
const sales = new DefaultDict(
  struct({
    price: stats(),
    buyers: distinct(),
    note: text(),
    more: struct({ units: int(), pairs: set({ keys: ['string', 'number'] }) }),
  }),
  { keys: ['string', 'number'] },
)
const key = ['shop', 'year'] as const
is<Promise<RowCounts>>()(sales.addRows(file, { key: ['shop', 1], value: { price: 'price', buyers: 3 } }))
is<RowCounts>()(
  sales.addColumns(tableFromArrays({ a: [1] }), { key, value: { more: { units: 'a', pairs: ['b', 'c'] } } }),
)
tableFromArrays(new DefaultDict(stats()).toColumns())

const counts = new Counter()
counts.addRows('a,b', {
  key: 0,
  part: { index: 0, count: 2 },
  signal: AbortSignal.abort(),
  onProgress: (bytes) => is<number>()(bytes),
})
counts.addRows(file.stream(), { key: 'a', value: 'b', decimal: ',', delimiter: ';', header: true, fatal: false })
counts.addColumns({ a: ['x'], b: Int32Array.of(1) }, { key: 'a', value: 'b' })
counts.addStream(file, { words: true, lowercase: true, part: { index: 0, count: 2 } })
new DefaultDict(list(float())).addRows(new Uint8Array(1), { key: 0, value: 1 })
new DefaultDict(counter({ keys: ['string', 'string'] })).addRows(file, { key: 0, value: [1, 2] })

// @ts-expect-error A tuple key needs a column for each part.
sales.addRows(file, { key: 'shop', value: { price: 'price' } })
// @ts-expect-error The key has two parts.
sales.addRows(file, { key: ['a', 'b', 'c'], value: { price: 'price' } })
// @ts-expect-error A struct needs a column for each field that is to be filled.
sales.addRows(file, { key, value: 'price' })
// @ts-expect-error It has no such field.
sales.addRows(file, { key, value: { cost: 'price' } })
// @ts-expect-error A text has no add().
sales.addRows(file, { key, value: { note: 'note' } })
// @ts-expect-error These members are tuples.
sales.addRows(file, { key, value: { more: { pairs: 'b' } } })
// @ts-expect-error This key is no tuple.
counts.addRows(file, { key: ['a', 'b'] })
// @ts-expect-error The decimal mark is a point or a comma.
counts.addRows(file, { key: 0, decimal: ';' })
// @ts-expect-error Columns have no delimiter.
counts.addColumns({}, { key: 0, delimiter: ';' })
