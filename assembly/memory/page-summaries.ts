// Finding a page with room, in a bounded number of steps. Each page has a summary, which gives its longest gap. Above
// those is a tree of three levels, in which each node has the maximum of each field of its 64 children. A summary may
// promise more room than there is, and whoever finds that out lowers it. No thread owns a page.
//
// A page that is in use serves either data or indexes. Otherwise keys would move into the room that a rebuild has left,
// and a full pool would soon have none for the next rebuild.

import { PAGE_BITS, PAGE_BYTES } from '../abi'
import { POOL_BITMAP_AT, POOL_FIRST_PAGE, POOL_PAGE_LIMIT, POOL_PAGE_SUMMARIES, POOL_PAGES_IN_USE } from '../layout'
import { add32, cas64, load32, load64 } from './atomics'
import { BITMAP_SHIFT, isHeapPage, longestGap, REGION_BITS } from './bitmap'
import { growTo } from './growth'

// A summary is one word:
//
//   ┌─────────────┬───────────────┬────────────────┬───────────────┐
//   │ version: 16 │ FREE_PAGE: 16 │ INDEX_PAGE: 16 │ DATA_PAGE: 16 │
//   └─────────────┴───────────────┴────────────────┴───────────────┘
//
// The constants are the shifts of the fields, and also name the uses of a page. In a page that is in use, the field for
// its use is one more than its longest gap in bytes. FREE_PAGE is 1 in a page that is wholly free. The version rises
// with every change, so a thread that lowers a summary cannot overwrite a rise that it has not seen.
export const DATA_PAGE = 0
export const INDEX_PAGE = 16
const FREE_PAGE = 32
const FIELDS: i64 = 0xffffffffffff
/** A summary is stored with this bit flipped, so that new memory, which is all zeros, reads as free. */
const FREE: i64 = i64(1) << FREE_PAGE

const FAN_BITS = 6
/** The level of the tree's root. Pages are at level 0. */
const ROOT = 3

/** @inline */
function pageLimit(): i32 {
  return load<i32>(POOL_PAGE_LIMIT)
}

/**
 * The address of a summary. The root comes first, then the 32 nodes that a pool of 2 GiB has at level 2, then level 1,
 * and then the pages.
 */
function summaryAt(level: i32, node: i32): i32 {
  return (
    POOL_PAGE_SUMMARIES +
    (node + (level === ROOT ? 0 : level === 2 ? 1 : level ? 33 : 34 + (pageLimit() >> FAN_BITS))) * 8
  )
}

export function initPages(pages: i32): void {
  store<i32>(POOL_PAGE_LIMIT, pages)
  const bitmap = summaryAt(0, pages)
  const first = (bitmap + (min(pages << PAGE_BITS, 1 << REGION_BITS) >> BITMAP_SHIFT) + PAGE_BYTES - 1) >> PAGE_BITS
  store<i32>(POOL_BITMAP_AT, bitmap)
  store<i32>(POOL_FIRST_PAGE, first)
  growTo(first + 1)
}

function summaryOf(level: i32, node: i32): i64 {
  return load64(summaryAt(level, node)) ^ FREE
}

/** Whether a summary promises a gap of this many bytes for a use. With FREE_PAGE, `bytes` must be 0. @inline */
function promises(summary: i64, pageUse: i32, bytes: i32): bool {
  return (i32(summary >>> pageUse) & 0xffff) > bytes
}

/** @inline */
function maxOfFields(a: i64, b: i64): i64 {
  return i64x2.extract_lane(i16x8.max_u(i64x2.splat(a), i64x2.splat(b)), 0)
}

function replace(level: i32, node: i32, seen: i64, next: i64): bool {
  return cas64(summaryAt(level, node), seen ^ FREE, (((seen | FIELDS) + 1) | (next & FIELDS)) ^ FREE)
}

/**
 * Changes a page's summary, unless it is no longer `seen`. After a rise, every node above the page gets a new version,
 * even if its fields stay the same. That fails the CAS of any thread that is about to lower the node and has missed the
 * rise.
 */
function change(page: i32, seen: i64, next: i64): bool {
  if (!replace(0, page, seen, next)) return false
  if ((seen ^ next) & FREE && isHeapPage(page)) add32(POOL_PAGES_IN_USE, next & FREE ? -1 : 1)
  for (let level = 1; level <= ROOT && maxOfFields(seen, next) !== seen; ) {
    const node = page >> (level * FAN_BITS)
    const old = summaryOf(level, node)
    level += i32(replace(level, node, old, maxOfFields(old, next)))
  }
  return true
}

/** This repeats `summaryOf`, so that the compiler reduces the address to a sum on the allocation path. @inline */
export function isPageFree(page: i32): bool {
  return promises(load64(inline.always(summaryAt(0, page))) ^ FREE, FREE_PAGE, 0)
}

/** The summary for a page of the same use whose longest gap has this many bytes. @inline */
function withGap(summary: i64, bytes: i32): i64 {
  return bytes === PAGE_BYTES ? FREE : i64(bytes + 1) << (promises(summary, INDEX_PAGE, 0) ? INDEX_PAGE : DATA_PAGE)
}

/**
 * Raises a page's summary to cover a gap that the caller has seen. The gap is rounded up to about a power of two, so
 * the summary of a page that empties slowly seldom changes.
 */
export function recordGap(page: i32, bytes: i32): void {
  while (true) {
    const seen = summaryOf(0, page)
    if (promises(seen, FREE_PAGE, 0) || promises(seen, DATA_PAGE, bytes) || promises(seen, INDEX_PAGE, bytes)) return
    if (change(page, seen, withGap(seen, bytes === PAGE_BYTES ? bytes : (2 << (31 - clz(bytes))) - 8))) return
  }
}

/** Gives a page to a use, and promises a gap of this many bytes in it. */
export function assignPage(page: i32, pageUse: i32, bytes: i32): void {
  while (!change(page, summaryOf(0, page), i64(bytes + 1) << pageUse)) {}
}

/**
 * Recomputes a page's summary from the bitmap. It reads the bitmap again afterwards, since a thread that freed a block
 * in between may have seen the old summary, and found no need to raise it.
 */
export function refreshSummary(page: i32): void {
  const seen = summaryOf(0, page)
  change(page, seen, withGap(seen, longestGap(page)))
  const longest = longestGap(page)
  if (longest) recordGap(page, longest)
}

/** The work of `findPage` below one node. If the node promised more than its children have, this lowers it. */
function search(level: i32, node: i32, pageUse: i32, bytes: i32, from: i32): i32 {
  const seen = summaryOf(level, node)
  if (!promises(seen, pageUse, bytes)) return 0
  if (!level) return node
  const shift = --level * FAN_BITS
  const summaries = summaryAt(level, 0)
  const last = min((node << FAN_BITS) + (1 << FAN_BITS) - 1, (pageLimit() - 1) >> shift)
  const first = max(node << FAN_BITS, from >> shift)
  let sum: i64 = 0
  for (let child = first; child <= last; child++) {
    let summary = load64(summaries + child * 8) ^ FREE
    if (promises(summary, pageUse, bytes)) {
      const page = search(level, child, pageUse, bytes, from)
      if (page) return page
      summary = summaryOf(level, child)
    }
    sum = maxOfFields(sum, summary)
  }
  for (let child = node << FAN_BITS; child < min(first, last + 1); child++)
    sum = maxOfFields(sum, load64(summaries + child * 8) ^ FREE)
  if (!promises(sum, pageUse, bytes)) replace(level + 1, node, seen, sum)
  return 0
}

/**
 * The lowest page from `from` on whose summary promises such a gap, or 0. A free page may lie beyond the memory's
 * present end.
 */
export function findPage(pageUse: i32, bytes: i32, from: i32): i32 {
  while (true) {
    const page = search(ROOT, 0, pageUse, bytes, max(from, load<i32>(POOL_FIRST_PAGE)))
    if (!page || isHeapPage(page)) return page
    from = page + 1
    change(page, FREE, 0)
  }
}

/** The lowest page from `from` on that is wholly free, or 0. @inline */
export function findFreePage(from: i32): i32 {
  return findPage(FREE_PAGE, 0, from)
}

/** Whether some page of data seems to have a gap of this many bytes. */
export function hasGap(bytes: i32): bool {
  return findPage(DATA_PAGE, bytes, 0) !== 0
}

/** The size of the reserve, which is kept free for the work that lets a full pool make room. @inline */
function reservedPages(): i32 {
  return min(max(pageLimit() >> 5, 2), 16)
}

/** The most pages that the pool has for blocks, without the reserve. */
function usablePages(): i32 {
  // Each region but the first starts with its part of the bitmap.
  const bitmapPages =
    ((pageLimit() - 1) >> (REGION_BITS - PAGE_BITS)) * max((1 << (REGION_BITS - BITMAP_SHIFT)) >> PAGE_BITS, 1)
  return pageLimit() - load<i32>(POOL_FIRST_PAGE) - reservedPages() - bitmapPages
}

/** @inline */
export function usableBytes(): i32 {
  return usablePages() << PAGE_BITS
}

/** Whether this many whole pages are free beside the reserve. */
export function hasFreePages(pages: i32): bool {
  return usablePages() - load32(POOL_PAGES_IN_USE) >= pages
}
