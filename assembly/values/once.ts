// A blob that is stored once. While its function runs, the empty cell holds COMPUTING. A key that is deleted and
// created again has a new cell without that, which is how a delete keeps the result of the run from being stored. If
// the cell has a value already, each operation emits that and returns Mismatch.

import { CALL_ROOT, CALL_RUN_LOCK, ItemType, LockFlag, Op, Status } from '../abi'
import { HAZARD_KEY, ROOT_LOCKS, SHAPE_NUMBER } from '../layout'
import { requestKey } from '../locks/queue'
import { cas64 } from '../memory/atomics'
import { currentThread, threadField } from '../memory/current-thread'
import { pinCell, pinned } from '../memory/hazards'
import { addressOf, DEAD, pack, TAG_BLOB } from '../memory/words'
import { applyCallTtl, onceLockKeyOf, recordOnceStart, restartTtl } from '../policy/expiry'
import { Attempt } from '../state'
import { numberKey } from '../table/keys'
import { emitBlob, publishStaged, stageBlob } from './blobs'

const COMPUTING: i64 = i64(1) << 32

function emitValueInTheWay(type: ItemType, word: i64): Status {
  emitBlob(type, addressOf(word))
  return Status.Mismatch
}

/**
 * Keeps the call's top-level key from expiry and eviction, with a shared lock on its hash. A lock ends with its thread, so a
 * run that dies keeps nothing. The call takes it only once, however often it starts again.
 */
function lockAgainstRemoval(): Status {
  if (threadField(CALL_RUN_LOCK)) return Status.Ok
  const key = numberKey(onceLockKeyOf(Attempt.policyEntry), SHAPE_NUMBER)
  // No one asks for this lock in exclusive mode, so it is never busy.
  const status = requestKey(threadField(CALL_ROOT) + ROOT_LOCKS, key, LockFlag.Shared, Infinity)
  if (status >= Status.Full) return status
  store<i32>(currentThread + CALL_RUN_LOCK, pinned(HAZARD_KEY))
  return Status.Ok
}

/** Sets the cell to COMPUTING. The caller holds the lock of its path, so no other run is under way. */
export function beginOnce(type: ItemType, cell: i32): Status {
  const status = Attempt.policyEntry ? lockAgainstRemoval() : Status.Ok
  if (status !== Status.Ok) return status
  while (true) {
    const word = pinCell(cell)
    if (addressOf(word)) return emitValueInTheWay(type, word)
    if (word === DEAD || (Attempt.policyEntry && !recordOnceStart())) return Status.Absent
    if (cas64(cell, word, COMPUTING)) return Status.Ok
  }
}

/** Stores VALUE, for LoadOrStore or FinishOnce. */
export function storeOnce(op: Op, type: ItemType, cell: i32): Status {
  while (true) {
    const word = pinCell(cell)
    if (addressOf(word)) return emitValueInTheWay(type, word)
    // If the cell is not COMPUTING at the end of a run, its key was deleted during the run, and created again.
    if (word === DEAD || (op === Op.FinishOnce && word !== COMPUTING)) return Status.Absent
    const blob = stageBlob()
    if (!blob) return Status.Full
    // If the `once` is the key's whole value, the key's ttl starts now.
    if (Attempt.policyEntry && !(cell === Attempt.policyEntry ? restartTtl() : applyCallTtl())) return Status.Absent
    if (publishStaged(cell, word, pack(0, blob | TAG_BLOB))) return Status.Ok
  }
}
