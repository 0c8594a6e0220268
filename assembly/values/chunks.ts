// A blob that is long, or that finds no gap of its size, is stored as a chain of chunks. So a value fits whenever the
// pool has enough room, however fragmented that is.

import { EXPECTED, ItemType, PAGE_BYTES, VALUE } from '../abi'
import { copyArgument, equalsArgument } from '../io/arguments'
import { emitPart } from '../io/results'
import { BLOB_DATA, BLOB_LENGTH, CHUNK_DATA, CHUNK_LENGTH, CHUNK_NEXT, CHUNKED, THREAD_PRIVATE_BLOB } from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { BlockUse, Reserve } from '../memory/blocks'
import { setThreadField } from '../memory/current-thread'
import { reclaimRetired } from '../memory/hazards'
import { usableBytes } from '../memory/page-summaries'
import { usedBytes } from '../memory/thread-list'
import { TAG_BLOB } from '../memory/words'

/** A longer block could leave much of its page unused. */
export const MAX_UNCHUNKED_BYTES = PAGE_BYTES / 4
/** A gap below this size is not worth a chunk's header. */
export const MIN_CHUNK_BYTES = 32

/**
 * Whether the pool has this many bytes left. Without this check, a value that cannot fit would fill the pool for a
 * moment, and make other threads' calls fail.
 */
function mayFit(bytes: i32): bool {
  if (bytes < PAGE_BYTES) return true
  reclaimRetired()
  return bytes < usableBytes() - usedBytes()
}

/**
 * Copies VALUE into chunks, and returns their private blob; or 0. It asks for smaller chunks each time that one is
 * refused.
 */
export function stageChunks(length: i32): i32 {
  const blob = mayFit(length) ? allocate(BLOB_DATA + 8, BlockUse.Data, Reserve.Forbidden) : 0
  if (!blob) return 0
  let link = blob + BLOB_DATA
  store<i32>(blob, length | CHUNKED, BLOB_LENGTH)
  store<i32>(link, 0)
  setThreadField(THREAD_PRIVATE_BLOB, blob | TAG_BLOB)
  for (let offset = 0, largest = PAGE_BYTES; offset < length; ) {
    const wanted = CHUNK_DATA + length - offset
    const bytes = min(min(wanted, largest), wanted < PAGE_BYTES ? MAX_UNCHUNKED_BYTES : PAGE_BYTES)
    const chunk = allocate(bytes, BlockUse.Data, Reserve.Forbidden)
    if (!chunk) {
      largest = ((bytes >> 2) * 3) & ~7
      if (bytes > MIN_CHUNK_BYTES) continue
      freePrivate(THREAD_PRIVATE_BLOB)
      return 0
    }
    store<i32>(chunk, 0, CHUNK_NEXT)
    store<i32>(link, chunk)
    link = chunk + CHUNK_NEXT
    store<i32>(chunk, bytes - CHUNK_DATA, CHUNK_LENGTH)
    copyArgument(VALUE, offset, bytes - CHUNK_DATA, chunk + CHUNK_DATA)
    offset += bytes - CHUNK_DATA
  }
  return blob
}

/** Emits the chunks of a pinned blob of `total` bytes as one item of this type. */
export function emitChunks(type: ItemType, blob: i32, total: i32): void {
  for (let chunk = load<i32>(blob, BLOB_DATA), offset = 0; chunk; chunk = load<i32>(chunk, CHUNK_NEXT)) {
    const length = load<i32>(chunk, CHUNK_LENGTH)
    emitPart(type, chunk + CHUNK_DATA, length, offset, total)
    offset += length
  }
}

/** Whether the chunks of a pinned blob hold the expected value, which has the blob's length. */
export function chunksEqualExpected(blob: i32): bool {
  for (let chunk = load<i32>(blob, BLOB_DATA), offset = 0; chunk; chunk = load<i32>(chunk, CHUNK_NEXT)) {
    const length = load<i32>(chunk, CHUNK_LENGTH)
    if (!equalsArgument(EXPECTED, offset, length, chunk + CHUNK_DATA)) return false
    offset += length
  }
  return true
}
