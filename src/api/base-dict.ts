// The members that every dict has. The classes that users construct are in `dicts.ts`.

import { addValues } from '../bulk/add-all'
import type { KeyOf, KeySpec } from '../engine/key-types'
import {
  clear,
  deadlineOf,
  deleteKey,
  deleteKeyIf,
  expire,
  getKey,
  getKeyWithTtl,
  hasKey,
  locateKey,
  removedFrom,
  sizeOf,
  sweep,
} from '../engine/operations'
import { pathTo, uncachedPathTo } from '../engine/path'
import type { PolicyOptions } from '../engine/root'
import { walk } from '../engine/walks'
import { entriesOf, keysOf } from '../kinds/dict'
import { ABSENT, type Dict, type Field } from '../kinds/field'
import { type Kind, plainCopy, type RefOf, type RoleOf, type ValueOf } from '../kinds/kind'
import { checkedTtlIn, checkTtl, type LifeOptions, ttlIn } from '../kinds/policy'
import { notAValue } from '../kinds/ref'
import { ScalarField } from '../kinds/scalar'
import { take, takeAll } from '../kinds/take'
import { toColumns } from '../kinds/to-columns'
import { top } from '../kinds/top'
import { type MergeOptions, merge, scalarsFor } from '../saved/merge'
import type { SavedBytes } from '../saved/restore'
import { type ByteStream, policyOf, type SerializeOptions, serialize, serializeStream } from '../saved/save'
import type { OwnBytes } from '../support/bytes'
import { checkCount, checkFunction } from '../support/checks'
import { misuse, type SharedError } from '../support/errors'
import { bound } from '../support/iterators'
import { checkOptions, refuseOptions } from '../support/options'
import { INSPECT, type Inspect, objectOf } from '../support/printing'
import type { Columns, KeyNames, ToColumnsOptions, TopOptions } from './column-types'
import { DESCRIPTION, DICT, rootOf, SharedObject } from './shared-object'

const INSPECTED_KEYS = 100

/** The values that `addAll` takes for a kind with this ref. */
type Addend<Ref> = Ref extends { push(item: infer Item): unknown }
  ? Item
  : Ref extends { add(value: infer Value): unknown }
    ? Exclude<Value, undefined>
    : never

/** The values that `set` takes for a kind. */
type Settable<K extends Kind> =
  RefOf<K> extends { write(value: infer Value): void } | { loadOrStore(value: infer Value): unknown } ? Value : never

function cannotSet(values: Field): SharedError {
  const way = values.add ? 'call add() or push() on it' : 'write to its fields or keys'
  const limit = `set() stores a scalar or a once value, and this dict holds ${values.spec.type}() values`
  return misuse(`${limit}. Take ref(key), and ${way}; or merge() a whole value`)
}

function* valuesOf<Value>(entries: Iterable<[unknown, Value]>): Generator<Value, undefined> {
  for (const [, value] of entries) yield value
}

/** A kind as plain data. Besides its `type`, it has what was passed to its function. */
export interface KindDescription {
  /** The name of the function that made it, such as `'int'`. */
  readonly type: string
  /** A scalar's initial value. That of an `int64` or a `json` is given as text. */
  readonly initial?: number | string
  /** The kind in a `dict`, a `counter` or a `once`. */
  readonly value?: KindDescription
  /** The type of key of a `dict`, a `counter`, a `set` or a `distinct`. */
  readonly keys?: KeySpec
  /** The bounds of a `histogram`, if it was given any. */
  readonly bounds?: readonly number[]
  /** The most tokens in a `tokenBucket`. */
  readonly capacity?: number
  /** The tokens that it gains in each `per` milliseconds. */
  readonly refill?: number
  /** The milliseconds in which it gains `refill` tokens. */
  readonly per?: number
}

/** What `describe` returns. An option that was not given is `undefined`. */
export interface DictDescription extends PolicyOptions {
  /** The kind of its values. */
  kind: KindDescription
  /** The type of its keys. */
  keys: KeySpec
  /** Whether it is a `Counter`. */
  isCounter: boolean
  /** Whether it is a value of another dict. */
  isNested: boolean
}

/** @internal The dict behind an object, if that is a dict of this copy of the library or of another. */
export function dictBehind(object: unknown): Dict | undefined {
  return typeof (object as BaseDict<Kind, KeySpec> | undefined)?.peek === 'function'
    ? (object as SharedObject)[DICT]
    : undefined
}

// A method with a second signature takes no options, and looks at its `extra` argument only to refuse them.

/** What a `DefaultDict` and a `Counter` have in common. */
export abstract class BaseDict<K extends Kind, Keys extends KeySpec> extends SharedObject {
  /**
   * The key's ref. Creates the default if the key is absent; racing callers all reach the same value. In a top-level dict of
   * `once` or of token buckets it creates nothing, since such a key exists only with its value, or while its bucket is not full.
   * @example
   * const stock = new DefaultDict(int(10))
   * stock.get('pears').add(-3) // 7
   */
  get(key: KeyOf<Keys>): RefOf<K>
  get(key: KeyOf<Keys>, extra?: unknown): RefOf<K> {
    if (extra !== undefined) refuseOptions('get()', extra)
    const dict = this[DICT]
    const path = pathTo(dict, key)
    if (dict.node.root.setsDeadline === false) getKey(path)
    else dict.node.root.checkAlive()
    return dict.values.ref(path)
  }

  /**
   * The ref that `get` gives, but it creates nothing. Its first successful write creates the key with that value, in one step.
   * @example
   * const owners = new DefaultDict(text())
   * owners.ref('job 17').compareAndSwap('', 'worker 2') // true
   */
  ref(key: KeyOf<Keys>): RefOf<K>
  ref(key: KeyOf<Keys>, extra?: unknown): RefOf<K> {
    if (extra !== undefined) refuseOptions('ref()', extra)
    const dict = this[DICT]
    const path = pathTo(dict, key)
    if (!locateKey(path)) dict.node.root.checkAlive()
    return dict.values.ref(path)
  }

  /**
   * Stores a scalar or a `once` value in one step, and returns the dict. The key's ttl starts anew, and is by default the
   * dict's. It wins over a running `compute`.
   * @example
   * const pages = new DefaultDict(text(), { ttl: 60_000 })
   * pages.set('/home', '<h1>Hello</h1>', { ttl: 5000 })
   */
  set(key: KeyOf<Keys>, value: Settable<K>, options?: LifeOptions): this {
    const dict = this[DICT]
    const { values } = dict
    if (!values.set) throw cannotSet(values)
    const { node } = values
    const ttl = checkedTtlIn('set()', node, options) ?? (node.isWholeValue ? node.root.policy.ttl : undefined)
    const path = pathTo(dict, key)
    if (path.entry === 0) locateKey(path)
    values.set(path, value, ttl)
    return this
  }

  /**
   * As `get`, and whether the key was there. Of racing callers that create it, exactly one sees `false`. A `ttl` is for a key
   * that this creates.
   */
  load(key: KeyOf<Keys>, options?: LifeOptions): [RefOf<K>, boolean] {
    const dict = this[DICT]
    const ttl = ttlIn('load()', dict.node.value, options)
    if (ttl !== undefined && dict.values.needsValue) {
      throw misuse('load() creates no key in a dict of once. Give the ttl to compute(), loadOrStore() or set()')
    }
    const path = pathTo(dict, key)
    const wasThere = ttl === undefined ? getKey(path) : getKeyWithTtl(path, ttl)
    return [dict.values.ref(path), wasThere]
  }

  /** A plain copy of the key's value, or `undefined`. Never creates. */
  peek(key: KeyOf<Keys>): ValueOf<K> | undefined
  peek(key: KeyOf<Keys>, extra?: unknown): ValueOf<K> | undefined {
    if (extra !== undefined) refuseOptions('peek()', extra)
    const dict = this[DICT]
    const value = dict.values.read(pathTo(dict, key), 'use')
    return value === ABSENT ? undefined : value
  }

  /** Whether the key is present. Never creates. */
  has(key: KeyOf<Keys>): boolean
  has(key: KeyOf<Keys>, extra?: unknown): boolean {
    if (extra !== undefined) refuseOptions('has()', extra)
    return hasKey(pathTo(this[DICT], key))
  }

  /** Removes the key with all that its value holds, and tells whether it was there. */
  delete(key: KeyOf<Keys>): boolean
  delete(key: KeyOf<Keys>, extra?: unknown): boolean {
    if (extra !== undefined) refuseOptions('delete()', extra)
    return deleteKey(this[DICT], key)
  }

  /** Removes the key, and returns its final value and `true`; or the default and `false`. */
  loadAndDelete(key: KeyOf<Keys>): [ValueOf<K>, boolean]
  loadAndDelete(key: KeyOf<Keys>, extra?: unknown): [ValueOf<K>, boolean] {
    if (extra !== undefined) refuseOptions('loadAndDelete()', extra)
    return take(this[DICT], uncachedPathTo(this[DICT], key)) as [ValueOf<K>, boolean]
  }

  /** Removes the key if its value equals `expected`. For number, text, bytes and json values. */
  compareAndDelete(key: KeyOf<Keys>, expected: 'scalar' extends RoleOf<K> ? ValueOf<K> : never): boolean
  compareAndDelete(
    key: KeyOf<Keys>,
    expected: 'scalar' extends RoleOf<K> ? ValueOf<K> : never,
    extra?: unknown,
  ): boolean {
    if (extra !== undefined) refuseOptions('compareAndDelete()', extra)
    const { values } = this[DICT]
    if (!(values instanceof ScalarField)) {
      throw misuse('compareAndDelete() needs number, text, bytes or json values. Use a lock and delete()')
    }
    return deleteKeyIf(uncachedPathTo(this[DICT], key), values.expecting(values.codec.encode(expected)))
  }

  /** Removes every key. Other threads may go on writing. */
  clear(): void
  clear(extra?: unknown): void {
    if (extra !== undefined) refuseOptions('clear()', extra)
    clear(this[DICT])
  }

  /**
   * `loadAndDelete` of every key, each at most once. An update that races with it is in the result or stays behind.
   * @example
   * setInterval(() => report(hits.drain()), 1000)
   */
  drain(): [KeyOf<Keys>, ValueOf<K>][]
  drain(extra?: unknown): [KeyOf<Keys>, ValueOf<K>][] {
    if (extra !== undefined) refuseOptions('drain()', extra)
    return takeAll(this[DICT]) as [KeyOf<Keys>, ValueOf<K>][]
  }

  /** Adds each value to the key at the same index, as its ref's `add` or `push` would. Atomic for each key, not as a whole. */
  addAll(keys: Iterable<KeyOf<Keys>>, values: Iterable<Addend<RefOf<K>>>): void
  addAll(keys: Iterable<KeyOf<Keys>>, values: Iterable<Addend<RefOf<K>>>, extra?: unknown): void {
    refuseOptions('addAll()', extra)
    addValues(this[DICT], keys, values)
  }

  /** Combines saved bytes, a dict of the same kind, or pairs into this dict. If it fails, `error.applied` counts the keys done. */
  merge(source: SavedBytes | Iterable<readonly [KeyOf<Keys>, ValueOf<K>]>, options?: MergeOptions): void {
    merge(this[DICT], source, dictBehind(source), scalarsFor(this[DICT], options))
  }

  /**
   * The kind, the options and every key, as bytes for `restore` or `merge`. It is a walk, and not a snapshot.
   * @example
   * const copy = Counter.restore(hits.serialize())
   */
  serialize(options?: SerializeOptions): OwnBytes {
    return serialize(this[DICT], options)
  }

  /** The same bytes in bounded memory. It takes no key out, since a stream may stop half-way. */
  serializeStream(): ByteStream
  serializeStream(extra?: object): ByteStream {
    return serializeStream(this[DICT], extra)
  }

  /** When the key expires, on the scale of `Date.now()`: `Infinity` if never, and `undefined` if it is absent. */
  expiresAt(key: KeyOf<Keys>): number | undefined
  expiresAt(key: KeyOf<Keys>, extra?: unknown): number | undefined {
    if (extra !== undefined) refuseOptions('expiresAt()', extra)
    return deadlineOf(pathTo(this[DICT], key))
  }

  /** Gives a present key a ttl of `ms` from now, and tells whether it was there. Needs the `ttl` option. */
  expire(key: KeyOf<Keys>, ms: number): boolean
  expire(key: KeyOf<Keys>, ms: number, extra?: unknown): boolean {
    if (extra !== undefined) refuseOptions('expire()', extra)
    const dict = this[DICT]
    return expire(pathTo(dict, key), checkTtl(dict.node.value, 'ms', ms))
  }

  /** Removes the expired keys now, and returns how many. Writers do that as they go, so memory stays bounded without it. */
  sweep(): number {
    return this[DICT].parent ? 0 : sweep(this[DICT])
  }

  /** How many keys of the top-level dict have been removed as expired, and how many evicted, by all threads. */
  get removed(): { expired: number; evicted: number } {
    return removedFrom(this[DICT])
  }

  /** How it was made, for code that is handed a dict and must check that it suits. A nested dict has no options. */
  describe(): DictDescription {
    const dict = this[DICT]
    const { node, values, isCounter, parent } = dict
    node.root.checkAlive()
    return {
      kind: plainCopy(values.spec),
      keys: node.keyType.spec,
      isCounter,
      isNested: Boolean(parent),
      ...policyOf(dict),
    }
  }

  /** The number of keys, with any that have expired and are not removed yet. Exact when no call is in flight. */
  get size(): number {
    return sizeOf(this[DICT])
  }

  /** Walks each key with its ref. A key that is present throughout is seen exactly once, in no set order. */
  all(): IterableIterator<[KeyOf<Keys>, RefOf<K>]> {
    const { node, values } = this[DICT]
    // A ref keeps its path, so the caller gets its own copy of a key that it could change.
    const pairs = walk(this[DICT], (path) =>
      hasKey(path) ? [node.keyType.keep(path.key), values.ref(path)] : undefined,
    )
    return bound(pairs) as IterableIterator<[KeyOf<Keys>, RefOf<K>]>
  }

  /** Calls `fn` with each key and its ref, until it returns `false`. */
  range(fn: (key: KeyOf<Keys>, ref: RefOf<K>) => unknown): void {
    checkFunction('fn', fn)
    for (const [key, ref] of this.all()) if (fn(key, ref) === false) return
  }

  /** Walks each key with a plain copy of its value. */
  entries(): IterableIterator<[KeyOf<Keys>, ValueOf<K>]> {
    return bound(entriesOf(this[DICT])) as IterableIterator<[KeyOf<Keys>, ValueOf<K>]>
  }

  /** Walks the keys. */
  keys(): IterableIterator<KeyOf<Keys>> {
    return bound(keysOf(this[DICT])) as IterableIterator<KeyOf<Keys>>
  }

  /** Walks plain copies of the values. */
  values(): IterableIterator<ValueOf<K>> {
    return bound(valuesOf(this.entries()))
  }

  /** As on `Map`, with plain copies of the values. */
  forEach(fn: (value: ValueOf<K>, key: KeyOf<Keys>, dict: this) => void, thisArg?: unknown): void {
    checkFunction('fn', fn)
    for (const [key, value] of this.entries()) fn.call(thisArg, value, key, this)
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): IterableIterator<[KeyOf<Keys>, ValueOf<K>]> {
    return this.entries()
  }

  /** A plain copy, as a `Map`. */
  read(): Map<KeyOf<Keys>, ValueOf<K>> {
    return new Map(this.entries())
  }

  // In the next two, `Own` is always `K`. With `K` itself there, a dict would not be assignable to a `DefaultDict` of any kind.

  /**
   * A plain copy, as columns of equal length, which Arrow's `tableFromArrays` takes. Numbers come in a `Float64Array`, and
   * bigints in a `BigInt64Array`. It is a walk, so the rows are in no set order.
   * @example
   * const latency = new DefaultDict(stats())
   * const { route, count, mean } = latency.toColumns({ key: 'route' })
   */
  toColumns<const Names extends KeyNames<Keys> | undefined = undefined, Own extends K = K>(
    options?: ToColumnsOptions<Names>,
  ): Columns<Own, Keys, Names> {
    return toColumns(this[DICT], checkOptions('toColumns()', options, ['key']).key) as Columns<Own, Keys, Names>
  }

  /**
   * The `n` keys that are highest by their value, or by the column of `toColumns` that `by` names, with plain copies of their
   * values. The highest comes first and NaN last, and ties are ascending by key.
   * @example
   * const sales = new DefaultDict(struct({ price: stats(), buyers: distinct() }))
   * sales.top(10, { by: 'price.sum' })
   */
  top<Own extends K = K>(n: number, options?: TopOptions<Own, Keys>): [KeyOf<Keys>, ValueOf<K>][] {
    const limit = n === Infinity ? n : checkCount('n', n)
    return top(this[DICT], limit, checkOptions('top()', options, ['by']).by) as [KeyOf<Keys>, ValueOf<K>][]
  }

  /** A null-prototype object of every key, nested dicts too. Bigints are in decimal, bytes in hex, and a tuple key is its JSON. */
  toJSON(): Record<string, unknown> {
    return objectOf(this.entries())
  }

  /** @internal */
  [Symbol.toPrimitive](hint: string): string {
    if (hint !== 'string') throw notAValue()
    return `[object ${this.constructor.name}]`
  }

  /** @internal */
  [INSPECT](depth: number | null, options: object, inspect: Inspect): string {
    if (this[DESCRIPTION] && !rootOf(this).isAlive) return `[${this.constructor.name} (disposed)]`
    const { size } = this
    const title = `${this.constructor.name}(${size})`
    if (depth !== null && depth < 0) return `[${title}]`
    const shown = new Map<unknown, unknown>()
    for (const [key, value] of this) if (shown.set(key, value).size === INSPECTED_KEYS) break
    const body = inspect(shown, { ...options, depth }).replace(/^[^{]*/, '')
    const more = shown.size === INSPECTED_KEYS ? size - shown.size : 0
    return `${title} ${more > 0 ? body.replace(/\s*}$/, `,\n  ... ${more} more keys\n}`) : body}`
  }
}
