// Replacing the value of a `once` while it stays readable. The value's blob has two fields that may change: the time from which
// its age counts, and the id of the last run that began to refresh it, or 0. That run is under way for as long as it holds its
// lock, which `locks/runs.ts` describes, so the refresh of a dead thread stops no other.
//
// A run replaces only a blob that has its id, so a delete or a store that came first always wins.
import { CALL_RUN, CallFlag, ItemType, Policy, Status, VALUE } from '../abi'
import { numberArgument } from '../io/arguments'
import { BLOB_AGE_FROM, BLOB_REFRESH_RUN } from '../layout'
import { changesAtStartOfRun, isRunning, recordRun } from '../locks/runs'
import { cas32, load32, load64, store64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { pinCell } from '../memory/hazards'
import { addressOf, highOf, pack, TAG_BLOB } from '../memory/words'
import { changeCountOfKey, limitTtl, now, restartTtlAfterStore } from '../policy/expiry'
import { Attempt, Call } from '../state'
import { retireValue } from '../table/remove'
import { emitBlob, keepPinnedIfSmall, publishStaged, stageBlob } from './blobs'

/** A refresh has no placeholder to be found by, and no request for the lock of its key. */
const NO_HASH = 0
const NO_KEY_REQUEST = 0

/** Fills in the two fields of a private blob. */
export function startAge(blob: i32): void {
  store<i32>(blob, 0, BLOB_REFRESH_RUN)
  store<f64>(blob, Call.flags & CallFlag.IsOld ? -Infinity : f64(now()), BLOB_AGE_FROM)
}

/** Whether a pinned blob is as old as VALUE says. Not even one of unknown age is as old as Infinity. */
function isOld(blob: i32): bool {
  const age = numberArgument(VALUE)
  return age < Infinity && f64(now()) - reinterpret<f64>(load64(blob + BLOB_AGE_FROM)) >= age
}

/** It may move HAZARD_VALUE. @inline */
function isUnderWay(run: i32, cell: i32): bool {
  return bool(run && isRunning(run, cell))
}

/** Whether the word of a cell points at a pinned blob that the run in CALL_RUN is to replace. */
function isClaimed(word: i64): bool {
  return addressOf(word) !== 0 && load32(addressOf(word) + BLOB_REFRESH_RUN) === threadField(CALL_RUN)
}

export function readAndCheckAge(type: ItemType, cell: i32): Status {
  const blob = addressOf(pinCell(cell))
  if (!blob) return Status.Absent
  emitBlob(type, blob)
  if (isOld(blob)) return isUnderWay(load32(blob + BLOB_REFRESH_RUN), cell) ? Status.Ok : Status.Mismatch
  keepPinnedIfSmall(blob)
  return Status.Ok
}

/** Claims the value for the run in CALL_RUN, whose lock this thread holds. Returns Busy if no refresh is due. */
export function beginRefresh(cell: i32): Status {
  if (!recordRun(cell, NO_HASH, Attempt.policyEntry ? changeCountOfKey() : 0, NO_KEY_REQUEST)) return Status.Disposed
  const word = pinCell(cell)
  if (!addressOf(word)) return Status.Absent
  const lastRun = load32(addressOf(word) + BLOB_REFRESH_RUN)
  // That run replaces the value or starts its age anew before it unlocks, so both are looked at afterwards. An equal word has
  // the same revision, and so is the same value.
  if (isUnderWay(lastRun, cell) || pinCell(cell) !== word || !isOld(addressOf(word))) return Status.Busy
  return cas32(addressOf(word) + BLOB_REFRESH_RUN, lastRun, threadField(CALL_RUN)) ? Status.Ok : Status.Busy
}

/**
 * Stores VALUE in place of the claimed value. If the `once` is its key's only data, the ttl starts anew, but only after the CAS,
 * so that a refresh which loses prolongs nothing. An `expire` during the run limits it instead.
 */
export function finishRefresh(cell: i32): Status {
  const word = pinCell(cell)
  if (!isClaimed(word)) return Status.Absent
  const blob = stageBlob()
  if (!blob) return Status.Full
  startAge(blob)
  const hasTtl = cell === Attempt.policyEntry && (Attempt.policy & Policy.Ttl) !== 0
  const changes = hasTtl ? changesAtStartOfRun() : 0
  if (hasTtl && changeCountOfKey() !== changes && !limitTtl()) return Status.Absent
  if (!publishStaged(cell, word, pack(highOf(word) + 1, blob | TAG_BLOB))) return Status.Absent
  retireValue(word)
  if (hasTtl) restartTtlAfterStore(changes)
  return Status.Ok
}

/** Follows the failure of the run in CALL_RUN. */
export function postponeRefresh(cell: i32): Status {
  const word = pinCell(cell)
  if (isClaimed(word)) store64(addressOf(word) + BLOB_AGE_FROM, reinterpret<i64>(f64(now())))
  return Status.Ok
}
