// Memory for locks. A user may lock a key in order to delete it, so even a full pool must grant a few locks. Those come
// from the allocator's reserve. That is small, and rebuilds need it too, so each thread's share is bounded.

import { PAGE_BYTES, Status } from '../abi'
import { HAZARD_KEY, SHAPE_COMPOSITE, THREAD_PRIVATE_ENTRY } from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { BlockUse, Reserve } from '../memory/blocks'
import { DEAD } from '../memory/words'
import { Leaf } from '../state'
import { bytesThroughKey, initEntry, insert, MAX_UNCHUNKED_KEY, newChunkedEntry } from '../table/insert'
import { headerOf } from '../table/keys'
import { CHURN_BITS, rebuildFromReserve } from '../table/rebuild'
import { bitsOf } from '../table/trie'
import { initRunLock, RUN_LOCK_BYTES } from './runs'

/** A thread that has this many requests gets no more from the reserve. */
const MAX_REQUESTS_ON_RESERVE = 16
const MAX_RESERVE_BYTES = PAGE_BYTES / 2
/**
 * A block from the reserve is at least as large as a lock table's smallest segment. Blocks of one size fragment it
 * least.
 */
const MIN_RESERVE_BYTES: i32 = 8 << CHURN_BITS

export let requestCount: i32 = 0

/** Keeps count of this thread's requests in all queues. @inline */
export function countRequests(change: i32): void {
  requestCount += change
}

/** Whether this thread may take more of the reserve for its locks. @inline */
export function reserveForLock(): Reserve {
  return requestCount < MAX_REQUESTS_ON_RESERVE ? Reserve.Allowed : Reserve.Forbidden
}

/** Returns a block, or 0. It turns to the reserve only if the rest of the pool has no room. */
export function allocateForLock(bytes: i32, reserve: Reserve): i32 {
  const block = allocate(bytes, BlockUse.Data, Reserve.Forbidden)
  if (block || bytes > MAX_RESERVE_BYTES || reserve === Reserve.Forbidden) return block
  return allocate(max(bytes, MIN_RESERVE_BYTES), BlockUse.Data, Reserve.Allowed)
}

/**
 * Inserts a key with its first request, after a probe whose result, `found`, was no live entry. Returns Created, Full
 * or Disposed; or Ok if the caller must probe again.
 */
export function insertLock(table: i32, key: i32, request: i64, hash: i32, found: i32): Status {
  if (Leaf.link === DEAD) return Status.Disposed
  // An insert cannot grow a segment in a full pool, so one with room for a few keys is made first.
  if (bitsOf(Leaf.link) < CHURN_BITS && rebuildFromReserve()) return Status.Ok
  const isRun = headerOf(key) & SHAPE_COMPOSITE
  const bytes = bytesThroughKey(key)
  const bytesAfterKey = isRun ? RUN_LOCK_BYTES : 0
  const block = bytes <= MAX_UNCHUNKED_KEY ? allocateForLock(bytes + bytesAfterKey, reserveForLock()) : 0
  const entry = block ? initEntry(block, key, request) : newChunkedEntry(key, request, bytesAfterKey)
  if (!entry) return Status.Full
  if (isRun) initRunLock(entry)
  const status = insert(table, entry, hash, HAZARD_KEY, found, THREAD_PRIVATE_ENTRY)
  if (status !== Status.Created) freePrivate(THREAD_PRIVATE_ENTRY)
  return status === Status.Absent ? Status.Disposed : status
}
