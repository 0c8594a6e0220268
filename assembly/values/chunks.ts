// The blobs whose bytes are in a chain of chunks. `memory/chunks.ts` says when that is.

import { EXPECTED, ItemType, VALUE } from '../abi'
import { copyArgument, equalsArgument } from '../io/arguments'
import { emitPart } from '../io/results'
import { BLOB_DATA, BLOB_LENGTH, CHUNK_DATA, CHUNK_LENGTH, CHUNK_NEXT, CHUNKED, THREAD_PRIVATE_BLOB } from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { BlockUse, Reserve } from '../memory/blocks'
import { allocateChunks } from '../memory/chunks'
import { setThreadField } from '../memory/current-thread'
import { TAG_BLOB } from '../memory/words'

/** Copies VALUE into chunks, and returns their private blob; or 0. */
export function stageChunks(length: i32): i32 {
  const blob = allocate(BLOB_DATA + 8, BlockUse.Data, Reserve.Forbidden)
  if (!blob) return 0
  store<i32>(blob, length | CHUNKED, BLOB_LENGTH)
  store<i32>(blob, 0, BLOB_DATA)
  setThreadField(THREAD_PRIVATE_BLOB, blob | TAG_BLOB)
  if (!allocateChunks(blob + BLOB_DATA, length)) {
    freePrivate(THREAD_PRIVATE_BLOB)
    return 0
  }
  for (let chunk = load<i32>(blob, BLOB_DATA), offset = 0; chunk; chunk = load<i32>(chunk, CHUNK_NEXT)) {
    copyArgument(VALUE, offset, load<i32>(chunk, CHUNK_LENGTH), chunk + CHUNK_DATA)
    offset += load<i32>(chunk, CHUNK_LENGTH)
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
