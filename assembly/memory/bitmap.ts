// Which bytes are in use. Each 8 bytes of the heap have two marks: that they are used, and that they end a block. So a
// freed block joins its free neighbours by itself, and serves any size. The marks are the truth; `page-summaries.ts` has hints.

import { PAGE_BITS, PAGE_BYTES } from '../abi'
import { POOL_BITMAP_AT, POOL_FIRST_PAGE } from '../layout'
import { and64, cas64, load32, load64 } from './atomics'
import { highOf, pack } from './words'

/** A word of marks covers this many bytes. Its low half says what is used, and its high half where blocks end. */
const BYTES_PER_WORD = 256
/** No block is longer than a region. */
export const REGION_BITS: i32 = isDefined(TINY_TABLES) ? 18 : 22
const REGION_MASK = (1 << REGION_BITS) - 1
/** The marks take 1/32 of what they cover. */
export const BITMAP_SHIFT = 5

/** Each region starts with its own marks, so a small pool pays for few. Those of the first are in the header. */
function wordOf(address: i32): i32 {
  const region = address & ~REGION_MASK
  return (region ? region : load<i32>(POOL_BITMAP_AT)) + (((address & REGION_MASK) >> BITMAP_SHIFT) & ~7)
}

/** False for a page of the header or of marks. */
export function isHeapPage(page: i32): bool {
  return page >= load<i32>(POOL_FIRST_PAGE) && (page <= REGION_MASK >> PAGE_BITS || isBehindBitmap(page << PAGE_BITS))
}

/** @inline */
function isBehindBitmap(address: i32): bool {
  return (address & REGION_MASK) > REGION_MASK >> BITMAP_SHIFT
}

/** The bits of the word at `from` for the bytes from there up to `to`. @inline */
function bitsOf(from: i32, to: i32): i32 {
  return (to < (from | (BYTES_PER_WORD - 1)) ? (1 << (to >> 3)) - 1 : -1) & (-1 << (from >> 3))
}

/** The first address from `from` on whose bytes are used, or else free; `to` at most. */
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

/** Marks the bytes as one block, unless some are used. Claims go upwards, so of two that overlap, one always wins. */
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

/** The usual case of `claim`, in one try: the block lies within one word of marks, which has another block. @inline */
export function claimBeside(block: i32, end: i32): bool {
  if (u32(block ^ end) >= u32(BYTES_PER_WORD)) return false
  const word = inline.always(wordOf(block))
  const seen = load64(word)
  const behind = 1 << (end >> 3)
  const bits = behind - (1 << (block >> 3))
  return i32(seen) !== 0 && !(i32(seen) & bits) && cas64(word, seen, seen | pack(behind >>> 1, bits))
}

/** The bytes of a block; or more than BYTES_PER_WORD, if it has more. @inline */
export function blockBytes(block: i32): i32 {
  const word = wordOf(block)
  return i32(ctz(pack(highOf(load64(word + 8)), highOf(load64(word))) >>> i64((block >> 3) & 31))) * 8 + 8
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
