// Modes in which a test build makes races likelier. Each is a mask of two bits of the pool's random seed, and is on if
// either is set, so in three pools out of four.
import { POOL_SEEDS } from '../abi'

/** A retired block does not wait for a batch, so a missing hazard shows at once. */
export const FREES_AT_ONCE = 3
/** All threads take blocks from the same pages, so each reuses what another has just freed. */
export const SHARES_PAGES = 12

/** @inline */
export function hasTestMode(mode: i32): bool {
  return isDefined(TINY_TABLES) && (load<i32>(POOL_SEEDS) & mode) !== 0
}
