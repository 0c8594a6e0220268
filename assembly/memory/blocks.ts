// Blocks of any size. A small one is cut from a page of its size class, whose anchor holds the free list; a large one
// is a run of pages. A page whose last block comes back is free for any other size.
import { PAGE_BITS, PAGE_BYTES } from '../abi'
import { freeing } from '../host'
import {
  CLASS_TABLE_BYTES,
  POOL_CURRENT,
  POOL_FIRST_PAGE,
  POOL_LOWEST_FREE,
  POOL_SPARSE,
  POOL_TOP,
  THREAD_LANE,
} from '../layout'
import { cas64, load32, load64, store32 } from './atomics'
import { catchUp } from './growth'
import { field, me } from './me'
import { anchorOf, CLASS_MASK, claimPages, hasRoom, noteFreePages, RUN_HEAD, releaseRun, withState } from './pages'

const LARGEST_SMALL = PAGE_BYTES / 2
const LARGEST_CLASS = 40

// A page's state is its class, then its count of free blocks, then the offset of the first one.
const COUNT_SHIFT = 6
const HEAD_SHIFT = 17
/** Marks an offset from which every block is unused, so that a new page needs no list threaded through it. */
const FRESH = 1

/** Classes step by 8 bytes up to 128, and then four times to each doubling. @inline */
function classOf(bytes: i32): i32 {
  if (bytes <= 128) return max((bytes + 7) >> 3, 2)
  const bits = 31 - clz(bytes - 1)
  return 17 + (bits - 7) * 4 + (((bytes - 1) >> (bits - 2)) & 3)
}

/** @inline */
function bytesOf(sizeClass: i32): i32 {
  return sizeClass <= 16 ? sizeClass << 3 : (5 + ((sizeClass - 17) & 3)) << (5 + ((sizeClass - 17) >> 2))
}

/** @inline */
function capacityOf(sizeClass: i32): i32 {
  return PAGE_BYTES / bytesOf(sizeClass)
}

/** @inline */
function freeCountOf(state: i32): i32 {
  return (state >> COUNT_SHIFT) & 2047
}

/** With this many free blocks a page is worth a search. */
function sparseCount(sizeClass: i32): i32 {
  return max(capacityOf(sizeClass) >> 3, 1)
}

/**
 * Returns a block, or 0. A `lastResort` call may grow the memory and searches every page. Only a `vital` one may
 * use the reserve.
 */
export function takeBlock(bytes: i32, vital: bool, lastResort: bool): i32 {
  if (bytes > LARGEST_SMALL) {
    const count = (bytes + PAGE_BYTES - 1) >> PAGE_BITS
    if (!vital && !hasRoom(count)) return 0
    return claimPages(count, RUN_HEAD | (count << COUNT_SHIFT), lastResort) << PAGE_BITS
  }
  const sizeClass = classOf(bytes)
  // Only a hint of where this lane last found a block: the anchor says what the page is now.
  const current = POOL_CURRENT + (me ? field(THREAD_LANE) * CLASS_TABLE_BYTES : 0) + (sizeClass << 2)
  let page = load32(current)
  while (true) {
    const block = pop(page, sizeClass)
    if (block) return block
    page = findPage(sizeClass, vital, lastResort)
    if (!page) return 0
    store32(current, page)
  }
}

/** @inline */
function pop(page: i32, sizeClass: i32): i32 {
  const at = anchorOf(page)
  let block = 0
  while (!block) {
    const anchor = load64(at)
    const state = i32(anchor)
    const count = freeCountOf(state)
    if ((state & CLASS_MASK) !== sizeClass || !count) break
    catchUp()
    const head = state >>> HEAD_SHIFT
    const first = (page << PAGE_BITS) + (head & ~FRESH)
    // If another thread has taken this block, its link is garbage, and the anchor's count of changes fails the CAS.
    const next = head & FRESH ? head + bytesOf(sizeClass) : load32(first)
    if (cas64(at, anchor, withState(anchor, sizeClass | ((count - 1) << COUNT_SHIFT) | (next << HEAD_SHIFT)))) {
      block = first
    }
  }
  return block
}

function findPage(sizeClass: i32, vital: bool, lastResort: bool): i32 {
  // Zero, or a page from which a search for a sparse page of this class is likely to succeed.
  const sparse = POOL_SPARSE + (sizeClass << 2)
  const from = load32(sparse)
  let page = 0
  if (from) {
    // Cleared first, so that a page which turns sparse behind the search sets it again.
    store32(sparse, 0)
    page = searchPages(from, sizeClass, sparseCount(sizeClass))
    if (page) store32(sparse, page)
  }
  if (!page && (vital || hasRoom(1))) {
    page = claimPages(1, sizeClass | (capacityOf(sizeClass) << COUNT_SHIFT) | (FRESH << HEAD_SHIFT), lastResort)
  }
  return page || !lastResort ? page : searchPages(load32(POOL_LOWEST_FREE), sizeClass, 1)
}

/** The first page at or after `from`, going round, with `wanted` free blocks of this class. */
function searchPages(from: i32, sizeClass: i32, wanted: i32): i32 {
  const first = load<i32>(POOL_FIRST_PAGE)
  const top = load32(POOL_TOP)
  for (let left = top - first, page = from; left > 0; left--, page++) {
    if (page >= top) page = first
    const state = i32(load64(anchorOf(page)))
    if ((state & CLASS_MASK) === sizeClass && freeCountOf(state) >= wanted) return page
  }
  return 0
}

/** Frees a block that no other thread can reach. Any other goes through `retire`. */
export function free(block: i32): void {
  if (isDefined(SCHEDULED)) freeing(block)
  const page = block >> PAGE_BITS
  const at = anchorOf(page)
  let anchor = load64(at)
  const sizeClass = i32(anchor) & CLASS_MASK
  if (sizeClass === RUN_HEAD) {
    releaseRun(page, i32(anchor) >> COUNT_SHIFT)
    return
  }
  catchUp()
  const capacity = capacityOf(sizeClass)
  while (true) {
    const count = freeCountOf(i32(anchor)) + 1
    store<i32>(block, i32(anchor) >>> HEAD_SHIFT)
    const state = sizeClass | (count << COUNT_SHIFT) | ((block & (PAGE_BYTES - 1)) << HEAD_SHIFT)
    if (cas64(at, anchor, withState(anchor, count === capacity ? 0 : state))) {
      if (count === capacity) noteFreePages(page, 1)
      else if (count === max(capacity >> 3, 1)) store32(POOL_SPARSE + (sizeClass << 2), page)
      return
    }
    anchor = load64(at)
  }
}

/** The bytes of all blocks in use. */
export function usedBytes(): i32 {
  let total = 0
  for (let page = load32(POOL_TOP) - 1; page > 0; page--) {
    const state = i32(load64(anchorOf(page)))
    const sizeClass = state & CLASS_MASK
    if (sizeClass === RUN_HEAD) total += (state >> COUNT_SHIFT) << PAGE_BITS
    else if (sizeClass && sizeClass <= LARGEST_CLASS) {
      total += (capacityOf(sizeClass) - freeCountOf(state)) * bytesOf(sizeClass)
    }
  }
  return total
}
