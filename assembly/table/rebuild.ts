// Replacing a segment: freeze its slots, copy them in private, and swing the link with one CAS. Any thread that meets
// a frozen slot does the same from the start, so no one waits, and the losers free their copies.

import { CALL_ROOT, Policy } from '../abi'
import { HAZARD_SEGMENT, ROOT_POLICY, THREAD_PRIVATE_INDEX } from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { cas64, load64, or64 } from '../memory/atomics'
import { FAN_BITS, FAN_BYTES, TRIE_NODE_BYTES } from '../memory/block-layout'
import { BlockUse, hasSlack, Reserve } from '../memory/blocks'
import { setThreadField, threadField } from '../memory/current-thread'
import { pin, retire, unpin } from '../memory/hazards'
import { hasFreePages, hasGap } from '../memory/page-summaries'
import { addressOf, highOf, pack, TAG_SEGMENT, TAG_TRIE_NODE, zeroWords } from '../memory/words'
import { Leaf } from '../state'
import { TOP_TRIE_NODE_BYTES } from './size'
import {
  bitsOf,
  childOf,
  countSegments,
  FROZEN,
  isEmpty,
  leafLink,
  loadLimit,
  MAX_SEGMENT_BITS,
  MAX_TRIE_DEPTH,
  maskOf,
  TOMBSTONE,
} from './trie'

/** A segment that keys pass through gets this many bits at least, or it would be rebuilt at every other insert. */
export const CHURN_BITS: i32 = isDefined(TINY_TABLES) ? 1 : 5
const SPLIT_PAGES = 4
/** From this size on, a segment that finds no room to grow splits, if the pool has gaps for the parts. */
const EARLY_SPLIT_BITS: i32 = isDefined(TINY_TABLES) ? 1 : 6

let tombstones: i32 = 0

/** Pins the segment of the leaf just reached. False if the link has moved on. Writes to a segment need this. */
export function pinLeaf(): bool {
  inline.always(pin(HAZARD_SEGMENT, addressOf(Leaf.link)))
  return load64(Leaf.linkAt) === Leaf.link
}

/** Counts the entries of a pinned segment, and its `tombstones`. */
function countEntries(link: i64): i32 {
  let entries = 0
  let used = 0
  for (let at = addressOf(link) + maskOf(link) * 8; at > addressOf(link); at -= 8) {
    const slot = load64(at)
    entries += i32(addressOf(slot) !== 0)
    used += i32(!isEmpty(slot))
  }
  tombstones = used - entries
  return entries
}

/** Slot 0 goes first, so it tells that a rebuild has begun. An insert or unlink that loses to this sees the mark. */
function freeze(link: i64): i32 {
  const segment = addressOf(link)
  let entries = 0
  for (let i = 0; segment && i <= maskOf(link); i++) entries += i32(addressOf(or64(segment + i * 8, FROZEN)) !== 0)
  return entries
}

/** The bits of a segment that `entries` fill to less than half. */
function bitsFor(entries: i32): i32 {
  return 32 - clz(entries * 2 + 1)
}

function newSegment(bits: i32, reserve: Reserve): i32 {
  const segment = allocate(8 << bits, BlockUse.Index, reserve)
  if (!segment) return 0
  zeroWords(segment, 8 << bits)
  store<i64>(segment, TOMBSTONE)
  return segment
}

/** Copies a slot into a segment that is still private. @inline */
function copySlot(slot: i64, link: i64): void {
  const segment = addressOf(link)
  const mask = maskOf(link)
  let i = highOf(slot) & mask
  while (load<i64>(segment + i * 8)) i = (i + 1) & mask
  store<i64>(segment + i * 8, slot & ~FROZEN)
  store<i32>(segment, load<i32>(segment, 4) + 1, 4)
}

/**
 * Whether the leaf is in a dict that evicts, and the pool has no page to spare. Such a pool stays full, so growing into its
 * gaps would use up the reserve for good, and leave no room for the copies that clear tombstones.
 */
function shouldEvictNotGrow(): bool {
  return (
    Leaf.dict === threadField(CALL_ROOT) && (load<i32>(Leaf.dict, ROOT_POLICY) & Policy.Evict) !== 0 && !hasFreePages(1)
  )
}

/**
 * Replaces the segment of the leaf just reached with one that suits its entries, and has a free slot if `forInsert`.
 * True if the leaf has changed, by whichever thread; false if nothing better could be allocated. With the reserve, it
 * grows the segment to CHURN_BITS even in a full pool.
 */
function rebuild(forInsert: bool, reserve: Reserve): bool {
  if (!pinLeaf()) return true
  const old = addressOf(Leaf.link)
  const oldBits = bitsOf(Leaf.link)
  while (true) {
    const frozen = old !== 0 && (load64(old) & FROZEN) !== 0
    const entries = countEntries(Leaf.link)
    let bits = entries || forInsert ? bitsFor(entries) : 0
    if (reserve === Reserve.Allowed || (tombstones && (forInsert || !Leaf.depth))) bits = max(bits, CHURN_BITS)
    if (bits > oldBits && oldBits >= EARLY_SPLIT_BITS && shouldEvictNotGrow()) bits = oldBits
    const outgrows = bits > oldBits && Leaf.depth < MAX_TRIE_DEPTH
    if (outgrows) bits = min(bits, MAX_SEGMENT_BITS)
    // Allocate before freezing: a frozen segment that cannot be replaced takes no inserts and frees no entries.
    let segment = bits > oldBits ? newSegment(bits, reserve) : 0
    if (!segment && outgrows && oldBits >= EARLY_SPLIT_BITS) {
      const isRoomy = hasFreePages(SPLIT_PAGES)
      const reserveForSplit = isRoomy ? Reserve.Allowed : Reserve.Forbidden
      if ((isRoomy || (hasSlack() && hasGap(1 << oldBits))) && split(reserveForSplit)) return true
    }
    if (!segment && bits) {
      bits = min(bits, oldBits)
      const useful = frozen || tombstones > 0 || bits < oldBits || (old !== 0 && (load64(old) & FROZEN) !== 0)
      // A copy with no free slot is no use to an insert, which would ask for it again and again.
      if (useful && !(forInsert && entries >= (1 << bits) - 1)) segment = newSegment(bits, Reserve.Allowed)
      if (!segment) return load64(Leaf.linkAt) !== Leaf.link
    }
    setThreadField(THREAD_PRIVATE_INDEX, segment)
    const link = leafLink(Leaf.link, segment, bits)
    if (freeze(Leaf.link) <= maskOf(link)) {
      for (let at = old + maskOf(Leaf.link) * 8; at > old; at -= 8) {
        const slot = load<i64>(at)
        if (addressOf(slot)) copySlot(slot, link)
      }
      publish(link, i32(segment !== 0))
      return true
    }
    // Inserts came between the count and the freeze. The next count is final.
    freePrivate(THREAD_PRIVATE_INDEX)
  }
}

/** Rebuilds the leaf just reached so that it has a free slot. Returns as `rebuild` does. @inline */
export function rebuildForInsert(): bool {
  return rebuild(true, Reserve.Forbidden)
}

/** The same, but grows the segment to CHURN_BITS even in a full pool. @inline */
export function rebuildFromReserve(): bool {
  return rebuild(true, Reserve.Allowed)
}

/** Rebuilds the leaf just reached for the entries that it has, which may leave it no segment. @inline */
export function rebuildToFit(): bool {
  return rebuild(false, Reserve.Forbidden)
}

/** Replaces the segment of the leaf just reached with a smaller one, if it is mostly unused. */
export function shrinkIfSparse(): void {
  const isSmallest = !Leaf.depth && bitsOf(Leaf.link) <= CHURN_BITS
  if (addressOf(Leaf.link) && !isSmallest && pinLeaf() && countEntries(Leaf.link) * 8 < maskOf(Leaf.link))
    rebuildToFit()
}

function newNode(depth: i32, reserve: Reserve): i32 {
  const bytes = depth ? TRIE_NODE_BYTES : TOP_TRIE_NODE_BYTES
  const node = allocate(bytes, depth ? BlockUse.TrieNode : BlockUse.Index, reserve)
  if (node) zeroWords(node, bytes)
  return node
}

/** Replaces the leaf with a node over smaller segments. */
function split(reserve: Reserve): bool {
  const node = newNode(Leaf.depth, reserve)
  if (!node) return false
  setThreadField(THREAD_PRIVATE_INDEX, node | TAG_TRIE_NODE)
  freeze(Leaf.link)
  const old = addressOf(Leaf.link)
  const last = old + maskOf(Leaf.link) * 8
  // Until a link has its segment, its high half counts the entries that will go there.
  for (let at = last; at > old; at -= 8) {
    const slot = load<i64>(at)
    const child = childOf(node, highOf(slot), Leaf.depth)
    if (addressOf(slot)) store<i32>(child, load<i32>(child, 4) + 1, 4)
  }
  let segments = 0
  for (let child = node; child < node + FAN_BYTES; child += 8) {
    const entries = load<i32>(child, 4)
    if (!entries) continue
    const bits = min(bitsFor(entries), MAX_SEGMENT_BITS)
    const segment = newSegment(bits, reserve)
    if (!segment) {
      freePrivate(THREAD_PRIVATE_INDEX)
      return false
    }
    store<i64>(child, leafLink(0, segment, bits))
    segments++
  }
  for (let at = last; at > old; at -= 8) {
    const slot = load<i64>(at)
    if (addressOf(slot)) copySlot(slot, load<i64>(childOf(node, highOf(slot), Leaf.depth)))
  }
  store<i32>(node + FAN_BYTES, segments)
  publish(pack(0, node | TAG_TRIE_NODE), segments)
  return true
}

function publish(link: i64, segments: i32): void {
  const gain = segments - i32(addressOf(Leaf.link) !== 0)
  // A gain is counted before the CAS and a loss after it, so that no walk skips a node that has keys.
  countSegments(max(gain, 0))
  // Disowned before the CAS: a death here leaks the copy, where the other order would free a live one.
  setThreadField(THREAD_PRIVATE_INDEX, 0)
  const won = cas64(Leaf.linkAt, Leaf.link, link)
  countSegments(won ? min(gain, 0) : -max(gain, 0))
  if (!won) setThreadField(THREAD_PRIVATE_INDEX, i32(link))
  else if (addressOf(Leaf.link)) retire(addressOf(Leaf.link) | TAG_SEGMENT, 8 << bitsOf(Leaf.link))
  freePrivate(THREAD_PRIVATE_INDEX)
  unpin(HAZARD_SEGMENT)
}

/** Gives a link that is still private an index for about `keys` keys, as far as the pool has room. Counts its segments. */
export function presize(at: i32, keys: i32, depth: i32): i32 {
  if (!keys || !hasFreePages(SPLIT_PAGES)) return 0
  if (keys <= loadLimit((1 << MAX_SEGMENT_BITS) - 1) || depth === MAX_TRIE_DEPTH) {
    const bits = min(bitsFor(keys), MAX_SEGMENT_BITS)
    const segment = newSegment(bits, Reserve.Forbidden)
    if (segment) store<i64>(at, leafLink(0, segment, bits))
    return i32(segment !== 0)
  }
  const node = newNode(depth, Reserve.Forbidden)
  if (!node) return 0
  store<i64>(at, pack(0, node | TAG_TRIE_NODE))
  let segments = 0
  for (let child = node; child < node + FAN_BYTES; child += 8) segments += presize(child, keys >> FAN_BITS, depth + 1)
  store<i32>(node + FAN_BYTES, segments)
  return segments
}
