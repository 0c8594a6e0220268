// Checking that a root is still there. The facade knows a root by its address and its root id, so one that has been
// freed is never mistaken for whatever has its address now.

import { CALL_ROOT, CALL_ROOT_ID, Status } from '../abi'
import { HAZARD_ROOT, ROOT_ID } from '../layout'
import { add64, load64 } from '../memory/atomics'
import { currentThread, threadField } from '../memory/current-thread'
import { pin, pinned, unpin } from '../memory/hazards'
import { nestedGenerationAt, topGenerationAt } from '../memory/versions'

/** Names the root of a call whose path the facade has not written. @inline */
export function setCallRoot(root: i32, rootId: f64): void {
  store<i32>(currentThread + CALL_ROOT, root)
  store<f64>(currentThread + CALL_ROOT_ID, rootId)
}

/** Whether the call's root has not been disposed. @inline */
export function isRootAlive(): bool {
  return load64(threadField(CALL_ROOT) + ROOT_ID) === load<i64>(currentThread + CALL_ROOT_ID)
}

/**
 * Pins the call's root, which keeps its schema and its trie nodes from being freed. Returns false if it has been
 * disposed.
 */
export function pinRoot(): bool {
  // The root is mostly pinned already, which is seen here without a call.
  if (pinned(HAZARD_ROOT) !== threadField(CALL_ROOT)) pin(HAZARD_ROOT, threadField(CALL_ROOT))
  return isRootAlive()
}

export function invalidateCachedEntries(root: i32): void {
  add64(topGenerationAt(root), 1)
  add64(nestedGenerationAt(root), 1)
}

/**
 * Ends a call that has found its root disposed. The disposing thread may not have raised the generations yet, so this
 * does. Otherwise a fast path could succeed after this call has thrown.
 */
export function leaveDisposedRoot(): Status {
  invalidateCachedEntries(threadField(CALL_ROOT))
  unpin(HAZARD_ROOT)
  return Status.Disposed
}
