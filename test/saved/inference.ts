// Compiled by types.slow.test.js against the built package, and never run.
import {
  Counter,
  counter,
  DefaultDict,
  histogram,
  int,
  type MergeOptions,
  type SavedBytes,
  type SerializeOptions,
  set,
  struct,
} from 'shared-defaultdict'
import { is } from '../support/is.js'

const kind = struct({ hits: int(), users: set({ keys: 'bigint' }), times: histogram() })
const routes = new DefaultDict(kind, { keys: 'number' })
const words = new Counter()
const ids = new Counter({ keys: 'number' })
const saved = routes.serialize({ drain: true } satisfies SerializeOptions)

is<Uint8Array<ArrayBuffer>>()(saved)
is<ReadableStream<Uint8Array<ArrayBuffer>>>()(routes.serializeStream())
new Response(routes.serializeStream())
new Blob([saved])

is<typeof routes>()(DefaultDict.restore(saved satisfies SavedBytes, kind, { keys: 'number', ttl: 5 }))
is<Promise<typeof routes>>()(DefaultDict.restoreStream(routes.serializeStream(), kind, { keys: 'number' }))
is<Set<bigint> | undefined>()(DefaultDict.restore(saved.buffer, kind).peek('a')?.users)
is<Counter>()(Counter.restore(saved))
is<Counter<'bytes'>>()(Counter.restore(saved, { keys: 'bytes' }))
is<Promise<Counter<'number'>>>()(Counter.restoreStream(new Blob([saved]).stream(), { keys: 'number' }))
// @ts-expect-error The type of key comes from the options alone.
export const unasked: Counter<'number'> = Counter.restore(saved)
// @ts-expect-error A string is not bytes.
Counter.restore('{}')
// @ts-expect-error The kind is needed.
DefaultDict.restore(saved)

is<Counter>()(Counter.from({ red: 4 }))
is<Counter>()(Counter.from(['a', 'b']))
is<Counter>()(Counter.from(new Map([['a', 1]])))
is<Counter<'number'>>()(Counter.from(ids))
is<Counter<'number'>>()(Counter.from(new Float64Array(2), { keys: 'number' }))
// @ts-expect-error Number keys need the option.
Counter.from([1, 2])
// @ts-expect-error Nor does the type that is wanted stand in for it.
export const unsaid: Counter<'number'> = Counter.from([1, 2])
// @ts-expect-error Counts are numbers.
Counter.from({ red: 'four' })
// @ts-expect-error An object's keys are strings.
Counter.from({ red: 4 }, { keys: 'number' })

routes.merge(saved, { scalars: 'add' } satisfies MergeOptions)
routes.merge(routes, { scalars: 'replace' })
routes.merge(routes.drain(), { scalars: 'add' })
new DefaultDict(counter()).get('a').merge({ x: 1 })
for (const source of [saved, words, new Map([['a', 1]]), { a: 1 }]) {
  words.merge(source)
  words.subtract(source)
}
// @ts-expect-error There is no such way.
routes.merge(saved, { scalars: 'max' })
// @ts-expect-error The dict has another kind.
routes.merge(ids, { scalars: 'add' })
// @ts-expect-error The counter has other keys.
words.subtract(ids)
// @ts-expect-error An object's keys are strings.
ids.merge({ a: 1 })
