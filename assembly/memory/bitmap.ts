// The allocator's bitmap, which says which bytes are in use. Each 8 bytes of the heap have two bits: one says that they
// are used, and the other that they are the last of their block. So blocks need no headers, and a freed block merges
// with its free neighbours by itself. One word covers 256 bytes, with the lowest address in the lowest bit of each
// half:
//
//   ┌──────────────────┬──────────┐
//   │ ends a block: 32 │ used: 32 │
//   └──────────────────┴──────────┘
//
// Only the bitmap decides who owns a byte. The summaries in `page-summaries.ts` just say where to look. Several shifts
// here rely on Wasm taking a shift count modulo 32.

import { PAGE_BITS, PAGE_BYTES } from '../abi'
import { POOL_BITMAP_AT, POOL_FIRST_PAGE } from '../layout'
import { and64, cas64, load32, load64 } from './atomics'
import { highOf, pack } from './words'

/** One word of the bitmap covers this many bytes of the heap. */
const BYTES_PER_WORD = 256
/** The memory is divided into regions of 2^REGION_BITS bytes, and no block spans two. */
export const REGION_BITS: i32 = isDefined(TINY_TABLES) ? 18 : 22
const REGION_MASK = (1 << REGION_BITS) - 1
/** The bitmap takes 1/32 of the bytes that it covers. */
export const BITMAP_SHIFT = 5

/**
 * The address of the bitmap word for an address. Each region starts with its own part of the bitmap, so a small memory
 * pays only for a small one. The part for the first region is in the pool's header.
 */
function wordOf(address: i32): i32 {
  const region = address & ~REGION_MASK
  return (region ? region : load<i32>(POOL_BITMAP_AT)) + (((address & REGION_MASK) >> BITMAP_SHIFT) & ~7)
}

/** False for a page that belongs to the pool's header or to the bitmap. */
export function isHeapPage(page: i32): bool {
  return page >= load<i32>(POOL_FIRST_PAGE) && (page <= REGION_MASK >> PAGE_BITS || isBehindBitmap(page << PAGE_BITS))
}

/** @inline */
function isBehindBitmap(address: i32): bool {
  return (address & REGION_MASK) > REGION_MASK >> BITMAP_SHIFT
}

/** The bits for the bytes from `from` up to `to`, as far as they are in the bitmap word of `from`. @inline */
function bitsOf(from: i32, to: i32): i32 {
  return (to < (from | (BYTES_PER_WORD - 1)) ? (1 << (to >> 3)) - 1 : -1) & (-1 << (from >> 3))
}

/** The work of `nextUsed` and `nextFree`. */
function seek(from: i32, to: i32, used: bool): i32 {
  for (let word = wordOf(from); from < to; word += 8) {
    const wanted = (load32(word) ^ (used ? 0 : -1)) >>> (from >> 3)
    if (wanted) return min(from + ctz(wanted) * 8, to)
    from = (from | (BYTES_PER_WORD - 1)) + 1
  }
  return to
}

/** The first address from `from` on whose bytes are used; `to` at most. @inline */
export function nextUsed(from: i32, to: i32): i32 {
  return seek(from, to, true)
}

/** The first address from `from` on whose bytes are free; `to` at most. @inline */
export function nextFree(from: i32, to: i32): i32 {
  return seek(from, to, false)
}

/** The start of the free bytes that reach up to `from`, within its page. */
export function startOfGap(from: i32): i32 {
  let start = from & -BYTES_PER_WORD
  let word = wordOf(start)
  let used = load32(word) & ((1 << (from >> 3)) - 1)
  while (!used && start & (PAGE_BYTES - 1)) {
    start -= BYTES_PER_WORD
    word -= 8
    used = load32(word)
  }
  return start + (32 - clz(used)) * 8
}

/** The bytes of the longest gap in a page. */
export function longestGap(page: i32): i32 {
  if (!isHeapPage(page)) return 0
  let longest = 0
  // The free bits at the end of the words so far.
  let run = 0
  for (let word = wordOf(page << PAGE_BITS), end = word + (PAGE_BYTES >> BITMAP_SHIFT); word < end; word += 8) {
    const used = load32(word)
    longest = max(longest, run + ctz(used))
    run = used ? clz(used) : run + 32
    if (popcnt(~used) <= longest) continue
    // Each round takes one bit off every gap in this word.
    for (let free = ~used, length = 1; free; free &= free << 1) longest = max(longest, length++)
  }
  return max(longest, run) * 8
}

/**
 * Claims the bytes as one block, with one CAS for each bitmap word. If some are in use, it gives back what it has
 * claimed and returns false. Every claim goes from low addresses to high, so of two that overlap, one always succeeds.
 */
export function claim(block: i32, end: i32): bool {
  let at = block
  let word = inline.always(wordOf(block))
  do {
    const bits = bitsOf(at, end)
    const seen = load64(word)
    if (i32(seen) & bits) break
    const next = (at | (BYTES_PER_WORD - 1)) + 1
    if (!cas64(word, seen, seen | pack(next < end ? 0 : 1 << ((end >> 3) - 1), bits))) continue
    at = next
    word += 8
  } while (at < end)
  if (at > block && at < end) clearBits(block, at)
  return at >= end
}

/** Makes one block of the two of this thread's that meet at an address. */
export function joinBlocks(at: i32): void {
  and64(wordOf(at - 8), ~pack(1 << ((at - 8) >> 3), 0))
}

/**
 * The usual case of `claim`, in one try: the block lies within one bitmap word, and that word covers part of another
 * block.
 * @inline
 */
export function claimBeside(block: i32, end: i32): bool {
  if (u32(block ^ end) >= u32(BYTES_PER_WORD)) return false
  const word = inline.always(wordOf(block))
  const seen = load64(word)
  const behind = 1 << (end >> 3)
  const bits = behind - (1 << (block >> 3))
  return i32(seen) !== 0 && !(i32(seen) & bits) && cas64(word, seen, seen | pack(behind >>> 1, bits))
}

/**
 * The size of a block. For a block of more than BYTES_PER_WORD, the result is only known to be more than that.
 * @inline
 */
export function blockBytes(block: i32): i32 {
  const word = wordOf(block)
  return i32(ctz(pack(highOf(load64(word + 8)), highOf(load64(word))) >>> i64((block >> 3) & 31))) * 8 + 8
}

/** The end of the block that has this address; `limit` at most. */
export function endOfBlock(from: i32, limit: i32): i32 {
  for (let word = wordOf(from); from < limit; word += 8) {
    const ends = highOf(load64(word)) >>> (from >> 3)
    if (ends) return min(from + ctz(ends) * 8 + 8, limit)
    from = (from | (BYTES_PER_WORD - 1)) + 1
  }
  return limit
}

/** Frees the bytes from `from` to the end of their block, or to `limit` if that comes first. Returns where that is. */
function clearBits(from: i32, limit: i32): i32 {
  for (let word = wordOf(from); from < limit; word += 8) {
    const ends = highOf(load64(word)) >>> (from >> 3)
    if (ends) limit = min(limit, from + ctz(ends) * 8 + 8)
    const bits = bitsOf(from, limit)
    and64(word, ~pack(bits, bits))
    from = (from | (BYTES_PER_WORD - 1)) + 1
  }
  return limit
}

/** Frees the bytes of a whole block, and returns its end. @inline */
export function clearBlockBits(block: i32): i32 {
  return clearBits(block, i32.MAX_VALUE)
}
