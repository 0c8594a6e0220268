// Stamps let the facade keep an entry's address without holding anything in the pool. An address with its stamp is a
// hint. The stamp is the sum of two counters that only rise, so it is unchanged only if both are:
// - the entry's version, which rises before the entry can be freed. Entries share versions by a hash of the address.
// - its dict's guard, which rises before any parent of the entry dies.
// At 53 bits, a stamp never comes round again.
import { GENERATION_BITS, POOL_GENERATIONS, POOL_VERSIONS, VERSION_BITS } from '../layout'
import { add64, load64, peek64 } from './atomics'
import { spread } from './words'

/** @inline */
function versionCounterOf(entry: i32): i32 {
  return POOL_VERSIONS + (spread(entry, VERSION_BITS) << 3)
}

/** A root has one guard for its own keys and one for all keys below them, so that a delete spares the first. @inline */
export function generationAddress(root: i32, isNested: bool): i32 {
  return POOL_GENERATIONS + (spread(root, GENERATION_BITS) << 3) + (isNested ? 8 << GENERATION_BITS : 0)
}

/** The address of the generation for a root's own keys. @inline */
export function topGenerationAt(root: i32): i32 {
  return generationAddress(root, false)
}

/** The address of the generation for all keys below those. @inline */
export function nestedGenerationAt(root: i32): i32 {
  return generationAddress(root, true)
}

/** `generation` is what the guard held before the parents were checked. The caller must then see the entry alive. @inline */
export function versionOf(entry: i32, generation: i64): f64 {
  return f64(load64(versionCounterOf(entry)) + generation)
}

/** Whether the entry has not been retired, and none of its parents has died, since it got this stamp. @inline */
export function isCurrent(entry: i32, version: f64, generationAt: i32): bool {
  return versionOf(entry, load64(generationAt)) === version
}

/**
 * As `isCurrent`, for an entry that was pinned already. An atomic load of its version followed that pin, and a plain one
 * sees nothing older. A later rise need not be seen, since the entry stays pinned and is DEAD by then.
 * @inline
 */
export function isStillCurrent(entry: i32, version: f64, generationAt: i32): bool {
  return f64(peek64(versionCounterOf(entry)) + load64(generationAt)) === version
}

/** Ends the hints for an entry. It comes before the search for pins, so a later pin finds its hint out of date. */
export function raiseVersion(entry: i32): void {
  add64(versionCounterOf(entry), 1)
}
