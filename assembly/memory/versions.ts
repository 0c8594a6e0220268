// Versions let the facade cache an entry's address without holding anything in the pool. A cached entry is an address
// and the version that it had. The version is the sum of two counters that only rise, so it is unchanged only if both
// are:
// - The entry's own counter, which rises before the entry can be freed. Entries share counters by a hash of their
//   address.
// - The generation of its dict, which rises before any parent of the entry dies, and when the root is disposed.
//
// A shared counter can only make a cached entry look out of date, which costs one call on the general path. A version
// is exact up to 2^53, so in practice it never wraps around.
import { GENERATION_BITS, POOL_GENERATIONS, POOL_VERSIONS, VERSION_BITS } from '../layout'
import { add64, load64, peek64 } from './atomics'
import { spread } from './words'

/** @inline */
function versionCounterOf(entry: i32): i32 {
  return POOL_VERSIONS + (spread(entry, VERSION_BITS) << 3)
}

/**
 * A root has one generation for its own keys, and one for all keys below those. So the removal of a key with nested
 * dicts leaves the other top-level keys cached.
 * @inline
 */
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

/**
 * The version of an entry. `generation` must have been read before the entry's parents were seen alive, and the result
 * is valid only if the caller afterwards sees the entry alive.
 * @inline
 */
export function versionOf(entry: i32, generation: i64): f64 {
  return f64(load64(versionCounterOf(entry)) + generation)
}

/** Whether the entry has not been retired, and none of its parents has died, since it had this version. @inline */
export function isCurrent(entry: i32, version: f64, generationAt: i32): bool {
  return versionOf(entry, load64(generationAt)) === version
}

/**
 * As `isCurrent`, for an entry that was in the pin table already. A plain load of its counter is enough: an atomic load
 * followed the pin, and this one cannot see an older value. If it misses a later rise, the entry is still pinned, and
 * the caller finds it DEAD.
 * @inline
 */
export function isStillCurrent(entry: i32, version: f64, generationAt: i32): bool {
  return f64(peek64(versionCounterOf(entry)) + load64(generationAt)) === version
}

/**
 * Makes every cached entry for this address out of date. This comes before the search for pins, so a thread that pins
 * the entry too late to be seen finds that its version has changed.
 */
export function raiseVersion(entry: i32): void {
  add64(versionCounterOf(entry), 1)
}
