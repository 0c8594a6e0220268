// The two classes of dict. They share a file since each needs the other: a `Counter` is a `DefaultDict`, and a
// `DefaultDict` can hold counters.
import { addCounts } from '../bulk/add-all'
import { type CounterBuffer, newBuffer } from '../bulk/buffer'
import { addColumns, type ColumnTable } from '../bulk/columns'
import type { GroupOptions, RowCounts } from '../bulk/grouping'
import { addRows, type RowOptions } from '../bulk/rows'
import type { StreamSource, WholeSource } from '../bulk/sources'
import { addStream, addTokens, type StreamOptions, type TokenOptions } from '../bulk/tokens'
import { addToCount, countOf, deadlineOfLastAdd } from '../engine/counts'
import type { KeyOf, KeySpec } from '../engine/key-types'
import { mostCommon, total } from '../engine/walks'
import { AllKinds } from '../kinds/descriptors'
import type { Dict } from '../kinds/field'
import { checkKind, type Kind, signatureOf } from '../kinds/kind'
import { int } from '../kinds/numbers'
import { DICT_OPTIONS, type LifeOptions, ttlIn } from '../kinds/policy'
import { isRecord, type MergeOptions, merge } from '../saved/merge'
import { restore, restoreStream, type SavedBytes } from '../saved/restore'
import { checkCount, checkInteger } from '../support/checks'
import { misuse, tagOf } from '../support/errors'
import { checkOptions, looksLikeOptions, refuseOptions } from '../support/options'
import { BaseDict, dictBehind } from './base-dict'
import { type AttachOptions, badHandle, type Described, expectHandle } from './handle'
import { attached, bind, DICT, dictOf, type SharedObject } from './shared-object'
import { createTopLevel, type DictOptions } from './top-level'

/** The object for a nested dict. One is made for every `get`, so its state is assigned, which is much faster than `bind`. */
function nestedDict(dict: Dict): object {
  const object = dict.isCounter ? Object.create(Counter.prototype) : Object.create(DefaultDict.prototype)
  object[DICT] = dict
  return object
}

const kinds = /* @__PURE__ */ new AllKinds(nestedDict)

export function attachDict(described: Described): unknown {
  return attached(described, described.description.type === 'Counter' ? Counter : DefaultDict, kinds)
}

/**
 * A map in shared memory in which every key has a value: the first access creates it. Values are changed in place,
 * through a ref.
 * @example
 * const routes = new DefaultDict(struct({ hits: int(), ms: stats() }))
 * routes.get('/home').ms.add(12.5)
 */
export class DefaultDict<K extends Kind = Kind, Keys extends KeySpec = 'string'> extends BaseDict<K, Keys> {
  /** Makes an empty dict. By default it has string keys and a pool of its own, and keeps every key. */
  constructor(kind: K, options?: DictOptions<Keys>) {
    super()
    const type = this instanceof Counter ? 'Counter' : 'DefaultDict'
    bind(this, createTopLevel(type, checkKind('kind', kind, 'data'), options, kinds), kinds)
  }

  /** The dict behind a handle, which must have this kind and these keys. */
  static attach<K extends Kind, Keys extends KeySpec = 'string'>(
    handle: unknown,
    kind: K,
    options?: AttachOptions<Keys>,
  ): DefaultDict<K, NoInfer<Keys>> {
    const wanted = signatureOf(checkKind('kind', kind, 'data'))
    const opened = expectHandle(handle, ['DefaultDict', 'Counter'], options)
    if (signatureOf(opened.description.kind) !== wanted) {
      throw badHandle('the dict was made with another kind or initial value. Pass the same kind, or use attach(handle)')
    }
    return attachDict(opened) as DefaultDict<K, Keys>
  }

  /** A new dict from saved bytes, which must have this kind and these keys. Other options replace the saved ones. */
  static restore<K extends Kind, Keys extends KeySpec = 'string'>(
    bytes: SavedBytes,
    kind: K,
    options?: DictOptions<Keys>,
  ): DefaultDict<K, NoInfer<Keys>> {
    return restore<DefaultDict<K, Keys>>(bytes, { kind, options, make: (all) => makeDict(kind, all), dictOf })
  }

  /** As `restore`, from a stream or an iterable of chunks. */
  static restoreStream<K extends Kind, Keys extends KeySpec = 'string'>(
    source: StreamSource,
    kind: K,
    options?: DictOptions<Keys>,
  ): Promise<DefaultDict<K, NoInfer<Keys>>> {
    return restoreStream<DefaultDict<K, Keys>>(source, { kind, options, make: (all) => makeDict(kind, all), dictOf })
  }

  /**
   * Groups the rows of an Apache Arrow table, or of an object of arrays, by `key`, and adds their `value` to each group.
   * @example
   * const prices = new DefaultDict(stats())
   * prices.addColumns({ shop: ['a', 'b', 'a'], price: Float64Array.of(1, 2, 4) }, { key: 'shop', value: 'price' })
   */
  addColumns(table: ColumnTable, options: GroupOptions<K, Keys>): RowCounts {
    return addColumns(this[DICT], table, options)
  }

  /**
   * As `addColumns`, for the rows of a CSV file or other delimited text. A string is the text itself.
   * @example
   * const prices = new DefaultDict(stats())
   * await prices.addRows(createReadStream('sales.csv'), { key: 'shop', value: 'price' })
   */
  addRows(source: StreamSource | WholeSource | string, options: RowOptions<K, Keys>): Promise<RowCounts> {
    return addRows(this[DICT], source, options)
  }
}

// These are apart from the classes, since the bundler renames a class that names itself.

function makeDict<K extends Kind, Keys extends KeySpec>(kind: K, options: DictOptions): DefaultDict<K, Keys> {
  return new DefaultDict(kind, options as DictOptions<Keys>)
}

function makeCounter<Keys extends KeySpec>(options: DictOptions): Counter<Keys> {
  return new Counter(options as DictOptions<Keys>)
}

function ttlOfKey(counter: SharedObject, options: LifeOptions | undefined): number | undefined {
  return ttlIn('add()', counter[DICT].node.value, options)
}

/** A plain object of counts, which only string keys can have. */
type CountsObject<Key> = string extends Key ? Readonly<Record<string, number>> : never
/** Counts by key: a `Map`, a counter, any other pairs, or such an object. */
type Counts<Key> = Iterable<readonly [Key, number]> | CountsObject<Key>

// This is `DefaultDict` without its static side, whose `attach` takes other arguments than a counter's.
const IntDict: new <K extends Kind, Keys extends KeySpec>(
  kind: K,
  options?: DictOptions<Keys>,
) => DefaultDict<K, Keys> = DefaultDict

/**
 * A `DefaultDict` of `int()`, with fast paths for counting. A bulk call is atomic for each key, not as a whole; if it
 * fails, `error.applied` tells how many items were counted.
 * @example
 * const words = new Counter()
 * words.addTokens('to be or not to be')
 * words.mostCommon(2) // [['be', 2], ['to', 2]]
 */
export class Counter<Keys extends KeySpec = 'string'> extends IntDict<ReturnType<typeof int>, Keys> {
  /** Makes an empty counter. By default it has string keys and a pool of its own, and keeps every key. */
  constructor(options?: DictOptions<Keys>) {
    super(int(), options)
  }

  /** The counter behind a handle, which must have these keys. */
  static attach<Keys extends KeySpec = 'string'>(
    handle: unknown,
    options?: AttachOptions<Keys>,
  ): Counter<NoInfer<Keys>> {
    return attachDict(expectHandle(handle, ['Counter'], options)) as Counter<Keys>
  }

  /** A new counter of the counts in a `Map`, a counter or a plain object, or of the keys of any other iterable. */
  static from<Keys extends KeySpec = 'string'>(
    source: Counter<Keys> | ReadonlyMap<KeyOf<Keys>, number> | Iterable<KeyOf<Keys>> | CountsObject<KeyOf<Keys>>,
    options?: DictOptions<Keys>,
  ): Counter<NoInfer<Keys>> {
    const dict = dictBehind(source)
    const { keys = dict?.node.keyType.spec as Keys | undefined } = checkOptions('Counter.from()', options, DICT_OPTIONS)
    const counts = makeCounter<Keys>({ ...options, keys })
    try {
      if (dict || tagOf(source) === 'Map' || isRecord(source)) merge(counts[DICT], source, dict, 'add')
      else counts.addAll(source as Iterable<KeyOf<Keys>>)
    } catch (error) {
      counts.dispose()
      throw error
    }
    return counts
  }

  /** A new counter from saved bytes, which must have these keys. Other options replace the saved ones. */
  static restore<Keys extends KeySpec = 'string'>(
    bytes: SavedBytes,
    options?: DictOptions<Keys>,
  ): Counter<NoInfer<Keys>> {
    return restore<Counter<Keys>>(bytes, { kind: int(), options, make: makeCounter, dictOf })
  }

  /** As `restore`, from a stream or an iterable of chunks. */
  static restoreStream<Keys extends KeySpec = 'string'>(
    source: StreamSource,
    options?: DictOptions<Keys>,
  ): Promise<Counter<NoInfer<Keys>>> {
    return restoreStream<Counter<Keys>>(source, { kind: int(), options, make: makeCounter, dictOf })
  }

  /**
   * Adds `delta`, by default 1, and returns the new count. A count of 0 stays present. A `ttl` is for a key that this creates.
   * @example
   * if (hits.add(address) > 100) refuse(request)
   */
  add(key: KeyOf<Keys>, delta = 1, options?: LifeOptions): number {
    if (delta !== 1) checkInteger('delta', delta)
    return addToCount(this[DICT], key, delta, options === undefined ? options : ttlOfKey(this, options))
  }

  /**
   * As `add`, and also gives the deadline of the very value that it added to. That is what a rate limiter needs: with
   * `add` and then `expiresAt`, the key could expire in between.
   * @example
   * const { count, expiresAt } = hits.addWithExpiry(address, 1, { ttl: 60_000 })
   */
  addWithExpiry(key: KeyOf<Keys>, delta = 1, options?: LifeOptions): { count: number; expiresAt: number } {
    const dict = this[DICT]
    const count = addToCount(dict, key, checkInteger('delta', delta), ttlOfKey(this, options))
    return { count, expiresAt: deadlineOfLastAdd(dict) }
  }

  /** The key's count, or 0. Never creates. */
  count(key: KeyOf<Keys>): number
  count(key: KeyOf<Keys>, extra?: unknown): number {
    if (extra !== undefined) refuseOptions('count()', extra)
    return countOf(this[DICT], key)
  }

  // The first of each two signatures keeps a counter assignable to any `DefaultDict` that it is one of.

  /** Adds 1 for each key, or the delta at the same index. Typed arrays of number or bigint keys are fastest. */
  override addAll(keys: Iterable<KeyOf<Keys>>, deltas: Iterable<number>): void
  override addAll(keys: Iterable<KeyOf<Keys>>, deltas?: Iterable<number>): void
  override addAll(keys: Iterable<KeyOf<Keys>>, deltas?: Iterable<number>, extra?: unknown): void {
    refuseOptions('addAll()', extra)
    addCounts(this[DICT], keys, deltas)
  }

  /** Adds the counts in saved bytes, another counter, a plain object, or `[key, count]` pairs. */
  override merge(source: SavedBytes | Iterable<readonly [KeyOf<Keys>, number]>): void
  override merge(source: SavedBytes | Counts<KeyOf<Keys>>): void
  override merge(source: unknown, options?: MergeOptions): void {
    const { scalars = 'add' } = looksLikeOptions(options) ? checkOptions('merge()', options, ['scalars']) : {}
    if (scalars !== 'add') {
      throw misuse("A counter's counts always add. To replace them, clear() it first")
    }
    merge(this[DICT], source, dictBehind(source), 'add')
  }

  /** As `merge`, with the signs turned. */
  subtract(source: SavedBytes | Counts<KeyOf<Keys>>): void
  subtract(source: unknown, extra?: unknown): void {
    refuseOptions('subtract()', extra)
    merge(this[DICT], source, dictBehind(source), 'subtract')
  }

  /** A writer for this thread that sums in private, and adds to the counter when it is full or the thread's task ends. */
  buffer(): CounterBuffer<KeyOf<Keys>>
  buffer(extra?: unknown): CounterBuffer<KeyOf<Keys>> {
    if (extra !== undefined) refuseOptions('buffer()', extra)
    return newBuffer(this[DICT]) as CounterBuffer<KeyOf<Keys>>
  }

  /**
   * Counts the tokens of UTF-8 bytes or a string, and returns how many there were. For string keys. By default it
   * splits at the characters of `\s`, and throws at bytes that are not valid.
   */
  addTokens(input: Uint8Array | string, options?: TokenOptions): number {
    return addTokens(this[DICT], input, options)
  }

  /**
   * As `addTokens`, for a whole file: a `Blob`, its bytes, or chunks that are cut anywhere. Follows and drops a byte-order mark.
   * @example
   * await words.addStream(createReadStream('book.txt'))
   */
  addStream(source: StreamSource | WholeSource, options?: StreamOptions): Promise<number> {
    return addStream(this[DICT], source, options)
  }

  /** The sum of all counts. */
  total(): number {
    return total(this[DICT])
  }

  /** The `n` highest counts, by default all: highest first, and ties ascending by key. */
  mostCommon(n = Infinity): [KeyOf<Keys>, number][] {
    return mostCommon(this[DICT], n === Infinity ? n : checkCount('n', n)) as [KeyOf<Keys>, number][]
  }
}
