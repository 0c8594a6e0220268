// Maintenance: when to sweep and when to evict. There is no timer. Writers deal with a few keys at a time, and with
// more when the pool is too full for their call.
import { CALL_ROOT, PAGE_BYTES, Policy } from '../abi'
import { load64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { reclaimRetired, unpinAll } from '../memory/hazards'
import { hasFreePages, usableBytes } from '../memory/page-summaries'
import { usedBytes } from '../memory/thread-list'
import { addressOf, highOf } from '../memory/words'
import { Attempt, Insert, Leaf, Path } from '../state'
import { pinRoot } from '../table/root'
import { sizeOf } from '../table/size'
import { descend, loadLimit, maskOf } from '../table/trie'
import { couldFree, evictForRoom, evictFromSegment, restoreBound } from './eviction'
import { sweepSome } from './sweep'

/** How many keys a sweep looks at. */
const KEYS_PER_SWEEP: i32 = isDefined(TINY_TABLES) ? 2 : 32
/**
 * An insert sweeps if its key's hash has none of these bits. That is one insert in eight, so the cursor passes four
 * keys for each new one. Counting inserts would not do: a thread may end before its count is reached, or always reach
 * it in another dict.
 */
const SKIP_SWEEP_BITS: i32 = isDefined(TINY_TABLES) ? 1 : 7 << 11
/** A thread also sweeps after this many writes to present keys. It is prime, so dicts that are written in turn share those. */
const WRITES_PER_SWEEP: i32 = isDefined(TINY_TABLES) ? 5 : 509
/** A dict that cannot evict sweeps this many keys before it reports that the pool is full. */
const KEYS_IN_LAST_SWEEP = 4096
/** Beyond what a call lacks, `makeRoom` evicts one key in 2^HEADROOM_SHIFT, and MAX_HEADROOM keys at most. */
const HEADROOM_SHIFT = 4
const MAX_HEADROOM = 2048
/** Even after every key has been evicted, fragmentation may keep this many free bytes from serving one value. */
const MARGIN = 4 * PAGE_BYTES

/** A dict that evicts gives up on a call once it has found nothing to evict this many times. */
const MAX_FAILED_EVICTIONS = 4

let failedEvictions: i32 = 0
let writes: i32 = 0

/** Counts a write to a present key, and tells whether a sweep is due. @inline */
export function countWrite(): bool {
  return ++writes >= WRITES_PER_SWEEP
}

/** Whether the segment of this hash is still over its load limit after an insert, because it had no room to grow. */
function isStillOverloaded(hash: i32): bool {
  descend(threadField(CALL_ROOT), hash)
  return highOf(load64(addressOf(Leaf.link))) > loadLimit(maskOf(Leaf.link)) && !hasFreePages(1)
}

/** @inline */
function sweepAfterWrite(): void {
  writes = 0
  sweepSome(KEYS_PER_SWEEP)
}

/** Follows the insert of a key with this hash into a dict with a policy. It sweeps now and then, and restores the bound. */
export function maintainAfterInsert(hash: i32): void {
  if (Attempt.policy & Policy.Ttl && !(hash & SKIP_SWEEP_BITS)) sweepAfterWrite()
  if (Insert.wasOverloaded && Attempt.policy & Policy.Evict && isStillOverloaded(hash)) evictFromSegment(hash)
  restoreBound()
}

/** Follows a write to a key that was present. Now and then it sweeps, and restores the bound. */
export function maintainAfterUpdate(): void {
  if (!countWrite()) return
  sweepAfterWrite()
  restoreBound()
}

/**
 * Removes keys after the pool has had no room for a call that needs `bytes`. `round` is how often the call has done
 * this before. Returns false if another try would be futile.
 */
export function makeRoom(bytes: i32, round: i32): bool {
  if (!Attempt.policy || !pinRoot()) return false
  if (!round) failedEvictions = 0
  let isFreed = sweepSome(Attempt.policy & Policy.Evict ? KEYS_PER_SWEEP : KEYS_IN_LAST_SWEEP)
  if (!isFreed && Attempt.policy & Policy.Evict) {
    reclaimRetired()
    const lack = bytes + (bytes >> 6) + usedBytes() - usableBytes()
    if (bytes < PAGE_BYTES || couldFree(lack + MARGIN)) {
      // After two rounds, the cause may be a segment that has no empty slot, because its sampled load was too low.
      if (round > 1) evictFromSegment(Path.pendingHash)
      // Finding the last gaps of a pool is slow, so this evicts some more keys than the call needs.
      let headroom = min(sizeOf(threadField(CALL_ROOT)) >> HEADROOM_SHIFT, MAX_HEADROOM) + 1
      for (let left = lack; left > 0 || headroom-- > 0; isFreed = true) {
        const bytesFreed = evictForRoom()
        if (!bytesFreed) break
        left -= bytesFreed
      }
    }
  }
  unpinAll()
  // Other threads may have made the room meanwhile, and left nothing to evict, so a few more tries are worthwhile.
  return isFreed || ((Attempt.policy & Policy.Evict) !== 0 && ++failedEvictions < MAX_FAILED_EVICTIONS)
}
