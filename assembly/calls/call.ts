// The general path, which can do every operation: follow the path in the call buffer, act at its end, publish what was
// created, and start again if a delete or an insert came in between. `src/engine/call.ts` is the other half.

import {
  BY_CACHED_ENTRY,
  CALL_ROOT,
  CALL_STEP_COUNT,
  CallFlag,
  Op,
  Policy,
  ROOT_SCHEMA,
  STEP_KEY,
  STEP_LENGTH,
  STEP_NODE,
  Status,
  VALUE,
} from '../abi'
import { argumentLength, expectsDefault } from '../io/arguments'
import { beginEncodedResults, beginResults, flushResults } from '../io/results'
import { ROOT_POLICY, THREAD_PENDING_LEVEL, THREAD_PRIVATE_BLOB, TOP_LEVEL } from '../layout'
import { leaveLock } from '../locks/queue'
import { freePrivate } from '../memory/allocate'
import { currentThread, threadField } from '../memory/current-thread'
import { unpinAll } from '../memory/hazards'
import { maintainPinTable } from '../memory/pin-table-lifecycle'
import { mergeDeadline, NO_USE, spareRecentKeys } from '../policy/expiry'
import { maintainAfterInsert, maintainAfterUpdate, makeRoom, OVERHEAD_BYTES } from '../policy/maintain'
import { Attempt, Call, Path } from '../state'
import { stepAt } from '../table/keys'
import { isRootAlive, leaveDisposedRoot, setCallRoot } from '../table/root'
import { isNumber, valueBytesOf } from '../table/schema'
import { unpinValue } from '../values/blobs'
import { withdrawRunWord } from '../values/once'
import { isDictOfOnce } from '../values/run-words'
import { act, findCell, Trait, traitsOf } from './operations'
import { cellAtPathEnd, commitPending, FOLLOWS_GET, followPath, rollbackPending } from './path'
import { enterCall, leaveCall } from './recovery'

/** Runs an operation on a node of the value at the end of the path. Its results are left in the call buffer. */
export function call(op: Op, flags: CallFlag, node: i32): Status {
  enterCall()
  maintainPinTable()
  Call.flags = flags
  const traits = traitsOf(op)
  let status = attemptUntilSettled(op, traits, node)
  if (status <= Status.Created && Attempt.policyEntry) maintainPolicy(traits, node, status)
  // `freePrivate` makes this test too, but most calls have no blob left and are spared the call.
  if (threadField(THREAD_PRIVATE_BLOB)) freePrivate(THREAD_PRIVATE_BLOB)
  status = endCall(status)
  if (flags & CallFlag.Encodes) flushResults()
  return status
}

/** Ends a call that has pinned its root. Returns its status, or else Disposed. @inline */
export function endCall(status: Status): Status {
  unpinValue()
  // What the call saw may be the work of a disposal, such as a key that is missing.
  if (status === Status.Disposed || !isRootAlive()) status = leaveDisposedRoot()
  leaveCall()
  return status
}

/** Tries the operation until it takes effect, or fails for a reason that another try would not change. @inline */
function attemptUntilSettled(op: Op, traits: Trait, node: i32): Status {
  const steps = threadField(CALL_STEP_COUNT)
  const target = traits & Trait.FindsCell ? findCell(op, node) : node
  const creates = createsKeys(op, traits)
  const use = useOf(traits)
  let status: Status
  let hasUnpinned = false
  for (let rounds = 0; ; ) {
    if (Call.flags & CallFlag.Encodes) beginEncodedResults()
    else beginResults()
    status = followPath(creates, use)
    if (status === Status.Ok && Path.isPlaceholder && !(traits & Trait.SeesRuns)) status = Status.Absent
    if (status === Status.Ok && Call.flags & CallFlag.HasDeadline && !mergeDeadline()) status = Status.Absent
    if (status === Status.Ok) status = act(op, target)
    if (status === Status.Ok) {
      status = commitPending()
      if (status <= Status.Created) break
      if (op === Op.BeginOnce) withdrawRunWord(cellAtPathEnd(target))
    }
    rollbackPending()
    // The key was deleted under the call, or another thread inserted it first.
    if (status === Status.Absent && creates) continue
    if (status !== Status.Full) break
    // The room that this thread's own deletes made may still be held by its hazards, so that is worth one more try.
    if (unpinAll() && !hasUnpinned) hasUnpinned = true
    else if (!makeRoom(bytesNeeded(traits, node), rounds++)) break
  }
  // `findCell` may have added a step.
  store<i32>(currentThread + CALL_STEP_COUNT, steps)
  return status
}

/**
 * Whether the call creates the absent keys of its path.
 * A dict of `once` gets no key that has neither a value nor a run, and one whose values set the deadlines gets none at its default.
 * @inline
 */
function createsKeys(op: Op, traits: Trait): bool {
  if (!(traits & Trait.Creates)) return op === Op.CompareAndSwap && expectsDefault()
  const root = threadField(CALL_ROOT)
  // If the root has been freed, this may be anything, and `followPath` finds that out.
  if (op === Op.Get && load<i32>(root, ROOT_POLICY) & Policy.ValueSetsDeadline) return false
  return (traits & Trait.SeesRuns) !== 0 || !isDictOfOnce(root)
}

/** What the call does to the expiry of its top-level key. @inline */
function useOf(traits: Trait): Policy {
  if (!(traits & Trait.Uses) || Call.flags & CallFlag.IsWalk) return NO_USE
  const use = Policy.CountsUses | (traits & Trait.MadeByRef ? FOLLOWS_GET : 0)
  if (Call.flags & CallFlag.HasDeadline) return use
  if (!(traits & Trait.Writes)) return use | Policy.RenewOnUse
  return use | Policy.RenewOnUse | Policy.RenewOnWrite | (traits & Trait.Creates ? Policy.ValueSetsDeadline : 0)
}

/** Writers pay for expiry and eviction, in proportion to what they have stored. */
function maintainPolicy(traits: Trait, node: i32, status: Status): void {
  // A dict that evicts must not keep an expired key at the cost of a live one.
  if ((Attempt.policy & (Policy.ValueSetsDeadline | Policy.CountsUses)) === Policy.ValueSetsDeadline) spareRecentKeys()
  if (status !== Status.Created) {
    if (traits & (Trait.Writes | Trait.StoresValue)) maintainAfterUpdate(bytesOfValue(traits, node))
    return
  }
  const level = threadField(THREAD_PENDING_LEVEL)
  const bytes = bytesOfKeys(level) + bytesOfValue(traits, node)
  if (level) maintainAfterUpdate(bytes)
  else maintainAfterInsert(Path.pendingHash, bytes)
}

/** Roughly the bytes of the value that a call stores. @inline */
function bytesOfValue(traits: Trait, node: i32): i32 {
  return traits & Trait.StoresValue && !isNumber(node) ? OVERHEAD_BYTES + argumentLength(VALUE) : 0
}

/** Roughly the bytes of the entries for the keys of the path, from this level down. */
function bytesOfKeys(from: i32): i32 {
  let bytes = 0
  for (let level = from; level < Path.depth; level++) {
    const step = stepAt(level)
    if (load<i32>(step, STEP_KEY) === BY_CACHED_ENTRY) continue
    bytes += OVERHEAD_BYTES + load<i32>(step, STEP_LENGTH) + valueBytesOf(load<i32>(step, STEP_NODE))
  }
  return bytes
}

/** Roughly the bytes that a call which has found the pool full has yet to store. */
function bytesNeeded(traits: Trait, node: i32): i32 {
  return bytesOfKeys(TOP_LEVEL) + (threadField(THREAD_PRIVATE_BLOB) ? 0 : bytesOfValue(traits, node))
}

function callOnRoot(root: i32, rootId: f64, op: Op): void {
  setCallRoot(root, rootId)
  store<i32>(currentThread + CALL_STEP_COUNT, 0)
  call(op, CallFlag.None, root + ROOT_SCHEMA)
}

/** Frees all that a root has, unless it has been disposed already. */
export function dispose(root: i32, rootId: f64): void {
  callOnRoot(root, rootId, Op.Dispose)
}

/** Releases the lock by which BeginOnce kept a top-level key. That key may have kept the dict over its bound, so this may evict. */
export function unlockKeyOfOnce(root: i32, rootId: f64, lock: i32, ticket: i32): void {
  leaveLock(root, rootId, lock, ticket, true, false)
  callOnRoot(root, rootId, Op.RestoreBound)
}
