// Warming the processor's cache. Wasm has no prefetch, but plain loads that follow each other overlap their misses.

import { THREAD_SCRATCH } from '../layout'
import { currentThread } from './current-thread'
import { knownBytes } from './growth'

/** No span is longer. */
export const MAX_PREFETCH_BYTES = 64

/** An address that is safe to read a span from, whatever garbage it came from. @inline */
export function clampToMemory(address: i32): i32 {
  return min(u32(address), u32(knownBytes - MAX_PREFETCH_BYTES))
}

/** The fewer instructions the loop has, the more misses are in flight. So it checks addresses only where it must. @inline */
function prefetchEach(list: i32, end: i32, span: i32, checks: bool): void {
  // V8 would read the limit anew in each round.
  const limit = clampToMemory(-1)
  let touched = 0
  for (; list < end; list += 8) {
    const at = checks ? min(load<u32>(list), u32(limit)) : load<u32>(list)
    touched ^= load<i32>(at) ^ load<i32>(at + span - 8)
  }
  // Stored so that the loads are not optimized away.
  store<i32>(currentThread + THREAD_SCRATCH, touched)
}

/** Reads both ends of `span` bytes at the address in each of a list of jobs. Those addresses must be in range. */
export function prefetch(list: i32, end: i32, span: i32): void {
  prefetchEach(list, end, span, false)
}

/** The same for the entries of some slots, which may hold anything. */
export function prefetchEntries(slots: i32, end: i32, span: i32): void {
  prefetchEach(slots, end, span, true)
}
