// The one protocol behind a call on a dict or a ref: follow the path, act at its end, publish what was created, and
// start again if a delete or an insert came in between.

import { CallFlag, CREATES, EXPECTED, Op, OUT_OF_LINE, Policy, STEP_KEY, STEP_LENGTH, Status, VALUE } from '../abi'
import { argumentLength, numberArgument } from '../io/arguments'
import { beginEncodedResults, beginResults, emitNumber, flushResults } from '../io/results'
import { THREAD_PENDING_LEVEL, THREAD_PRIVATE_BLOB } from '../layout'
import { freePrivate } from '../memory/allocate'
import { threadField } from '../memory/current-thread'
import { unpinAll } from '../memory/hazards'
import { maintainPinTable } from '../memory/pin-table-lifecycle'
import { maintainAfterInsert, maintainAfterUpdate, makeRoom } from '../policy/maintain'
import { actOnPolicy } from '../policy/operations'
import { Attempt, Call, Path } from '../state'
import { disposeRoot } from '../table/dispose'
import { stepAt } from '../table/keys'
import { isRootAlive, leaveDisposedRoot } from '../table/root'
import { isNumber, itemTypeOf, typeOf } from '../table/schema'
import { replaceBlob, unpinValue } from '../values/blobs'
import { readValue } from '../values/copy'
import { actOnDict, removeKey } from '../values/dicts'
import { cellOfValue, raiseRanks } from '../values/distinct'
import { actOnList } from '../values/lists'
import { changeNumber } from '../values/numbers'
import { fillOnce } from '../values/once'
import { countSample, foldSample } from '../values/samples'
import { stepToPage } from '../values/sparse-array'
import { cellAtPathEnd, commitPending, FOLLOWS_GET, followPath, rollbackPending } from './path'
import { enterCall, leaveCall } from './recovery'

/** As `enterCall`, for a call that goes the long way. */
export function beginCall(): void {
  enterCall()
  maintainPinTable()
}

/** Ends such a call. Returns its status, or else Disposed. */
export function endCall(status: Status): Status {
  unpinValue()
  // What the call saw may be the work of a disposal, such as a key that is missing.
  if (status === Status.Disposed || !isRootAlive()) status = leaveDisposedRoot()
  leaveCall()
  return status
}

/** A comparison has the flag CREATES only if it expects the default, since that is what an absent key holds. @inline */
function act(op: Op, node: i32, expectsDefault: bool): Status {
  if (op === Op.Dispose) disposeRoot()
  if (op === Op.Reach || op === Op.Dispose) return Status.Ok
  if (op === Op.Read) return readValue(Path.entry, node)
  if (op <= Op.DeleteIf) return removeKey(op, node, expectsDefault)
  const cell = cellAtPathEnd(node)
  if (op <= Op.CompareAndSwap) {
    return isNumber(node)
      ? changeNumber(op, typeOf(node), cell)
      : replaceBlob(op, itemTypeOf(node), cell, expectsDefault)
  }
  if (op <= Op.FinishOnce) return fillOnce(op, itemTypeOf(node), cell)
  if (op <= Op.DrainList) return actOnList(op, itemTypeOf(node), cell)
  if (op === Op.Sample) return countSample(cell)
  if (op <= Op.Note) return raiseRanks(op, cell)
  return op <= Op.Sweep ? actOnDict(op, node, cell) : actOnPolicy(op)
}

/** @inline */
function bit(op: Op): i64 {
  return i64(1) << op
}

/** The rules that a call meets, which say whether it renews its key and marks it as used. */
function useOf(request: i32): Policy {
  const op = bit(request & ~CREATES)
  const reads = bit(Op.Read) | bit(Op.LoadOrStore) | bit(Op.BeginOnce) | bit(Op.ItemAt) | bit(Op.Length)
  const looks = bit(Op.Reach) | bit(Op.Size) | bit(Op.Scan) | bit(Op.Rank) | bit(Op.Total) | -bit(Op.Sweep)
  if (request === (Op.Reach | CREATES)) return Policy.CountsUses | Policy.RenewOnUse
  if (op & looks || Call.flags & CallFlag.IsWalk) return 0
  return FOLLOWS_GET | Policy.CountsUses | Policy.RenewOnUse | (op & reads ? 0 : Policy.RenewOnWrite)
}

/** The bytes of the keys and the value that a call has yet to store. */
function bytesNeeded(op: Op): i32 {
  const hasValue = op >= Op.Write && op <= Op.Push && op !== Op.BeginOnce && !threadField(THREAD_PRIVATE_BLOB)
  let bytes = hasValue ? argumentLength(VALUE) : 0
  for (let level = 0; level < Path.depth; level++) {
    if (load<i32>(stepAt(level), STEP_KEY) === OUT_OF_LINE) bytes += load<i32>(stepAt(level), STEP_LENGTH)
  }
  return bytes
}

/** Runs an operation on a node of the value at the end of the mailbox's path. Its results are in the outbox. */
export function call(request: i32, node: i32): Status {
  inline.always(beginCall())
  Call.flags = request
  request &= CallFlag.IsWalk - 1
  const op: Op = request & ~CREATES
  const creates = request !== op && op !== Op.DeleteIf
  const use = useOf(request)
  const given = node
  if (Call.flags & CallFlag.InPage)
    node = stepToPage(node, op === Op.Note ? cellOfValue() : i32(numberArgument(EXPECTED)))
  let status: Status
  let refusals = 0
  let rounds = 0
  do {
    if (Call.flags & CallFlag.Encodes) beginEncodedResults()
    else beginResults()
    status = followPath(creates, use)
    if (status === Status.Ok) status = act(op, node, request !== op)
    if (status === Status.Ok) status = commitPending()
    if (status > Status.Created) rollbackPending()
    // The room that this thread's own deletes made may still be held by its hazards, so a refusal gets one more try.
  } while (
    status === Status.Full
      ? (unpinAll() && !refusals++) || makeRoom(bytesNeeded(op), rounds++)
      : status === Status.Absent && creates
  )
  if (status <= Status.Created && op === Op.Sample) emitNumber(foldSample(given))
  if (status <= Status.Created && Attempt.policyEntry && (status === Status.Created || use & Policy.RenewOnWrite)) {
    if (status === Status.Created && threadField(THREAD_PENDING_LEVEL) === 0) maintainAfterInsert(Path.pendingHash)
    else maintainAfterUpdate()
  }
  // `freePrivate` makes this test too, but most calls have no blob left and are spared the call.
  if (threadField(THREAD_PRIVATE_BLOB)) freePrivate(THREAD_PRIVATE_BLOB)
  status = inline.always(endCall(status))
  if (Call.flags & CallFlag.Encodes) flushResults()
  return status
}
