// The two cursors that go round the index of a dict with a policy: one for sweeps, and one for eviction. All threads
// share them. A cursor is only a position, so threads that race to move it at worst look at a key twice.

import { CALL_ROOT, Policy } from '../abi'
import { TOP_LEVEL } from '../layout'
import { load64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { pin } from '../memory/hazards'
import { prefetchEntries } from '../memory/prefetch'
import { addressOf, DEAD, highOf, pack } from '../memory/words'
import { Attempt, Cursor, Leaf } from '../state'
import { afterLeaf, descendForWalk, maskOf, rememberSlotInLeaf } from '../table/trie'
import { isPlaceholder } from '../values/run-words'
import { expiryWordAt, isOnceRunning } from './expiry'
import { hasHighCount } from './low-counts'

/** A cursor mostly visits runs of this many consecutive slots, so that the cache misses of their entries overlap. */
export const RUN_SLOTS: i32 = isDefined(TINY_TABLES) ? 2 : 16
/** The run length for evictions from a full pool, whose segments may be small. */
export const ONE_SLOT = 1
/** The stride that skips nothing. */
export const EVERY_RUN = 1
/** The bytes of an entry with a short key and an expiry word. */
const POLICY_ENTRY_BYTES = 32

enum Purpose {
  Sweep,
  Evict,
  /** To find all that could be evicted, whatever its count. */
  Weigh,
}

/** Reads the expiry word of a pinned entry into `Cursor.expiry`, and tells whether a sweep or an eviction may take it. @inline */
export function stopsAt(entry: i32, evicts: bool): bool {
  Cursor.expiry = load64(inline.always(expiryWordAt(entry)))
  const word = load64(entry)
  return word !== DEAD && !(evicts && (isPlaceholder(entry, word) || isOnceRunning(entry, Cursor.expiry)))
}

/**
 * Moves the cursor to the next live entry other than the call's own, pins that at TOP_LEVEL, and returns it. Returns 0
 * when the cursor wraps around, or a sweep has no slots left. An eviction skips the keys whose `once` is running.
 *
 * The slots form runs of length `run`, a power of two. The cursor visits one run in every `stride`, and starts one run
 * further on in each round, so `stride` rounds visit every slot.
 *
 * The outer loop goes from segment to segment, in the order of hashes, and the inner one through the slots of a segment. It
 * leaves the entry's expiry word in `Cursor.expiry`, and its slot in `Slot` for the unlink.
 * @inline
 */
function advance(stride: i32, run: i32, purpose: Purpose): i32 {
  const evicts = purpose !== Purpose.Sweep
  while (evicts || Cursor.slotsLeft-- > 0) {
    inline.always(descendForWalk(threadField(CALL_ROOT), i32(Cursor.position)))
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
      // Most keys of a `Counter` have high counts, and are passed without a pin. The count may be stale, but it only guides a choice.
      if (purpose === Purpose.Evict && Attempt.policy & Policy.KeepsHighCounts) {
        if (load64(linkAt) !== link) break
        catchUp()
        if (hasHighCount(entry)) continue
      }
      inline.always(pin(TOP_LEVEL, entry))
      // As in a probe, the pin holds only if the slot and the link are then seen unchanged.
      if (addressOf(load64(slot)) !== entry) continue
      if (load64(linkAt) !== link) break
      catchUp()
      rememberSlotInLeaf(linkAt, link, slot, seen)
      if (stopsAt(entry, evicts)) return entry
    }
    // A rebuild may have moved keys behind the cursor. It then starts the segment again, so that rounds which find no
    // key prove that there is none.
    const again = addressOf(link) !== 0 && load64(linkAt) !== link
    const goesRound = !again && !next
    Cursor.position = pack(((index / run + i32(goesRound)) % stride) * run, again ? i32(Cursor.position) : next)
    if (goesRound) break
  }
  return 0
}

/** The next entry for a sweep, which passes every slot until `Cursor.slotsLeft` runs out. Returns as `advance` does. */
export function nextToSweep(): i32 {
  return advance(EVERY_RUN, RUN_SLOTS, Purpose.Sweep)
}

/** The next entry that could be evicted, with whatever count. Returns as `advance` does. */
export function nextToWeigh(): i32 {
  return advance(EVERY_RUN, RUN_SLOTS, Purpose.Weigh)
}

/** The next entry that may be evicted, which in a `Counter` is one with a low count. Returns as `advance` does. */
export function nextToEvict(stride: i32, run: i32): i32 {
  return advance(stride, run, Purpose.Evict)
}
