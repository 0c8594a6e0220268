// The locks of the runs of `once` values. Each run has an id, and its thread holds the lock of that id exclusively from before
// the run word is placed until after it has gone. Callers that meet the word wait for the lock in shared mode. So:
//
// - A run word whose lock has no exclusive holder is a dead thread's, and may be replaced.
// - Whoever removes another's run word downgrades the lock to shared, which frees the waiters even if the run hangs.
// - The run's outcome lies in the lock's entry. That lasts until the last waiter has left, however short the value's ttl.
//
// A run inside a top-level key with a policy also has a shared request for the key's lock, which is named by the key's hash.
// The key neither expires nor is evicted while that lock has a request that is not marked VOID.

import { CALL_ROOT, CALL_RUN, KEY_BYTES, RunState } from '../abi'
import {
  ENTRY_KEY,
  HAZARD_KEY,
  HAZARD_VALUE,
  POOL_LAST_RUN,
  ROOT_LOCKS,
  SHAPE_COMPOSITE,
  SHAPE_NUMBER,
} from '../layout'
import { add32, cas64, load32, load64, store32, store64 } from '../memory/atomics'
import { CELL_BYTES, endOfKey, FIRST_CELL, POINTER_CELL_COUNT } from '../memory/block-layout'
import { threadField } from '../memory/current-thread'
import { unpin } from '../memory/hazards'
import { DEAD, highOf, pack, zeroWords } from '../memory/words'
import { LockQueue } from '../state'
import { hashKey, numberKey } from '../table/keys'
import { probeByKey } from '../table/probe'
import { ACQUIRED, confirmed, LATE, openQueue, QUEUED, SHARED, threadOf } from './requests'
import { wakeNext, wakeSelf } from './wake'

// The lock of a run is the only composite entry in a lock table. These fields follow its key.
/** A blob with the run's value, or with the text of its error. The high half is 1 for an error. */
const OUTCOME = FIRST_CELL
/**
 * The place of the run word: the hash of the top-level key in the high half, and its cell in the low half. The cell tells the run
 * from one that had the same id 2^32 runs ago. With the hash, it leads to the placeholder of a runner that has died.
 */
const PLACE = OUTCOME + 8
/** The count of changes in the top-level key's expiry word when the run began. */
const CHANGES = PLACE + 8
/** Set if another call has stored a value in the cell. */
const IS_OVERRULED = CHANGES + 4
/** Set once the run's function has ended. */
const IS_ENDING = IS_OVERRULED + 4
/** The low half of the run's request for the key's lock, or 0 if it has none. */
const KEY_REQUEST = IS_ENDING + 4
export const RUN_LOCK_BYTES = KEY_REQUEST + 4

/** Marks the request of a run that can no longer store its result. A request that holds its lock has no other use for this bit. */
const VOID = LATE

/** It is never 0, which stands for no run. */
export function newRunId(): i32 {
  return add32(POOL_LAST_RUN, 1) || newRunId()
}

/** Fills in the fields of a private entry for the lock of a run. */
export function initRunLock(lock: i32): void {
  zeroWords(endOfKey(lock), RUN_LOCK_BYTES)
  store<i32>(endOfKey(lock), 1, POINTER_CELL_COUNT)
  store<i32>(endOfKey(lock), RUN_LOCK_BYTES - FIRST_CELL, CELL_BYTES)
}

/** The entry of a run's lock, alive or dead, pinned in HAZARD_KEY; or 0. */
export function findRunLock(run: i32): i32 {
  const key = numberKey(run, SHAPE_COMPOSITE)
  return probeByKey(threadField(CALL_ROOT) + ROOT_LOCKS, key, hashKey(key), HAZARD_KEY)
}

/** The entry of the lock of the top-level key with this hash, alive or dead, pinned in HAZARD_KEY; or 0. */
function findKeyLock(hash: i32): i32 {
  const key = numberKey(hash, SHAPE_NUMBER)
  return probeByKey(threadField(CALL_ROOT) + ROOT_LOCKS, key, hashKey(key), HAZARD_KEY)
}

/** Whether a run that may still store its result is under way inside a top-level key with this hash. */
export function isKeyLocked(hash: i32): bool {
  const lock = findKeyLock(hash)
  if (!lock) return false
  openQueue(lock)
  let isLocked = false
  for (let at = LockQueue.first; at < LockQueue.end; at += 8)
    isLocked = isLocked || (load64(at) & (ACQUIRED | VOID)) === ACQUIRED
  unpin(HAZARD_VALUE)
  return isLocked
}

/** The thread state that holds a pinned lock exclusively, or 0. It leaves the lock's queue open. */
export function runnerOf(lock: i32): i32 {
  openQueue(lock)
  for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
    const request = load64(at)
    if ((request & (ACQUIRED | SHARED)) === ACQUIRED) return threadOf(request)
  }
  return 0
}

/** The id of the run whose lock is pinned. @inline */
export function runOf(lock: i32): i32 {
  return i32(load<f64>(lock, ENTRY_KEY + KEY_BYTES))
}

/** @inline */
export function placeOfRun(lock: i32): i64 {
  return load64(endOfKey(lock) + PLACE)
}

/** Writes down where this thread's run is about to place its word. False if the root is being disposed. */
export function recordRun(cell: i32, hash: i32, changes: i32, keyRequest: i32): bool {
  const lock = findRunLock(threadField(CALL_RUN))
  if (!lock) return false
  store64(endOfKey(lock) + PLACE, pack(hash, cell))
  store32(endOfKey(lock) + CHANGES, changes)
  store32(endOfKey(lock) + KEY_REQUEST, keyRequest)
  return true
}

/** What `recordRun` was given as `changes`. */
export function changesAtStartOfRun(): i32 {
  const lock = findRunLock(threadField(CALL_RUN))
  return lock ? load32(endOfKey(lock) + CHANGES) : 0
}

/** Whether a run whose id was read from this cell, or from its value, is still under way. It moves HAZARD_VALUE. */
export function isRunning(run: i32, cell: i32): bool {
  const lock = findRunLock(run)
  return lock !== 0 && runnerOf(lock) !== 0 && i32(placeOfRun(lock)) === cell
}

/** Sets a flag in each request of a pinned lock that has these bits under the mask. Returns the entry's word, with its queue open. */
function flagRequests(lock: i32, mask: i64, bits: i64, flag: i64): i64 {
  while (true) {
    const word = openQueue(lock)
    for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
      const request = load64(at)
      if ((request & mask) === bits) cas64(at, request, request | flag)
    }
    // As any change that is made in place, this one counts only once it is confirmed.
    if (word === DEAD || cas64(lock, word, confirmed(word))) return word
  }
}

/** Follows this thread's removal of a run word. `fate` is Invalidated or Overruled. */
export function freeWaiters(word: i64, fate: RunState): void {
  const lock = findRunLock(highOf(word))
  // A run whose function has ended cannot hang, and is about to give its waiters an outcome.
  if (!lock || load32(endOfKey(lock) + IS_ENDING)) return
  if (fate === RunState.Overruled) store32(endOfKey(lock) + IS_OVERRULED, 1)
  if (flagRequests(lock, ACQUIRED, ACQUIRED, SHARED) & QUEUED) {
    wakeNext(lock)
    wakeSelf(lock)
  }
  const keyRequest = load32(endOfKey(lock) + KEY_REQUEST)
  const keyLock = keyRequest ? findKeyLock(highOf(placeOfRun(lock))) : 0
  if (keyLock) flagRequests(keyLock, -1, u32(keyRequest), VOID)
  unpin(HAZARD_VALUE)
}

/** Notes that the function of the run whose lock is pinned has ended. @inline */
export function noteEnding(lock: i32): void {
  store32(endOfKey(lock) + IS_ENDING, 1)
}

/** Whether another call has stored a value in the place of the run whose lock is pinned. @inline */
export function isOverruled(lock: i32): bool {
  return load32(endOfKey(lock) + IS_OVERRULED) !== 0
}

/** @inline */
export function outcomeCellOf(lock: i32): i32 {
  return endOfKey(lock) + OUTCOME
}
