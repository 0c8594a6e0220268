// `once`: a blob that is stored one time. The functions that compute it take turns under the lock of its path.
import type { Stored } from '../engine/call-buffer'
import { OnceCache } from '../engine/once-cache'
import { type Access, beginOnce, endOnce, finishOnce, loadOrStore, type RunLock, readBlob } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { clientOf } from '../locks/client'
import type { Guard, LockOptions, LockSyncOptions } from '../locks/guards'
import { lockSyncUnless, lockUnless } from '../locks/lock'
import { checkLimits, checkSignal } from '../locks/wait'
import { checkFunction, checkStack, refusePromise } from '../support/checks'
import { ABSENT, type Codec, type Descriptor, Field } from './field'
import { checkKind, type Kind, makeKind, type ScalarKind, type Spec, type ValueOf } from './kind'
import { lockAt } from './lock'
import { type LifeOptions, ttlIn } from './policy'
import { BaseRef, type Ref } from './ref'
import { copyOf } from './scalar'

/** A ref to a value that is computed once. Until then it reads as `undefined`. */
export interface OnceRef<Value> extends Ref<Value | undefined> {
  /**
   * The stored value, or else the result of `fn`, which is stored. One `fn` runs at a time while other callers wait;
   * if it throws, the next waiter tries. `timeout` and `signal` limit the wait, not `fn`. A `ttl` runs from when the value is stored.
   */
  compute(fn: () => Value | PromiseLike<Value>, options?: Omit<LockOptions, 'mode'> & LifeOptions): Promise<Value>
  /** As `compute`, but blocks. Throws on a page's main thread. */
  computeSync(fn: () => Value, options?: Omit<LockSyncOptions, 'mode'> & LifeOptions): Value
  /** The stored value and `true`; or else stores `value`, and returns it and `false`. Never waits. */
  loadOrStore(value: Value): [Value, boolean]
}

/**
 * A scalar that is computed once for each key.
 * @example
 * const users = new DefaultDict(once(json()), { ttl: 60_000, maxKeys: 10_000 })
 * const user = await users.get('u17').compute(() => fetchUser('u17'))
 */
export function once<K extends ScalarKind>(kind: K): Kind<ValueOf<K> | undefined, OnceRef<ValueOf<K>>, 'data'> {
  const spec = checkKind('The kind of a once', kind, 'scalar')
  return makeKind(onceDescriptor, { value: spec }, [spec])
}

export const onceDescriptor: Descriptor<Spec & { value: Spec }> = {
  type: 'once',
  role: 'data',
  usesLocks: true,
  layout: ({ value }, kinds) => layouts.blob(kinds.codecOf(value).storedAs),
  bind: (spec, node, kinds) => new OnceField(spec, node, kinds.codecOf(spec.value)),
}

/** No scalar is `undefined`, so that always means "not computed". */
class OnceField extends Field {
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

  valueFrom(stored: Stored | undefined): unknown {
    return stored === undefined ? undefined : this.codec.decode(stored)
  }

  decode(results: Results): unknown {
    return this.valueFrom(results.next())
  }

  override read(path: Path, access: Access): unknown {
    const cached = this.cache.find(path)
    if (cached !== undefined) return this.codec.decode(cached)
    const stored = readBlob(path, this.node, access)
    if (stored === null) return ABSENT
    if (stored !== undefined) this.cache.store(path, stored)
    return this.valueFrom(stored)
  }

  check(value: unknown): void {
    if (value !== undefined) this.codec.encode(value)
  }

  merge(path: Path, value: unknown): void {
    if (value !== undefined) loadOrStore(path, this.node, this.codec.encode(value))
  }
}

/** One call of `compute` that found no value. */
class Run {
  /** The value, once another call turns out to have stored one. */
  value: unknown
  /** This call's turn, unless the value came while it waited for that. */
  turn: Guard | undefined
  private readonly keyLock: RunLock = { entry: 0, ticket: 0 }

  constructor(private readonly ref: SharedOnce) {}

  readonly isStored = (): boolean => {
    this.value = this.ref.read()
    return this.value !== undefined
  }

  /** Whether this call is to run its function. */
  begin(): boolean {
    const { $path: path, $field: field } = this.ref
    if (this.turn) this.value = field.valueFrom(beginOnce(path, field.node, this.keyLock))
    return this.value === undefined
  }

  /** Stores the function's result, and returns a copy of it; or the value that was stored first. */
  finish(result: unknown, ttl: number | undefined): unknown {
    const { $path: path, $field: field } = this.ref
    const stored = field.codec.encode(result)
    return copyOf(field.codec, finishOnce(path, field.node, stored, ttl) ?? stored)
  }

  end(): void {
    try {
      endOnce(this.ref.$field.node, this.keyLock)
    } finally {
      this.turn?.unlock()
    }
  }
}

class SharedOnce extends BaseRef<unknown, OnceField> implements OnceRef<unknown> {
  async compute(fn: () => unknown, options?: LockOptions & LifeOptions): Promise<unknown> {
    const { node } = this.$field
    checkFunction('fn', fn)
    const ttl = ttlIn('compute()', node, options && { ttl: options.ttl })
    const stored = this.read()
    if (stored !== undefined) return stored
    const run = new Run(this)
    run.turn = await lockUnless(
      lockAt(this.$path, node, 'mutex'),
      run.isStored,
      checkLimits(0, options?.timeout, (options as LockOptions)?.signal),
    )
    try {
      checkSignal(options?.signal)
      return run.begin() ? run.finish(await fn(), ttl) : run.value
    } finally {
      run.end()
    }
  }

  computeSync(fn: () => unknown, options?: LockSyncOptions & LifeOptions): unknown {
    const { node } = this.$field
    clientOf(node.root).checkMayBlock('compute')
    checkFunction('fn', fn)
    const ttl = ttlIn('computeSync()', node, options && { ttl: options.ttl })
    const stored = this.read()
    return stored === undefined ? this.$runSync(fn, options, ttl) : stored
  }

  loadOrStore(value: unknown): [unknown, boolean] {
    const { codec, node } = this.$field
    const stored = codec.encode(value)
    const first = loadOrStore(this.$path, node, stored)
    return first === undefined ? [copyOf(codec, stored), false] : [codec.decode(first), true]
  }

  $runSync(fn: () => unknown, options: LockSyncOptions | undefined, ttl: number | undefined): unknown {
    checkStack()
    const run = new Run(this)
    run.turn = lockSyncUnless(
      lockAt(this.$path, this.$field.node, 'mutex'),
      run.isStored,
      checkLimits(0, options?.timeout, (options as LockOptions)?.signal),
    )
    try {
      return run.begin() ? run.finish(refusePromise(fn(), 'computeSync', 'Use compute()'), ttl) : run.value
    } finally {
      run.end()
    }
  }
}
