// The calls that take a lock, which a keyed lock, a struct's lock and a `once` have in common.
import { LockFlag } from '../../assembly/abi'
import { checkFunction, checkOptions, checkStack, refusePromise } from '../checks'
import { misuse, outOfRange, wrongType } from '../errors'
import type { AnyKey, KeyCodec } from '../keys/codecs'
import type { Level } from '../keys/place'
import { checkMayBlock } from './alarm'
import { type Guard, guardFor, type LockOptions, type LockRef, type LockSyncOptions } from './guards'
import type { LockTarget, Request } from './line'
import { checkSignal, type Limits, limitsOf, Wait } from './wait'
import { type Locks, locksOf } from './waiting'

type Task = (guard: Guard) => unknown

const NO_OPTIONS = limitsOf(0, Infinity, undefined)

/** How many `withLockSync` calls are under way on this thread. */
let nesting = 0

/** The lock of one key of one object. */
export class Lock implements LockRef, LockTarget {
  constructor(
    readonly owner: Level,
    readonly keyCodec: KeyCodec,
    readonly key: AnyKey,
    readonly allowsShared = true,
  ) {}

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'LockRef'
  }

  async lock(options?: LockOptions): Promise<Guard> {
    return lockOne(this, options) as Guard
  }

  lockSync(options?: LockSyncOptions): Guard {
    return lockSync(this.owner, [this], options, 'lock')
  }

  tryLock(options?: LockOptions): Guard | undefined {
    const locks = locksOf(this.owner)
    const request = locks.tryAcquire(this, limitsIn(this.allowsShared, options).mode | LockFlag.Blocking)
    return request && guardFor(locks, [request])
  }

  withLock<Result>(fn: (guard: Guard) => Result, options?: LockOptions): Promise<Awaited<Result>> {
    try {
      checkFunction('fn', fn)
      return lockOne(this, options, fn) as Promise<Awaited<Result>>
    } catch (error) {
      return Promise.reject(error)
    }
  }

  withLockSync<Result>(fn: (guard: Guard) => Result, options?: LockSyncOptions): Result {
    checkFunction('fn', fn)
    // The check is slow, so it is only for what looks like a recursion.
    if (nesting > 8) checkStack()
    const guard = lockSync(this.owner, [this], options, 'withLock')
    nesting++
    try {
      return refusePromise(fn(guard), 'withLockSync', 'Use withLock()')
    } finally {
      nesting--
      guard.unlock()
    }
  }
}

/** Starts this thread's side of a pool's locks, so that the pool is watched from now on. */
export function useLocks(level: Level): void {
  const locks = locksOf(level)
  locks.spares ??= [new Lock(level, level.keyCodec, ''), guardFor(locks, [])]
}

/** Checks a call's options. A call that blocks gives the name of its `promised` form. */
export function limitsIn(allowsShared: boolean, options: LockOptions | undefined, promised?: string): Limits {
  if (options === undefined) return NO_OPTIONS
  const { mode = 'exclusive', timeout = Infinity, signal } = checkOptions(options)
  if (mode !== 'exclusive' && mode !== 'shared') throw wrongType('mode', "'exclusive' or 'shared'", mode)
  if (mode === 'shared' && !allowsShared) throw misuse("A mutex() has no 'shared' mode. Use rwlock()")
  if (typeof timeout !== 'number') throw wrongType('timeout', 'a number', timeout)
  if (!(timeout >= 0)) throw outOfRange('timeout', '0 or more', timeout)
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw wrongType('signal', 'an AbortSignal', signal)
  if (signal && promised) throw misuse(`A blocked thread cannot hear a signal. Use timeout, or ${promised}()`)
  return limitsOf(mode === 'shared' ? LockFlag.Shared : 0, timeout, signal)
}

function giveBack(locks: Locks, requests: Request[]): void {
  for (const request of requests.splice(0)) locks.release(request, false)
}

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

/** Blocks until it has the `targets`, which are in their locking order. */
export function lockSync(owner: Level, targets: Lock[], options: LockOptions | undefined, promised: string): Guard {
  const locks = locksOf(owner)
  checkMayBlock(owner.mail.words, promised)
  const limits = limitsIn(targets[0]?.allowsShared ?? true, options, promised)
  // An array that grows is slow, and the usual call needs none.
  if (targets.length === 1) return guardFor(locks, [locks.acquireSync(targets[0], limits.mode, limits)])
  const requests: Request[] = []
  try {
    for (const target of targets) requests.push(locks.acquireSync(target, limits.mode, limits))
  } catch (error) {
    giveBack(locks, requests)
    throw error
  }
  return guardFor(locks, requests)
}

/** Gives the guard, as a promise only if it has to wait; or, with an `fn`, a promise of its result. */
export function lockOne(lock: Lock, options: LockOptions | undefined, fn?: Task): unknown {
  const limits = limitsIn(lock.allowsShared, options)
  checkSignal(limits.signal)
  const locks = locksOf(lock.owner)
  const request = locks.tryAcquire(lock, limits.mode)
  return request ? use(guardFor(locks, [request]), fn) : lockAll(locks, [lock], limits, fn)
}

/** Takes the keys, and calls any `fn` in the same step as the last look at the signal. If all are free, that is at once. */
export async function lockAll(locks: Locks, targets: Lock[], limits: Limits, fn?: Task): Promise<unknown> {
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
        giveBack(locks, requests)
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
    giveBack(locks, requests)
    throw error
  } finally {
    wait.end()
  }
  return use(guardFor(locks, requests), fn)
}

/**
 * Takes the lock, unless its holder's work `isDone`. Waiters first wait as readers, so that they all learn of that at
 * once, and a busy one holds up no other. The work can be done while the lock is not free, so a failed wait looks again.
 */
export async function lockUnless(lock: Lock, isDone: () => boolean, options?: LockOptions): Promise<Guard | undefined> {
  const locks = locksOf(lock.owner)
  const wait = new Wait(limitsIn(false, options))
  try {
    const request = locks.tryAcquire(lock, 0)
    if (!request) locks.release(await locks.acquire(lock, LockFlag.Shared, wait), false)
    if (request || !isDone()) return guardFor(locks, [request ?? (await locks.acquire(lock, 0, wait))])
  } catch (error) {
    if (!isDone()) throw error
  } finally {
    wait.end()
  }
}

/** As `lockUnless`. The caller has checked that this thread may block. */
export function lockSyncUnless(lock: Lock, isDone: () => boolean, options?: LockSyncOptions): Guard | undefined {
  const locks = locksOf(lock.owner)
  const limits = limitsIn(false, options, 'compute')
  try {
    const request = locks.tryAcquire(lock, LockFlag.Blocking)
    if (!request) locks.release(locks.acquireSync(lock, LockFlag.Shared, limits), false)
    if (request || !isDone()) return guardFor(locks, [request ?? locks.acquireSync(lock, 0, limits)])
  } catch (error) {
    if (!isDone()) throw error
  }
}
