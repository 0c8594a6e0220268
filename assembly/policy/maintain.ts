// Maintenance: when to sweep and when to evict. There is no timer. Writers pay for it in proportion to the bytes that
// they store, and do more when the pool is too full for their call. Expired keys go before live ones.

import { CALL_ROOT, PAGE_BITS, PAGE_BYTES, Policy } from '../abi'
import { POOL_TOP, ROOT_MAX_KEYS, TOP_LEVEL } from '../layout'
import { load32, load64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { reclaimRetired, unpin, unpinAll } from '../memory/hazards'
import { hasFreePages, usableBytes } from '../memory/page-summaries'
import { usedBytes } from '../memory/thread-list'
import { addressOf, highOf } from '../memory/words'
import { Attempt, Insert, Leaf, Path } from '../state'
import { takeMissingBytes } from '../table/grow-in-gaps'
import { pinRoot } from '../table/root'
import { sizeOf, UNSTRIPED_NODE_BYTES } from '../table/size'
import { descend, loadLimit, maskOf } from '../table/trie'
import { noteDeadline } from './deadlines'
import { couldFree, estimateDictBytes, evictForBound, evictForRoom, evictFromSegment } from './eviction'
import { expiredCount, expiryAfter, initialExpiry } from './expiry'
import { isSweepDue, sweepBeforeEviction, sweepForRoom, sweepOnCredit, sweepSome } from './sweep'
import { evictOwners, evictZones, openGap, ZONE_BYTES } from './zones'

/** Roughly the bytes that a new key or a new value takes beyond its own. */
export const OVERHEAD_BYTES = 32

// A write that stores little mostly leaves maintenance to a later one. Any of these three makes it due.
/**
 * An insert whose key's hash has none of these bits, which is one in eight. Counting inserts would not do: a thread may
 * end before its count is reached, or always reach it in another dict.
 */
const SKIP_BITS: i32 = isDefined(TINY_TABLES) ? 1 : 7 << 11
/** This many writes to present keys. It is prime, so dicts that are written in turn share those. */
const MAX_WRITES: i32 = isDefined(TINY_TABLES) ? 5 : 509
/** This many bytes stored. */
const MAX_UNPAID_BYTES = 2048

/** How many keys the sweep that goes round the whole index looks at each time. */
const KEYS_PER_SWEEP: i32 = isDefined(TINY_TABLES) ? 2 : 8
/**
 * For each key's worth of bytes that is stored, a sweep may look at this many keys in segments that have a deadline in the
 * past. So it gets round all of those before the pool's data has grown by a quarter.
 */
const SWEEP_PACE = 4
/** The same for each key's worth that is about to be evicted. */
const SWEEP_PACE_BEFORE_EVICTION = 16
/** A dict that cannot evict sweeps this many more keys before it reports that the pool is full. */
const KEYS_IN_LAST_SWEEP = 4096

/** Beyond what a call lacks, `makeRoom` evicts one key in 2^BATCH_SHIFT, and MAX_BATCH keys at most. */
const BATCH_SHIFT = 5
const MAX_BATCH = 256
/** A call may weigh every key once it has evicted one zone by chance for each 2^SCAN_SHIFT bytes in use. */
const SCAN_SHIFT = 22
/** Even after every key has been evicted, fragmentation may keep this many free bytes from serving one value. */
const MARGIN = 4 * PAGE_BYTES
/** A dict that evicts gives up on a call once it has found nothing to evict this many times. */
const MAX_FAILED_EVICTIONS = 4

let failedEvictions: i32 = 0
/** How many zones the call has evicted by chance since it last weighed every key. */
let chanceZones: i32 = 0
// The root in which this thread's last long sweep found no expired key, and when, as an expiry word.
let sweptRoot: i32 = 0
let sweptAt: i64 = 0
// What this thread has done since its last maintenance.
let writes: i32 = 0
let unpaidBytes: i32 = 0

/** Counts a write to a present key, and tells whether maintenance is due. @inline */
export function countWrite(): bool {
  return ++writes >= MAX_WRITES
}

/** Whether the segment of this hash is still over its load limit after an insert, because it had no room to grow. */
function isStillOverloaded(hash: i32): bool {
  descend(threadField(CALL_ROOT), hash)
  return highOf(load64(addressOf(Leaf.link))) > loadLimit(maskOf(Leaf.link)) && !hasFreePages(1)
}

/** How many keys of the dict go with this many bytes of the pool, on average. */
function keysWorth(bytes: i32): i32 {
  const used = max(usedBytes(), 1)
  return i32((i64(min(bytes, used)) * i64(sizeOf(threadField(CALL_ROOT)))) / i64(used)) + 1
}

/**
 * Keeps some of the pool free, once the dict has filled it. With no such headroom, each write would search for the last
 * gaps, and each value would be cut into ever smaller chunks. It is an eighth of the pool, or a quarter of the dict's own
 * bytes if that is less, so a dict with large neighbours does not give up all that it has.
 */
function keepHeadroom(stored: i32): void {
  const usable = usableBytes()
  if (load32(POOL_TOP) << PAGE_BITS < usable - (usable >> 3)) return
  const dictBytes = estimateDictBytes()
  if (!dictBytes) return
  const limit = usable - min(usable >> 3, dictBytes >> 2)
  if (usedBytes() <= limit) return
  // Evicting twice what is stored gains the headroom in steps.
  const target = max(limit, usedBytes() - stored - stored)
  if (isSweepDue()) {
    const credit = keysWorth(stored) * SWEEP_PACE_BEFORE_EVICTION
    for (let left = credit; usedBytes() > target && sweepBeforeEviction(left); ) left = 0
  }
  evictBytes(usedBytes() - target, 0)
}

/** Evicts keys that take this many bytes, and then `more` keys. Returns whether it found any. */
function evictBytes(bytes: i32, more: i32): bool {
  let hasEvicted = false
  for (let left = bytes; left > 0 || more-- > 0; hasEvicted = true) {
    const freed = evictForRoom()
    if (!freed) break
    left -= freed
  }
  return hasEvicted
}

/** Pays for the writes since the last time, of which about `inserts` were new keys. */
function maintain(inserts: i32): void {
  const stored = unpaidBytes
  writes = unpaidBytes = 0
  if (Attempt.policy & Policy.Ttl) {
    sweepSome(KEYS_PER_SWEEP)
    sweepOnCredit(max(keysWorth(stored), inserts) * SWEEP_PACE)
  }
  if (Attempt.policy & Policy.Evict) keepHeadroom(stored)
}

/** Follows the insert of a top-level key with this hash, by a call that has stored this many bytes. */
export function maintainAfterInsert(hash: i32, bytes: i32): void {
  if (Attempt.policy & Policy.Ttl) noteDeadline(hash, initialExpiry)
  unpaidBytes += bytes
  if (!(hash & SKIP_BITS)) maintain(KEYS_PER_SWEEP)
  else if (unpaidBytes >= MAX_UNPAID_BYTES) maintain(0)
  if (Insert.wasOverloaded && Attempt.policy & Policy.Evict && isStillOverloaded(hash)) evictFromSegment(hash)
  restoreBound()
}

/** Follows a write of this many bytes to a key that was present. */
export function maintainAfterUpdate(bytes: i32): void {
  unpaidBytes += bytes
  if (!countWrite() && unpaidBytes < MAX_UNPAID_BYTES) return
  maintain(KEYS_PER_SWEEP)
  restoreBound()
}

/**
 * Removes keys until the dict is within `maxKeys`, which is 0 if it has no bound. It looks for expired keys before it evicts
 * a live one, and stops early if it can remove neither.
 */
export function restoreBound(): void {
  const maxKeys = load<i32>(threadField(CALL_ROOT), ROOT_MAX_KEYS)
  for (let credit = SWEEP_PACE; maxKeys; ) {
    const excess = inline.always(sizeOf(threadField(CALL_ROOT))) - maxKeys
    if (excess <= 0) break
    if (isSweepDue() && sweepBeforeEviction(credit)) credit = 0
    // It stops after the last excess key that it has counted, since whoever inserts another will evict for that one.
    else if (!evictForBound() || excess === 1) break
  }
  unpin(TOP_LEVEL)
}

/** The bytes that must be freed before the pool has room for this many, with the headers of their chunks. */
function lackFor(bytes: i32): i32 {
  reclaimRetired()
  return bytes + (bytes >> 6) + usedBytes() - usableBytes()
}

/**
 * Looks for expired keys that the deadlines have missed. After a long sweep that has found none, the sweeps are short until the
 * clock moves on, so a run of refusals pays for one long sweep in each millisecond.
 */
function sweepBeforeRefusal(): void {
  const root = threadField(CALL_ROOT)
  const now = expiryAfter(0)
  const before = expiredCount
  sweepSome(root === sweptRoot && now === sweptAt ? KEYS_PER_SWEEP : KEYS_IN_LAST_SWEEP)
  sweptRoot = expiredCount === before ? root : 0
  sweptAt = now
}

/** Removes expired keys for a call that needs `bytes`, and tells whether there were any. */
function sweepForCall(bytes: i32): bool {
  const before = expiredCount
  sweepForRoom(usedBytes() - max(lackFor(bytes), bytes >> 2) - PAGE_BYTES, keysWorth(bytes) * SWEEP_PACE)
  if (expiredCount !== before) return true
  if (Attempt.policy & Policy.Evict) sweepSome(KEYS_PER_SWEEP)
  else sweepBeforeRefusal()
  return expiredCount !== before
}

/**
 * Opens gaps for a nested index that lacks this many bytes. A whole zone mostly does, and the dict's next keys then lie
 * together there, where they spoil no other zone. If values lie far from their keys, a zone opens a gap only by chance, so later
 * rounds look before they evict. The sure way takes a time in proportion to the pool, so a larger pool first takes more
 * chances, which cost a thousandth of its bytes.
 */
function evictForIndex(bytes: i32, round: i32): bool {
  if (!round && evictZones(ZONE_BYTES)) return true
  if (openGap(UNSTRIPED_NODE_BYTES)) return true
  if (chanceZones++ < usedBytes() >> SCAN_SHIFT) return evictZones(ZONE_BYTES)
  chanceZones = 0
  return evictOwners(min(bytes + UNSTRIPED_NODE_BYTES, PAGE_BYTES)) || evictBytes(ZONE_BYTES, 0)
}

/** Evicts for a call that needs `bytes`, unless all that the dict has would not be enough. Tells whether it did. */
function evictForCall(bytes: i32, missingBytes: i32, round: i32): bool {
  const lack = lackFor(bytes)
  if (!couldFree(bytes < PAGE_BYTES ? min(lack, bytes) : lack + MARGIN)) return false
  // A nested dict that must grow is short of long gaps, which a batch would not open.
  if (missingBytes && lack <= 0) return evictForIndex(missingBytes, round)
  // So may any small write be, if a batch was no help to it.
  if (round && lack <= 0 && bytes < PAGE_BYTES) evictZones(ZONE_BYTES)
  // After two rounds, the cause may be a segment that has no empty slot, because its sampled load was too low.
  if (round > 1) evictFromSegment(Path.pendingHash)
  // A call that lacks no bytes found their gaps too small. The batch is for the calls that come next.
  const batch = min(sizeOf(threadField(CALL_ROOT)) >> BATCH_SHIFT, MAX_BATCH) + 1
  return evictBytes(lack > 0 ? lack : bytes >> 2, batch)
}

/**
 * Removes keys after the pool has had no room for a call that needs `bytes`. `round` is how often the call has done
 * this before. Returns false if another try would be futile.
 */
export function makeRoom(bytes: i32, round: i32): bool {
  const missingBytes = takeMissingBytes()
  if (!Attempt.policy || !pinRoot()) return false
  if (!round) failedEvictions = chanceZones = 0
  const evicts = (Attempt.policy & Policy.Evict) !== 0
  const isFreed =
    (Attempt.policy & Policy.Ttl && sweepForCall(bytes)) || (evicts && evictForCall(bytes, missingBytes, round))
  unpinAll()
  // Other threads may have made the room meanwhile, and left nothing to evict, so a few more tries are worthwhile.
  return isFreed || (evicts && ++failedEvictions < MAX_FAILED_EVICTIONS)
}
