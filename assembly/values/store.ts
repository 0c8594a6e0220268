// The short way to write a blob or to push an item, for a caller with a hint whose address is positive.
import { enterCall, leaveCall } from '../calls'
import { THREAD_OWN_BLOB } from '../layout'
import { load64 } from '../memory/atomics'
import { discard, pin, unpin } from '../memory/reclaim'
import { cellOf } from '../memory/shapes'
import { DEAD, pack, TAG_BLOB } from '../memory/words'
import { retireValue } from '../table/remove'
import { publishStaged, releaseValue, stage } from './blobs'
import { append } from './lists'
import { isPresent } from './warm'

/** Replaces a cell's blob with the staged one, in one try. @inline */
function replace(cell: i32, blob: i32): bool {
  const old = load64(cell)
  if (old === DEAD || !publishStaged(cell, old, pack(0, blob | TAG_BLOB))) return false
  retireValue(old)
  return true
}

/** Stores the call's value. Returns the list's new length, or 1 for a write; or 0, having changed nothing. */
export function storeWarm(entry: i32, stamp: f64, guard: i32, offset: i32, pushes: bool): i32 {
  enterCall()
  // The pin table does not serve here, since the call may free blocks.
  pin(0, entry)
  const blob = isPresent(entry, stamp, guard) ? stage() : 0
  let length = 0
  if (blob) {
    const cell = cellOf(entry, offset)
    length = pushes ? append(cell, blob) : i32(replace(cell, blob))
  }
  if (!length) {
    // The address may be another block's by now, which an idle thread must not keep.
    unpin(0)
    // The long way may be cut off before it starts, and the next call would take this blob for its own.
    discard(THREAD_OWN_BLOB)
  }
  releaseValue()
  leaveCall()
  return length
}
