// This program is type-checked against the built declarations, and never run.
import { createReadStream } from 'node:fs'
import type { Worker } from 'node:worker_threads'
import {
  type AttachOptions,
  attach,
  bytes,
  Counter,
  counter,
  DefaultDict,
  dict,
  type ErrorCode,
  float,
  type Guard,
  type Handle,
  Interner,
  int,
  int64,
  json,
  KeyedLock,
  type KeyName,
  type KeyTypes,
  type Kind,
  type ListRef,
  type LockOptions,
  type LockRef,
  type LockSyncOptions,
  list,
  mutex,
  type NestedOptions,
  type NumberRef,
  type OnceRef,
  type Options,
  once,
  Pool,
  type PoolOptions,
  type PoolStats,
  type Ref,
  type RefOf,
  rwlock,
  type ScalarRef,
  type SharedError,
  type StreamOptions,
  type StreamSource,
  type StructRef,
  type StructValue,
  struct,
  type TokenOptions,
  type TryLockOptions,
  text,
  type ValueOf,
} from 'shared-defaultdict'

/** `fits<T>()(value)` compiles only if the value can be assigned to `T`, and its type is neither `any` nor `never`. */
declare function fits<Expected>(): <Actual extends Expected>(
  value: Actual,
  ...proof: 0 extends 1 & Actual ? [never] : [Actual] extends [never] ? [never] : []
) => void
// @ts-expect-error: The check refuses another type.
fits<string>()(1)
// @ts-expect-error: The check refuses `any`.
fits<string>()(JSON.parse(''))

const poolOptions: PoolOptions = { initialBytes: 2 ** 20, maxBytes: 2 ** 24 }
const pool = new Pool(poolOptions)
const stats: PoolStats = pool.stats()
fits<number[]>()([stats.usedBytes, stats.reservedBytes, stats.maxBytes, stats.threads])
declare const worker: Worker
pool.watch(worker)

const options: Options<'number'> = { keys: 'number', capacity: 10, pool }
const anyOptions: Options = { maxBytes: 2 ** 20 }
const nestedOptions: NestedOptions<'bigint'> = { keys: 'bigint', capacity: 10 }
const attachOptions: AttachOptions<'number'> = { keys: 'number' }
export const keyNames: KeyName[] = ['string', 'number', 'bigint', 'bytes']
export const keys: [KeyTypes['string'], KeyTypes['number'], KeyTypes['bigint'], KeyTypes['bytes']] = [
  'a',
  1,
  1n,
  new Uint8Array(1),
]
fits<number>()(new Counter(anyOptions).size)
// One object of options can serve every class.
const stringOptions: Options<'string'> = { capacity: 10, pool }
fits<Pool[]>()([new Counter(stringOptions).pool, new KeyedLock(stringOptions).pool, new Interner(stringOptions).pool])

const fields = {
  hits: int(1),
  big: int64(1n),
  mean: float(0.5),
  name: text('none'),
  data: bytes(),
  maybe: json<{ a: number }>(),
  settings: json({ on: true }),
  tags: list(text()),
  cached: once(int()),
  byId: dict(float(), nestedOptions),
  words: counter(),
  codes: counter({ keys: 'number' }),
  lock: mutex(),
  rw: rwlock(),
}
const record = struct(fields)
const records = new DefaultDict(record, options)
const ref: StructRef<typeof fields> = records.get(1)
const value: StructValue<typeof fields> = {
  hits: 1,
  big: 1n,
  mean: 1,
  name: 'a',
  data: new Uint8Array(1),
  maybe: null,
  settings: { on: false },
  tags: ['a'],
  cached: undefined,
  byId: new Map([[1n, 1]]),
  words: new Map([['a', 1]]),
  codes: new Map([[1, 1]]),
}
fits<Kind>()(record)
fits<RefOf<typeof record>>()(ref)
fits<ValueOf<typeof record>>()(value)
fits<typeof value>()(ref.read())
fits<Ref<number>>()(ref.hits)
fits<NumberRef>()(ref.mean)
fits<NumberRef<bigint>>()(ref.big)
fits<ScalarRef<string>>()(ref.name)
fits<ScalarRef<Uint8Array>>()(ref.data)
fits<ScalarRef<{ a: number } | null>>()(ref.maybe)
fits<ListRef<string>>()(ref.tags)
fits<OnceRef<number>>()(ref.cached)
fits<LockRef>()(ref.rw)
fits<LockRef<'exclusive'>>()(ref.lock)
fits<DefaultDict<ReturnType<typeof float>, 'bigint'>>()(ref.byId)
fits<Counter>()(ref.words)
fits<Counter<'number'>>()(ref.codes)

const { hits, big, name, settings, tags, cached } = ref
name.write('a')
fits<string>()(name.swap('b'))
fits<boolean>()(name.compareAndSwap('b', 'c'))
fits<{ on: boolean }>()(settings.update(({ on }) => ({ on: !on })))
fits<number[]>()([hits.add(), hits.add(2), hits.min(1), hits.max(1), tags.push('a'), tags.length])
fits<bigint>()(big.add(1n))
fits<string | undefined>()(tags.at(-1))
fits<string[]>()(tags.drain())
fits<Promise<number>>()(cached.compute(async () => 1, { timeout: 1, signal: AbortSignal.abort() }))
fits<number>()(cached.computeSync(() => 1, { timeout: 1 }))
fits<[number, boolean]>()(cached.loadOrStore(1))
// @ts-expect-error: The struct has no such field.
ref.misses.add()
// @ts-expect-error: A field is changed through its ref.
ref.hits = hits
// @ts-expect-error: An int64 takes a bigint.
big.add(1)
// @ts-expect-error: The list holds strings.
tags.push(1)
// @ts-expect-error: The dict has number keys.
records.get('a')

const names = new DefaultDict(text())
fits<[ScalarRef<string>, boolean]>()(names.load('a'))
fits<string | undefined>()(names.peek('a'))
fits<boolean[]>()([names.has('a'), names.delete('a'), names.compareAndDelete('a', 'b')])
fits<[string, boolean]>()(names.loadAndDelete('a'))
fits<[string, string][]>()(names.drain())
fits<IterableIterator<[number, typeof value]>>()(records.entries())
fits<IterableIterator<number>>()(records.keys())
fits<IterableIterator<string>>()(names.values())
fits<IterableIterator<[string, ScalarRef<string>]>>()(names.all())
fits<Map<string, string>>()(new Map(names))
fits<Map<string, string>>()(names.read())
fits<Record<string, unknown>>()(names.toJSON())
names.forEach((text, key, owner) => {
  fits<[string, string, typeof names]>()([text, key, owner])
}, null)
names.range((key, each) => each.read() !== key)
names.clear()

export function valueAt<K extends Kind, Keys extends KeyName>(
  from: DefaultDict<K, Keys>,
  key: KeyTypes[Keys],
): [RefOf<K>, ValueOf<K> | undefined] {
  return [from.get(key), from.peek(key)]
}

const words = new Counter()
const tokenOptions: TokenOptions = { separators: ',', fatal: true }
const streamOptions: StreamOptions = { ...tokenOptions, encoding: 'latin1' }
declare const chunks: AsyncIterable<Uint8Array>
const sources: StreamSource[] = [
  ['a'],
  [new Uint8Array(1)],
  chunks,
  createReadStream('a'),
  new ReadableStream<Uint8Array>(),
]
fits<DefaultDict<ReturnType<typeof int>>>()(words)
fits<number[]>()([words.add('a'), words.add('a', 2), words.count('a'), words.total(), words.size])
fits<number[]>()([words.addTokens('a'), words.addTokens(new Uint8Array(1), tokenOptions)])
fits<Promise<number>>()(words.addStream(sources[0], streamOptions))
fits<[string, number][]>()(words.mostCommon(3))
words.addAll(new Set(['a']), [1])
words.merge(new Map([['a', 1]]))
words.merge(ref.words)
ref.codes.addAll(new Uint32Array(1), new Float64Array(1))

export class Words extends Counter {
  override add(word: string, delta?: number): number {
    return super.add(word.toLowerCase(), delta)
  }
}

export class Groups extends DefaultDict<ReturnType<typeof text>, 'number'> {
  constructor() {
    super(text(), { keys: 'number' })
  }
}

const locks = new KeyedLock(options)
const tryOptions: TryLockOptions = { mode: 'shared' }
const syncOptions: LockSyncOptions = { mode: 'exclusive', timeout: 1 }
const lockOptions: LockOptions = { ...syncOptions, signal: AbortSignal.abort() }
fits<Promise<Guard>[]>()([locks.lock(1, lockOptions), locks.lockAll([1], lockOptions), ref.rw.lock(lockOptions)])
fits<Guard[]>()([locks.lockSync(1, syncOptions), locks.lockAllSync([1], syncOptions), ref.lock.lockSync()])
fits<(Guard | undefined)[]>()([locks.tryLock(1, tryOptions), ref.rw.tryLock(tryOptions)])
fits<Promise<string>>()(locks.withLock(1, async () => 'a', lockOptions))
fits<Promise<string>>()(ref.lock.withLock(() => 'a'))
fits<boolean>()(locks.withLockSync(1, (guard) => guard.abandoned, syncOptions))
fits<boolean>()(ref.rw.withLockSync((guard) => guard.abandoned, syncOptions))
fits<number>()(locks.size)
// @ts-expect-error: A mutex has no shared mode.
ref.lock.lock({ mode: 'shared' })

export function disposes(): void {
  using guard = locks.lockSync(1)
  guard.unlock()
}

const handle: Handle<typeof records> = records.share()
const anyHandle: Handle = words.share()
fits<number>()(attach(handle).get(1).hits.add())
fits<Counter>()(attach(words.share()))
fits<KeyedLock<'number'>>()(attach(locks.share()))
fits<Interner>()(attach(new Interner().share()))
fits<Counter>()(Counter.attach(anyHandle))
fits<Counter<'number'>>()(Counter.attach(anyHandle, attachOptions))
fits<KeyedLock<'number'>>()(KeyedLock.attach(anyHandle, attachOptions))
fits<typeof records>()(DefaultDict.attach(anyHandle, record, attachOptions))
declare const message: unknown
const interner = Interner.attach(message)
fits<string>()(interner.text(interner.intern('a') + interner.size))
// @ts-expect-error: This is the handle of another dict.
export const wrongHandle: Handle<typeof records> = names.share()

declare const error: SharedError
fits<Error>()(error)
fits<ErrorCode>()(error.code)
fits<number | undefined>()(error.applied)
export const codes: ErrorCode[] = [
  'ERR_POOL_FULL',
  'ERR_NO_MEMORY',
  'ERR_OVERFLOW',
  'ERR_TOO_LARGE',
  'ERR_BAD_HANDLE',
  'ERR_NOT_ISOLATED',
  'ERR_WASM_BLOCKED',
  'ERR_WOULD_BLOCK',
  'ERR_DEADLOCK',
  'ERR_TIMEOUT',
  'ERR_INVALID_ARG_TYPE',
  'ERR_OUT_OF_RANGE',
  'ERR_ENCODING_INVALID_ENCODED_DATA',
]
// @ts-expect-error: The library has no such code.
export const wrongCode: ErrorCode = 'ERR_NO_SUCH_CODE'
