// The members that every dict has. The classes that users construct are in `dicts.ts`.
import { CREATES, Op, Status } from '../assembly/abi'
import { addColumns } from './bulk/columns'
import { joined, type OwnBytes } from './bytes'
import { checkFunction, checkOptions } from './checks'
import { misuse, wrongType } from './errors'
import type { AnyKey, KeyName, KeyTypes } from './keys/codecs'
import { Table } from './keys/place'
import { ABSENT, bound, keysOf, walk } from './keys/walk'
import { entriesOf } from './kinds/dict'
import type { Kind, RefOf, RoleOf, ValueOf } from './kinds/kind'
import { INSPECT, type Inspect, notAValue, objectOf } from './kinds/ref'
import type { ScalarField } from './kinds/scalar'
import { take, takeAll } from './kinds/take'
import { lifeAt, lifeTerm } from './rules'
import { framed } from './saved/blocks'
import { type MergeOptions, merge, scalarsFor } from './saved/merge'
import type { SavedBytes } from './saved/restore'
import { type ByteStream, type SerializeOptions, save, streamOf } from './saved/save'
import { ROOT, SharedObject, TABLE } from './shared-object'

const INSPECTED_KEYS = 100

/** The values that `addAll` takes for a kind with this ref. */
type Addend<Ref> = Ref extends { push(item: infer Item): unknown }
  ? Item
  : Ref extends { add(value: infer Value): unknown }
    ? Exclude<Value, undefined>
    : never

function* valuesOf<Value>(entries: Iterable<[unknown, Value]>): Generator<Value, undefined> {
  for (const [, value] of entries) yield value
}

function blocksOf(dict: SharedObject, options: SerializeOptions | undefined): Generator<Uint8Array, undefined> {
  const { drain = false } = checkOptions(options)
  if (typeof drain !== 'boolean') throw wrongType('drain', 'a boolean', drain)
  dict[TABLE].check()
  return framed(save(dict[TABLE], drain))
}

/** What a `DefaultDict` and a `Counter` have in common. */
export abstract class BaseDict<K extends Kind, Keys extends KeyName> extends SharedObject {
  /** The key's ref. Creates the default if the key is absent; racing callers all reach the same value. */
  get(key: KeyTypes[Keys]): RefOf<K> {
    const table = this[TABLE]
    const place = table.at(key)
    place.reach(CREATES)
    return table.level.field.ref(place)
  }

  /** As `get`, and whether the key was there. Exactly one of any racing callers sees `false`. */
  load(key: KeyTypes[Keys]): [RefOf<K>, boolean] {
    const table = this[TABLE]
    const place = table.at(key)
    const wasThere = place.reach(CREATES)
    return [table.level.field.ref(place), wasThere]
  }

  /** A plain copy of the key's value, or `undefined`. Never creates. */
  peek(key: KeyTypes[Keys]): ValueOf<K> | undefined {
    const table = this[TABLE]
    const value = table.level.field.read(table.at(key), 0)
    return value === ABSENT ? undefined : value
  }

  /** Whether the key is present. Never creates. */
  has(key: KeyTypes[Keys]): boolean {
    return this[TABLE].at(key).reach(0)
  }

  /** Removes the key with all that its value holds, and tells whether it was there. */
  delete(key: KeyTypes[Keys]): boolean {
    return this[TABLE].delete(key)
  }

  /** Removes the key, and returns its final value and `true`; or the default and `false`. */
  loadAndDelete(key: KeyTypes[Keys]): [ValueOf<K>, boolean] {
    return take(this[TABLE].unhinted(key)) as [ValueOf<K>, boolean]
  }

  /** Removes the key if its value equals `expected`. For number, text, bytes and json values. */
  compareAndDelete(key: KeyTypes[Keys], expected: 'scalar' extends RoleOf<K> ? ValueOf<K> : never): boolean {
    const field = this[TABLE].level.field as ScalarField
    if (field.site.spec.role !== 'scalar')
      throw misuse('compareAndDelete() needs number, text, bytes or json values. Use a lock and delete()')
    return this[TABLE].unhinted(key).remove(Op.DeleteIf | field.expect(field.codec.encode(expected)))
  }

  /** Removes every key. Other threads may go on writing. */
  clear(): void {
    this[TABLE].run(Op.Clear)
  }

  /** `loadAndDelete` of every key, each at most once. An update that races with it is in the result or stays behind. */
  drain(): [KeyTypes[Keys], ValueOf<K>][] {
    return takeAll(this[TABLE]) as [KeyTypes[Keys], ValueOf<K>][]
  }

  /** Adds each value to the key at the same index, as its ref's `add` or `push` would. Atomic for each key, not as a whole. */
  addAll(keys: Iterable<KeyTypes[Keys]>, values: Iterable<Addend<RefOf<K>>>): void {
    addColumns(this[TABLE], keys, values)
  }

  /** Combines saved bytes, a dict of the same kind, or pairs into this dict. If it fails, `error.applied` counts the keys done. */
  merge(source: SavedBytes | Iterable<readonly [KeyTypes[Keys], ValueOf<K>]>, options?: MergeOptions): void {
    merge(this, source, scalarsFor(this[TABLE].level, options))
  }

  /** The kind, the options and every key, as bytes for `restore` or `merge`. It is a walk, and not a snapshot. */
  serialize(options?: SerializeOptions): OwnBytes {
    return joined(blocksOf(this, options))
  }

  /** The same bytes in bounded memory. With `drain`, keys stay in the dict until their chunk is read. */
  serializeStream(options?: SerializeOptions): ByteStream {
    return streamOf(blocksOf(this, options))
  }

  /** When the key expires, on the scale of `Date.now()`: `Infinity` if never, and `undefined` if it is absent. */
  expiresAt(key: KeyTypes[Keys]): number | undefined {
    const table = this[TABLE]
    const { cache, engine, guard, isCounter, ruleFlags } = table.level
    const line = ruleFlags && isCounter && !table.parent ? cache.findAtTop(key) : -1
    const warm = line >= 0 && engine.deadlineWarm(cache.entryAt(line), cache.stampAt(line), guard, Date.now())
    return warm || table.at(key).ask(Op.Deadline, 0)
  }

  /** Gives a present key a life of `ms` from now, and tells whether it was there. Needs the `ttl` option. */
  expire(key: KeyTypes[Keys], ms: number): boolean {
    const table = this[TABLE]
    return table.at(key).run(Op.Expire | lifeTerm(table.level, lifeAt(table.level, true, 'ms', ms)), 0) === Status.Ok
  }

  /** Removes the expired keys now, and returns how many. Writers do that as they go, so memory stays bounded without it. */
  sweep(): number {
    const table = this[TABLE]
    return table.parent || table.run(Op.Sweep) ? 0 : table.level.mail.result()
  }

  /** How many keys of the top-level dict have been removed as expired, and how many evicted, by all threads. */
  get removed(): { expired: number; evicted: number } {
    const { level } = this[TABLE]
    new Table(level, undefined).run(Op.Removed)
    const results = level.mail.results()
    return { expired: results.next(), evicted: results.next() }
  }

  /** The number of keys, with any that have expired and are not removed yet. Exact when no call is in flight. */
  get size(): number {
    return this[TABLE].size()
  }

  /** Walks each key with its ref. A key that is present throughout is seen exactly once, in no set order. */
  all(): IterableIterator<[KeyTypes[Keys], RefOf<K>]> {
    const { field } = this[TABLE].level
    // A ref keeps its place, so the caller gets its own copy of a key that it could change.
    const copy = (key: AnyKey): AnyKey => (typeof key === 'object' ? key.slice() : key)
    const pairs = walk(this[TABLE], (place) => (place.reach(0) ? [copy(place.key), field.ref(place)] : ABSENT))
    return bound(pairs) as IterableIterator<[KeyTypes[Keys], RefOf<K>]>
  }

  /** Calls `fn` with each key and its ref, until it returns `false`. */
  range(fn: (key: KeyTypes[Keys], ref: RefOf<K>) => unknown): void {
    checkFunction('fn', fn)
    for (const [key, ref] of this.all()) if (fn(key, ref) === false) return
  }

  /** Walks each key with a plain copy of its value. */
  entries(): IterableIterator<[KeyTypes[Keys], ValueOf<K>]> {
    return bound(entriesOf(this[TABLE])) as IterableIterator<[KeyTypes[Keys], ValueOf<K>]>
  }

  /** Walks the keys. */
  keys(): IterableIterator<KeyTypes[Keys]> {
    return keysOf(this[TABLE]) as IterableIterator<KeyTypes[Keys]>
  }

  /** Walks plain copies of the values. */
  values(): IterableIterator<ValueOf<K>> {
    return bound(valuesOf(this.entries()))
  }

  /** As on `Map`, with plain copies of the values. */
  forEach(fn: (value: ValueOf<K>, key: KeyTypes[Keys], dict: this) => void, thisArg?: unknown): void {
    checkFunction('fn', fn)
    for (const [key, value] of this.entries()) fn.call(thisArg, value, key, this)
  }

  /** The same as `entries()`. */
  [Symbol.iterator](): IterableIterator<[KeyTypes[Keys], ValueOf<K>]> {
    return this.entries()
  }

  /** A plain copy, as a `Map`. */
  read(): Map<KeyTypes[Keys], ValueOf<K>> {
    return new Map(this.entries())
  }

  /** A null-prototype object of every key, nested dicts too. Bigints are in decimal, and bytes in hex. */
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
    if (this[ROOT]?.isAlive === false) return `[${this.constructor.name} (disposed)]`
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
