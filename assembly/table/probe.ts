// Lookups, by linear probing within one segment. They read the segment without pinning it, so they may read one that
// has been freed and reused. That is harmless, since they act on what they have read only after they have seen the
// segment's link unchanged, as the reader of a seqlock does.

import { ENTRY_KEY, HAZARD_KEY } from '../layout'
import { load32, load64 } from '../memory/atomics'
import { FAN_BITS } from '../memory/block-layout'
import { catchUp, isKnown, knownBytes } from '../memory/growth'
import { pin } from '../memory/hazards'
import { addressOf, DEAD, highOf, TAG_SEGMENT, TAG_TRIE_NODE, tagOf } from '../memory/words'
import { Leaf, Slot } from '../state'
import { keyEquals } from './keys'
import { childOf, descend, isEmpty, maskOf, rememberSlot } from './trie'

/** @inline */
export function isAlive(entry: i32): bool {
  return load64(entry) !== DEAD
}

/**
 * Returns the entry of `key`, alive or dead, and pins it at `level`; or returns 0. A key has at most one slot, since a
 * dead entry is unlinked before its key is inserted again. It leaves in `Slot` the entry's slot, or else the empty one
 * at which it ended.
 */
export function probeByKey(dict: i32, key: i32, hash: i32, level: i32): i32 {
  return probe(dict, Match.Key, key, hash, level)
}

/** As `probeByKey`, for the entry at this address, whose key has this hash. It returns 0 unless the dict links that entry. */
export function probeByAddress(dict: i32, entry: i32, hash: i32, level: i32): i32 {
  return probe(dict, Match.Address, entry, hash, level)
}

/** What a probe compares with its target. */
enum Match {
  Key,
  Address,
}

/** @inline */
function probe(dict: i32, match: Match, target: i32, hash: i32, level: i32): i32 {
  while (true) {
    inline.always(descend(dict, hash))
    const link = Leaf.link
    const segment = addressOf(link)
    const mask = maskOf(link)
    if (!segment) return 0
    let passed = 0
    for (let i = 0; ; i++) {
      let at: i32
      let slot: i64
      // This loop makes no call, so it runs in registers.
      do {
        at = segment + (((hash + i) & mask) << 3)
        slot = load64(at)
        // A branch here would often be mispredicted.
        passed += i32(!addressOf(slot))
      } while (!isEmpty(slot) && highOf(slot) !== hash && i++ < mask)
      if (i > mask) break
      const entry = addressOf(slot)
      if (isEmpty(slot)) {
        rememberSlot(at, slot)
        Slot.tombstonesPassed = passed - 1
        break
      }
      if (!entry || (match === Match.Address && entry !== target)) continue
      pin(level, entry)
      // If the entry is still in its slot, and the segment still linked, the entry cannot have been retired before the
      // pin.
      const seen = load64(at)
      if (load64(Leaf.linkAt) !== link) break
      catchUp()
      if (addressOf(seen) === entry && (match === Match.Address || keyEquals(target, entry + ENTRY_KEY))) {
        rememberSlot(at, seen)
        return entry
      }
    }
    if (load64(Leaf.linkAt) === link) return 0
  }
}

/** One bit for each of four slots, set if it has this hash. @inline */
export function matchesAt(at: i32, hash: i32): i32 {
  const hashes = i32x4.shuffle(v128.load(at), v128.load(at, 16), 1, 3, 5, 7)
  return i32x4.bitmask(i32x4.eq(hashes, i32x4.splat(hash)))
}

/** No segment has a larger mask. This keeps a link that is garbage from overflowing the address arithmetic. */
const MAX_MASK = (1 << 20) - 1

/**
 * The common case of `probeByKey`. Returns the first entry with this hash, pinned in HAZARD_KEY, and the caller
 * compares the key. A result of 0 does not prove that the key is absent. The dict need not be pinned, and if it has
 * been freed, this may read anything. So the entry is real only if the caller afterwards sees that the dict is still
 * there.
 *
 * It has few instructions, so that the processor can overlap the cache misses of two lookups. It compares four slots at
 * a time, which avoids a mispredicted branch. The price is that it reads past the end of a segment of two slots, and
 * gives up where a probe would wrap around.
 */
export function optimisticProbe(dict: i32, hash: i32): i32 {
  let linkAt = dict
  let link = load64(linkAt)
  // `rest` has its low bit set and is shifted left, so the loop ends even if garbage forms a cycle.
  for (let rest = hash | 1; tagOf(link) === TAG_TRIE_NODE && rest; rest <<= FAN_BITS) {
    linkAt = childOf(addressOf(link), rest, 0)
    if (!isKnown(linkAt)) return 0
    link = load64(linkAt)
  }
  if (tagOf(link) !== TAG_SEGMENT) return 0
  const segment = addressOf(link)
  const mask = maskOf(link) & MAX_MASK
  const last = segment + (mask | 3) * 8 - 24
  if (u64(u32(segment)) + u64((mask | 3) * 8) >= u64(knownBytes)) return 0
  let from = min(segment + (hash & mask) * 8, last)
  let matches = matchesAt(from, hash)
  if (!matches) {
    do {
      if (from === last || !load<i32>(from, 24)) return 0
      from = min(from + 32, last)
      matches = matchesAt(from, hash)
    } while (!matches)
  }
  const slot = from + (ctz(matches) & mask) * 8
  const entry = addressOf(load<i32>(slot))
  inline.always(pin(HAZARD_KEY, entry))
  return addressOf(load32(slot)) === entry && load64(linkAt) === link && isKnown(entry) ? entry : 0
}

/** Whether the encoded key of a pinned entry is these two words. @inline */
export function hasKey(entry: i32, first: i64, second: i64): bool {
  return !((load<i64>(entry, ENTRY_KEY) ^ first) | (load<i64>(entry, ENTRY_KEY + 8) ^ second))
}
