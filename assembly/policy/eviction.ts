// Eviction, as in CLOCK: the cursor counts down a key's uses, and takes a key that has none left.

import { CALL_ROOT, Policy, ROOT_SCHEMA } from '../abi'
import {
  BLOB_DATA,
  BLOB_LENGTH,
  BLOB_PREVIOUS,
  CHUNKED,
  ENTRY_KEY,
  HAZARD_VALUE,
  ROOT_EVICTION_CURSOR,
  ROOT_MAX_KEYS,
  SHAPE_POINTER,
} from '../layout'
import { cas64, load64, store64 } from '../memory/atomics'
import { cellOf, countPointerCells, FIRST_CELL } from '../memory/block-layout'
import { threadField } from '../memory/current-thread'
import { pinCell, unpin } from '../memory/hazards'
import { usedBytes } from '../memory/thread-list'
import { addressOf, highOf, pack, TAG_BLOB, TAG_LIST, tagOf } from '../memory/words'
import { Attempt, Cursor, Leaf } from '../state'
import { rebuildForInsert } from '../table/rebuild'
import { hasNestedDicts } from '../table/schema'
import { sizeOf } from '../table/size'
import { descend } from '../table/trie'
import { Shrink } from '../table/unlink'
import { nextToEvict, RUN_SLOTS } from './cursor'
import { EVICTED, EXPIRED, expiryWordAt, isPastDeadline, markAndRemove, USE_COUNT_MASK } from './expiry'
import { sweepSome } from './sweep'

/**
 * Eviction thins all segments alike. If it emptied one at a time, the others would have to grow, even in a full pool. The
 * strides are odd, since a segment's wear is sampled at the multiples of a power of two.
 */
const STRIDE: i32 = isDefined(TINY_TABLES) ? 2 : 31
/** For evictions that come one at a time, or stay within a segment. */
const SHORT_STRIDE: i32 = isDefined(TINY_TABLES) ? 2 : 7
/** After passing this many keys that were used, the hand takes the next, so that no call waits for a whole round. */
const MAX_PASSED = 128
/** About what a key of a nested dict takes. */
const NESTED_KEY_BYTES = 48

/** Roughly the bytes of a pinned entry and of all that it owns. */
function estimateBytes(entry: i32): i32 {
  const isPointer = load<i32>(entry, ENTRY_KEY) & SHAPE_POINTER
  let bytes = expiryWordAt(entry) + 16 - entry
  for (let left = isPointer ? 1 : countPointerCells(entry); left > 0; left--) {
    const cell = isPointer ? entry : cellOf(entry, left * FIRST_CELL)
    const word = pinCell(cell)
    const first = addressOf(word)
    if (tagOf(word) === TAG_BLOB || tagOf(word) === TAG_LIST) {
      let blob = tagOf(word) === TAG_LIST ? highOf(word) : first
      for (; ; blob = load<i32>(blob, BLOB_PREVIOUS)) {
        bytes += BLOB_DATA + (load<i32>(blob, BLOB_LENGTH) & ~CHUNKED)
        if (blob === first) break
      }
    } else if (first) bytes += sizeOf(cell) * NESTED_KEY_BYTES
  }
  unpin(HAZARD_VALUE)
  return bytes
}

/** Counts down the uses of the entry at the hand if it `givesSecondChance`, or else removes it. Returns as `evict` does. */
function evictOrSecondChance(entry: i32, givesSecondChance: bool, estimates: bool): i32 {
  const expiry = Cursor.expiry
  if (givesSecondChance && expiry & USE_COUNT_MASK && !isPastDeadline(expiry)) {
    cas64(expiryWordAt(entry), expiry, expiry - 1)
    return 0
  }
  const bytesFreed = estimates ? estimateBytes(entry) : 1
  // A dict that is only keeping to its bound has no index to shrink.
  const shrink = estimates ? Shrink.IfSparse : Shrink.Never
  return markAndRemove(entry, expiry, isPastDeadline(expiry) ? EXPIRED : EVICTED, shrink) ? bytesFreed : 0
}

/** Removes one key other than the call's own. Returns 0 if there is none, and otherwise its bytes if it `estimates`. */
function evict(estimates: bool): i32 {
  Cursor.position = load64(threadField(CALL_ROOT) + ROOT_EVICTION_CURSOR)
  const stride = estimates ? STRIDE : SHORT_STRIDE
  let bytes = 0
  for (let passed = 0, idleRounds = 0; !bytes && idleRounds <= stride; ) {
    // The last round takes every slot.
    const step = idleRounds < stride ? stride : 1
    // Only a dict that keeps to its bound evicts often enough to be worth its own copy of `nextToEvict`.
    const entry = estimates ? nextToEvict(step, 1) : inline.always(nextToEvict(step, RUN_SLOTS))
    if (!entry) {
      if (++idleRounds === stride) Cursor.position = 0
      continue
    }
    idleRounds = 0
    bytes = inline.always(evictOrSecondChance(entry, ++passed < MAX_PASSED, estimates))
  }
  store64(threadField(CALL_ROOT) + ROOT_EVICTION_CURSOR, Cursor.position)
  return bytes
}

/** Evicts one key from a full pool. Returns roughly its bytes, or 0 if there is none. @inline */
export function evictForRoom(): i32 {
  return evict(true)
}

/** Evicts one key from a dict that is over its bound. False if there is none. @inline */
function evictForBound(): bool {
  return inline.always(evict(false)) !== 0
}

/**
 * Evicts from the segment of this hash. Evicting elsewhere would not let it grow: that frees gaps of the size of a key,
 * and no page before nearly all keys are gone.
 */
export function evictFromSegment(hash: i32): void {
  Cursor.position = pack(u32(hash) % SHORT_STRIDE, hash)
  for (
    let entry = nextToEvict(SHORT_STRIDE, 1);
    entry && i32(Cursor.position) === hash;
    entry = nextToEvict(SHORT_STRIDE, 1)
  ) {
    evictOrSecondChance(entry, true, false)
  }
  // Only a rebuild lowers the wear.
  descend(threadField(CALL_ROOT), hash)
  if (addressOf(Leaf.link)) rebuildForInsert()
}

/** Removes keys until the dict is within its bound. One that has expired goes before one that lives. */
export function restoreBound(): void {
  const maxKeys = load<i32>(threadField(CALL_ROOT), ROOT_MAX_KEYS)
  while (maxKeys) {
    const excess = inline.always(sizeOf(threadField(CALL_ROOT))) - maxKeys
    // Keys that come after this count are their own writers' to make up for. The test for a ttl only spares a call.
    if (excess <= 0 || !((Attempt.policy & Policy.Ttl && sweepSome(4)) || evictForBound()) || excess === 1) break
  }
  unpin(0)
}

/** Whether evicting could free this many bytes. It stops at that sum, so it costs no more than the evictions would. */
export function couldFree(bytes: i32): bool {
  if (bytes >= usedBytes()) return false
  // The values of nested dicts are not weighed, so such a dict is taken to have the whole pool.
  if (hasNestedDicts(threadField(CALL_ROOT) + ROOT_SCHEMA)) return true
  Cursor.position = 0
  for (let entry = nextToEvict(1, RUN_SLOTS); entry && bytes > 0; entry = nextToEvict(1, RUN_SLOTS))
    bytes -= estimateBytes(entry)
  return bytes <= 0
}
