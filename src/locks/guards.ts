// The calls that a keyed lock and a struct's lock have in common, over a list of keys in their locking order.
import { Ask } from '../../assembly/abi'
import { checkFunction, checkOptions, checkStack, refusePromise } from '../checks'
import { type MaybeDisposable, supportUsing } from '../disposable'
import type { Runtime } from '../engine/runtime'
import { misuse, outOfRange, wrongType } from '../errors'
import { checkMayBlock } from './alarm'
import { checkSignal, type Limits, limitsOf, Wait } from './wait'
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

/** A held lock. It also has `[Symbol.dispose]`, for `using`. */
export type Guard = {
  /** Releases the lock. A second call does nothing. */
  unlock(): void
  /** True from the death of an exclusive holder until the next exclusive guard unlocks: the data may be half-updated. */
  readonly abandoned: boolean
} & MaybeDisposable

/** How the wait for a value ended: with the lock, or with the value that another has left. */
export interface Turn {
  guard?: Guard
  value?: unknown
}

function valueTurn(read: () => unknown): Turn | undefined {
  const value = read()
  return value === undefined ? value : { value }
}

/** A value can be there while the lock is not free, so a wait that has failed reads once more. */
function lastLook(read: () => unknown, error: unknown): Turn {
  const turn = valueTurn(read)
  if (turn) return turn
  throw error
}

const RELEASE = Symbol()
/** What `Symbol.dispose` was for the last guard. Looking for it on the prototype would slow every lock. */
let knownKey: symbol | null = null

class HeldLock {
  readonly abandoned: boolean
  /** A closure and not a #private member, so that a guard works through a proxy. */
  private readonly [RELEASE]: () => void

  constructor(locks: Locks, requests: Request[]) {
    let held = requests
    this.abandoned = requests.some(isAbandoned)
    this[RELEASE] = () => {
      const all = held
      held = []
      for (const request of all) locks.release(request, true)
    }
    if (knownKey !== Symbol.dispose) supportUsing(HeldLock.prototype, 'unlock')
    knownKey = Symbol.dispose
  }

  unlock(): void {
    this[RELEASE]()
  }
}

type Task = (guard: Guard) => unknown

/** The guard itself, or a promise of what `fn` gives while it has the guard. */
function use(guard: Guard, fn: Task | undefined): unknown {
  return fn ? runHolding(guard, fn) : guard
}

async function runHolding(guard: Guard, fn: Task): Promise<unknown> {
  try {
    return await fn(guard)
  } finally {
    guard.unlock()
  }
}

const NO_OPTIONS = limitsOf(0, Infinity, undefined)

/** How many `withLockSync` calls are under way on this thread. */
let nesting = 0

export class Locker {
  private readonly runtime: Runtime
  private readonly waiting: Locks
  private readonly allowsShared: boolean
  /** While no guard is alive, a full collection drops their hidden class and the code that makes them. */
  readonly spare: Guard

  constructor(runtime: Runtime, allowsShared: boolean) {
    this.runtime = runtime
    this.waiting = locksOf(runtime)
    this.allowsShared = allowsShared
    this.spare = this.guardFor([])
  }

  private limitsOf(options: LockOptions | undefined): Limits {
    if (options === undefined) return NO_OPTIONS
    const { mode = 'exclusive', timeout = Infinity, signal } = checkOptions(options)
    if (mode !== 'exclusive' && mode !== 'shared') throw wrongType('mode', "'exclusive' or 'shared'", mode)
    if (mode === 'shared' && !this.allowsShared) throw misuse("A mutex() has no 'shared' mode. Use rwlock()")
    if (typeof timeout !== 'number') throw wrongType('timeout', 'a number', timeout)
    if (!(timeout >= 0)) throw outOfRange('timeout', '0 or more', timeout)
    if (signal !== undefined && typeof signal?.addEventListener !== 'function')
      throw wrongType('signal', 'an AbortSignal', signal)
    return limitsOf(mode === 'shared' ? Ask.Shared : 0, timeout, signal)
  }

  private parseSync(options: LockSyncOptions | undefined, call: string): Limits {
    const limits = this.limitsOf(options)
    if (limits.signal) throw misuse(`A blocked thread cannot hear a signal. Use timeout, or ${call}()`)
    return limits
  }

  private guardFor(requests: Request[]): Guard {
    return new HeldLock(this.waiting, requests) as unknown as Guard
  }

  private giveBack(requests: Request[]): void {
    for (const request of requests.splice(0)) this.waiting.release(request, false)
  }

  tryLock(target: LockTarget, options: TryLockOptions | undefined): Guard | undefined {
    const request = this.waiting.tryAcquire(target, this.limitsOf(options).mode | Ask.Now)
    return request && this.guardFor([request])
  }

  /** `call` is the name of the promise form, for the error on a thread that may not block. */
  lockSync(targets: LockTarget[], options: LockSyncOptions | undefined, call: string): Guard {
    checkMayBlock(this.runtime.mail.words, call)
    const limits = this.parseSync(options, call)
    // An array that grows is slow, and the usual call needs none.
    if (targets.length === 1) return this.guardFor([this.waiting.acquireSync(targets[0], limits.mode, limits)])
    const requests: Request[] = []
    try {
      for (const target of targets) requests.push(this.waiting.acquireSync(target, limits.mode, limits))
    } catch (error) {
      this.giveBack(requests)
      throw error
    }
    return this.guardFor(requests)
  }

  /** Takes the keys, and calls any `fn` in the same step as the last look at the signal. If all are free, that is at once. */
  private async acquire(targets: LockTarget[], limits: Limits, fn?: Task): Promise<unknown> {
    const locks = this.waiting
    const wait = new Wait(limits)
    const requests: Request[] = []
    // The first so many keys stand by.
    let idle = 0
    const resume = (): boolean => {
      let kept = true
      while (idle) kept = locks.resume(requests[--idle]) && kept
      return kept
    }
    try {
      for (;;) {
        checkSignal(limits.signal)
        if (requests.length === targets.length) {
          if (resume()) break
          // Another has taken one of the earlier keys. To wait for it while holding later ones could deadlock.
          this.giveBack(requests)
        }
        let request = locks.acquire(targets[requests.length], limits.mode, wait)
        if ('then' in request) {
          while (limits.until < Infinity && idle < requests.length) locks.standBy(requests[idle++], limits.until)
          request = await request
        }
        requests.push(request)
      }
    } catch (error) {
      resume()
      this.giveBack(requests)
      throw error
    } finally {
      wait.end()
    }
    return use(this.guardFor(requests), fn)
  }

  /** Gives the guard, as a promise only if it has to wait; or, with an `fn`, a promise of its result. */
  lock(target: LockTarget, options: LockOptions | undefined): Guard | Promise<Guard>
  lock(target: LockTarget, options: LockOptions | undefined, fn: Task): unknown
  lock(target: LockTarget, options: LockOptions | undefined, fn?: Task): unknown {
    const limits = this.limitsOf(options)
    checkSignal(limits.signal)
    const request = this.waiting.tryAcquire(target, limits.mode)
    return request ? use(this.guardFor([request]), fn) : this.acquire([target], limits, fn)
  }

  lockAll(targets: LockTarget[], options: LockOptions | undefined): Promise<Guard> {
    return this.acquire(targets, this.limitsOf(options)) as Promise<Guard>
  }

  /**
   * Takes the lock, unless its holder has left a value to `read`. Waiters first wait as readers, so that they all learn
   * of that at once, and a busy one holds up no other.
   */
  async lockUnless(read: () => unknown, target: LockTarget, options?: LockOptions): Promise<Turn> {
    const wait = new Wait(this.limitsOf(options))
    const locks = this.waiting
    try {
      const request = locks.tryAcquire(target, 0)
      if (request) return { guard: this.guardFor([request]) }
      locks.release(await locks.acquire(target, Ask.Shared, wait), false)
      return valueTurn(read) ?? { guard: this.guardFor([await locks.acquire(target, 0, wait)]) }
    } catch (error) {
      return lastLook(read, error)
    } finally {
      wait.end()
    }
  }

  /** The caller has checked that this thread may block. */
  lockSyncUnless(read: () => unknown, target: LockTarget, options?: LockSyncOptions): Turn {
    const limits = this.parseSync(options, 'compute')
    const locks = this.waiting
    try {
      const request = locks.tryAcquire(target, Ask.Now)
      if (request) return { guard: this.guardFor([request]) }
      locks.release(locks.acquireSync(target, Ask.Shared, limits), false)
      return valueTurn(read) ?? { guard: this.guardFor([locks.acquireSync(target, 0, limits)]) }
    } catch (error) {
      return lastLook(read, error)
    }
  }

  withLock<Result>(
    target: LockTarget,
    fn: (guard: Guard) => Result,
    options: LockOptions | undefined,
  ): Promise<Awaited<Result>> {
    try {
      checkFunction('fn', fn)
      return this.lock(target, options, fn) as Promise<Awaited<Result>>
    } catch (error) {
      return Promise.reject(error)
    }
  }

  withLockSync<Result>(target: LockTarget, fn: (guard: Guard) => Result, options: LockSyncOptions | undefined): Result {
    checkFunction('fn', fn)
    // The check is slow, so it is only for what looks like a recursion.
    if (nesting > 8) checkStack()
    const guard = this.lockSync([target], options, 'withLock')
    nesting++
    try {
      return refusePromise(fn(guard), 'withLockSync', 'Use withLock()')
    } finally {
      nesting--
      guard.unlock()
    }
  }
}
