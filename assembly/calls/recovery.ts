// Finishing or undoing a call that was cut off, by a stack overflow or by the end of its thread.

import { HAZARD_VALUE, THREAD_PRIVATE_BLOB, THREAD_PRIVATE_ENTRY } from '../layout'
import { freePrivate } from '../memory/allocate'
import { resumeFreeing } from '../memory/block-layout'
import { unpin } from '../memory/hazards'
import { resumeDisposal } from '../table/dispose'
import { finishAllRemovals } from '../table/remove'
import { rollbackPending } from './path'

/** Still set at the start of a call if the last one was cut off, as by a stack overflow. */
let isInCall = false

/** Finishes or undoes whatever the current thread's last call had begun. */
export function recover(): void {
  resumeFreeing()
  freePrivate(THREAD_PRIVATE_ENTRY)
  freePrivate(THREAD_PRIVATE_BLOB)
  finishAllRemovals()
  rollbackPending()
  resumeDisposal()
  unpin(HAZARD_VALUE)
}

/**
 * Must come before any use of the hazards of a path. If the last call was cut off, those still pin the entries that it
 * was removing.
 * @inline
 */
export function recoverIfCutOff(): void {
  if (isInCall) recover()
  leaveCall()
}

/** Starts work that `recover` may have to finish. @inline */
export function enterCall(): void {
  if (isInCall) recover()
  isInCall = true
}

/** @inline */
export function leaveCall(): void {
  isInCall = false
}
