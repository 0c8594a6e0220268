// Eviction by the CLOCK algorithm, with a small count in place of the reference bit. Each use of a key raises its
// count. The cursor goes round the index. It gives a second chance to a key whose count is above zero, by lowering
// that, and evicts the first key whose count is zero. In a `Counter`, it passes over the keys whose values are high.

import { CALL_ROOT, Policy } from '../abi'
import { ROOT_BYTES_PER_KEY, ROOT_EVICTION_CURSOR } from '../layout'
import { cas64, load32, load64, poke64, store32 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { usedBytes } from '../memory/thread-list'
import { addressOf, pack } from '../memory/words'
import { Attempt, Cursor, Leaf } from '../state'
import { rebuildForInsert } from '../table/rebuild'
import { sizeOf } from '../table/size'
import { bitsOf, descend } from '../table/trie'
import { Shrink } from '../table/unlink'
import { EVERY_RUN, nextToEvict, nextToWeigh, ONE_SLOT, RUN_SLOTS } from './cursor'
import { EVICTED, EXPIRED, expiryWordAt, isPastDeadline, markAndRemove, USE_COUNT_MASK } from './expiry'
import { footprintOfKey } from './footprint'
import { highCountsMet, loadThreshold, storeThreshold } from './low-counts'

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
/** A segment is large if it has at least 2^LARGE_SEGMENT_BITS slots. */
const LARGE_SEGMENT_BITS = 9
/** The average of the bytes of evicted keys is taken over about this many. */
const KEYS_IN_AVERAGE = 256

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
export function removeAtCursor(entry: i32, shrink: Shrink): bool {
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
  if (Attempt.policy & Policy.KeepsHighCounts) loadThreshold()
  let bytes = 0
  for (let passed = 0, idleRounds = 0; !bytes && idleRounds <= stride; ) {
    // Before it gives up, it makes one last round that visits every slot.
    const step = idleRounds < stride ? stride : EVERY_RUN
    const highCounts = highCountsMet
    // Only a dict with a bound evicts often enough to be worth an inlined copy of `nextToEvict`.
    const entry = isForRoom ? nextToEvict(step, ONE_SLOT) : inline.always(nextToEvict(step, RUN_SLOTS))
    if (!entry) {
      // Passing high counts is progress, since it raises the threshold in the end.
      if (highCountsMet !== highCounts) idleRounds = 0
      else if (++idleRounds === stride) Cursor.position = 0
      continue
    }
    idleRounds = 0
    if (++passed < MAX_PASSED && giveSecondChance(entry)) continue
    const entryBytes = isForRoom ? footprintOfKey(entry) : 1
    if (removeAtCursor(entry, isForRoom ? Shrink.IfSparse : Shrink.Never)) bytes = entryBytes
  }
  poke64(threadField(CALL_ROOT) + ROOT_EVICTION_CURSOR, Cursor.position)
  if (Attempt.policy & Policy.KeepsHighCounts) storeThreshold()
  return bytes
}

/** Evicts one key from a full pool. Returns roughly its bytes, or 0 if there is none. */
export function evictForRoom(): i32 {
  const bytes = evict(Goal.Room)
  if (!bytes) return 0
  const average = bytesPerKey()
  const keys = average ? min(sizeOf(threadField(CALL_ROOT)) + 1, KEYS_IN_AVERAGE) : 1
  store32(threadField(CALL_ROOT) + ROOT_BYTES_PER_KEY, reinterpret<i32>(average + (f32(bytes) - average) / f32(keys)))
  return bytes
}

/** @inline */
function bytesPerKey(): f32 {
  return reinterpret<f32>(load32(threadField(CALL_ROOT) + ROOT_BYTES_PER_KEY))
}

/** The bytes of all the dict's keys, judged by those that it has evicted for room. It is 0 until its pool has been full. */
export function estimateDictBytes(): i32 {
  return i32(bytesPerKey() * f32(sizeOf(threadField(CALL_ROOT))))
}

/** Evicts one key from a dict that is over its bound. False if there is none. @inline */
export function evictForBound(): bool {
  return inline.always(evict(Goal.Bound)) !== 0
}

/**
 * Evicts some keys from the segment of this hash, which is overloaded and has no room to grow. Evicting elsewhere would
 * not help: that frees gaps of the size of a key, and no whole page until nearly all keys are gone.
 */
export function evictFromSegment(hash: i32): void {
  descend(threadField(CALL_ROOT), hash)
  // A large segment loses a smaller share. A `Counter` spares most keys that it meets, so it looks at more.
  const stride =
    bitsOf(Leaf.link) >= LARGE_SEGMENT_BITS && !(Attempt.policy & Policy.KeepsHighCounts) ? STRIDE : SHORT_STRIDE
  loadThreshold()
  Cursor.position = pack(u32(hash) % stride, hash)
  for (
    let entry = nextToEvict(stride, ONE_SLOT);
    entry && i32(Cursor.position) === hash;
    entry = nextToEvict(stride, ONE_SLOT)
  ) {
    if (!giveSecondChance(entry)) removeAtCursor(entry, Shrink.Never)
  }
  storeThreshold()
  // The evicted keys have left tombstones, and only a rebuild lowers the load.
  descend(threadField(CALL_ROOT), hash)
  if (addressOf(Leaf.link)) rebuildForInsert()
}

/**
 * Whether evicting could free this many bytes. It stops once it has found that many, so it costs no more than the
 * evictions.
 */
export function couldFree(bytes: i32): bool {
  if (bytes >= usedBytes()) return false
  Cursor.position = 0
  for (let entry = nextToWeigh(); entry && bytes > 0; entry = nextToWeigh()) bytes -= footprintOfKey(entry)
  return bytes <= 0
}
