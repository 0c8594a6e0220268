// Runs of pages. Each page has one 64-bit anchor, outside the page: its state in the low half, and in the high half
// a count of changes, so that a stale CAS fails. No thread owns a page, so none can take one with it when it dies.
import { PAGE_BITS, PAGE_BYTES } from '../abi'
import { POOL_ANCHORS, POOL_FIRST_PAGE, POOL_LOWEST_FREE, POOL_PAGE_LIMIT, POOL_TOP, POOL_USED_PAGES } from '../layout'
import { add32, cas32, cas64, load32, load64, store64 } from './atomics'
import { catchUp, growTo } from './growth'
import { highOf, pack } from './words'

// The low six bits of a state: 0 for a free page, a size class, or part of a run. A run's head has its length above.
export const CLASS_MASK = 63
export const RUN_HEAD = 63
const RUN_TAIL = 62

export function initPages(limit: i32): void {
  const first = (POOL_ANCHORS + ((limit + 63) & ~63) * 8 + PAGE_BYTES - 1) >> PAGE_BITS
  store<i32>(POOL_FIRST_PAGE, first)
  store<i32>(POOL_PAGE_LIMIT, limit)
  store<i32>(POOL_LOWEST_FREE, first)
  store<i32>(POOL_USED_PAGES, first)
  growTo(first + 1)
}

/** Neighbouring pages serve different threads, so their anchors are dealt out to different cache lines. @inline */
export function anchorOf(page: i32): i32 {
  return POOL_ANCHORS + ((page & ~63) << 3) + ((page & 7) << 6) + (page & 56)
}

/** @inline */
export function withState(anchor: i64, state: i32): i64 {
  return pack(highOf(anchor) + 1, state)
}

/** The last few pages are a reserve, for the work that lets a full pool make room. */
export function hasRoom(pages: i32): bool {
  const limit = load<i32>(POOL_PAGE_LIMIT)
  return load32(POOL_USED_PAGES) + pages + min(max(limit >> 5, 2), 64) <= limit
}

/** Claims the lowest free run of `count` pages, gives its head `state`, and returns that page, or 0. */
export function claimPages(count: i32, state: i32, mayGrow: bool): i32 {
  const hint = load32(POOL_LOWEST_FREE)
  // The hint can be too high after a race, so the search before a growth does without it.
  let start = mayGrow ? load<i32>(POOL_FIRST_PAGE) : hint
  let top = load32(POOL_TOP)
  for (let page = start; page < start + count; page++) {
    if (page >= top) {
      if (!mayGrow || !growTo(start + count)) return 0
      top = load32(POOL_TOP)
    }
    if (i32(load64(anchorOf(page))) !== 0) start = page + 1
    else if (page === start + count - 1 && !claimRun(start, count, state)) page = start++
  }
  if (count === 1 || start === hint) cas32(POOL_LOWEST_FREE, hint, start + count)
  catchUp()
  return start
}

/** Claims go upwards, so of two that overlap, the higher one wins: someone always makes progress. */
function claimRun(start: i32, count: i32, state: i32): bool {
  for (let i = 0; i < count; i++) {
    const at = anchorOf(start + i)
    const anchor = load64(at)
    if (i32(anchor) !== 0 || !cas64(at, anchor, withState(anchor, i === 0 ? state : RUN_TAIL))) {
      clearAnchors(start, i)
      return false
    }
  }
  add32(POOL_USED_PAGES, count)
  return true
}

function clearAnchors(start: i32, count: i32): void {
  for (let page = start; page < start + count; page++) {
    store64(anchorOf(page), withState(load64(anchorOf(page)), 0))
  }
}

export function releaseRun(start: i32, count: i32): void {
  clearAnchors(start, count)
  noteFreePages(start, count)
}

export function noteFreePages(start: i32, count: i32): void {
  add32(POOL_USED_PAGES, -count)
  let hint = load32(POOL_LOWEST_FREE)
  while (start < hint && !cas32(POOL_LOWEST_FREE, hint, start)) hint = load32(POOL_LOWEST_FREE)
}
