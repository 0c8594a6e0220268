// Making a new segment, which stays private until a rebuild publishes it.

import { allocate } from '../memory/allocate'
import { BlockUse, Reserve } from '../memory/blocks'
import { addressOf, highOf, zeroWords } from '../memory/words'
import { FROZEN, maskOf, TOMBSTONE } from './trie'

export function newSegment(bits: i32, reserve: Reserve, use: BlockUse = BlockUse.Index): i32 {
  const segment = allocate(8 << bits, use, reserve)
  if (!segment) return 0
  zeroWords(segment, 8 << bits)
  store<i64>(segment, TOMBSTONE)
  return segment
}

/** Copies a slot into a segment that is still private. @inline */
export function copySlot(slot: i64, link: i64): void {
  const segment = addressOf(link)
  const mask = maskOf(link)
  let i = highOf(slot) & mask
  while (load<i64>(segment + i * 8)) i = (i + 1) & mask
  store<i64>(segment + i * 8, slot & ~FROZEN)
  // This raises the load, in the high half of slot 0.
  store<i32>(segment, load<i32>(segment, 4) + 1, 4)
}
