// A `once` is a blob that may be computed. Its cell is empty, or holds a run word (see `run-words.ts`), or points at the value.
// A run stores its result only by a CAS from its own word, so a delete or a store that came first always wins.
//
// The high half of a value's word is its revision, which rises whenever SetOnce or a refresh replaces the value. So a thread may keep a copy
// of a value for as long as its entry and its revision last.
//
// An operation that finds a value in its way emits that, and returns Mismatch.

import {
  CALL_KEY_LOCK,
  CALL_ROOT,
  CALL_RUN,
  CALL_TICKET,
  ItemType,
  LockFlag,
  Op,
  RunState,
  STEP_ENTRY,
  Status,
} from '../abi'
import { emitNumber } from '../io/results'
import { ENTRY_KEY, HAZARD_KEY, ROOT_LOCKS, SHAPE_NUMBER, THREAD_PENDING_ENTRY, TOP_LEVEL } from '../layout'
import { acquiredRequest, requestKey } from '../locks/queue'
import { changesAtStartOfRun, freeWaiters, isRunning, recordRun } from '../locks/runs'
import { cas64 } from '../memory/atomics'
import { currentThread, threadField } from '../memory/current-thread'
import { pinCell, pinned } from '../memory/hazards'
import { addressOf, DEAD, highOf, pack, TAG_BLOB } from '../memory/words'
import { applyCallTtl, changeCountOfKey, clearExpiry, limitTtl, recordOnceStart, restartTtl } from '../policy/expiry'
import { restoreBound } from '../policy/maintain'
import { Attempt, Path } from '../state'
import { hashKey, numberKey, stepAt } from '../table/keys'
import { retireValue } from '../table/remove'
import { changeSize } from '../table/size'
import { emitBlob, publishStaged, stageBlob } from './blobs'
import { removePlaceholder } from './placeholders'
import { startAge } from './refresh'
import { isDictOfOnce, isPlaceholder, isRunWord, runWordFor } from './run-words'

function emitValueInTheWay(type: ItemType, word: i64): Status {
  emitBlob(type, addressOf(word))
  return Status.Mismatch
}

/** The word of the run in CALL_RUN. @inline */
function ownRunWord(): i64 {
  return runWordFor(threadField(CALL_ROOT), threadField(CALL_RUN))
}

/**
 * Keeps a top-level key that has a `once` inside it from expiry and eviction, with a shared request for the lock of its hash. A
 * request ends with its thread, so a run that dies keeps nothing. The call makes only one, however often it starts again.
 */
function lockAgainstRemoval(hash: i32): Status {
  if (!threadField(CALL_KEY_LOCK)) {
    const table = threadField(CALL_ROOT) + ROOT_LOCKS
    // No one asks for this lock in exclusive mode, so it is busy only if this thread has no ticket left. Its other runs in the key
    // then keep that, and this one does without.
    const status = requestKey(table, numberKey(hash, SHAPE_NUMBER), LockFlag.Shared | LockFlag.Optional, Infinity)
    if (status >= Status.Full) return status
    if (status === Status.Ok) store<i32>(currentThread + CALL_KEY_LOCK, pinned(HAZARD_KEY))
  }
  return recordOnceStart() ? Status.Ok : Status.Absent
}

/** A placeholder is never cached, and expires only if `expire` is called for it. */
function preparePlaceholder(): void {
  store<i32>(stepAt(TOP_LEVEL), 0, STEP_ENTRY)
  if (Attempt.policyEntry && threadField(THREAD_PENDING_ENTRY)) clearExpiry()
}

/** Places the word of the run in CALL_RUN, whose lock this thread holds. If another run is under way, emits its id and returns Busy. */
export function beginOnce(type: ItemType, cell: i32): Status {
  const hash = hashKey((Attempt.policyEntry || Path.entry) + ENTRY_KEY)
  while (true) {
    const word = pinCell(cell)
    if (addressOf(word)) return emitValueInTheWay(type, word)
    if (word === DEAD) return Status.Absent
    if (word && isRunning(highOf(word), cell)) {
      emitNumber(highOf(word))
      return Status.Busy
    }
    if (isDictOfOnce(threadField(CALL_ROOT))) preparePlaceholder()
    else if (Attempt.policyEntry) {
      const status = lockAgainstRemoval(hash)
      if (status !== Status.Ok) return status
    }
    const changes = Attempt.policyEntry ? changeCountOfKey() : 0
    const keyRequest = threadField(CALL_KEY_LOCK) ? i32(acquiredRequest(threadField(CALL_TICKET), LockFlag.Shared)) : 0
    if (!recordRun(cell, hash, changes, keyRequest)) return Status.Disposed
    if (cas64(cell, word, ownRunWord())) return Status.Ok
  }
}

/** Takes the run word out of a pending entry that was not published, so that the entry's removal does not invalidate the run. @inline */
export function withdrawRunWord(cell: i32): void {
  store<i64>(cell, 0)
}

/** Empties the cell if it still holds the word of the run in CALL_RUN. */
export function abandonOnce(cell: i32): Status {
  if (Path.isPlaceholder) removePlaceholder(cell, ownRunWord())
  else cas64(cell, ownRunWord(), 0)
  return Status.Ok
}

/**
 * Starts the ttl of the top-level key for a value that is about to replace `word`. If the `once` is the key's only data, the ttl
 * starts with the value, but an `expire` during the run still limits it. False if the key has been removed.
 */
function startTtl(op: Op, cell: i32, word: i64): bool {
  if (cell !== Attempt.policyEntry) return applyCallTtl()
  if (op === Op.SetOnce) return restartTtl()
  const isLimited = isPlaceholder(cell, word) || (op === Op.FinishOnce && changeCountOfKey() !== changesAtStartOfRun())
  return isLimited ? limitTtl() : restartTtl()
}

/** Stores VALUE, for LoadOrStore, SetOnce or FinishOnce. */
export function storeOnce(op: Op, type: ItemType, cell: i32): Status {
  while (true) {
    const word = pinCell(cell)
    if (addressOf(word) && op !== Op.SetOnce) return emitValueInTheWay(type, word)
    if (word === DEAD || (op === Op.FinishOnce && word !== ownRunWord())) return Status.Absent
    const blob = stageBlob()
    if (!blob) return Status.Full
    startAge(blob)
    if (Attempt.policyEntry && !startTtl(op, cell, word)) return Status.Absent
    const revision = addressOf(word) ? highOf(word) + 1 : 0
    if (!publishStaged(cell, word, pack(revision, blob | TAG_BLOB))) continue
    const isNewKey = cell === Path.entry && isPlaceholder(cell, word)
    if (isNewKey) changeSize(threadField(CALL_ROOT), 1)
    if (!isRunWord(word)) retireValue(word)
    else if (op !== Op.FinishOnce) freeWaiters(word, RunState.Overruled)
    if (isNewKey && Attempt.policy) restoreBound()
    return Status.Ok
  }
}
