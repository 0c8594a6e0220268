// The promise calls of one thread that wait for one key, in the order in which they asked. Together they have one request
// in the engine's queue, which keeps that short.
import { type LockKey, LockRequest } from '../engine/locks'
import type { Limits } from './wait'

/** A request, and the calls of this thread that have it. Readers share one. */
export class Request extends LockRequest {
  holders = 0
  /** How many of those have yielded the key while they wait for another, and the latest of their deadlines. */
  yielded = 0
  yieldedUntil = 0
}

/** A queue and its waiters form a ring, so that any of them can leave in one step and leave nothing behind. */
interface Link {
  next: Link
  previous: Link
}

export interface Waiter extends Link {
  readonly isShared: boolean
  readonly limits: Limits
  resolve(request: Request): void
  reject(reason: unknown): void
}

/** A queue is searched for its latest deadline once one in this many of its waiters has left. */
const SEARCH_SHARE = 64

export class WaitQueue implements Link {
  next: Link = this
  previous: Link = this
  writers = 0
  /** When it learned that the lock had come free only after its deadline, by `performance.now()`. */
  lateAt = Infinity
  /** The latest `sharedDeadline` of the waiters. In a long queue, it can be that of one which has left. */
  sharedDeadline = 0
  /** Its request in the engine's queue. That passes from a waiter that gives up to the next. */
  request: Request | undefined
  readonly entry: number
  readonly bucket: number
  private waiters = 0
  private leftSinceSearch = 0

  constructor(
    readonly key: LockKey,
    request: Request,
  ) {
    this.request = request
    this.entry = request.entry
    this.bucket = request.bucket
  }

  get first(): Waiter | undefined {
    return this.waiters ? (this.next as Waiter) : undefined
  }

  add(waiter: Waiter): void {
    waiter.next = this
    waiter.previous = this.previous
    this.previous = this.previous.next = waiter
    this.waiters++
    if (!waiter.isShared) this.writers++
    this.sharedDeadline = Math.max(this.sharedDeadline, waiter.limits.sharedDeadline)
  }

  remove(waiter: Waiter): Waiter {
    waiter.previous.next = waiter.next
    waiter.next.previous = waiter.previous
    waiter.next = waiter
    if (!waiter.isShared) this.writers--
    if (++this.leftSinceSearch * SEARCH_SHARE >= --this.waiters) {
      this.leftSinceSearch = this.sharedDeadline = 0
      for (let other = this.next; other !== this; other = other.next) {
        this.sharedDeadline = Math.max(this.sharedDeadline, (other as Waiter).limits.sharedDeadline)
      }
    }
    return waiter
  }
}

export function isQueued(waiter: Waiter): boolean {
  return waiter.next !== waiter
}
