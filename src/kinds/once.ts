// `once`: a scalar that is computed one time. `locks/compute.ts` has the runs of its function, and the waits for them.
import type { Stored } from '../engine/call-buffer'
import { LockFlag } from '../engine/locks'
import { loadOrStore, mergeOnce, readAndCheckAge, setOnce } from '../engine/once'
import { OnceCache } from '../engine/once-cache'
import type { Access } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { clientOf } from '../locks/client'
import { type Computation, compute, computeSync } from '../locks/compute'
import { refreshInBackground } from '../locks/refresh'
import { adviseOnWaiting, checkLimits, type Limits, NO_LIMITS } from '../locks/wait'
import { checkFunction, refusePromise } from '../support/checks'
import { type Advice, checkOptions } from '../support/options'
import { ABSENT, type Codec, type Descriptor, Field } from './field'
import { checkKind, type Kind, makeKind, type ScalarKind, type Spec, type ValueOf } from './kind'
import { checkDuration, checkTtl, type LifeOptions, refuseKindOptions, ttlIn } from './policy'
import { BaseRef, type Ref } from './ref'
import { copyOf } from './scalar'

/** Options of `computeSync`. The `ttl` runs from when the value is stored. */
export interface ComputeSyncOptions<Value = unknown> {
  /** Milliseconds or `Infinity`, or a function that gives them for the result. The dict must have the `ttl` option. Default: the dict's. */
  ttl?: number | ((result: Value) => number)
  /** Milliseconds to wait for another call's run before `ERR_TIMEOUT`. It does not limit `fn`. Default: for ever. */
  timeout?: number
}

/** Options of `compute`. */
export interface ComputeOptions<Value = unknown> extends ComputeSyncOptions<Value> {
  /** Ends the wait for another call's run, which then rejects with the signal's reason. Default: none. */
  signal?: AbortSignal
  /**
   * Once the stored value is this many milliseconds old, the call still gives it at once, and one run among all threads starts in
   * the background to replace it. Default: never.
   */
  refresh?: number
  /** Gets the error of a refresh that this call has started. The value then stays, and the next try is `refresh` later. */
  onError?: (error: unknown) => unknown
}

/** A ref to a value that is computed once. Until then it reads as `undefined`. */
export interface OnceRef<Value> extends Ref<Value | undefined> {
  /**
   * The stored value, or else the result of `fn`, which is stored. Callers that come while an `fn` runs wait, and share its
   * result or its failure. On another thread that failure is `ERR_COMPUTE_FAILED`. A later call runs anew.
   */
  compute(fn: () => Value | PromiseLike<Value>, options?: ComputeOptions<Value>): Promise<Value>
  /** As `compute`, but blocks. Throws on a page's main thread. */
  computeSync(fn: () => Value, options?: ComputeSyncOptions<Value>): Value
  /** The stored value and `true`; or else stores `value`, with any `ttl`, and returns it and `false`. Never waits. */
  loadOrStore(value: Value, options?: LifeOptions): [Value, boolean]
}

/**
 * A scalar that is computed once for each key.
 * @example
 * const users = new DefaultDict(once(json()), { ttl: 60_000, maxKeys: 10_000 })
 * const user = await users.get('u17').compute(() => fetchUser('u17'))
 */
export function once<K extends ScalarKind>(kind: K): Kind<ValueOf<K> | undefined, OnceRef<ValueOf<K>>, 'data'>
export function once<K extends ScalarKind>(
  kind: K,
  extra?: unknown,
): Kind<ValueOf<K> | undefined, OnceRef<ValueOf<K>>, 'data'> {
  refuseKindOptions('once()', extra)
  const spec = checkKind('The kind of a once', kind, 'scalar')
  return makeKind(onceDescriptor, { value: spec }, [spec])
}

export const onceDescriptor: Descriptor<Spec & { value: Spec }> = {
  type: 'once',
  role: 'data',
  usesLocks: true,
  layout: ({ value }, kinds) => layouts.once(kinds.codecOf(value).storedAs),
  bind: (spec, node, kinds) => new OnceField(spec, node, kinds.codecOf(spec.value)),
}

/** No scalar is `undefined`, so that always means "not computed". */
class OnceField extends Field {
  override readonly needsValue = this.node.isWholeValue
  private readonly cache = new OnceCache(this.node)

  constructor(
    spec: Spec,
    node: Node,
    readonly codec: Codec,
  ) {
    super(spec, node)
  }

  ref(path: Path): OnceRef<unknown> {
    return new SharedOnce(path, this)
  }

  initial(): undefined {}

  valueFrom(stored: Stored | undefined, isSaved = false): unknown {
    return stored === undefined ? undefined : this.codec.decode(stored, isSaved)
  }

  decode(results: Results): unknown {
    return this.valueFrom(results.next(), results.isSaved)
  }

  override read(path: Path, access: Access): unknown {
    const stored = this.cache.read(path, access)
    return stored === null ? ABSENT : this.valueFrom(stored)
  }

  override set(path: Path, value: unknown, ttl: number | undefined): void {
    setOnce(path, this.node, this.codec.encode(value), ttl)
  }

  check(value: unknown): void {
    if (value !== undefined) this.codec.encode(value)
  }

  merge(path: Path, value: unknown): void {
    if (value !== undefined) mergeOnce(path, this.node, this.codec.encode(value))
  }
}

/** The checked options of a call. */
interface Terms {
  readonly ttl: ComputeOptions['ttl']
  readonly limits: Limits
  readonly refresh: number | undefined
  readonly onError: ComputeOptions['onError']
}

const NO_TERMS: Terms = { ttl: undefined, limits: NO_LIMITS, refresh: undefined, onError: undefined }
const OPTIONS = {
  'compute()': ['ttl', 'timeout', 'signal', 'refresh', 'onError'],
  'computeSync()': ['ttl', 'timeout'],
}

const adviseOnBlocking: Advice = (name, value) =>
  name === 'refresh' || name === 'onError'
    ? 'A refresh runs in the background, so use compute()'
    : adviseOnWaiting(name, value)

function termsIn(call: keyof typeof OPTIONS, node: Node, options: ComputeOptions | undefined): Terms {
  if (options === undefined) return NO_TERMS
  const { ttl, timeout, signal, refresh, onError } = checkOptions(call, options, OPTIONS[call], adviseOnBlocking)
  // A function's result is checked when there is one. Whether the dict takes a ttl is known now.
  if (ttl !== undefined) checkTtl(node, 'ttl', typeof ttl === 'function' ? 0 : ttl)
  if (refresh !== undefined) checkDuration('refresh', refresh)
  if (onError !== undefined) checkFunction('onError', onError)
  return { ttl, limits: checkLimits(LockFlag.None, timeout, signal), refresh, onError }
}

function computationOf({ $path: path, $field: { node, codec } }: SharedOnce, { ttl, limits }: Terms): Computation {
  const ttlOf = (result: unknown): number | undefined =>
    typeof ttl === 'function' ? checkDuration('The result of the ttl function', ttl(result)) : ttl
  return { path, node, limits, encode: codec.encode, ttlOf }
}

/** Reads the value, and starts its refresh if that is due. */
function readAndRefresh(ref: SharedOnce, fn: () => unknown, terms: Terms, age: number): unknown {
  const found = readAndCheckAge(ref.$path, ref.$field.node, age)
  if (found?.isDue) refreshInBackground(computationOf(ref, terms), fn, age, terms.onError)
  return ref.$field.valueFrom(found?.stored)
}

function computeMissing(ref: SharedOnce, fn: () => unknown, terms: Terms): unknown {
  const run = (): unknown => refusePromise(fn(), 'computeSync', 'Use compute()')
  return copyOf(ref.$field.codec, computeSync(computationOf(ref, terms), run))
}

class SharedOnce extends BaseRef<unknown, OnceField> implements OnceRef<unknown> {
  async compute(fn: () => unknown, options?: ComputeOptions): Promise<unknown> {
    const { node, codec } = this.$field
    checkFunction('fn', fn)
    const terms = termsIn('compute()', node, options)
    const value = terms.refresh === undefined ? this.read() : readAndRefresh(this, fn, terms, terms.refresh)
    return value === undefined ? copyOf(codec, await compute(computationOf(this, terms), fn)) : value
  }

  computeSync(fn: () => unknown, options?: ComputeSyncOptions): unknown {
    const { node } = this.$field
    clientOf(node.root).checkMayBlock('compute')
    checkFunction('fn', fn)
    const terms = termsIn('computeSync()', node, options)
    const value = this.read()
    return value === undefined ? computeMissing(this, fn, terms) : value
  }

  loadOrStore(value: unknown, options?: LifeOptions): [unknown, boolean] {
    const { codec, node } = this.$field
    const ttl = ttlIn('loadOrStore()', node, options)
    const stored = codec.encode(value)
    const first = loadOrStore(this.$path, node, stored, ttl)
    return first === undefined ? [copyOf(codec, stored), false] : [codec.decode(first), true]
  }
}
