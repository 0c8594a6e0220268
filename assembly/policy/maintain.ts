// Forgetting without a timer. Two hands go round the index of a ruled dict, and writers move them a few keys at a time.
// One removes the keys that have expired. The other evicts, as in CLOCK: it counts down a key's uses, and takes a key
// that has none left. A hand is only a position, so threads that race for it at worst look at a key twice.
import { CALL_ROOT, PAGE_BYTES, Policy, ROOT_SCHEMA } from '../abi'
import {
  BLOB_DATA,
  BLOB_LENGTH,
  BLOB_PREVIOUS,
  CHUNKED,
  ENTRY_KEY,
  HAZARD_VALUE,
  ROOT_EVICTION_CURSOR,
  ROOT_MAX_KEYS,
  ROOT_SWEEP_CURSOR,
  SHAPE_POINTER,
} from '../layout'
import { cas64, load64, store64 } from '../memory/atomics'
import { cellOf, countPointerCells, FIRST_CELL } from '../memory/block-layout'
import { threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { pin, pinCell, reclaimRetired, unpin, unpinAll } from '../memory/hazards'
import { hasFreePages, usableBytes } from '../memory/page-summaries'
import { prefetchEntries } from '../memory/prefetch'
import { usedBytes } from '../memory/thread-list'
import { addressOf, highOf, pack, TAG_BLOB, TAG_LIST, tagOf } from '../memory/words'
import { Attempt, Cursor, Insert, Leaf, Path } from '../state'
import { isAlive } from '../table/probe'
import { rebuild } from '../table/rebuild'
import { pinRoot } from '../table/root'
import { hasNestedDicts } from '../table/schema'
import { sizeOf } from '../table/size'
import { afterLeaf, descend, loadLimit, maskOf, rememberSlotInLeaf } from '../table/trie'
import {
  EVICTED,
  EXPIRED,
  expiredCount,
  expiryWordAt,
  isOnceRunning,
  isPastDeadline,
  keepIfUnexpired,
  markAndRemove,
  USE_COUNT_MASK,
} from './expiry'

/** How many keys a sweep looks at. It passes SLOTS_A_KEY slots for each at most, since an index may be nearly empty. */
const KEYS_PER_SWEEP: i32 = isDefined(TINY_TABLES) ? 2 : 32
const SLOTS_A_KEY = 16
/**
 * A new key pays for a sweep unless its hash has one of these bits, so the hand passes four keys for each that comes. A
 * count would not do: a thread may end before its count is due, or always reach it in another dict.
 */
const SKIP_SWEEP_BITS: i32 = isDefined(TINY_TABLES) ? 1 : 7 << 11
/** A thread also sweeps after this many writes to present keys. It is prime, so dicts that are written in turn share those. */
const WRITES_A_SWEEP: i32 = isDefined(TINY_TABLES) ? 5 : 509
/** A dict that cannot evict looks at this many keys before it calls the pool full. */
const KEYS_IN_LAST_SWEEP = 4096
/**
 * Eviction thins all segments alike. If it emptied one at a time, the others would have to grow, even in a full pool. The
 * strides are odd, since a segment's wear is sampled at the multiples of a power of two.
 */
const STRIDE: i32 = isDefined(TINY_TABLES) ? 2 : 31
/** For evictions that come one at a time, or stay within a segment. */
const SHORT_STRIDE: i32 = isDefined(TINY_TABLES) ? 2 : 7
/**
 * A hand mostly takes this many slots in a row, so that their entries' cache misses overlap. Evictions from a full pool
 * take single slots, since its segments may be small.
 */
const RUN_SLOTS: i32 = isDefined(TINY_TABLES) ? 2 : 16
/** The bytes of an entry with a short key and a life. */
const POLICY_ENTRY_BYTES = 32
/** After passing this many keys that were used, the hand takes the next, so that no call waits for a whole round. */
const MAX_PASSED = 128
const HEADROOM_SHIFT = 4
const MAX_HEADROOM = 2048
/** About what a key of a nested dict takes. */
const NESTED_KEY_BYTES = 48
/** The room that an emptied dict may still fail to give to one value. */
const MARGIN = 4 * PAGE_BYTES

/** A dict that evicts gives up on a call once it has found nothing to evict this many times. */
const MAX_FAILED_EVICTIONS = 4

let failedEvictions: i32 = 0
let writes: i32 = 0

/** Counts a write to a present key, and tells whether a sweep is due. @inline */
export function countWrite(): bool {
  return ++writes >= WRITES_A_SWEEP
}

/**
 * Moves the hand to the next live entry other than the call's own, and pins that at level 0. The slots form runs of `run`,
 * a power of two. It takes one run in `stride`, and starts one run further in each round. To `evict`, it passes the keys
 * whose `once` is running. Returns 0 where the hand goes round, or has no slots left.
 */
function advance(stride: i32, run: i32, evicts: bool): i32 {
  while (evicts || Cursor.slotsLeft-- > 0) {
    inline.always(descend(threadField(CALL_ROOT), i32(Cursor.position), true))
    const linkAt = Leaf.linkAt
    const link = Leaf.link
    const next = i32(afterLeaf(u32(Cursor.position)))
    let index = highOf(Cursor.position)
    for (const mask = addressOf(link) ? maskOf(link) : -1; index <= mask; ) {
      if (!evicts && Cursor.slotsLeft-- <= 0) return 0
      const slot = addressOf(link) + index * 8
      // A small segment may end before the run does.
      if (run > 1 && !(index & (run - 1))) prefetchEntries(slot, slot + min(run, mask) * 8, POLICY_ENTRY_BYTES)
      index += (index + 1) & (run - 1) ? 1 : (stride - 1) * run + 1
      Cursor.position = pack(index, i32(Cursor.position))
      const seen = load64(slot)
      const entry = addressOf(seen)
      if (!entry || entry === Attempt.policyEntry) continue
      inline.always(pin(0, entry))
      // As in a probe, nothing is believed until the link is seen unchanged.
      if (addressOf(load64(slot)) !== entry) continue
      if (load64(linkAt) !== link) break
      catchUp()
      rememberSlotInLeaf(linkAt, link, slot, seen)
      Cursor.expiry = load64(inline.always(expiryWordAt(entry)))
      if (isAlive(entry) && !(evicts && isOnceRunning(entry, Cursor.expiry))) return entry
    }
    // A rebuild moves keys behind the hand. The segment starts again, so a round that finds no key proves there is none.
    const again = addressOf(link) !== 0 && load64(linkAt) !== link
    const goesRound = !again && !next
    Cursor.position = pack(((index / run + i32(goesRound)) % stride) * run, again ? i32(Cursor.position) : next)
    if (goesRound) break
  }
  return 0
}

/** Looks at up to `count` keys, and tells whether it removed any. */
function sweepSome(count: i32): bool {
  if (!(Attempt.policy & Policy.Ttl)) return false
  const before = expiredCount
  Cursor.position = load64(threadField(CALL_ROOT) + ROOT_SWEEP_CURSOR)
  Cursor.slotsLeft = count * SLOTS_A_KEY
  // From where it stood, the hand has seen every key by the time that it goes round again.
  for (let rounds = i32(!Cursor.position); count && rounds < 2; ) {
    const entry = advance(1, RUN_SLOTS, false)
    if (!entry) rounds++
    else if (count-- && isPastDeadline(Cursor.expiry)) keepIfUnexpired(entry, 0, true)
  }
  store64(threadField(CALL_ROOT) + ROOT_SWEEP_CURSOR, Cursor.position)
  return expiredCount !== before
}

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
  return markAndRemove(entry, expiry, isPastDeadline(expiry) ? EXPIRED : EVICTED, estimates) ? bytesFreed : 0
}

/** Removes one key other than the call's own. Returns 0 if there is none, and otherwise its bytes if it `estimates`. */
function evict(estimates: bool): i32 {
  Cursor.position = load64(threadField(CALL_ROOT) + ROOT_EVICTION_CURSOR)
  const stride = estimates ? STRIDE : SHORT_STRIDE
  let bytes = 0
  for (let passed = 0, idleRounds = 0; !bytes && idleRounds <= stride; ) {
    // The last round takes every slot.
    const step = idleRounds < stride ? stride : 1
    // Only a dict that keeps to its bound evicts often enough to be worth its own copy of `advance`.
    const entry = estimates ? advance(step, 1, true) : inline.always(advance(step, RUN_SLOTS, true))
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

/** Whether the segment of this hash is still worn after an insert, since it had no room to grow. */
function isStillOverloaded(hash: i32): bool {
  descend(threadField(CALL_ROOT), hash)
  return highOf(load64(addressOf(Leaf.link))) > loadLimit(maskOf(Leaf.link)) && !hasFreePages(1)
}

/**
 * Evicts from the segment of this hash. Evicting elsewhere would not let it grow: that frees gaps of the size of a key,
 * and no page before nearly all keys are gone.
 */
function evictFromSegment(hash: i32): void {
  Cursor.position = pack(u32(hash) % SHORT_STRIDE, hash)
  for (
    let entry = advance(SHORT_STRIDE, 1, true);
    entry && i32(Cursor.position) === hash;
    entry = advance(SHORT_STRIDE, 1, true)
  ) {
    evictOrSecondChance(entry, true, false)
  }
  // Only a rebuild lowers the wear.
  descend(threadField(CALL_ROOT), hash)
  if (addressOf(Leaf.link)) rebuild(true)
}

/** Removes keys until the dict is within its bound. One that has expired goes before one that lives. */
export function restoreBound(): void {
  const maxKeys = load<i32>(threadField(CALL_ROOT), ROOT_MAX_KEYS)
  while (maxKeys) {
    const excess = inline.always(sizeOf(threadField(CALL_ROOT))) - maxKeys
    // Keys that come after this count are their own writers' to make up for. The test for a ttl only spares a call.
    if (excess <= 0 || !((Attempt.policy & Policy.Ttl && sweepSome(4)) || inline.always(evict(false))) || excess === 1)
      break
  }
  unpin(0)
}

/** Follows a write to a ruled dict. It sweeps now and then, and after a new key with this hash it restores the bound. */
export function maintain(isNew: bool, hash: i32): void {
  if (isNew ? Attempt.policy & Policy.Ttl && !(hash & SKIP_SWEEP_BITS) : countWrite()) {
    writes = 0
    sweepSome(KEYS_PER_SWEEP)
  } else if (!isNew) return
  if (isNew && Insert.wasOverloaded && Attempt.policy & Policy.Evict && isStillOverloaded(hash)) evictFromSegment(hash)
  restoreBound()
}

/** Whether evicting could free this many bytes. It stops at that sum, so it costs no more than the evictions would. */
function couldFree(bytes: i32): bool {
  if (bytes >= usedBytes()) return false
  // The values of nested dicts are not weighed, so such a dict is taken to have the whole pool.
  if (hasNestedDicts(threadField(CALL_ROOT) + ROOT_SCHEMA)) return true
  Cursor.position = 0
  for (let entry = advance(1, RUN_SLOTS, true); entry && bytes > 0; entry = advance(1, RUN_SLOTS, true))
    bytes -= estimateBytes(entry)
  return bytes <= 0
}

/** Removes keys after the pool has refused a call that needs `bytes`, `round` times before. False if a retry is futile. */
export function makeRoom(bytes: i32, round: i32): bool {
  if (!Attempt.policy || !pinRoot()) return false
  if (!round) failedEvictions = 0
  let isFreed = sweepSome(Attempt.policy & Policy.Evict ? KEYS_PER_SWEEP : KEYS_IN_LAST_SWEEP)
  if (!isFreed && Attempt.policy & Policy.Evict) {
    reclaimRetired()
    const lack = bytes + (bytes >> 6) + usedBytes() - usableBytes()
    if (bytes < PAGE_BYTES || couldFree(lack + MARGIN)) {
      // By now the cause may be a segment with no free slot, whose wear was underrated.
      if (round > 1) evictFromSegment(Path.pendingHash)
      // Finding the last gaps of a pool is slow, so a share of the keys goes beyond those that make up the lack.
      let headroom = min(sizeOf(threadField(CALL_ROOT)) >> HEADROOM_SHIFT, MAX_HEADROOM) + 1
      for (let left = lack; left > 0 || headroom-- > 0; isFreed = true) {
        const bytesFreed = evict(true)
        if (!bytesFreed) break
        left -= bytesFreed
      }
    }
  }
  unpinAll()
  // Other threads may have made the room meanwhile, which leaves this one too little to evict.
  return isFreed || ((Attempt.policy & Policy.Evict) !== 0 && ++failedEvictions < MAX_FAILED_EVICTIONS)
}
