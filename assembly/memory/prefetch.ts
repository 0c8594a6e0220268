// Prefetching into the processor's cache. Wasm has no instruction for that, but the cache misses of plain loads overlap
// if the loads follow each other closely and do not depend on each other.

import { THREAD_SCRATCH } from '../layout'
import { currentThread } from './current-thread'
import { knownBytes } from './growth'

/** The most bytes that are prefetched at one address. */
export const MAX_PREFETCH_BYTES = 64

/** Turns any number into an address from which MAX_PREFETCH_BYTES can be read without a trap. @inline */
export function clampToMemory(address: i32): i32 {
  return min(u32(address), u32(knownBytes - MAX_PREFETCH_BYTES))
}

/**
 * The fewer instructions the loop has, the more misses are in flight. So it clamps the addresses only if it `checks`.
 * @inline
 */
function prefetchEach(list: i32, end: i32, span: i32, checks: bool): void {
  // This is the highest safe address. It is kept in a local, since V8 would read the global again in each round.
  const limit = clampToMemory(-1)
  let touched = 0
  for (; list < end; list += 8) {
    const at = checks ? min(load<u32>(list), u32(limit)) : load<u32>(list)
    touched ^= load<i32>(at) ^ load<i32>(at + span - 8)
  }
  // Stored so that the loads are not optimized away.
  store<i32>(currentThread + THREAD_SCRATCH, touched)
}

/**
 * Reads both ends of `span` bytes at each address of a list, which has one in every 8 bytes. They must all be in range.
 */
export function prefetch(list: i32, end: i32, span: i32): void {
  prefetchEach(list, end, span, false)
}

/** The same for the entries that some slots point at. The slots may have been freed, and so may hold anything. */
export function prefetchEntries(slots: i32, end: i32, span: i32): void {
  prefetchEach(slots, end, span, true)
}
