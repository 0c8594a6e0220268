// Passing the outcome of a run of a `once` to the waiters of other threads, through the run's lock. `locks/runs.ts` describes
// that. The calling thread has a request for the lock, so it is missing only during a disposal.
import { CALL_RUN, ItemType, RunState, Status } from '../abi'
import { emitNumber } from '../io/results'
import { threadOf } from '../locks/requests'
import { findRunLock, isOverruled, noteEnding, outcomeCellOf, runnerOf } from '../locks/runs'
import { load64 } from '../memory/atomics'
import { currentThread, threadField } from '../memory/current-thread'
import { pinCell } from '../memory/hazards'
import { addressOf, DEAD, highOf, pack, TAG_BLOB } from '../memory/words'
import { LockQueue } from '../state'
import { emitBlob, publishStaged, stageBlob } from './blobs'

/** Follows the end of the function of this thread's run, and emits the `RunState`. */
export function endRun(): Status {
  const lock = findRunLock(threadField(CALL_RUN))
  if (!lock) return Status.Disposed
  noteEnding(lock)
  let state = RunState.Alone
  if (!runnerOf(lock)) state = isOverruled(lock) ? RunState.Overruled : RunState.Invalidated
  else {
    for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
      const request = load64(at)
      if (request && threadOf(request) !== currentThread) state = RunState.Awaited
    }
  }
  emitNumber(state)
  return Status.Ok
}

/** Makes VALUE the outcome of this thread's run, unless that has one. */
export function shareOutcome(isFailure: bool): Status {
  const blob = stageBlob()
  if (!blob) return Status.Full
  const lock = findRunLock(threadField(CALL_RUN))
  if (lock) publishStaged(outcomeCellOf(lock), 0, pack(i32(isFailure), blob | TAG_BLOB))
  return Status.Ok
}

/** Emits the value of the run that this thread has waited for. Returns Mismatch with the text of an error, or Absent. */
export function emitOutcome(type: ItemType): Status {
  const lock = findRunLock(threadField(CALL_RUN))
  const word = lock ? pinCell(outcomeCellOf(lock)) : DEAD
  if (!addressOf(word)) return Status.Absent
  emitBlob(highOf(word) ? ItemType.Text : type, addressOf(word))
  return highOf(word) ? Status.Mismatch : Status.Ok
}
