// Compiled by types.test.js against the built package, and never run.
import {
  attach,
  bytes,
  Counter,
  counter,
  DefaultDict,
  dict,
  distinct,
  float,
  type Guard,
  type Handle,
  type Histogram,
  histogram,
  Interner,
  int,
  int64,
  json,
  KeyedLock,
  type KeyName,
  type Kind,
  list,
  mutex,
  once,
  quantile,
  rwlock,
  type Stats,
  set,
  stats as statistics,
  struct,
  text,
} from 'shared-defaultdict'
import { is } from '../support/is.js'

const stats = new DefaultDict(struct({ hits: int() }))
declare const received: Handle<typeof stats>
is<number>()(new DefaultDict(struct({ hits: int() })).get('a').hits.add())
is<number>()(attach(stats.share()).get('a').hits.add())
is<number>()(attach(received).get('a').hits.add())
is<number>()(
  DefaultDict.attach({}, struct({ hits: int() }))
    .get('a')
    .hits.add(),
)
is<{ hits: number } | undefined>()(stats.peek('a'))
is<Map<string, { hits: number }>>()(new Map(stats))
// @ts-expect-error: a wrong field
stats.get('a').misses.add()
// @ts-expect-error: a wrong field, after attach
attach(received).get('a').misses.add()
// @ts-expect-error: a wrong key
attach(stats.share()).get(1)
// @ts-expect-error: a wrong value
stats.get('a').hits.add('1')
// @ts-expect-error: a field is changed through its ref
stats.get('a').hits = 1
// @ts-expect-error: a struct cannot be compared
stats.compareAndDelete('a', { hits: 0 })
// @ts-expect-error: another dict's handle
export const wrongHandle: Handle<typeof stats> = new DefaultDict(text()).share()

const all = new DefaultDict(
  struct({
    big: int64(),
    sum: float(),
    name: text(),
    data: bytes(),
    maybe: json<{ a: number }>(),
    settings: json({ on: true }),
    tags: list(text()),
    cached: once(int()),
    byId: dict(list(int64()), { keys: 'bigint' }),
    words: counter(),
    codes: counter({ keys: 'number' }),
    lock: mutex(),
    rw: rwlock(),
  }),
  { keys: 'bytes' },
)
const ref = attach(all.share()).get(new Uint8Array(1))
is<{
  big: bigint
  sum: number
  name: string
  data: Uint8Array
  maybe: { a: number } | null
  settings: { on: boolean }
  tags: string[]
  cached: number | undefined
  byId: Map<bigint, bigint[]>
  words: Map<string, number>
  codes: Map<number, number>
}>()(ref.read())
is<bigint>()(ref.big.add(1n))
is<{ on: boolean }>()(ref.settings.update(({ on }) => ({ on: !on })))
is<string | undefined>()(ref.tags.at(0))
is<Promise<number>>()(ref.cached.compute(async () => 1))
is<[number, boolean]>()(ref.cached.loadOrStore(1))
is<bigint[]>()(ref.byId.get(1n).drain())
is<[number, number][]>()(ref.codes.mostCommon())
is<Promise<string>>()(ref.rw.withLock(async () => 'a', { mode: 'shared' }))
is<Guard | undefined>()(ref.lock.tryLock())
// @ts-expect-error: a number for a bigint
ref.big.add(1)
// @ts-expect-error: text is not a number
ref.name.add()
// @ts-expect-error: a wrong shape
ref.settings.write({ on: 1 })
// @ts-expect-error: a wrong item
ref.tags.push(1)
// @ts-expect-error: a wrong inner key
ref.byId.get(1)
// @ts-expect-error: a nested counter has string keys, whatever its parent has
ref.words.add(new Uint8Array(1))
// @ts-expect-error: a promise from a blocking form
ref.cached.computeSync(async () => 1)
// @ts-expect-error: a mutex has one mode
ref.lock.lock({ mode: 'shared' })

// @ts-expect-error: a reserved name
struct({ read: int() })
// @ts-expect-error: a reserved prefix
struct({ $hits: int() })
// @ts-expect-error: a list holds scalars
list(list(int()))
// @ts-expect-error: a once holds a scalar
once(struct({}))
// @ts-expect-error: a lock is a struct's field
new DefaultDict(mutex())
// @ts-expect-error: a lock is a struct's field
dict(rwlock())

// Kinds written in place, where the outer call could sway what is inferred.
is<Map<string, number> | undefined>()(new DefaultDict(counter(), { keys: 'number' }).peek(1))
is<unknown[] | undefined>()(new DefaultDict(list(json())).peek('a'))
is<{ n: number } | undefined>()(new DefaultDict(once(json({ n: 0 }))).get('a').read())
is<number>()(new DefaultDict(json(0)).get('a').swap(1))
is<string>()(new DefaultDict(dict(json('a'))).get('a').get('b').swap('c'))
is<boolean>()(new DefaultDict(text()).compareAndDelete('a', 'old'))

const locks = attach(new KeyedLock({ keys: 'number' }).share())
is<boolean>()(locks.withLockSync(1, (guard) => guard.abandoned))
is<Promise<Guard>>()(KeyedLock.attach({}, { keys: 'bigint' }).lockAll([1n]))
is<number>()(attach(new Counter().share()).add('a'))
is<string>()(attach(new Interner().share()).text(1))
// @ts-expect-error: a wrong key
locks.lock('a')
// @ts-expect-error: a blocked thread cannot hear a signal
locks.lockSync(1, { signal: AbortSignal.abort() })

export function disposes(): boolean {
  using guard = locks.lockSync(1)
  return guard.abandoned
}

// A counter is a `DefaultDict` to the compiler too, though some of its members take more than those of a dict.
export const plainDict: DefaultDict = new Counter()
export const ofInts: DefaultDict<ReturnType<typeof int>> = new Counter()
// biome-ignore lint/suspicious/noExplicitAny: This is how users write a dict of any kind.
export const ofAnything: DefaultDict<any, any> = new Counter({ keys: 'number' })
export const widen = <Keys extends KeyName>(counts: Counter<Keys>): DefaultDict<Kind, Keys> => counts

const route = struct({
  ids: set({ keys: 'number' }),
  names: set(),
  bytes: statistics(),
  ms: histogram({ bounds: [1, 10] }),
  users: dict(distinct({ keys: 'bigint' })),
})
const routes = attach(new DefaultDict(route, { ttl: 1000, maxKeys: 10 }).share())
const home = routes.get('/')
type Route = { ids: Set<number>; names: Set<string>; bytes: Stats; ms: Histogram; users: Map<string, number> }
is<Route>()(home.read())
is<[string, Route][]>()(routes.drain())
is<boolean>()(home.ids.add(1))
is<number[]>()([...home.ids])
is<Set<string>>()(home.names.drain())
is<void>()(home.bytes.add(1))
is<number>()(home.ms.quantile(0.5))
is<[upperBound: number, count: number][]>()(home.ms.read().buckets)
is<number>()(quantile(home.ms.read(), 0.5))
is<void>()(home.users.get('day').add(1n))
is<Set<string> | undefined>()(new DefaultDict(set()).peek('a'))
is<Stats | undefined>()(new DefaultDict(statistics()).peek('a'))
is<Histogram | undefined>()(new DefaultDict(histogram()).peek('a'))
is<number | undefined>()(new DefaultDict(distinct()).peek('a'))
// @ts-expect-error: a wrong member
home.ids.add('1')
// @ts-expect-error: members are strings unless `keys` says otherwise
new DefaultDict(distinct()).get('a').add(1)
// @ts-expect-error: a sample has no default
home.bytes.add()
// @ts-expect-error: statistics have no buckets
quantile(home.bytes.read(), 0.5)
// @ts-expect-error: a set is not a scalar
list(set())

new DefaultDict(statistics(), { keys: 'number' }).addAll(new Uint32Array(1), new Float64Array(1))
new DefaultDict(set({ keys: 'bigint' })).addAll(['a'], new BigInt64Array(1))
new DefaultDict(list(text())).addAll(new Set(['a']), ['item'])
new DefaultDict(counter()).addAll(['outer'], ['inner'])
home.users.addAll(['day'], [1n])
// @ts-expect-error: a wrong value
new DefaultDict(histogram()).addAll(['a'], ['1'])
// @ts-expect-error: a text has no `add`
new DefaultDict(text()).addAll(['a'], ['b'])

export function buffers(): void {
  using buffer = new Counter({ keys: 'number' }).buffer()
  is<void>()(buffer.add(1, 2))
  // @ts-expect-error: a wrong key
  buffer.add('a')
}
