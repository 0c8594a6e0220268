// Allocating a block, and freeing one that was never published. A block that other threads may have seen must go
// through `retire` in `hazards.ts` instead.

import { PAGE_BYTES } from '../abi'
import { allocated, refuses } from '../host'
import { THREAD_PRIVATE_ENTRY } from '../layout'
import { destroy, freeChunksOfKey } from './block-layout'
import { BlockUse, Growth, Reserve, refreshCursorPages, takeAtCursor, takeBlock } from './blocks'
import { currentThread, setThreadField, threadField } from './current-thread'
import { takeFreeBlock } from './free-blocks'
import { reclaimRetired } from './hazards'
import { firstThread, nextThread } from './thread-list'

/**
 * Returns a block, or 0 if the pool is full. It tries the cheap sources first, and frees all retired blocks before it
 * lets the memory grow. Data that may come from the reserve goes into index pages, so that keys cannot fill the rest of
 * a reserve page.
 */
export function allocate(bytes: i32, wanted: BlockUse, reserve: Reserve): i32 {
  if (isDefined(SCHEDULED)) {
    if (refuses(reserve === Reserve.Allowed)) return 0
  }
  const use = reserve === Reserve.Allowed && wanted === BlockUse.Data ? BlockUse.Index : wanted
  let block = use === BlockUse.Data && currentThread ? takeFreeBlock(bytes) || takeAtCursor(bytes) : 0
  // A run of pages skips this try. If it were placed among blocks that only wait to be freed, they would later leave
  // gaps too short for another run.
  if (!block && bytes <= PAGE_BYTES) block = takeBlock(bytes, use, reserve, Growth.Forbidden)
  if (!block) {
    reclaimRetired()
    block = takeBlock(bytes, use, reserve, Growth.Allowed)
  }
  if (!block) {
    // The last resort is the room in the pages that threads have hidden from each other.
    for (let thread = firstThread(); thread; thread = nextThread(thread)) refreshCursorPages(thread)
    block = takeBlock(bytes, use, reserve, Growth.Allowed)
  }
  if (isDefined(SCHEDULED)) allocated(block, bytes)
  return block
}

/** Frees the private block that a field of this thread's state names, if any. */
export function freePrivate(offset: i32): void {
  const tagged = threadField(offset)
  if (!tagged) return
  // A private entry has no tag, since its cells may not have been written yet. It owns only its key.
  if (offset === THREAD_PRIVATE_ENTRY) freeChunksOfKey(tagged)
  setThreadField(offset, 0)
  destroy(tagged)
}
