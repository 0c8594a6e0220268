// Taking a dead entry out of its index.

import { ENTRY_KEY } from '../layout'
import { cas64, load64 } from '../memory/atomics'
import { retire } from '../memory/hazards'
import { addressOf, TAG_ENTRY } from '../memory/words'
import { Leaf, Slot } from '../state'
import { hashKey, keyLengthOf } from './keys'
import { probeByAddress } from './probe'
import { CHURN_BITS, pinLeaf, rebuildToFit, shrinkIfSparse } from './rebuild'
import { bitsOf, FROZEN, maskOf, TOMBSTONE } from './trie'

/** Whether a removal shrinks a segment that it leaves nearly empty. A walk does that itself, once for each segment. */
export enum Shrink {
  Never,
  IfSparse,
}

/**
 * Replaces the slot of a dead entry, which is pinned at `level`, with a tombstone. Any thread may do that, and the one
 * that succeeds retires the entry. Returns false if the segment is frozen and the pool has no room to rebuild it. The
 * entry then stays until a later walk or insert meets it.
 */
export function unlink(dict: i32, entry: i32, level: i32, shrink: Shrink): bool {
  // The remembered slot saves a probe. It cannot be left over from an earlier entry at the same address: this thread
  // has descended since this entry was created, if only to cache it or to ask for its lock, and each descent forgets
  // the slot.
  for (
    let isRemembered = Slot.at !== 0 && addressOf(Slot.word) === entry;
    isRemembered || probeByAddress(dict, entry, hashKey(entry + ENTRY_KEY), level);
    isRemembered = false
  ) {
    if (Slot.word & FROZEN) {
      if (!rebuildToFit()) return false
    } else if (inline.always(pinLeaf()) && cas64(Slot.at, Slot.word, TOMBSTONE)) {
      retire(entry | TAG_ENTRY, keyLengthOf(entry))
      if (shrink === Shrink.IfSparse && looksSparse()) shrinkIfSparse()
      break
    }
  }
  return true
}

/** Whether no entry is near the slot just emptied: a cheap sign that the segment may be worth shrinking. */
function looksSparse(): bool {
  if (!Leaf.depth && bitsOf(Leaf.link) <= CHURN_BITS) return false
  const segment = addressOf(Leaf.link)
  const mask = maskOf(Leaf.link)
  const from = (Slot.at - segment) >> 3
  const radius = min(mask >> 1, 24)
  for (let i = -radius; i <= radius + 1; i++) if (addressOf(load64(segment + ((from + i) & mask) * 8))) return false
  return true
}
