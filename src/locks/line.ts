// The waiters of one thread for one key, in the order in which they asked.

import type { Status } from '../../assembly/abi'
import type { Address } from '../engine/module'
import type { AnyKey, KeyCodec } from '../keys/codecs'
import type { Level } from '../keys/place'
import type { Limits } from './wait'

/** One key of one object's locks. */
export interface LockTarget {
  readonly owner: Level
  readonly keyCodec: KeyCodec
  readonly key: AnyKey
}

/** A request in the engine's queue. */
export interface Request {
  readonly owner: Level
  readonly entry: Address
  ticket: number
  /** `LockFlag.Shared`, or 0. */
  mode: number
  status: Status
  /** How many calls on this thread have it. Readers share one request, which keeps the queue short. */
  guards: number
  /** How many of those stand by, and their latest deadline. */
  idle: number
  until: number
}

/** A line and its waiters form a ring, so that any of them can leave in one step and leave nothing behind. */
interface Link {
  next: Link
  previous: Link
}

export interface Waiter extends Link {
  readonly mode: number
  readonly limits: Limits
  resolve(request: Request): void
  reject(reason: unknown): void
}

/** A line is searched for its latest deadline once one in this many of its waiters has left. */
const SEARCH_SHARE = 64

export class Line implements Link {
  next: Link = this
  previous: Link = this
  writers = 0
  /** When the line learned that its turn had come late, by `performance.now()`. */
  lateAt = Infinity
  /** The latest deadline of the waiters, by the shared clock. In a long line, it can be that of one which has left. */
  until = 0
  private waiters = 0
  private left = 0

  constructor(
    readonly target: LockTarget,
    readonly entry: Address,
    /** The line's place in the engine's queue. It passes from a waiter that gives up to the next. */
    public queued: Request | undefined,
  ) {}

  get first(): Waiter | undefined {
    return this.waiters ? (this.next as Waiter) : undefined
  }

  add(waiter: Waiter): void {
    waiter.next = this
    waiter.previous = this.previous
    this.previous = this.previous.next = waiter
    this.waiters++
    if (!waiter.mode) this.writers++
    this.until = Math.max(this.until, waiter.limits.until)
  }

  remove(waiter: Waiter): Waiter {
    waiter.previous.next = waiter.next
    waiter.next.previous = waiter.previous
    waiter.next = waiter
    if (!waiter.mode) this.writers--
    if (++this.left * SEARCH_SHARE >= --this.waiters) {
      this.left = this.until = 0
      for (let other = this.next; other !== this; other = other.next) {
        this.until = Math.max(this.until, (other as Waiter).limits.until)
      }
    }
    return waiter
  }
}

export function isInLine(waiter: Waiter): boolean {
  return waiter.next !== waiter
}
