// What users see of locks: their options, their refs and their guards.
import { type MaybeDisposable, supportUsing } from '../support/disposable'
import type { LockClient } from './client'
import type { Request } from './wait-queue'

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
  /** Ends the wait, which then rejects with the signal's reason. Default: none. */
  signal?: AbortSignal
}

/** A held lock. It also has `[Symbol.dispose]`, for `using`. */
export type Guard = {
  /** Releases the lock. A second call does nothing. */
  unlock(): void
  /** True from the death of an exclusive holder until the next exclusive guard unlocks: the data may be half-updated. */
  readonly abandoned: boolean
} & MaybeDisposable

type Modes<Mode> = { mode?: Mode }

/** A ref to a struct's lock: the methods of `KeyedLock`, without the key. */
export interface LockRef<Mode extends 'exclusive' | 'shared' = 'exclusive' | 'shared'> {
  /** Waits for the lock without blocking the thread. */
  lock(options?: LockOptions & Modes<Mode>): Promise<Guard>
  /** Blocks until it has the lock. Throws on a page's main thread. */
  lockSync(options?: LockSyncOptions & Modes<Mode>): Guard
  /** Takes the lock if it is free. */
  tryLock(options?: TryLockOptions & Modes<Mode>): Guard | undefined
  /** Holds the lock until `fn` has settled, and returns its result. */
  withLock<Result>(fn: (guard: Guard) => Result, options?: LockOptions & Modes<Mode>): Promise<Awaited<Result>>
  /** Holds the lock while `fn` runs, and returns its result. Throws on a page's main thread. */
  withLockSync<Result>(fn: (guard: Guard) => Result, options?: LockSyncOptions & Modes<Mode>): Result
}

const RELEASE = Symbol()
/** What `Symbol.dispose` was for the last guard. Looking for it on the prototype would slow every lock. */
let knownKey: symbol | null = null

class HeldLock {
  readonly abandoned: boolean
  /** A closure and not a #private member, so that a guard works through a proxy. */
  private readonly [RELEASE]: () => void

  constructor(client: LockClient, requests: Request[]) {
    let released = 0
    this.abandoned = requests.some((request) => request.isAbandoned)
    this[RELEASE] = () => {
      while (released < requests.length) client.unlock(requests[released++])
    }
    if (knownKey !== Symbol.dispose) supportUsing(HeldLock.prototype, 'unlock')
    knownKey = Symbol.dispose
  }

  unlock(): void {
    this[RELEASE]()
  }
}

export function guardFor(client: LockClient, requests: Request[]): Guard {
  return new HeldLock(client, requests) as unknown as Guard
}
