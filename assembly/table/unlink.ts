// Taking a dead entry out of its index.

import { ENTRY_KEY, KEY_LENGTH_MASK } from '../layout'
import { cas64, load64 } from '../memory/atomics'
import { retire } from '../memory/hazards'
import { addressOf, TAG_ENTRY } from '../memory/words'
import { Leaf, Slot } from '../state'
import { hashKey } from './keys'
import { probeByAddress } from './probe'
import { CHURN_BITS, pinLeaf, rebuildToFit, shrinkIfSparse } from './rebuild'
import { bitsOf, FROZEN, maskOf, TOMBSTONE } from './trie'

/** Whether a removal shrinks a segment that it leaves nearly empty. A walk does that itself, once for each segment. */
export enum Shrink {
  Never,
  IfSparse,
}

/**
 * Takes a dead entry, pinned at `level`, out of the index; whoever does so retires it. False if its segment is frozen
 * and the pool cannot replace it: the entry then stays for a later walk or insert.
 */
export function unlink(dict: i32, entry: i32, level: i32, shrink: Shrink): bool {
  // This thread has searched since the entry was made, if only to get a ruled dict's hint or to ask for a lock. So a
  // slot that it has noted with this address is this entry's own.
  for (
    let isRemembered = Slot.at !== 0 && addressOf(Slot.word) === entry;
    isRemembered || probeByAddress(dict, entry, hashKey(entry + ENTRY_KEY), level);
    isRemembered = false
  ) {
    if (Slot.word & FROZEN) {
      if (!rebuildToFit()) return false
    } else if (inline.always(pinLeaf()) && cas64(Slot.at, Slot.word, TOMBSTONE)) {
      retire(entry | TAG_ENTRY, load<i32>(entry, ENTRY_KEY) & KEY_LENGTH_MASK)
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
