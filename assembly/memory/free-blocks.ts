// Spare blocks. A small block that was retired, and that no hazard names, stays in its slot of the retired list. Its
// thread takes it for the next block of that size, which spares both a free and a claim. The next retirement in that slot
// frees it, and so does any thread's sweep. In the slot, a spare has its size in place of a tag, and all bits flipped.

import { freeing } from '../host'
import {
  BLOB_LENGTH,
  CHUNKED,
  ENTRY_KEY,
  MAX_RETIRED,
  SHAPE_COMPOSITE,
  THREAD_RETIRED,
  THREAD_RETIRED_COUNT,
} from '../layout'
import { load32, swap32 } from './atomics'
import { blockBytes } from './bitmap'
import { currentThread, setThreadField, threadField } from './current-thread'
import { addressOf, TAG_BLOB, TAG_ENTRY, tagOf } from './words'

/** How many spares a thread looks at for one of the right size. */
const MAX_SLOTS_SEARCHED = 8

/** A spare has from 24 to 80 bytes, for which this is from 0 to 7. @inline */
function classOf(bytes: i32): i32 {
  return (bytes - 17) >>> 3
}

/** Whether a slot of a retired list holds a free block. @inline */
export function isFreeBlock(held: i32): bool {
  return held < 0
}

/** @inline */
export function addressOfFreeBlock(held: i32): i32 {
  return addressOf(~held)
}

/** Keeps a block that may be freed in this slot of the retired list, if it is small and owns no other. @inline */
export function keepFreeBlock(tagged: i32, index: i32): bool {
  const block = addressOf(tagged)
  const isEntry = tagOf(tagged) === TAG_ENTRY
  if (!isEntry && tagOf(tagged) !== TAG_BLOB) return false
  const size = classOf(blockBytes(block))
  if (size > 7 || load<i32>(block + (isEntry ? ENTRY_KEY : BLOB_LENGTH)) & (SHAPE_COMPOSITE | CHUNKED)) return false
  if (isDefined(SCHEDULED)) freeing(block)
  setThreadField(THREAD_RETIRED + index * 4, ~(block | size))
  return true
}

/** Takes a spare of this size, or returns 0. The one that was next to be freed moves to its slot. @inline */
export function takeFreeBlock(bytes: i32): i32 {
  const next = currentThread + THREAD_RETIRED + threadField(THREAD_RETIRED_COUNT) * 4
  const end = min(next + MAX_SLOTS_SEARCHED * 4, currentThread + THREAD_RETIRED + MAX_RETIRED * 4)
  for (let slot = next; slot < end; slot += 4) {
    const freeBlock = load32(slot)
    if (!isFreeBlock(freeBlock)) break
    if (tagOf(~freeBlock) !== classOf(bytes)) continue
    const first = swap32(next, 0)
    // Only this thread fills its slots, so this is the same spare, unless a sweep has taken it.
    return (slot === next ? first : swap32(slot, first)) ? addressOfFreeBlock(freeBlock) : 0
  }
  return 0
}
