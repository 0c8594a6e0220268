// The large private blocks that a bulk call or a gather borrows for its own duration, and can do without.
import { PAGE_BITS } from '../abi'
import { THREAD_PRIVATE_SUMS } from '../layout'
import { allocate } from './allocate'
import { REGION_BITS } from './bitmap'
import { BlockUse, Reserve, searchRunsFrom } from './blocks'
import { setThreadField } from './current-thread'
import { hasFreePages } from './page-summaries'

/** No block spans two regions, and each region starts with its bitmap. */
export const MAX_BORROWED_BYTES: i32 = (15 << REGION_BITS) >> 4

// The pages at which this thread last had each of its two blocks. If one search went on from where the other had ended, they would
// pass each other up the memory, and grow it with every call.
let workspacePage: i32 = 0
let sumsPage: i32 = 0

/** Whether the pool has eight times this room, so that borrowing it never takes what keys may need. */
export function isAffordable(bytes: i64): bool {
  return bytes <= MAX_BORROWED_BYTES && hasFreePages(i32(bytes >> (PAGE_BITS - 3)) + 1)
}

/** Allocates such a block, and names it in THREAD_PRIVATE_WORKSPACE or THREAD_PRIVATE_SUMS. Returns it, or 0. */
export function borrow(field: i32, bytes: i32): i32 {
  if (!isAffordable(bytes)) return 0
  searchRunsFrom(field === THREAD_PRIVATE_SUMS ? sumsPage : workspacePage)
  const block = allocate(bytes, BlockUse.OptionalData, Reserve.Forbidden)
  setThreadField(field, block)
  if (field === THREAD_PRIVATE_SUMS) sumsPage = block >> PAGE_BITS
  else workspacePage = block >> PAGE_BITS
  return block
}
