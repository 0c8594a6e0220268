// Compiled by types.slow.test.js against the built package, and never run.
import {
  Counter,
  counter,
  DefaultDict,
  distinct,
  float,
  histogram,
  int,
  int64,
  json,
  type KeySpec,
  type Kind,
  list,
  mutex,
  once,
  type Stats,
  set,
  stats,
  struct,
  text,
} from 'shared-defaultdict'
import { is } from '../support/is.js'

const words = new Counter()
is<{ key: string[]; value: Float64Array }>()(words.toColumns())
is<{ word: string[]; value: Float64Array }>()(words.toColumns({ key: 'word' }))
is<[string, number][]>()(words.top(3))
is<{ key: BigInt64Array; value: BigInt64Array }>()(new DefaultDict(int64(), { keys: 'bigint' }).toColumns())
is<{ key: Uint8Array[]; value: string[] }>()(new DefaultDict(text(), { keys: 'bytes' }).toColumns())
is<'key' | keyof Stats>()('' as keyof ReturnType<typeof histogramColumns>)
function histogramColumns() {
  return new DefaultDict(histogram()).toColumns()
}

const sales = new DefaultDict(struct({ price: stats(), buyers: distinct() }), { keys: ['string', 'number'] })
const named = sales.toColumns({ key: ['shop', 'year'] })
is<{
  shop: string[]
  year: Float64Array
  'price.count': Float64Array
  'price.sum': Float64Array
  'price.min': Float64Array
  'price.max': Float64Array
  'price.mean': Float64Array
  buyers: Float64Array
}>()(named)
is<Float64Array>()(sales.toColumns().key1)
is<[[string, number], { price: Stats; buyers: number }][]>()(sales.top(10, { by: 'price.sum' }))
sales.top(1, { by: 'buyers' })
sales.top(1, { by: 'key1' })

// This is what Arrow's `tableFromArrays` asks for.
export const arrays: Record<string | number | symbol, Float64Array | BigInt64Array | readonly unknown[]> = named

const mixed = new DefaultDict(
  struct({
    add: struct({ write: float() }),
    level: json(0),
    summary: json<Stats>(),
    tags: set(),
    log: list(int()),
    codes: counter(),
    owner: once(int()),
    lock: mutex(),
  }),
)
is<{
  key: string[]
  'add.write': Float64Array
  level: number[]
  summary: (Stats | null)[]
  tags: Set<string>[]
  log: number[][]
  codes: Map<string, number>[]
  owner: (number | undefined)[]
}>()(mixed.toColumns())
is<{ key: string[]; value: Float64Array }>()(mixed.get('a').codes.toColumns())

export const anyDict: DefaultDict = words
anyDict.top(1, { by: 'any name' })

export function highest<K extends Kind, Keys extends KeySpec>(dict: DefaultDict<K, Keys>) {
  return [dict.top(1), dict.toColumns()]
}

// @ts-expect-error
sales.top(1, { by: 'price' })
// @ts-expect-error
sales.top(1, { by: 'key0' })
// @ts-expect-error
mixed.top(1, { by: 'level' })
// @ts-expect-error
sales.toColumns({ key: 'shop' })
// @ts-expect-error
sales.toColumns({ key: ['shop'] })
// @ts-expect-error
words.toColumns({ key: ['a', 'b'] })
