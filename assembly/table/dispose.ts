// Disposing a top-level object. Its root id is overwritten first, so that no new call can start on it. Its dicts are
// then closed like the nested dicts of a deleted key, and its root is retired.

import { CALL_ROOT, CALL_ROOT_ID, PAGE_BYTES } from '../abi'
import { HAZARD_ROOT, ROOT_ID, TOP_LEVEL } from '../layout'
import { closeLocks } from '../locks/listings'
import { cas64, load64 } from '../memory/atomics'
import { currentThread, threadField } from '../memory/current-thread'
import { pinned, retire } from '../memory/hazards'
import { GOLDEN, TAG_ROOT } from '../memory/words'
import { finishRemoval, killNext } from './remove'
import { invalidateCachedEntries } from './root'
import { Shrink } from './unlink'

/**
 * What replaces the root id while this thread disposes the root. It names the thread state, so that if the thread dies,
 * whoever releases it can finish the work.
 * @inline
 */
function disposing(): i64 {
  return GOLDEN ^ i64(currentThread)
}

/** Disposes the call's root, which is pinned, unless another thread is first. */
export function disposeRoot(): void {
  cas64(threadField(CALL_ROOT) + ROOT_ID, load<i64>(currentThread + CALL_ROOT_ID), disposing())
  finishDisposal(false)
}

/** Finishes the disposal that this thread state had begun when its call was cut off, if any. @inline */
export function resumeDisposal(): void {
  finishDisposal(true)
}

/** Frees all that the pinned root has, if this thread state has begun to dispose it. */
function finishDisposal(wasCutOff: bool): void {
  const root = pinned(HAZARD_ROOT)
  if (!root || load64(root + ROOT_ID) !== disposing()) return
  invalidateCachedEntries(root)
  closeLocks(root, wasCutOff)
  while (killNext(root, TOP_LEVEL)) finishRemoval(TOP_LEVEL, Shrink.Never)
  if (cas64(root + ROOT_ID, disposing(), 0)) retire(root | TAG_ROOT, PAGE_BYTES)
}
