// Free blocks: a small cache of blocks for each thread. A small retired block that no hazard names any more stays in
// its slot of the retired list. Its thread reuses it for the next block of that size, which saves two updates of the
// bitmap. The block is really freed when its slot is needed again, or when any thread runs `reclaimRetired`.
//
// A slot holds a retired block as `address | tag`, and a free block as `~(address | size class)`. Addresses are below
// 2^31, so the sign tells the two apart, and one atomic operation can take either out of the slot.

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

/** How many slots a thread searches for a free block of the right size. */
const MAX_SLOTS_SEARCHED = 8

/** The size class. A free block has from 24 to 80 bytes, for which this is from 0 to 7. @inline */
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

/** Keeps a block that could be freed as a free block in this slot, if it is small and owns no other block. @inline */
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

/**
 * Takes a free block of this size, or returns 0. The free block in the slot that `retire` will use next moves into the
 * emptied slot, so it need not be freed.
 * @inline
 */
export function takeFreeBlock(bytes: i32): i32 {
  const next = currentThread + THREAD_RETIRED + threadField(THREAD_RETIRED_COUNT) * 4
  const end = min(next + MAX_SLOTS_SEARCHED * 4, currentThread + THREAD_RETIRED + MAX_RETIRED * 4)
  for (let slot = next; slot < end; slot += 4) {
    const freeBlock = load32(slot)
    if (!isFreeBlock(freeBlock)) break
    if (tagOf(~freeBlock) !== classOf(bytes)) continue
    const first = swap32(next, 0)
    // Only this thread fills its slots, so the slot has the same block, unless another thread has emptied it.
    return (slot === next ? first : swap32(slot, first)) ? addressOfFreeBlock(freeBlock) : 0
  }
  return 0
}
