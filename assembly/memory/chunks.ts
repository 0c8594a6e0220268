// Bytes that are too many for one block, or that find no gap of their size, are stored as a chain of chunks. So a value
// or a key fits whenever the pool has enough room, however fragmented that is, and a full cache need not evict until a
// long gap happens to open.
//
// A chain hangs from a link: a 32-bit field of the block that owns it. The link always leads to a whole chain, also
// while that is built or freed, so another thread can free what is left of it if this one dies.

import { PAGE_BYTES } from '../abi'
import { CHUNK_DATA, CHUNK_LENGTH, CHUNK_NEXT } from '../layout'
import { allocate } from './allocate'
import { BlockUse, extend, Reserve } from './blocks'
import { reclaimRetired } from './hazards'
import { usableBytes } from './page-summaries'
import { usedBytes } from './thread-list'

/** A longer block could leave much of its page unused. */
export const MAX_UNCHUNKED_BYTES = PAGE_BYTES / 4
/** A gap below this size is not worth a chunk's header. */
export const MIN_CHUNK_BYTES = 32

/**
 * Whether the pool has this many bytes left. Without this check, a chain that cannot fit would grow the memory and fill
 * the pool for a moment, and make other threads' calls fail.
 */
function mayFit(bytes: i32): bool {
  if (bytes < PAGE_BYTES) return true
  reclaimRetired()
  return bytes + (bytes >> 11) < usableBytes() - usedBytes()
}

/**
 * The size to try after a refusal. A page's summary rounds its gap up to just under a power of two, so a search for a power of
 * two is never sent to a page in vain. Small sizes go down in finer steps, so that the last gaps are used well.
 * @inline
 */
function nextSmaller(bytes: i32): i32 {
  return bytes > 128 ? 1 << (31 - clz(bytes - 1)) : ((bytes >> 2) * 3) & ~7
}

/**
 * Hangs chunks for `length` bytes from a private link that is 0, and leaves them for the caller to fill. All but the last
 * hold whole words. Returns false if the pool is full, and the caller must then free the link's owner.
 */
export function allocateChunks(link: i32, length: i32): bool {
  if (!mayFit(length)) return false
  for (let left = length, largest = PAGE_BYTES; left > 0; ) {
    const wanted = CHUNK_DATA + left
    let bytes = min(min(wanted, largest), wanted < PAGE_BYTES ? MAX_UNCHUNKED_BYTES : PAGE_BYTES)
    const chunk = allocate(bytes, BlockUse.Data, Reserve.Forbidden)
    if (!chunk) {
      if (bytes <= MIN_CHUNK_BYTES) return false
      largest = nextSmaller(bytes)
      continue
    }
    // A chunk that has had to be small takes its whole gap. Were it to split the gap, the pieces would get ever smaller.
    if (bytes === largest && largest < PAGE_BYTES) bytes = extend(chunk, bytes, wanted)
    store<i32>(chunk, 0, CHUNK_NEXT)
    store<i32>(chunk, bytes - CHUNK_DATA, CHUNK_LENGTH)
    store<i32>(link, chunk)
    link = chunk + CHUNK_NEXT
    left -= bytes - CHUNK_DATA
  }
  return true
}
