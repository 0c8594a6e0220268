// The calls that take a lock, which a keyed lock and a struct's lock have in common.
import { type AnyKey, type KeyType, stringKeys } from '../engine/key-types'
import { LockFlag, type LockKey } from '../engine/locks'
import type { Root } from '../engine/root'
import { checkFunction, checkStack, refusePromise } from '../support/checks'
import { misuse, wrongType } from '../support/errors'
import { keepAlive } from '../support/hidden-classes'
import { checkOptions } from '../support/options'
import { clientOf, type LockClient } from './client'
import { type Guard, guardFor, type LockOptions, type LockRef, type LockSyncOptions } from './guards'
import { adviseOnWaiting, checkLimits, checkSignal, type Limits, NO_LIMITS, Wait } from './wait'
import { Request } from './wait-queue'

/** Only an `rwlock` has the shared mode. */
export type LockType = 'mutex' | 'rwlock' | 'semaphore'

type Task = (guard: Guard) => unknown

/** How many `withLockSync` calls are under way on this thread. */
let nesting = 0

/** The lock of one key of one object. */
export class Lock implements LockRef, LockKey {
  constructor(
    readonly root: Root,
    readonly keyType: KeyType,
    readonly key: AnyKey,
    readonly type: LockType,
  ) {}

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'LockRef'
  }

  async lock(options?: LockOptions): Promise<Guard> {
    return lockOne(this, options) as Guard
  }

  lockSync(options?: LockSyncOptions): Guard {
    return lockSync(this.root, [this], options, 'lock')
  }

  tryLock(options?: LockOptions): Guard | undefined {
    const client = clientOf(this.root)
    const request = client.tryAcquire(this, limitsIn(this.type, 'try', options).mode | LockFlag.Blocking)
    return request && guardFor(client, [request])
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
    const guard = lockSync(this.root, [this], options, 'withLock')
    nesting++
    try {
      return refusePromise(fn(guard), 'withLockSync', 'Use withLock(), which holds the lock until it settles')
    } finally {
      nesting--
      guard.unlock()
    }
  }
}

/** Starts this thread's side of a pool's locks, so that the pool is watched from now on. */
export function useLocks(root: Root): void {
  const client = clientOf(root)
  keepAlive(client, () => [new Lock(root, stringKeys, '', 'mutex'), new Request(root), guardFor(client, [])])
}

/** The three forms of a call on a lock, with their options. */
const FORMS = {
  try: { call: 'tryLock()', names: ['mode'] },
  blocking: { call: 'A blocking call on a lock', names: ['mode', 'timeout'] },
  promise: { call: 'A call on a lock', names: ['mode', 'timeout', 'signal'] },
}

/** Checks the options of a call on a lock of this type. */
export function limitsIn(type: LockType, form: keyof typeof FORMS, options: LockOptions | undefined): Limits {
  if (options === undefined) return NO_LIMITS
  const { call, names } = FORMS[form]
  const { mode = 'exclusive', timeout, signal } = checkOptions(call, options, names, adviseOnWaiting)
  if (mode !== 'exclusive' && mode !== 'shared') throw wrongType('mode', "'exclusive' or 'shared'", mode)
  if (mode === 'shared' && type === 'mutex') throw misuse("A mutex() has no 'shared' mode. Use rwlock()")
  if (mode === 'shared' && type === 'semaphore') {
    throw misuse("A KeyedLock with more than one permit has no 'shared' mode. Leave out mode, or permits")
  }
  return checkLimits(mode === 'shared' ? LockFlag.Shared : LockFlag.None, timeout, signal)
}

function giveBackAll(client: LockClient, requests: Request[]): void {
  for (const request of requests.splice(0)) client.giveBack(request)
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

/** Blocks until it has the `locks`, which are in their locking order. */
export function lockSync(root: Root, locks: Lock[], options: LockOptions | undefined, promiseForm: string): Guard {
  const client = clientOf(root)
  client.checkMayBlock(promiseForm)
  const limits = limitsIn(locks[0]?.type ?? 'rwlock', 'blocking', options)
  // An array that grows is slow, and the usual call needs none.
  if (locks.length === 1) return guardFor(client, [client.acquireSync(locks[0], limits.mode, limits)])
  const requests: Request[] = []
  try {
    for (const lock of locks) requests.push(client.acquireSync(lock, limits.mode, limits))
  } catch (error) {
    giveBackAll(client, requests)
    throw error
  }
  return guardFor(client, requests)
}

/** Gives the guard, as a promise only if it has to wait; or, with an `fn`, a promise of its result. */
export function lockOne(lock: Lock, options: LockOptions | undefined, fn?: Task): unknown {
  const limits = limitsIn(lock.type, 'promise', options)
  checkSignal(limits.signal)
  const client = clientOf(lock.root)
  const request = client.tryAcquire(lock, limits.mode)
  return request ? use(guardFor(client, [request]), fn) : lockAll(client, [lock], limits, fn)
}

/** Takes the keys, and calls any `fn` in the same step as the last look at the signal. If all are free, that is at once. */
export async function lockAll(client: LockClient, locks: Lock[], limits: Limits, fn?: Task): Promise<unknown> {
  const wait = new Wait(limits)
  const requests: Request[] = []
  // This many of the first keys have been yielded.
  let yielded = 0
  const reacquireAll = (): boolean => {
    let kept = true
    while (yielded) kept = client.reacquire(requests[--yielded]) && kept
    return kept
  }
  try {
    for (;;) {
      checkSignal(limits.signal)
      if (requests.length === locks.length) {
        if (reacquireAll()) break
        // Another has taken one of the earlier keys. To wait for it while holding later ones could deadlock.
        giveBackAll(client, requests)
      }
      let request = client.acquire(locks[requests.length], limits.mode, wait)
      if ('then' in request) {
        while (limits.sharedDeadline < Infinity && yielded < requests.length)
          client.yieldKey(requests[yielded++], limits.sharedDeadline)
        request = await request
      }
      requests.push(request)
    }
  } catch (error) {
    reacquireAll()
    giveBackAll(client, requests)
    throw error
  } finally {
    wait.end()
  }
  return use(guardFor(client, requests), fn)
}
