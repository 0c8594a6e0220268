// Where blocks are placed. A block of up to a page lies within one page, and a longer one starts a run of whole pages.
// A thread goes on from where it last found room, as in next fit. When that page is used up, it moves to the lowest
// page that has a large enough gap, or to the next page in turn if only small gaps are left.
//
// A few free pages are held back as the reserve. Making room in a full pool takes some memory itself, to rebuild a
// segment or to take a lock, and only such work may use the reserve.

import { PAGE_BITS, PAGE_BYTES } from '../abi'
import { allocated, freeing } from '../host'
import {
  POOL_FIRST_PAGE,
  POOL_PAGE_LIMIT,
  POOL_TOP,
  POOL_USED,
  THREAD_ALLOCATION_CURSORS,
  THREAD_BYTES,
  THREAD_USED,
} from '../layout'
import { add32, load32 } from './atomics'
import { claim, claimBeside, clearBlockBits, isHeapPage, joinBlocks, nextFree, nextUsed, startOfGap } from './bitmap'
import { currentThread, threadField } from './current-thread'
import { catchUp, growTo } from './growth'
import {
  assignPage,
  DATA_PAGE,
  findFreePage,
  findPage,
  hasFreePages,
  INDEX_PAGE,
  isPageFree,
  recordGap,
  refreshSummary,
  usableBytes,
} from './page-summaries'
import { hasTestMode, SHARES_PAGES } from './test-modes'
import { usedBytes } from './thread-list'

/** What a block is for, which decides where it goes. */
export enum BlockUse {
  Data,
  /** A run of pages that the caller can do without, so the search for it is short. */
  OptionalData,
  /** A segment, or the top node of a trie. */
  Index,
  /** A part of an index that a write cannot do without, and which may therefore take the last gaps of a full pool. */
  NeededIndex,
  /**
   * A lower node of a trie. These last as long as their dict, so they are kept together in pages of their own.
   * Scattered, they would keep many pages from ever becoming free.
   */
  TrieNode,
}

/** Whether a block may come from the reserve. That is only for the work that lets a full pool make room. */
export enum Reserve {
  Forbidden,
  Allowed,
}

/** Whether the memory may grow for a block. */
export enum Growth {
  Forbidden,
  Allowed,
}

// A thread has one allocation cursor for each class of block. These are their offsets in THREAD_ALLOCATION_CURSORS.
const SMALL_DATA = 0
const TRIE_NODES = 4
const LARGE_DATA = 8
const SMALL_INDEX = 12
const MAX_SMALL_BYTES = 264
/** The search for OptionalData tries this many runs before it turns to growing the memory. */
const OPTIONAL_TRIES = 16
/**
 * Moving to another page costs a search, so smaller gaps are filled only when the memory would otherwise have to grow.
 */
const MIN_GAP_FOR_MOVE = 512
/** With this many free pages beside the reserve, any segment can grow or split. */
const FREE_PAGES_WANTED = 8

/** The page at which this thread last found a run. */
let lastRun: i32 = 0
/** The page in which this thread last looked for a small gap. */
let lastFilled: i32 = 0
/** How many more runs the search for this block may try. */
let triesLeft: i32 = 0

/** Has the next search for a run start at this page. @inline */
export function searchRunsFrom(page: i32): void {
  lastRun = page
}

/**
 * In a large pool, a thread hides the page from which it takes small blocks: it sets the page's summary to say that
 * there is no gap. Other threads then go elsewhere, and do not contend for the same bitmap words.
 * @inline
 */
function isLargePool(): bool {
  return load<i32>(POOL_PAGE_LIMIT) >= 256 && !hasTestMode(SHARES_PAGES)
}

/** @inline */
function pageUseOf(blockUse: BlockUse): i32 {
  return blockUse >= BlockUse.Index ? INDEX_PAGE : DATA_PAGE
}

/** Each thread counts its own bytes, which needs no atomic operation. @inline */
function countUsedBytes(bytes: i32): void {
  if (currentThread) store<i32>(currentThread + THREAD_USED, load<i32>(currentThread + THREAD_USED) + bytes)
  else add32(POOL_USED, bytes)
}

/** Claims the first gap that fits from `at` to the end of its page, and starts at a multiple of `alignment`. */
function claimFrom(at: i32, bytes: i32, alignment: i32): i32 {
  for (const end = (at | (PAGE_BYTES - 1)) + 1; at <= end - bytes; ) {
    if (inline.always(claim(at, at + bytes))) return at
    at = (nextFree(nextUsed(at, at + bytes), end) + alignment - 1) & -alignment
  }
  return 0
}

/**
 * Claims a block in a page that is partly used, among those whose summary promises a gap of `gap` bytes. A segment
 * starts at a multiple of its size if it can, so that segments pack well. A thread state must do so. It is recognized
 * by its size, and by the caller having no thread state yet.
 */
function claimInUse(bytes: i32, pageUse: i32, gap: i32): i32 {
  const isThreadState = !currentThread && bytes === THREAD_BYTES
  if (pageUse === DATA_PAGE && gap < MIN_GAP_FOR_MOVE) return claimSmallGap(bytes, i32.MAX_VALUE)
  while (true) {
    const page = findPage(pageUse, isThreadState ? bytes * 2 - 8 : gap, 0)
    if (!page) return 0
    catchUp()
    let block = pageUse === INDEX_PAGE || isThreadState ? claimFrom(page << PAGE_BITS, bytes, bytes & -bytes) : 0
    if (!block && !isThreadState) block = claimFrom(page << PAGE_BITS, bytes, 8)
    if (block) return block
    refreshSummary(page)
  }
}

/**
 * Claims any gap that fits in the data pages below `endPage`. It takes the pages in turn, so each has gathered many gaps
 * by the next visit. The lowest page with a gap would mostly have just that one.
 */
function claimSmallGap(bytes: i32, endPage: i32): i32 {
  while (true) {
    let page = findPage(DATA_PAGE, bytes, lastFilled + 1)
    if (!page || page >= endPage) page = findPage(DATA_PAGE, bytes, 0)
    if (!page || page >= endPage) return 0
    lastFilled = page
    catchUp()
    const block = claimFrom(page << PAGE_BITS, bytes, 8)
    if (block) return block
    refreshSummary(page)
  }
}

/**
 * In a memory that has reached its limit, small data keeps to the pages that it would fill to five sixths, even if that
 * means small gaps. The pages above then become free as their keys go, and an index can grow into them. Returns 0 if
 * there are free pages enough.
 */
function claimLow(bytes: i32): i32 {
  if (load32(POOL_TOP) < load<i32>(POOL_PAGE_LIMIT) || hasFreePages(FREE_PAGES_WANTED)) return 0
  const endPage = load<i32>(POOL_FIRST_PAGE) + ((usedBytes() >> PAGE_BITS) * 6) / 5 + 1
  return claimSmallGap(bytes, endPage)
}

/** Whether an eighth of the pool is unused, however fragmented that is. */
export function hasSlack(): bool {
  return usedBytes() < (usableBytes() >> 3) * 7
}

/**
 * Whether the memory is three quarters used and can still double. Growing is then cheaper than a search for each small
 * gap.
 */
function shouldGrowFirst(): bool {
  const top = load32(POOL_TOP)
  const used = load<i32>(POOL_FIRST_PAGE) + (usedBytes() >> PAGE_BITS)
  return top * 2 < load<i32>(POOL_PAGE_LIMIT) && used * 4 > top * 3
}

/** Claims a block at the start of enough whole pages, from the page `from` on. */
function claimWhole(bytes: i32, pageUse: i32, from: i32, mayGrow: bool): i32 {
  const pages = (bytes + PAGE_BYTES - 1) >> PAGE_BITS
  for (let first = findFreePage(from); first; first = findFreePage(from)) {
    // Once the tries have run out, the search skips to the end of the memory.
    if (--triesLeft < 0) first = max(first, load32(POOL_TOP))
    const end = first + pages
    if (end > load32(POOL_TOP) && !(mayGrow && growTo(end))) break
    catchUp()
    from = first
    while (from < end && isHeapPage(from) && isPageFree(from)) from++
    if (from++ < end) continue
    const isClaimed = claim(first << PAGE_BITS, (first << PAGE_BITS) + bytes)
    for (let page = first; page < end; page++) {
      if (isClaimed) assignPage(page, pageUse, page + 1 < end ? 0 : -bytes & (PAGE_BYTES - 1))
      else refreshSummary(page)
    }
    if (isClaimed) return first << PAGE_BITS
    from = first + 1
  }
  return 0
}

/** Looks in turn for a gap in a page of the same use, for free pages, and for any gap that it may take. */
function claimAnywhere(bytes: i32, blockUse: BlockUse, reserve: Reserve, mayGrow: bool): i32 {
  const pageUse = pageUseOf(blockUse)
  // A large segment is optional, since a dict can do with the one that it has. In a full pool it must leave the last
  // gaps to keys, and to the rebuilds that clear tombstones.
  const isLargeIndex = pageUse === INDEX_PAGE && bytes > MAX_SMALL_BYTES
  const isOptional = isLargeIndex && reserve === Reserve.Forbidden && blockUse !== BlockUse.NeededIndex
  if (isOptional && !hasFreePages(1) && !hasSlack()) return 0
  const low = pageUse === DATA_PAGE && bytes <= MAX_SMALL_BYTES ? claimLow(bytes) : 0
  if (low) return low
  const takesAny = pageUse === INDEX_PAGE || (mayGrow && !shouldGrowFirst())
  let block = bytes < PAGE_BYTES ? claimInUse(bytes, pageUse, takesAny ? bytes : max(bytes, MIN_GAP_FOR_MOVE)) : 0
  if (!block && (reserve === Reserve.Allowed || hasFreePages((bytes + PAGE_BYTES - 1) >> PAGE_BITS))) {
    if (bytes > PAGE_BYTES && lastRun) block = claimWhole(bytes, pageUse, lastRun, mayGrow)
    if (!block) block = claimWhole(bytes, pageUse, 0, mayGrow)
    if (bytes > PAGE_BYTES) lastRun = block >> PAGE_BITS
  }
  if (block || !mayGrow || bytes >= PAGE_BYTES) return block
  // Any gap in a data page will do now. Data may have skipped those in favour of growth, which the platform then
  // refused.
  block = claimInUse(bytes, DATA_PAGE, bytes)
  if (block || pageUse === INDEX_PAGE) return block
  // Data may take over an index page that is three quarters empty, unless the reserve has been broken into.
  const page = hasFreePages(0) ? findPage(INDEX_PAGE, (PAGE_BYTES >> 2) * 3, 0) : 0
  if (!page) return 0
  catchUp()
  assignPage(page, DATA_PAGE, PAGE_BYTES - 8)
  refreshSummary(page)
  return claimInUse(bytes, DATA_PAGE, bytes)
}

/** Corrects the summaries of the pages that a thread may have hidden, so that their gaps can be found. */
export function refreshCursorPages(thread: i32): void {
  for (let cursor = SMALL_DATA; cursor <= TRIE_NODES; cursor += 4) {
    const at = load<i32>(thread + THREAD_ALLOCATION_CURSORS + cursor)
    catchUp()
    if (at) refreshSummary(at >> PAGE_BITS)
  }
}

/**
 * The fast path for small data: claims the bytes right at this thread's cursor, or returns 0. It succeeds only beside
 * another block, so it never breaks into a free page, which might belong to the reserve.
 * @inline
 */
export function takeAtCursor(size: i32): i32 {
  const block = threadField(THREAD_ALLOCATION_CURSORS + SMALL_DATA)
  const end = (block + size + 7) & ~7
  if (!claimBeside(block, end)) return 0
  if (!isDefined(TINY_TABLES)) store<i32>(currentThread + THREAD_ALLOCATION_CURSORS + SMALL_DATA, end)
  countUsedBytes(end - block)
  return block
}

/** Claims a block from this thread's cursor on, or else wherever there is room. Returns 0 if there is none. */
export function takeBlock(size: i32, blockUse: BlockUse, reserve: Reserve, growth: Growth): i32 {
  const bytes = (size + 7) & ~7
  const mayGrow = growth === Growth.Allowed
  const pageUse = pageUseOf(blockUse)
  triesLeft = blockUse === BlockUse.OptionalData ? OPTIONAL_TRIES : i32.MAX_VALUE
  let cursor = bytes > MAX_SMALL_BYTES ? LARGE_DATA : SMALL_DATA
  if (pageUse === INDEX_PAGE) cursor = blockUse === BlockUse.TrieNode ? TRIE_NODES : SMALL_INDEX
  const hasCursor = currentThread !== 0 && bytes <= (cursor === SMALL_INDEX ? MAX_SMALL_BYTES : PAGE_BYTES / 2)
  const at = hasCursor ? threadField(THREAD_ALLOCATION_CURSORS + cursor) : 0
  // A page that has become wholly free may be part of the reserve.
  let block = at && !isPageFree(at >> PAGE_BITS) ? inline.always(claimFrom(at, bytes, 8)) : 0
  let hidesPage = false
  if (!block) {
    if (at) {
      refreshSummary(at >> PAGE_BITS)
      store<i32>(currentThread + THREAD_ALLOCATION_CURSORS + cursor, 0)
    }
    if (cursor === TRIE_NODES && hasFreePages(1)) block = claimWhole(bytes, pageUse, 0, mayGrow)
    hidesPage = block !== 0 || (hasCursor && cursor === SMALL_DATA && isLargePool())
    if (!block && (cursor !== TRIE_NODES || mayGrow)) block = claimAnywhere(bytes, blockUse, reserve, mayGrow)
    if (!block) return 0
  }
  // A cursor stays within its page. In a test build it goes back to the page's start, so a freed block is reused at
  // once.
  const next = isDefined(TINY_TABLES) ? block & -PAGE_BYTES : min(block + bytes, block | (PAGE_BYTES - 8))
  if (hasCursor) store<i32>(currentThread + THREAD_ALLOCATION_CURSORS + cursor, next)
  if (hidesPage) assignPage(block >> PAGE_BITS, pageUse, 0)
  countUsedBytes(bytes)
  return block
}

/** Lengthens a new block of whole words over the free bytes behind it in its page, up to `most` bytes. Returns its size. */
export function extend(block: i32, bytes: i32, most: i32): i32 {
  const from = block + bytes
  const end = nextUsed(from, min(block + most, (block | (PAGE_BYTES - 1)) + 1) & ~7)
  if (end <= from || !claim(from, end)) return bytes
  joinBlocks(from)
  countUsedBytes(end - from)
  if (isDefined(SCHEDULED)) {
    freeing(block)
    allocated(block, end - block)
  }
  return end - block
}

/** Frees a block that no other thread can reach. Any other goes through `retire`. */
export function free(block: i32): void {
  if (isDefined(SCHEDULED)) freeing(block)
  unclaim(block)
}

/** As `free`, without telling the scheduler. That was told of a free block when it became one. */
export function unclaim(block: i32): void {
  catchUp()
  let from = block
  const end = clearBlockBits(from)
  countUsedBytes(from - end)
  do {
    const pageEnd = (from | (PAGE_BYTES - 1)) + 1
    const gap = nextUsed(min(end, pageEnd), pageEnd) - startOfGap(from)
    recordGap(from >> PAGE_BITS, gap)
    from = pageEnd
  } while (from < end)
}
