// Waking the threads whose turn has come. Each thread sleeps on one word of its own state, like a futex, whatever it
// waits for. A thread that awaits many keys also has a wake bitmap. The waker sets the bit of the key's bucket there,
// so that the thread need not poll all its keys.

import { CALL_WAKE, EVERY_BUCKET, WAKE_BUCKETS } from '../abi'
import { POOL_LOCK_TABLES_CLOSED, THREAD_WAKE_BITMAP } from '../layout'
import { allocate } from '../memory/allocate'
import { add32, add64, cas64, load32, load64, notify, or64, store32 } from '../memory/atomics'
import { BlockUse, Reserve } from '../memory/blocks'
import { currentThread, threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { firstThread, nextThread } from '../memory/thread-list'
import { zeroWords } from '../memory/words'
import { LockQueue } from '../state'
import { ACQUIRED, hasTimedOut, LATE, permitsOfRoot, SHARED, threadOf } from './requests'

const WAKE_BITMAP_BYTES = ((WAKE_BUCKETS + 63) >> 6) * 8
/** Up to this many buckets are cheap to poll, and need no bitmap. */
const FEW_BUCKETS: i32 = isDefined(TINY_TABLES) ? 1 : 8

/**
 * Wakes the requests of the open queue that no earlier request holds up. That includes those which have timed out,
 * since under fake timers their callers still wait. `unlocked` is the request that has just left after using the lock,
 * or 0.
 */
function wakeWaiters(entry: i32, unlocked: i64): void {
  let isFirst = true
  // The permits that the requests so far leave for the next; and the same if those that have timed out keep their turns.
  let room = permitsOfRoot()
  let roomInTurn = room
  for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
    const request = load64(at)
    if (!request) continue
    const timedOut = hasTimedOut(request)
    // With more room than this unlock has made, the request had a permit before it.
    const hasWaited = roomInTurn-- <= 1 && unlocked & ACQUIRED && !(unlocked & request & SHARED)
    if (timedOut && hasWaited) cas64(at, request, request | LATE)
    // The facade looks after the waiters of its own thread.
    if (!(request & ACQUIRED) && (isFirst || request & SHARED) && threadOf(request) !== currentThread) {
      wake(threadOf(request), entry % WAKE_BUCKETS)
    }
    if (timedOut) continue
    if (request & SHARED) isFirst = false
    else if (!--room) break
  }
}

/** Follows a change to the open queue that released no lock. @inline */
export function wakeNext(entry: i32): void {
  wakeWaiters(entry, 0)
}

/**
 * Follows the unlock of a request. It also sets LATE in the requests that timed out while they waited for that one.
 * @inline
 */
export function wakeAfterUnlock(entry: i32, unlocked: i64): void {
  wakeWaiters(entry, unlocked)
}

/** For a change that the facade does not know of, and so cannot tell this thread's own waiters about. @inline */
export function wakeSelf(entry: i32): void {
  wake(currentThread, entry % WAKE_BUCKETS)
}

/** The bit is set first, so a thread that sees its word raised also finds the bit. */
function wake(thread: i32, bucket: i32): void {
  catchUp()
  const bitmap = load32(thread + THREAD_WAKE_BITMAP)
  catchUp()
  if (bitmap) or64(bitmap + (bucket >> 6) * 8, i64(1) << i64(bucket))
  add32(thread + CALL_WAKE, 1)
  notify(thread + CALL_WAKE)
}

/** Has every thread poll all its waiters. The count tells them so, and the bucket does not matter. */
export function wakeAll(): void {
  add32(POOL_LOCK_TABLES_CLOSED, 1)
  for (let thread = firstThread(); thread; thread = nextThread(thread)) wake(thread, 0)
}

/** What POOL_LOCK_TABLES_CLOSED held when this thread last polled all. */
let closedTablesSeen: i32 = 0

/**
 * As `nextWoken` from the start, for a thread that has waiters in `awaited` buckets. Returns EVERY_BUCKET if it had no bitmap
 * to tell, or after `wakeAll`.
 */
export function firstWoken(awaited: i32): i32 {
  let bitmap = threadField(THREAD_WAKE_BITMAP)
  const closedTables = load32(POOL_LOCK_TABLES_CLOSED)
  if (!bitmap || closedTables !== closedTablesSeen) {
    closedTablesSeen = closedTables
    // A waker may write to the bitmap at any time, so it is never freed, and stays with the thread state.
    bitmap = !bitmap && awaited > FEW_BUCKETS ? allocate(WAKE_BITMAP_BYTES, BlockUse.Data, Reserve.Forbidden) : 0
    if (bitmap) {
      zeroWords(bitmap, WAKE_BITMAP_BYTES)
      store32(currentThread + THREAD_WAKE_BITMAP, bitmap)
    }
    return EVERY_BUCKET
  }
  return nextWoken(0)
}

/**
 * Clears and returns the first bucket that was woken, from the word of the bitmap that has `from` on. Returns
 * WAKE_BUCKETS if there is none.
 */
export function nextWoken(from: i32): i32 {
  const bitmap = threadField(THREAD_WAKE_BITMAP)
  for (let at = (from >> 6) * 8; at < WAKE_BITMAP_BYTES; at += 8) {
    // A plain load is enough: the caller has read its wake word, and a bit that is set after that raises it again.
    const bits = load<i64>(bitmap + at)
    if (!bits) continue
    // Only this thread clears bits, so the lowest is still set.
    add64(bitmap + at, -(bits & -bits))
    return at * 8 + i32(ctz(bits))
  }
  return WAKE_BUCKETS
}
