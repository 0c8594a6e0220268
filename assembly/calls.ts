// The one protocol behind a call on a dict or a ref: follow the path, act at its end, publish what was created, and
// start again if a delete or an insert came in between.
import { CREATES, Op, Status } from './abi'
import { disposeRoot, finishDisposal } from './dispose'
import { THREAD_OWN_BLOB, THREAD_OWN_ENTRY } from './layout'
import { resetOutbox } from './mail/outbox'
import { tidyPins } from './memory/pin-table'
import { discard, unpinAll } from './memory/reclaim'
import { cellFound, commit, follow, found, rollback } from './table/path'
import { isNumber, itemOf, typeOf } from './table/plan'
import { finishAllRemovals } from './table/remove'
import { isRootAlive, leaveRoot } from './table/root'
import { releaseValue, replaceBlob } from './values/blobs'
import { readValue } from './values/copy'
import { actOnDict, removeKey } from './values/dicts'
import { actOnList } from './values/lists'
import { changeNumber } from './values/numbers'
import { fillOnce } from './values/once'

/** Still set at the start of a call if the last one was cut off, as by a stack overflow. */
let isInCall = false

/** Finishes or undoes whatever this record's last call had begun. */
export function recover(): void {
  discard(THREAD_OWN_ENTRY)
  discard(THREAD_OWN_BLOB)
  finishAllRemovals()
  rollback()
  finishDisposal()
}

/** Must come before any use of the hazards of a path, since those of the last call may still keep its victims. @inline */
export function recoverIfCutOff(): void {
  if (isInCall) recover()
  isInCall = false
}

/** A comparison has the flag CREATES only if it expects the default, since that is what an absent key holds. @inline */
function act(op: Op, node: i32, creates: bool): Status {
  if (op === Op.Dispose) disposeRoot()
  if (op === Op.Reach || op === Op.Dispose) return Status.Ok
  if (op === Op.Read) return readValue(found, node)
  if (op <= Op.DeleteIf) return removeKey(op, node, creates)
  const cell = cellFound(node)
  if (op <= Op.CompareAndSwap) {
    return isNumber(node) ? changeNumber(op, typeOf(node), cell) : replaceBlob(op, itemOf(node), cell, creates)
  }
  if (op <= Op.FinishOnce) return fillOnce(op, itemOf(node), cell)
  if (op <= Op.DrainList) return actOnList(op, itemOf(node), cell)
  return actOnDict(op, node, cell)
}

/** Runs an operation on a node of the value at the end of the mailbox's path. Its results are in the outbox. */
export function call(request: i32, node: i32): Status {
  recoverIfCutOff()
  isInCall = true
  tidyPins()
  const op: Op = request & ~CREATES
  const creates = request !== op && op !== Op.DeleteIf
  let status: Status
  let refusals = 0
  do {
    resetOutbox()
    status = follow(creates)
    if (status === Status.Ok) status = act(op, node, request !== op)
    if (status === Status.Ok) status = commit()
    if (status > Status.Created) rollback()
    // The room that this thread's own deletes made may still be held by its hazards, so a refusal gets one more try.
  } while (status === Status.Full ? unpinAll() && !refusals++ : status === Status.Gone && creates)
  discard(THREAD_OWN_BLOB)
  releaseValue()
  // What the call saw may be the work of a disposal, such as a key that is missing.
  if (status === Status.Disposed || !isRootAlive()) status = leaveRoot()
  isInCall = false
  return status
}
