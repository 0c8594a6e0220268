// The two classes of dict. They share a file since each needs the other: a `Counter` is a `DefaultDict`, and a
// `DefaultDict` can hold counters.
import { BaseDict } from './base-dict'
import { addAll } from './bulk/add-all'
import { type CounterBuffer, newBuffer } from './bulk/buffer'
import { readStream, type StreamOptions, type StreamSource } from './bulk/stream'
import { TokenFeed, type TokenOptions } from './bulk/tokens'
import { checkCount, checkFunction, checkInteger, checkOptions, isBytes, plainView } from './checks'
import { tagOf, withApplied, wrongType } from './errors'
import type { KeyName, KeyTypes } from './keys/codecs'
import { mostCommon, total } from './keys/walk'
import { addOne, countOne } from './kinds/counts'
import type { DictTable } from './kinds/field'
import { checkKind, type Kind, signatureOf } from './kinds/kind'
import { int } from './kinds/numbers'
import { type AttachOptions, badHandle, createRoot, type DictOptions, expectRoot, type Root } from './root'
import type { LifeOptions } from './rules'
import { isRecord, merge } from './saved/merge'
import { restore, restoreStream, type SavedBytes } from './saved/restore'
import { attached, bind, type SharedObject, TABLE } from './shared-object'

/** One of these is made for every `get`, so its table is assigned, which is much faster than `bind`. */
function nestedDict(table: DictTable): object {
  const dict = table.level.isCounter ? Object.create(Counter.prototype) : Object.create(DefaultDict.prototype)
  dict[TABLE] = table
  return dict
}

export function attachDict(root: Root): unknown {
  return attached(root, root.description.type === 'Counter' ? Counter : DefaultDict, nestedDict)
}

/**
 * A map in shared memory in which every key has a value: the first access creates it. There is no `set`; values are
 * changed in place, through a ref.
 */
export class DefaultDict<K extends Kind = Kind, Keys extends KeyName = 'string'> extends BaseDict<K, Keys> {
  constructor(kind: K, options?: DictOptions<Keys>) {
    super()
    const type = this instanceof Counter ? 'Counter' : 'DefaultDict'
    bind(this, createRoot(type, options, checkKind('kind', kind, 'data')), nestedDict)
  }

  /** The dict behind a handle, which must have this kind and these keys. */
  static attach<K extends Kind, Keys extends KeyName = 'string'>(
    handle: unknown,
    kind: K,
    options?: AttachOptions<Keys>,
  ): DefaultDict<K, NoInfer<Keys>> {
    const wanted = signatureOf(checkKind('kind', kind, 'data'))
    const root = expectRoot(handle, ['DefaultDict', 'Counter'], options)
    if (signatureOf(root.description.kind) !== wanted) {
      throw badHandle('the dict was made with another kind or initial value. Pass the same kind, or use attach(handle)')
    }
    return attachDict(root) as DefaultDict<K, Keys>
  }

  /** A new dict from saved bytes, which must have this kind and these keys. Other options replace the saved ones. */
  static restore<K extends Kind, Keys extends KeyName = 'string'>(
    bytes: SavedBytes,
    kind: K,
    options?: DictOptions<Keys>,
  ): DefaultDict<K, NoInfer<Keys>> {
    return restore(bytes, kind, options, makeDict)
  }

  /** As `restore`, from a stream or an iterable of chunks. */
  static restoreStream<K extends Kind, Keys extends KeyName = 'string'>(
    source: StreamSource,
    kind: K,
    options?: DictOptions<Keys>,
  ): Promise<DefaultDict<K, NoInfer<Keys>>> {
    return restoreStream(source, kind, options, makeDict)
  }
}

// These are apart from the classes, since the bundler renames a class that names itself.

function makeDict(options: DictOptions, kind: unknown): SharedObject {
  return new DefaultDict(kind as Kind, options)
}

function makeCounter<Keys extends KeyName>(options: DictOptions): Counter<Keys> {
  return new Counter(options as DictOptions<Keys>)
}

/** A plain object of counts, which only string keys can have. */
type CountsObject<Key> = string extends Key ? Readonly<Record<string, number>> : never
/** Counts by key: a `Map`, a counter, any other pairs, or such an object. */
type Counts<Key> = Iterable<readonly [Key, number]> | CountsObject<Key>

// This is `DefaultDict` without its static side, whose `attach` takes other arguments than a counter's.
const IntDict: new <K extends Kind, Keys extends KeyName>(
  kind: K,
  options?: DictOptions<Keys>,
) => DefaultDict<K, Keys> = DefaultDict

/**
 * A `DefaultDict` of `int()`, with fast paths for counting. A bulk call is atomic for each key, not as a whole; if it
 * fails, `error.applied` tells how many items were counted.
 */
export class Counter<Keys extends KeyName = 'string'> extends IntDict<ReturnType<typeof int>, Keys> {
  constructor(options?: DictOptions<Keys>) {
    super(int(), options)
  }

  /** The counter behind a handle, which must have these keys. */
  static attach<Keys extends KeyName = 'string'>(
    handle: unknown,
    options?: AttachOptions<Keys>,
  ): Counter<NoInfer<Keys>> {
    return attachDict(expectRoot(handle, ['Counter'], options)) as Counter<Keys>
  }

  /** A new counter of the counts in a `Map`, a counter or a plain object, or of the keys of any other iterable. */
  static from<Keys extends KeyName = 'string'>(
    source:
      | Counter<Keys>
      | ReadonlyMap<KeyTypes[Keys], number>
      | Iterable<KeyTypes[Keys]>
      | CountsObject<KeyTypes[Keys]>,
    options?: DictOptions<Keys>,
  ): Counter<NoInfer<Keys>> {
    const isDict = source instanceof BaseDict
    const { keys = isDict ? (source[TABLE].level.keyCodec.name as Keys) : undefined } = checkOptions(options)
    const counts = makeCounter<Keys>({ ...options, keys })
    try {
      if (isDict || tagOf(source) === 'Map' || isRecord(source)) merge(counts, source, 'add')
      else counts.addAll(source as Iterable<KeyTypes[Keys]>)
    } catch (error) {
      counts.dispose()
      throw error
    }
    return counts
  }

  /** A new counter from saved bytes, which must have these keys. Other options replace the saved ones. */
  static restore<Keys extends KeyName = 'string'>(
    bytes: SavedBytes,
    options?: DictOptions<Keys>,
  ): Counter<NoInfer<Keys>> {
    return restore(bytes, int(), options, makeCounter)
  }

  /** As `restore`, from a stream or an iterable of chunks. */
  static restoreStream<Keys extends KeyName = 'string'>(
    source: StreamSource,
    options?: DictOptions<Keys>,
  ): Promise<Counter<NoInfer<Keys>>> {
    return restoreStream(source, int(), options, makeCounter)
  }

  /** Adds `delta` atomically, and returns the new count. A count of 0 stays present. A `ttl` is for a key that this creates. */
  add(key: KeyTypes[Keys], delta = 1, options?: LifeOptions): number {
    if (delta !== 1) checkInteger('delta', delta)
    return addOne(this[TABLE], key, delta, options)
  }

  /** The key's count, or 0. Never creates. */
  count(key: KeyTypes[Keys]): number {
    return countOne(this[TABLE], key)
  }

  // The first of each two signatures keeps a counter assignable to any `DefaultDict` that it is one of.

  /** Adds 1 for each key, or the delta at the same index. Typed arrays of number or bigint keys are fastest. */
  override addAll(keys: Iterable<KeyTypes[Keys]>, deltas: Iterable<number>): void
  override addAll(keys: Iterable<KeyTypes[Keys]>, deltas?: Iterable<number>): void
  override addAll(keys: Iterable<KeyTypes[Keys]>, deltas?: Iterable<number>): void {
    addAll(this[TABLE], keys, deltas)
  }

  /** Adds the counts in saved bytes, another counter, a plain object, or `[key, count]` pairs. */
  override merge(source: SavedBytes | Iterable<readonly [KeyTypes[Keys], number]>): void
  override merge(source: SavedBytes | Counts<KeyTypes[Keys]>): void
  override merge(source: unknown): void {
    merge(this, source, 'add')
  }

  /** As `merge`, with the signs turned. */
  subtract(source: SavedBytes | Counts<KeyTypes[Keys]>): void {
    merge(this, source, 'subtract')
  }

  /** A writer for this thread that sums in private, and adds to the counter when it is full or the thread's task ends. */
  buffer(): CounterBuffer<KeyTypes[Keys]> {
    return newBuffer(this[TABLE]) as CounterBuffer<KeyTypes[Keys]>
  }

  /** Counts the tokens of UTF-8 bytes or a string, and returns how many there were. For string keys. */
  addTokens(input: Uint8Array | string, options?: TokenOptions): number {
    const feed = new TokenFeed(this[TABLE], options)
    if (typeof input === 'string') feed.pushText(input, true)
    else if (isBytes(input)) feed.pushBytes(plainView(input), true)
    else throw wrongType('The input', 'a Uint8Array or a string', input)
    return feed.applied
  }

  /** As `addTokens`, for a whole file that comes in chunks, cut anywhere. Follows and drops a byte-order mark. */
  async addStream(source: StreamSource, options?: StreamOptions): Promise<number> {
    const feed = new TokenFeed(this[TABLE], options)
    if (options?.onInvalid !== undefined) checkFunction('onInvalid', options.onInvalid)
    try {
      await readStream(source, feed, options)
    } catch (error) {
      throw withApplied(error, feed.applied)
    }
    return feed.applied
  }

  /** The sum of all counts. */
  total(): number {
    return total(this[TABLE])
  }

  /** The `n` highest counts, or all: highest first, and ties ascending by key. */
  mostCommon(n = Infinity): [KeyTypes[Keys], number][] {
    return mostCommon(this[TABLE], n === Infinity ? n : checkCount('n', n)) as [KeyTypes[Keys], number][]
  }
}
