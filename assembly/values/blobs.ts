// Values that are replaced whole, such as texts. A blob is staged, which means filled in private, and never changes
// once a cell points at it. An empty cell stands for the default value, so a new key needs no blob.

import { EXPECTED, ItemType, Op, Status, VALUE } from '../abi'
import { argumentLength, copyArgument, equalsArgument, expectsDefault } from '../io/arguments'
import { emitNone, emitStored } from '../io/results'
import { BLOB_DATA, BLOB_LENGTH, CHUNKED, HAZARD_VALUE, THREAD_PRIVATE_BLOB } from '../layout'
import { allocate } from '../memory/allocate'
import { cas64, load64 } from '../memory/atomics'
import { BlockUse, Reserve } from '../memory/blocks'
import { MAX_UNCHUNKED_BYTES, MIN_CHUNK_BYTES } from '../memory/chunks'
import { setThreadField, threadField } from '../memory/current-thread'
import { pinCell, pinned, unpin } from '../memory/hazards'
import { addressOf, DEAD, pack, TAG_BLOB } from '../memory/words'
import { applyCallTtl, applyCallTtlAfterStore, changesBeforeStore } from '../policy/expiry'
import { Attempt } from '../state'
import { retireAndKeep, retireValue } from '../table/remove'
import { chunksEqualExpected, emitChunks, stageChunks } from './chunks'

/** A blob up to this length stays pinned after a read, which saves the next read of it a memory fence. */
const MAX_PINNED_BYTES = 256

/** The small blob that this call has read last. */
let smallBlobRead: i32 = 0

/** Notes that the call has read this blob, which is pinned. */
export function keepPinnedIfSmall(blob: i32): void {
  if (blob && load<i32>(blob, BLOB_LENGTH) <= MAX_PINNED_BYTES) smallBlobRead = blob
}

/** Ends a call, after which no large value may stay pinned. @inline */
export function unpinValue(): void {
  if (pinned(HAZARD_VALUE) !== smallBlobRead) unpin(HAZARD_VALUE)
  smallBlobRead = 0
}

/**
 * Copies VALUE into a private blob, and returns that; or 0 if the pool is full. A retry of the call gets the same blob.
 */
export function stageBlob(): i32 {
  if (threadField(THREAD_PRIVATE_BLOB)) return addressOf(threadField(THREAD_PRIVATE_BLOB))
  const length = argumentLength(VALUE)
  const blob =
    BLOB_DATA + length <= MAX_UNCHUNKED_BYTES ? allocate(BLOB_DATA + length, BlockUse.Data, Reserve.Forbidden) : 0
  if (!blob) return BLOB_DATA + length > MIN_CHUNK_BYTES ? stageChunks(length) : 0
  setThreadField(THREAD_PRIVATE_BLOB, blob)
  store<i32>(blob, length, BLOB_LENGTH)
  inline.always(copyArgument(VALUE, 0, length, blob + BLOB_DATA))
  return blob
}

/**
 * A CAS that publishes the block in THREAD_PRIVATE_BLOB. The thread gives the block up first, so that a death in
 * between leaks it, and cannot free a live one.
 */
export function publishStaged(cell: i32, expected: i64, next: i64): bool {
  const blob = threadField(THREAD_PRIVATE_BLOB)
  setThreadField(THREAD_PRIVATE_BLOB, 0)
  if (cas64(cell, expected, next)) return true
  setThreadField(THREAD_PRIVATE_BLOB, blob)
  return false
}

/** Emits a blob that is pinned, or no value for an empty cell. */
export function emitBlob(type: ItemType, blob: i32): void {
  const length = load<i32>(blob, BLOB_LENGTH)
  if (!blob) emitNone()
  else if (length & CHUNKED) emitChunks(type, blob, length & ~CHUNKED)
  else emitStored(type, blob + BLOB_DATA, length)
}

/** Whether the word of a cell, whose blob is pinned, stands for the value EXPECTED. */
export function equalsExpected(word: i64): bool {
  const blob = addressOf(word)
  if (!blob) return expectsDefault()
  const length = load<i32>(blob, BLOB_LENGTH)
  if ((length & ~CHUNKED) !== argumentLength(EXPECTED)) return false
  return length & CHUNKED ? chunksEqualExpected(blob) : equalsArgument(EXPECTED, 0, length, blob + BLOB_DATA)
}

/**
 * Does Write, Swap or CompareAndSwap. The old blob is pinned only if the CAS must prove that the value has not changed,
 * for a comparison or a ttl. Without the pin, a new blob could have the same address, which is the ABA problem.
 */
export function replaceBlob(op: Op, type: ItemType, cell: i32): Status {
  while (true) {
    const old = op === Op.CompareAndSwap || Attempt.policyEntry ? pinCell(cell) : load64(cell)
    if (old === DEAD) return Status.Absent
    if (op === Op.CompareAndSwap && !equalsExpected(old)) return Status.Mismatch
    const blob = stageBlob()
    if (!blob) return Status.Full
    if (op !== Op.CompareAndSwap && Attempt.policyEntry && !applyCallTtl()) return Status.Absent
    const changes = changesBeforeStore()
    if (!publishStaged(cell, old, pack(0, blob | TAG_BLOB))) continue
    if (op === Op.Swap) {
      retireAndKeep(old)
      emitBlob(type, addressOf(old))
    } else retireValue(old)
    return op !== Op.CompareAndSwap || applyCallTtlAfterStore(changes) ? Status.Ok : Status.Absent
  }
}
