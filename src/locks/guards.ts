// The calls that a keyed lock and a struct's lock have in common, over a list of keys in their locking order.
import { checkFunction, checkOptions, checkStack, refusePromise } from '../checks'
import type { Runtime } from '../engine/runtime'
import { misuse, outOfRange, wrongType } from '../errors'
import { checkMayBlock } from './alarm'
import { isAbandoned, type Locks, type LockTarget, locksOf, type Request } from './waiting'

/** Options of `tryLock`. */
export interface TryLockOptions {
  /** Any number of `'shared'` holders overlap. Default: `'exclusive'`. */
  mode?: 'exclusive' | 'shared'
}

/** Options of the blocking forms. */
export interface LockSyncOptions extends TryLockOptions {
  /** Milliseconds to wait before `ERR_TIMEOUT`. Default: for ever. */
  timeout?: number
}

/** Options of the promise forms. */
export interface LockOptions extends LockSyncOptions {
  /** Ends the wait, which then rejects with the signal's reason. */
  signal?: AbortSignal
}

/** `Disposable` where the user's TypeScript library has it, so that the types also load where it does not. */
type MaybeDisposable = typeof Symbol extends { readonly dispose: infer Key extends symbol }
  ? { [Dispose in Key]: () => void }
  : unknown

/** A held lock. It also has `[Symbol.dispose]`, for `using`. */
export type Guard = {
  /** Releases the lock. A second call does nothing. */
  unlock(): void
  /** True from the death of an exclusive holder until the next exclusive guard unlocks: the data may be half-updated. */
  readonly abandoned: boolean
} & MaybeDisposable

/** How the wait for a value ended: with the lock, or with the value that another has left. */
interface Turn {
  guard?: Guard
  value?: unknown
}

class HeldLock {
  readonly abandoned: boolean
  readonly #locks: Locks
  #requests: Request[] | undefined

  constructor(locks: Locks, requests: Request[]) {
    this.abandoned = requests.some(isAbandoned)
    this.#locks = locks
    this.#requests = requests
  }

  unlock(): void {
    const requests = this.#requests
    this.#requests = undefined
    if (requests) for (const request of requests) this.#locks.release(request, true)
  }

  // Compilers fall back to this registered symbol where the platform has none.
  [Symbol.dispose ?? Symbol.for('Symbol.dispose')](): void {
    this.unlock()
  }
}

const NO_OPTIONS = { shared: false, deadline: Infinity, signal: undefined }

/** How many `withLockSync` calls are under way on this thread. */
let nesting = 0

export class Locker {
  readonly #runtime: Runtime
  readonly #locks: Locks
  readonly #allowsShared: boolean

  constructor(runtime: Runtime, allowsShared: boolean) {
    this.#runtime = runtime
    this.#locks = locksOf(runtime)
    this.#allowsShared = allowsShared
  }

  #parse(options: LockOptions | undefined): { shared: boolean; deadline: number; signal: AbortSignal | undefined } {
    if (options === undefined) return NO_OPTIONS
    const { mode = 'exclusive', timeout = Infinity, signal } = checkOptions(options)
    if (mode !== 'exclusive' && mode !== 'shared') throw wrongType('mode', "'exclusive' or 'shared'", mode)
    if (mode === 'shared' && !this.#allowsShared) throw misuse("A mutex() has no 'shared' mode. Use rwlock()")
    if (typeof timeout !== 'number') throw wrongType('timeout', 'a number', timeout)
    if (!(timeout >= 0)) throw outOfRange('timeout', '0 or more', timeout)
    if (signal !== undefined && typeof signal?.addEventListener !== 'function')
      throw wrongType('signal', 'an AbortSignal', signal)
    return { shared: mode === 'shared', deadline: timeout === Infinity ? timeout : performance.now() + timeout, signal }
  }

  #parseSync(options: LockSyncOptions | undefined, call: string): { shared: boolean; deadline: number } {
    const parsed = this.#parse(options)
    if (parsed.signal) throw misuse(`A blocked thread cannot hear a signal. Use timeout, or ${call}()`)
    return parsed
  }

  #guard(requests: Request[]): Guard {
    return new HeldLock(this.#locks, requests) as unknown as Guard
  }

  #giveBack(requests: Request[], error: unknown): unknown {
    for (const request of requests) this.#locks.release(request, false)
    return error
  }

  tryLock(target: LockTarget, options: TryLockOptions | undefined): Guard | undefined {
    const request = this.#locks.tryAcquire(target, this.#parse(options).shared)
    return request && this.#guard([request])
  }

  /** `call` is the name of the promise form, for the error on a thread that may not block. */
  lockSync(targets: LockTarget[], options: LockSyncOptions | undefined, call: string): Guard {
    checkMayBlock(this.#runtime.mail.words, call)
    const { shared, deadline } = this.#parseSync(options, call)
    const requests: Request[] = []
    try {
      for (const target of targets) requests.push(this.#locks.acquireSync(target, shared, deadline))
    } catch (error) {
      throw this.#giveBack(requests, error)
    }
    return this.#guard(requests)
  }

  /** Returns a promise only if it has to wait. */
  lock(target: LockTarget, options: LockOptions | undefined): Guard | Promise<Guard> {
    const { shared, deadline, signal } = this.#parse(options)
    const request = this.#locks.acquire(target, shared, deadline, signal)
    return 'then' in request ? request.then((granted) => this.#guard([granted])) : this.#guard([request])
  }

  /**
   * Takes the lock, unless its holder has left a value to `read`. Waiters first wait as readers, so that they all learn
   * of that at once, and a busy one holds up no other.
   */
  async lockUnless(read: () => unknown, target: LockTarget, options?: LockOptions): Promise<Turn> {
    const { deadline, signal } = this.#parse(options)
    if (signal?.aborted) throw signal.reason
    const locks = this.#locks
    const request = locks.tryAcquire(target, false)
    if (request) return { guard: this.#guard([request]) }
    locks.release(await locks.acquire(target, true, deadline, signal), false)
    const value = read()
    return value !== undefined
      ? { value }
      : { guard: this.#guard([await locks.acquire(target, false, deadline, signal)]) }
  }

  /** The caller has checked that this thread may block. */
  lockSyncUnless(read: () => unknown, target: LockTarget, options?: LockSyncOptions): Turn {
    const { deadline } = this.#parseSync(options, 'compute')
    const locks = this.#locks
    const request = locks.tryAcquire(target, false)
    if (request) return { guard: this.#guard([request]) }
    locks.release(locks.acquireSync(target, true, deadline), false)
    const value = read()
    return value !== undefined ? { value } : { guard: this.#guard([locks.acquireSync(target, false, deadline)]) }
  }

  async lockAll(targets: LockTarget[], options: LockOptions | undefined): Promise<Guard> {
    const { shared, deadline, signal } = this.#parse(options)
    if (signal?.aborted) throw signal.reason
    const requests: Request[] = []
    try {
      for (const target of targets) requests.push(await this.#locks.acquire(target, shared, deadline, signal))
    } catch (error) {
      throw this.#giveBack(requests, error)
    }
    return this.#guard(requests)
  }

  async withLock<Result>(
    target: LockTarget,
    fn: (guard: Guard) => Result,
    options: LockOptions | undefined,
  ): Promise<Awaited<Result>> {
    checkFunction('fn', fn)
    const pending = this.lock(target, options)
    const guard = 'then' in pending ? await pending : pending
    try {
      return await fn(guard)
    } finally {
      guard.unlock()
    }
  }

  withLockSync<Result>(target: LockTarget, fn: (guard: Guard) => Result, options: LockSyncOptions | undefined): Result {
    checkFunction('fn', fn)
    // The check is slow, so it is only for what looks like a recursion.
    if (nesting > 8) checkStack()
    const guard = this.lockSync([target], options, 'withLock')
    nesting++
    try {
      return refusePromise(fn(guard), 'withLockSync', 'Use withLock(), which holds the lock until it settles')
    } finally {
      nesting--
      guard.unlock()
    }
  }
}
