// The layout of a request for a lock, and of the queue of them in a key's entry.

import { CALL_ROOT } from '../abi'
import { now } from '../host'
import { HAZARD_VALUE, ROOT_PERMITS, THREAD_BYTES, THREAD_SCRATCH } from '../layout'
import { load64 } from '../memory/atomics'
import { currentThread, threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { pin } from '../memory/hazards'
import { addressOf, DEAD, highOf } from '../memory/words'
import { LockQueue } from '../state'

// The word of a lock's entry is DEAD, or has one of two forms. With QUEUED clear, it is the only request itself, or no
// request if only ABANDONED is left. With QUEUED set, it points at a block that has a count and then that many
// requests:
//
//   ┌─────────────┬─────────────────────────┬───────────┬──────────────┬───────────┐
//   │ version: 32 │ queue's address / 8: 29 │ unused: 1 │ ABANDONED: 1 │ QUEUED: 1 │
//   └─────────────┴─────────────────────────┴───────────┴──────────────┴───────────┘
export const QUEUED: i64 = 1
/** The last exclusive holder died with the lock. Both forms have this flag, and it keeps the entry alive. */
export const ABANDONED: i64 = 2

// A request is one word, which becomes 0 when it leaves. Its low three bits stay clear for the flags above.
//
//   ┌──────────────┬─────────────────────────┬─────────────┬─────────┬───────────┬─────────────┬───────────┬──────┐
//   │ deadline: 32 │ thread state / 4096: 20 │ NUMBERED: 1 │ LATE: 1 │ ticket: 5 │ ACQUIRED: 1 │ SHARED: 1 │ 0: 3 │
//   └──────────────┴─────────────────────────┴─────────────┴─────────┴───────────┴─────────────┴───────────┴──────┘
export const SHARED: i64 = 8
/** Its thread holds the lock, or is about to confirm that it does. Such a request has no deadline. */
export const ACQUIRED: i64 = 16
/** A ticket tells apart the few requests that one thread has in one queue. */
export const TICKET_SHIFT = 5
/**
 * A conflicting holder unlocked only after this request's deadline. A race can lose the flag, and the lock is then
 * granted.
 */
export const LATE: i64 = 1024
/**
 * The request holds one of several permits. A thread may hold more of those than five bits tell apart, so the ticket of such a
 * request is a number from FIRST_NUMBER up, in the place of the deadline.
 */
export const NUMBERED: i64 = 2048
export const FIRST_NUMBER = 32

/** How many conflicting requests may hold a lock of the call's root at a time. @inline */
export function permitsOfRoot(): i32 {
  return load<i32>(threadField(CALL_ROOT), ROOT_PERMITS)
}

/** @inline */
export function threadOf(request: i64): i32 {
  return i32(request) & -THREAD_BYTES
}

/** @inline */
export function ticketOf(request: i64): i32 {
  return request & NUMBERED ? highOf(request) : (i32(request) >> TICKET_SHIFT) & 31
}

/** The 32 bits that a request keeps of a time on the shared clock. They are 0 only for Infinity. @inline */
export function deadlineOf(time: f64): i32 {
  return time < Infinity ? i32(i64(time)) | 1 : 0
}

/** Whether the deadline has passed, so that others may go first. The clock wraps, and a deadline of 0 is none. */
export function hasTimedOut(request: i64): bool {
  return highOf(request) !== 0 && !(request & NUMBERED) && now() - highOf(request) > 0
}

/**
 * Returns an entry's word, and leaves its requests in `LockQueue`, with their block pinned. A single request is copied
 * to a private word, so that callers can treat both forms alike.
 */
export function openQueue(entry: i32): i64 {
  while (true) {
    const word = load64(entry)
    if (!(word & QUEUED)) {
      LockQueue.first = currentThread + THREAD_SCRATCH
      LockQueue.end = LockQueue.first + 8
      store<i64>(LockQueue.first, word === DEAD ? 0 : word & ~ABANDONED)
      return word
    }
    pin(HAZARD_VALUE, addressOf(word))
    if (load64(entry) !== word) continue
    catchUp()
    LockQueue.first = addressOf(word) + 8
    LockQueue.end = LockQueue.first + load<i32>(addressOf(word)) * 8
    return word
  }
}

/** The word that confirms a change to the open queue: the next version of a block, or a single request as it now is. */
export function confirmed(word: i64): i64 {
  return word & QUEUED ? word + (i64(1) << 32) : load<i64>(LockQueue.first) | (word & ABANDONED)
}
