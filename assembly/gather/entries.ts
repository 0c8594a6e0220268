// Reading listed entries without pinning any. One may then be freed and its address used again, so what is read may be anything,
// and every address that follows from it is checked. It is believed only once none of the entries can have been freed, which
// `slots.ts` and `pages.ts` each show in their own way.

import { ENTRY_KEY, THREAD_SCRATCH } from '../layout'
import { add32, load32 } from '../memory/atomics'
import { cellBehindKey } from '../memory/block-layout'
import { currentThread } from '../memory/current-thread'
import { isKnown, knownBytes } from '../memory/growth'

/** A list has the 32-bit address of each entry. */
export const LISTED_BYTES = 4

/**
 * Keeps the plain loads before it ahead of those after it. On ARM, the add may be an acquiring load and then a releasing store, and
 * a later plain load may pass that store. The atomic load cannot, and no later load passes it.
 * @inline
 */
export function fence(): void {
  add32(currentThread + THREAD_SCRATCH, 0)
  load32(currentThread + THREAD_SCRATCH)
}

/**
 * Prefetches each listed entry's own word, and the word at `offset`. The entries lie anywhere in the pool, and the fewer
 * instructions this loop has, the more of their cache misses overlap.
 */
export function prefetchListed(list: i32, end: i32, offset: i32): void {
  const limit = knownBytes - 4
  let touched = 0
  for (let item = list; item < end; item += LISTED_BYTES) {
    const entry = load<i32>(item)
    touched ^= load<i32>(entry) ^ load<i32>(min(u32(entry + offset), u32(limit)))
  }
  // Stored so that the loads are not optimized away.
  store<i32>(currentThread + THREAD_SCRATCH, touched)
}

/** Whether these bytes can be read without a trap. If an entry leads to any that cannot, it has been freed. @inline */
export function isReadable(at: i32, bytes: i32): bool {
  return u64(u32(at)) + u64(bytes) <= u64(knownBytes)
}

/** The word at this offset behind the key of a listed entry; or address 0, which can always be read. @inline */
export function wordBehindKey(entry: i32, offset: i32): i32 {
  const at = cellBehindKey(entry, offset)
  return isKnown(at) ? at : 0
}

/** As `cellOf`, for a listed entry. @inline */
export function listedCell(entry: i32, offset: i32): i32 {
  return offset ? wordBehindKey(entry, offset) : entry
}

/** The header of a listed entry's key. @inline */
export function listedHeader(entry: i32): i32 {
  return load<i32>(entry, ENTRY_KEY)
}
