// Lookups. They read a segment without a hazard, so they may read one that was freed and reused. That is harmless,
// since nothing is believed until the link is seen unchanged.
import { ENTRY_KEY } from '../layout'
import { load32, load64 } from '../memory/atomics'
import { catchUp, isKnown, knownBytes } from '../memory/growth'
import { pin } from '../memory/reclaim'
import { FAN_BITS } from '../memory/shapes'
import { addressOf, DEAD, highOf, TAG_NODE, TAG_SEGMENT, tagOf } from '../memory/words'
import { childOf, descend, isEmpty, leaf, leafAt, maskOf } from './index-shape'
import { keyEquals } from './keys'

// Where the last probe ended: at the entry's slot, at an empty one, or at 0 if the leaf has none.
export let slotAt: i32 = 0
export let slotSeen: i64 = 0
export let tombstonesPassed: i32 = 0

/** @inline */
export function isAlive(entry: i32): bool {
  return load64(entry) !== DEAD
}

/**
 * Returns the entry of `key`, live or dead, pinned at `level`; or 0. With no key, looks for the entry at the address
 * `wanted`. A key has one slot at most, since a dead entry is unlinked before its key is inserted again.
 */
export function probe(dict: i32, key: i32, wanted: i32, hash: i32, level: i32): i32 {
  while (true) {
    descend(dict, hash)
    const link = leaf
    const segment = addressOf(link)
    const mask = maskOf(link)
    slotAt = 0
    tombstonesPassed = 0
    if (!segment) return 0
    for (let i = 0; i <= mask; i++) {
      const at = segment + (((hash + i) & mask) << 3)
      const slot = load64(at)
      const entry = addressOf(slot)
      if (isEmpty(slot)) {
        slotAt = at
        slotSeen = slot
        break
      }
      if (!entry) tombstonesPassed++
      else if (highOf(slot) === hash && (key || entry === wanted)) {
        pin(level, entry)
        // Still in its slot, in a segment still linked: the entry cannot have been retired before the pin.
        slotSeen = load64(at)
        if (load64(leafAt) !== link) break
        catchUp()
        if (addressOf(slotSeen) === entry && (!key || keyEquals(key, entry + ENTRY_KEY))) {
          slotAt = at
          return entry
        }
      }
    }
    if (load64(leafAt) === link) return 0
  }
}

/** One bit for each of four slots, set if it has this hash. @inline */
export function matchesAt(at: i32, hash: i32): i32 {
  const hashes = i32x4.shuffle(v128.load(at), v128.load(at, 16), 1, 3, 5, 7)
  return i32x4.bitmask(i32x4.eq(hashes, i32x4.splat(hash)))
}

/** No segment is larger. */
const MAX_MASK = (1 << 20) - 1

// Where `guessShort` found its entry.
let guessedLinkAt: i32 = 0
let guessedLink: i64 = 0
let guessedSlot: i32 = 0

/**
 * The common case of `probe`: the likely entry of a two-word image. Zero proves nothing, and an entry is a guess until
 * `isGuessed` confirms it. The dict may have been freed, so what it reads may be anything.
 *
 * It makes no call and has few instructions, so that the processor overlaps the cache misses of two lookups. It reads
 * four slots at a time, which spares a mispredicted branch; so it reads past a segment of two, and does not go round
 * the end.
 * @inline
 */
export function guessShort(dict: i32, hash: i32): i32 {
  let linkAt = dict
  let link = load64(linkAt)
  // The low bit runs out in the end, even in a cycle of garbage.
  for (let rest = hash | 1; tagOf(link) !== TAG_SEGMENT; rest <<= FAN_BITS) {
    linkAt = childOf(addressOf(link), rest, 0)
    if (tagOf(link) !== TAG_NODE) return 0
    if (!rest) return 0
    if (!isKnown(linkAt)) return 0
    link = load64(linkAt)
  }
  guessedLinkAt = linkAt
  guessedLink = link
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
  guessedSlot = from + (ctz(matches) & mask) * 8
  const entry = addressOf(load32(guessedSlot))
  return u32(entry) < u32(knownBytes - ENTRY_KEY - 8) ? entry : 0
}

/**
 * Whether the guess has this key, and is still in its slot in a segment still linked. If so, it was not retired before
 * now: what was read from it since the guess is true, and a pin that was set since then holds.
 * @inline
 */
export function isGuessed(entry: i32, first: i64, second: i64): bool {
  if ((load64(entry + ENTRY_KEY) ^ first) | (load64(entry + ENTRY_KEY + 8) ^ second)) return false
  return addressOf(load32(guessedSlot)) === entry && load64(guessedLinkAt) === guessedLink
}
