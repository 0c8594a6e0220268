// Making a pool, and measuring it.

import { PAGE_BITS } from '../abi'
import { recoverIfCutOff } from '../calls/recovery'
import { POOL_PAGE_LIMIT } from '../layout'
import { reclaimRetired, unpinAll } from '../memory/hazards'
import { initPages } from '../memory/page-summaries'
import { usedBytes } from '../memory/thread-list'

/**
 * Called once, by the thread that created the memory. `maximum` is the number of Wasm pages that the memory may grow
 * to.
 */
export function initPool(maximum: i32): void {
  // One page short of 2 GiB, so that the end of every block is a positive 32-bit integer.
  initPages(min(maximum << (16 - PAGE_BITS), i32.MAX_VALUE >> PAGE_BITS))
}

/** The length that the memory may reach. */
export function byteLimit(): f64 {
  return f64(u32(((load<i32>(POOL_PAGE_LIMIT) << PAGE_BITS) + 0xffff) & ~0xffff))
}

/** The bytes in use, after freeing all that can be freed. */
export function measurePool(): i32 {
  recoverIfCutOff()
  unpinAll()
  reclaimRetired()
  return usedBytes()
}
