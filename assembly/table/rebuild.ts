// Rebuilding a segment, which is how an index grows, shrinks and gets rid of tombstones. A thread freezes the old
// slots, copies the entries into a private segment, and replaces the link with one CAS. Any thread that meets a frozen
// slot does the whole rebuild itself, and the losers of the CAS free their copies. So no thread ever waits for another.

import { CALL_ROOT, Policy } from '../abi'
import { HAZARD_ROOT, HAZARD_SEGMENT, ROOT_LOCKS, ROOT_POLICY, THREAD_PRIVATE_INDEX } from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { cas64, load64, or64 } from '../memory/atomics'
import { FAN_BITS, FAN_BYTES } from '../memory/block-layout'
import { BlockUse, hasSlack, Reserve } from '../memory/blocks'
import { setThreadField, threadField } from '../memory/current-thread'
import { pin, pinned, retire, unpin } from '../memory/hazards'
import { hasFreePages, hasGap } from '../memory/page-summaries'
import { addressOf, highOf, pack, TAG_SEGMENT, TAG_TRIE_NODE, zeroWords } from '../memory/words'
import { bytesOfNode, hasDeadlines, initDeadlines, splitDeadlines } from '../policy/deadlines'
import { Leaf } from '../state'
import { buildInGaps, doubleInGap, SMALL_BITS } from './grow-in-gaps'
import { copySlot, newSegment } from './segments'
import { linkToNode } from './size'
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
} from './trie'

/**
 * A segment whose keys come and go has at least 2^CHURN_BITS slots. A smaller one would be rebuilt at every other
 * insert.
 */
export const CHURN_BITS: i32 = isDefined(TINY_TABLES) ? 1 : 5
/** A split is sure to find room if this many pages are free. */
const SPLIT_PAGES = 4
/**
 * A segment of at least 2^EARLY_SPLIT_BITS slots that finds no room to double is split, if the pool has gaps for the
 * parts.
 */
const EARLY_SPLIT_BITS: i32 = isDefined(TINY_TABLES) ? 1 : 6
/**
 * In a full cache, a nested segment of at least 2^LARGE_BITS slots is split at its load limit, while its parts are still
 * small. A smaller one is first filled.
 */
const LARGE_BITS: i32 = isDefined(TINY_TABLES) ? 2 : 9

/** The second result of `countEntries`. */
let tombstones: i32 = 0

/** Pins the segment of the leaf just reached, as any write to it requires. Returns false if the link has changed. */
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

/**
 * Freezes every slot, and returns the number of entries. The CAS of any later insert or unlink then fails. Slot 0 is
 * frozen first, so it tells whether a rebuild has begun.
 */
function freeze(link: i64): i32 {
  const segment = addressOf(link)
  let entries = 0
  for (let i = 0; segment && i <= maskOf(link); i++) entries += i32(addressOf(or64(segment + i * 8, FROZEN)) !== 0)
  return entries
}

/** The size, as a power of two, of a segment that these entries fill to less than half. */
function bitsFor(entries: i32): i32 {
  return 32 - clz(entries * 2 + 1)
}

/** Whether the leaf is in a dict inside a key of one that evicts. */
function isNestedInCache(): bool {
  const root = threadField(CALL_ROOT)
  if (root !== pinned(HAZARD_ROOT) || !root || Leaf.dict === root || Leaf.dict === root + ROOT_LOCKS) return false
  return (load<i32>(root, ROOT_POLICY) & Policy.Evict) !== 0
}

/**
 * Whether the leaf is in a dict that evicts, and the pool has no free page. Such a pool stays full. Segments that grew
 * into its gaps would use up the reserve for good, and leave no room for the rebuilds that clear tombstones.
 */
function shouldEvictNotGrow(): bool {
  return (
    Leaf.dict === threadField(CALL_ROOT) && (load<i32>(Leaf.dict, ROOT_POLICY) & Policy.Evict) !== 0 && !hasFreePages(1)
  )
}

/**
 * Replaces the segment of the leaf just reached with one whose size suits its entries, and that has an empty slot if it
 * is `forInsert`. Returns true if the leaf has changed, whichever thread did that, and false if nothing better could be
 * allocated. With the reserve, it grows the segment to CHURN_BITS even in a full pool.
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
    // Allocation comes before freezing, since a frozen segment that cannot be replaced allows no insert and no unlink.
    let segment = bits > oldBits ? newSegment(bits, reserve) : 0
    // A test build's pool is seldom short of long gaps alone, so some of its splits act as if it were.
    const lacksLongGaps = isDefined(TINY_TABLES) && (Leaf.hash & 1) !== 0 && isNestedInCache()
    if (!segment && outgrows && oldBits >= EARLY_SPLIT_BITS && !lacksLongGaps) {
      const isRoomy = hasFreePages(SPLIT_PAGES)
      const reserveForSplit = isRoomy ? Reserve.Allowed : Reserve.Forbidden
      if ((isRoomy || (hasSlack() && hasGap(1 << oldBits))) && split(reserveForSplit)) return true
    }
    // A nested dict cannot evict its own keys, so it must grow.
    const mask = maskOf(Leaf.link)
    const limit = outgrows && oldBits >= LARGE_BITS ? loadLimit(mask) : mask
    if (!segment && forInsert && old && entries >= limit && isNestedInCache()) {
      bits = oldBits + 1
      if (oldBits < SMALL_BITS || !outgrows) segment = doubleInGap()
      else if (splitInGaps()) return true
      if (!segment) return load64(Leaf.linkAt) !== Leaf.link
    }
    if (!segment && bits) {
      // The segment is not to grow, or cannot. A copy that is no larger may use the reserve, since it frees as much as
      // it takes.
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
    // Inserts came between the count and the freeze, so the new segment is too small. The next count is final.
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

function newNode(depth: i32, withDeadlines: bool, reserve: Reserve): i32 {
  const bytes = bytesOfNode(depth) + (withDeadlines ? FAN_BYTES : 0)
  const node = allocate(bytes, depth ? BlockUse.TrieNode : BlockUse.Index, reserve)
  if (node) zeroWords(node, bytes)
  if (node && withDeadlines) initDeadlines(node, depth)
  return node
}

/** Replaces the leaf with a trie node over smaller segments. Returns false if the pool has no room for them. */
function split(reserve: Reserve): bool {
  const withDeadlines = hasDeadlines(Leaf.dict)
  const node = newNode(Leaf.depth, withDeadlines, reserve)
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
  if (withDeadlines) splitDeadlines(node)
  publish(linkToNode(node, Leaf.depth), segments)
  return true
}

/**
 * As `split`, for a nested dict in a full cache. If that fails, the leaf stays frozen, so the next insert has room made, and
 * does not fill the segment further.
 */
function splitInGaps(): bool {
  freeze(Leaf.link)
  const segments = buildInGaps()
  if (segments >= 0) publish(pack(0, threadField(THREAD_PRIVATE_INDEX)), segments)
  return segments >= 0
}

/**
 * Replaces the leaf's link with a private one that has this many segments below it, or frees those if it loses the
 * race.
 */
function publish(link: i64, segments: i32): void {
  const gain = segments - i32(addressOf(Leaf.link) !== 0)
  // A gain is counted before the CAS and a loss after it, so that no walk skips a node that has keys.
  countSegments(max(gain, 0))
  // The thread gives up the copy before the CAS. A death in between leaks it, where the other order would free a live
  // one.
  setThreadField(THREAD_PRIVATE_INDEX, 0)
  const won = cas64(Leaf.linkAt, Leaf.link, link)
  countSegments(won ? min(gain, 0) : -max(gain, 0))
  if (!won) setThreadField(THREAD_PRIVATE_INDEX, i32(link))
  else if (addressOf(Leaf.link)) retire(addressOf(Leaf.link) | TAG_SEGMENT, 8 << bitsOf(Leaf.link))
  freePrivate(THREAD_PRIVATE_INDEX)
  unpin(HAZARD_SEGMENT)
}

/**
 * Gives a link that is still private an index for about `keys` keys, as far as the pool has room. Returns the number of
 * its segments.
 */
export function presize(at: i32, keys: i32, depth: i32, withDeadlines: bool): i32 {
  if (!keys || !hasFreePages(SPLIT_PAGES)) return 0
  if (keys <= loadLimit((1 << MAX_SEGMENT_BITS) - 1) || depth === MAX_TRIE_DEPTH) {
    const bits = min(bitsFor(keys), MAX_SEGMENT_BITS)
    const segment = newSegment(bits, Reserve.Forbidden)
    if (segment) store<i64>(at, leafLink(0, segment, bits))
    return i32(segment !== 0)
  }
  const node = newNode(depth, withDeadlines, Reserve.Forbidden)
  if (!node) return 0
  store<i64>(at, linkToNode(node, depth))
  let segments = 0
  for (let child = node; child < node + FAN_BYTES; child += 8)
    segments += presize(child, keys >> FAN_BITS, depth + 1, withDeadlines)
  store<i32>(node + FAN_BYTES, segments)
  return segments
}
