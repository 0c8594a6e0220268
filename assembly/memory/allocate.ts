// Getting a block, and freeing one that was never published. A block that other threads have seen goes through `retire`.

import { PAGE_BYTES } from '../abi'
import { allocated, refuses } from '../host'
import { destroy } from './block-layout'
import { refreshCursorPages, takeAtCursor, takeBlock } from './blocks'
import { currentThread, setThreadField, threadField } from './current-thread'
import { takeFreeBlock } from './free-blocks'
import { reclaimRetired } from './hazards'
import { DATA_PAGE, INDEX_PAGE } from './page-summaries'
import { nextThread } from './thread-list'

/**
 * Returns a block, or 0 if the pool is full. A `vital` block helps to make room, and may come from the reserve. The default
 * use is DATA_PAGE, written as a literal since the compiler would add a wrapper for any other default.
 */
export function allocate(bytes: i32, vital: bool, wanted: i32 = 0): i32 {
  if (isDefined(SCHEDULED)) {
    if (refuses(vital)) return 0
  }
  const use = vital && wanted === DATA_PAGE ? INDEX_PAGE : wanted
  let block = use === DATA_PAGE && currentThread ? takeFreeBlock(bytes) || takeAtCursor(bytes) : 0
  // Runs that were placed around blocks which only wait to be freed would leave gaps too short for another.
  if (!block && bytes <= PAGE_BYTES) block = takeBlock(bytes, use, vital, false)
  if (!block) {
    reclaimRetired()
    block = takeBlock(bytes, use, vital, true)
  }
  if (!block) {
    for (let thread = nextThread(0); thread; thread = nextThread(thread)) refreshCursorPages(thread)
    block = takeBlock(bytes, use, vital, true)
  }
  if (isDefined(SCHEDULED)) allocated(block, bytes)
  return block
}

/** Frees the private block that a field of this thread's record names, if any. */
export function freePrivate(offset: i32): void {
  const tagged = threadField(offset)
  if (!tagged) return
  setThreadField(offset, 0)
  destroy(tagged)
}
