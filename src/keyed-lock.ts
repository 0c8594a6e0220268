import { checkIterable } from './checks'
import { type MaybeDisposable, supportUsing } from './disposable'
import { wrongType } from './errors'
import { type KeyCodec, type KeyName, type KeyTypes, keyCodec } from './keys/codecs'
import { type Guard, Locker, type LockOptions, type LockSyncOptions, type TryLockOptions } from './locks/guards'
import type { LockOwner, LockTarget } from './locks/line'
import { type Pool, poolOf } from './pool'
import { type AttachOptions, createRoot, expectRoot, type Handle, type Options, type Root, withState } from './root'

const STATE = Symbol()

interface State {
  readonly root: Root
  readonly owner: LockOwner
  readonly keyCodec: KeyCodec
  readonly locker: Locker
}

function bind<Target extends object>(target: Target, root: Root): Target {
  supportUsing(KeyedLock.prototype, 'dispose')
  const state: State = {
    root,
    owner: { root: root.address, token: root.token },
    keyCodec: keyCodec(root.description.keys),
    locker: new Locker(root.runtime, true),
  }
  return withState(target, STATE, state)
}

function targetOf({ owner, keyCodec }: State, key: unknown): LockTarget {
  return { owner, keyCodec, key: keyCodec.check(key) }
}

/** Sorted and without repeats: if everyone locks in one order, no two can wait for each other. */
function targetsOf(state: State, keys: Iterable<unknown>): LockTarget[] {
  if (typeof keys === 'string') throw wrongType('keys', 'a list of keys', keys)
  checkIterable('keys', keys)
  state.root.check()
  const order = (a: LockTarget, b: LockTarget): number => state.keyCodec.compare(a.key, b.key)
  const sorted = Array.from(keys, (key) => targetOf(state, key)).sort(order)
  return sorted.filter((target, i) => i === 0 || order(sorted[i - 1], target) !== 0)
}

// biome-ignore lint/correctness/noUnusedVariables: An interface that adds to a class must repeat its parameters.
export interface KeyedLock<Keys extends KeyName> extends MaybeDisposable {}

/**
 * A read-write lock for every key, across threads. Waiters are served in order, so readers cannot starve a writer.
 * A key with no holder and no waiter takes no memory. The locks are not re-entrant.
 */
export class KeyedLock<Keys extends KeyName = 'string'> {
  declare private readonly [STATE]: State

  constructor(options?: Options<Keys>) {
    bind(this, createRoot('KeyedLock', options))
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'KeyedLock'
  }

  /** The locks behind a handle, which must have these keys. */
  static attach<Keys extends KeyName = 'string'>(
    handle: unknown,
    options?: AttachOptions<Keys>,
  ): KeyedLock<NoInfer<Keys>> {
    return attachLocks(expectRoot(handle, ['KeyedLock'], options)) as KeyedLock<Keys>
  }

  /** Waits for the key's lock without blocking the thread. Works on a page's main thread too. */
  async lock(key: KeyTypes[Keys], options?: LockOptions): Promise<Guard> {
    return this[STATE].locker.lock(targetOf(this[STATE], key), options)
  }

  /** Blocks until it has the key's lock. On a page's main thread it always throws. */
  lockSync(key: KeyTypes[Keys], options?: LockSyncOptions): Guard {
    return this[STATE].locker.lockSync([targetOf(this[STATE], key)], options, 'lock')
  }

  /** Takes the key's lock if that needs no wait. */
  tryLock(key: KeyTypes[Keys], options?: TryLockOptions): Guard | undefined {
    return this[STATE].locker.tryLock(targetOf(this[STATE], key), options)
  }

  /** Holds the key's lock until `fn` has settled, and returns its result. */
  withLock<Result>(key: KeyTypes[Keys], fn: (guard: Guard) => Result, options?: LockOptions): Promise<Awaited<Result>> {
    try {
      return this[STATE].locker.withLock(targetOf(this[STATE], key), fn, options)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  /** Holds the key's lock while `fn` runs, and returns its result. On a page's main thread it always throws. */
  withLockSync<Result>(key: KeyTypes[Keys], fn: (guard: Guard) => Result, options?: LockSyncOptions): Result {
    return this[STATE].locker.withLockSync(targetOf(this[STATE], key), fn, options)
  }

  /** Locks several keys under one guard, in an order that cannot deadlock. The timeout is for all of them. */
  async lockAll(keys: Iterable<KeyTypes[Keys]>, options?: LockOptions): Promise<Guard> {
    return this[STATE].locker.lockAll(targetsOf(this[STATE], keys), options)
  }

  /** As `lockAll`, but blocks. On a page's main thread it always throws. */
  lockAllSync(keys: Iterable<KeyTypes[Keys]>, options?: LockSyncOptions): Guard {
    return this[STATE].locker.lockSync(targetsOf(this[STATE], keys), options, 'lockAll')
  }

  /** The number of keys that are held or awaited. It counts them, so it takes time in proportion. */
  get size(): number {
    const { root } = this[STATE]
    const size = root.check().runtime.engine.countLocks()
    root.check()
    return size
  }

  /** The pool that the locks live in. */
  get pool(): Pool {
    return poolOf(this[STATE].root.runtime)
  }

  /** A handle for `attach` on another thread. */
  share(): Handle<this> {
    return this[STATE].root.share()
  }

  /** Frees all the locks, for every thread. Pending waits and later calls fail with `ERR_DISPOSED`. */
  dispose(): void {
    this[STATE].root.dispose()
  }
}

export function attachLocks(root: Root): unknown {
  return root.attached(() => bind(Object.create(KeyedLock.prototype), root))
}
