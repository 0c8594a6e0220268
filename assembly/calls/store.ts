// The short ways to read or write a blob and to push an item, for a caller with a hint.

import { ItemType } from '../abi'
import { beginResults } from '../io/results'
import { THREAD_PRIVATE_BLOB } from '../layout'
import { freePrivate } from '../memory/allocate'
import { load64 } from '../memory/atomics'
import { cellBehindKey, cellOf } from '../memory/block-layout'
import { isKnown } from '../memory/growth'
import { pin, pinCell, unpin } from '../memory/hazards'
import { addressOf, DEAD, pack, TAG_BLOB } from '../memory/words'
import { retireValue } from '../table/remove'
import { emitBlob, keepPinnedIfSmall, publishStaged, stageBlob, unpinValue } from '../values/blobs'
import { append } from '../values/lists'
import { enterCall, leaveCall } from './recovery'
import { isPresent } from './warm'

/** Replaces a cell's blob with the staged one, in one try. @inline */
function replace(cell: i32, blob: i32): bool {
  const old = load64(cell)
  if (old === DEAD || !publishStaged(cell, old, pack(0, blob | TAG_BLOB))) return false
  retireValue(old)
  return true
}

/** Stores the call's value, by a hint whose address is positive. Returns the list's new length, or 1 for a write; or 0, having changed nothing. */
export function storeWarm(entry: i32, version: f64, generationAt: i32, offset: i32, pushes: bool): i32 {
  enterCall()
  // The pin table does not serve here, since the call may free blocks.
  pin(0, entry)
  const blob = isPresent(entry, version, generationAt) ? stageBlob() : 0
  let length = 0
  if (blob) {
    const cell = cellOf(entry, offset)
    length = pushes ? append(cell, blob) : i32(replace(cell, blob))
  }
  if (!length) {
    // The address may be another block's by now, which an idle thread must not keep.
    unpin(0)
    // The long way may be cut off before it starts, and the next call would take this blob for its own.
    freePrivate(THREAD_PRIVATE_BLOB)
  }
  unpinValue()
  leaveCall()
  return length
}

/** Emits a blob, or no value for an empty cell. False if the call must go the long way. */
export function readBlob(entry: i32, version: f64, generationAt: i32, offset: i32, type: ItemType): bool {
  if (entry <= 0) return false
  // The entry is not pinned, so it may have been freed. What is read from it is believed only if its hint holds afterwards.
  const cell = offset ? cellBehindKey(entry, offset) : entry
  if (!isKnown(cell)) return false
  enterCall()
  const word = pinCell(cell)
  const isRead = word !== DEAD && isPresent(entry, version, generationAt)
  if (isRead) {
    beginResults()
    emitBlob(type, addressOf(word))
    keepPinnedIfSmall(addressOf(word))
  }
  unpinValue()
  leaveCall()
  return isRead
}
