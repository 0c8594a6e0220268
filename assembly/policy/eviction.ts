// Eviction by the CLOCK algorithm, with a small count in place of the reference bit. Each use of a key raises its
// count. The cursor goes round the index. It gives a second chance to a key whose count is above zero, by lowering
// that, and evicts the first key whose count is zero.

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
  TOP_LEVEL,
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
import { EVERY_RUN, nextToEvict, ONE_SLOT, RUN_SLOTS } from './cursor'
import { EVICTED, EXPIRED, expiryWordAt, isPastDeadline, markAndRemove, USE_COUNT_MASK } from './expiry'
import { sweepSome } from './sweep'

/**
 * The cursor skips slots, so that it evicts from all segments evenly. If it emptied one at a time, the others would
 * have to grow, even in a full pool. The strides are odd numbers, since a segment's load is sampled at multiples of a
 * power of two.
 */
const STRIDE: i32 = isDefined(TINY_TABLES) ? 2 : 31
/** The stride for evictions that keep a bound, or that stay within one segment. */
const SHORT_STRIDE: i32 = isDefined(TINY_TABLES) ? 2 : 7
/** After this many keys, the cursor evicts the next whatever its count, so that no call takes a whole round. */
const MAX_PASSED = 128
/** Before it evicts a live key to keep its bound, a dict looks at this many for one that has expired. */
const KEYS_SWEPT_FIRST = 4
/** Roughly the bytes that a key of a nested dict takes. */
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

/**
 * If the entry at the cursor has uses left and has not expired, this takes one use off, and returns true. A CAS that fails is
 * not repeated: another thread has just used the key, passed it or removed it.
 * @inline
 */
function giveSecondChance(entry: i32): bool {
  const expiry = Cursor.expiry
  if (!(expiry & USE_COUNT_MASK) || isPastDeadline(expiry)) return false
  cas64(expiryWordAt(entry), expiry, expiry - 1)
  return true
}

/** Removes the entry at the cursor. Returns false if its expiry word has changed since the cursor read it. @inline */
function removeAtCursor(entry: i32, shrink: Shrink): bool {
  const expiry = Cursor.expiry
  return markAndRemove(entry, expiry, isPastDeadline(expiry) ? EXPIRED : EVICTED, shrink)
}

/** What an eviction is for. */
enum Goal {
  /** To keep the dict within `maxKeys`. Its size stays level, so its index is not shrunk. */
  Bound,
  /** To free bytes in a full pool. */
  Room,
}

/**
 * Evicts one key other than the call's own. Returns 0 if there is none; otherwise its bytes for Room, and 1 for Bound.
 *
 * One round of the cursor visits only one run of slots in each `stride`, so a round that meets no key proves nothing.
 * `idleRounds` counts such rounds in a row.
 */
function evict(goal: Goal): i32 {
  Cursor.position = load64(threadField(CALL_ROOT) + ROOT_EVICTION_CURSOR)
  const isForRoom = goal === Goal.Room
  const stride = isForRoom ? STRIDE : SHORT_STRIDE
  let bytes = 0
  for (let passed = 0, idleRounds = 0; !bytes && idleRounds <= stride; ) {
    // Before it gives up, it makes one last round that visits every slot.
    const step = idleRounds < stride ? stride : EVERY_RUN
    // Only a dict with a bound evicts often enough to be worth an inlined copy of `nextToEvict`.
    const entry = isForRoom ? nextToEvict(step, ONE_SLOT) : inline.always(nextToEvict(step, RUN_SLOTS))
    if (!entry) {
      if (++idleRounds === stride) Cursor.position = 0
      continue
    }
    idleRounds = 0
    if (++passed < MAX_PASSED && giveSecondChance(entry)) continue
    const entryBytes = isForRoom ? estimateBytes(entry) : 1
    if (removeAtCursor(entry, isForRoom ? Shrink.IfSparse : Shrink.Never)) bytes = entryBytes
  }
  store64(threadField(CALL_ROOT) + ROOT_EVICTION_CURSOR, Cursor.position)
  return bytes
}

/** Evicts one key from a full pool. Returns roughly its bytes, or 0 if there is none. @inline */
export function evictForRoom(): i32 {
  return evict(Goal.Room)
}

/** Evicts one key from a dict that is over its bound. False if there is none. @inline */
function evictForBound(): bool {
  return inline.always(evict(Goal.Bound)) !== 0
}

/**
 * Evicts some keys from the segment of this hash, which is overloaded and has no room to grow. Evicting elsewhere would
 * not help: that frees gaps of the size of a key, and no whole page until nearly all keys are gone.
 */
export function evictFromSegment(hash: i32): void {
  Cursor.position = pack(u32(hash) % SHORT_STRIDE, hash)
  for (
    let entry = nextToEvict(SHORT_STRIDE, ONE_SLOT);
    entry && i32(Cursor.position) === hash;
    entry = nextToEvict(SHORT_STRIDE, ONE_SLOT)
  ) {
    if (!giveSecondChance(entry)) removeAtCursor(entry, Shrink.Never)
  }
  // The evicted keys have left tombstones, and only a rebuild lowers the load.
  descend(threadField(CALL_ROOT), hash)
  if (addressOf(Leaf.link)) rebuildForInsert()
}

/**
 * Removes keys until the dict is within `maxKeys`, which is 0 if it has no bound. It looks for an expired key before it evicts
 * a live one, and stops early if it can remove neither.
 */
export function restoreBound(): void {
  const maxKeys = load<i32>(threadField(CALL_ROOT), ROOT_MAX_KEYS)
  while (maxKeys) {
    const excess = inline.always(sizeOf(threadField(CALL_ROOT))) - maxKeys
    // It stops after the last excess key that it has counted, since whoever inserts another will evict for that one.
    // The test for a ttl only saves a call.
    if (
      excess <= 0 ||
      !((Attempt.policy & Policy.Ttl && sweepSome(KEYS_SWEPT_FIRST)) || evictForBound()) ||
      excess === 1
    )
      break
  }
  unpin(TOP_LEVEL)
}

/**
 * Whether evicting could free this many bytes. It stops once it has found that many, so it costs no more than the
 * evictions.
 */
export function couldFree(bytes: i32): bool {
  if (bytes >= usedBytes()) return false
  // `estimateBytes` does not see the values in nested dicts, so such a dict is assumed to fill the whole pool.
  if (hasNestedDicts(threadField(CALL_ROOT) + ROOT_SCHEMA)) return true
  Cursor.position = 0
  for (let entry = nextToEvict(EVERY_RUN, RUN_SLOTS); entry && bytes > 0; entry = nextToEvict(EVERY_RUN, RUN_SLOTS))
    bytes -= estimateBytes(entry)
  return bytes <= 0
}
