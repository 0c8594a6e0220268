// The index of a dict is a shallow hash trie, much as in extendible hashing. The top bits of a hash choose a link in
// each trie node. A leaf's link points at a segment: an open-addressed table of about one page at most, in which the
// low bits choose a slot. So growth replaces one small segment at a time. Trie nodes last as long as their dict.
//
// A link is one word:
//
//   ┌─────────────┬─────────────────────────────┬─────────────────┬────────┐
//   │ version: 27 │ log2 of the slot count: 5   │ address / 8: 29 │ tag: 3 │
//   └─────────────┴─────────────────────────────┴─────────────────┴────────┘
//
// With TAG_TRIE_NODE, the high half is as `size.ts` describes. A leaf has TAG_SEGMENT, and an address of 0 if it has no
// segment. A link that has never been used is 0, and one of a closed dict is DEAD.

import { add32, load32, load64 } from '../memory/atomics'
import { FAN_BITS, FAN_BYTES } from '../memory/block-layout'
import { catchUp, isKnown } from '../memory/growth'
import { addressOf, highOf, pack, TAG_SEGMENT, TAG_TRIE_NODE, tagOf } from '../memory/words'
import { Leaf, Slot } from '../state'

/** A segment splits instead of growing past 2^MAX_SEGMENT_BITS slots, while hash bits are left. */
export const MAX_SEGMENT_BITS: i32 = isDefined(TINY_TABLES) ? 2 : 11
export const MAX_TRIE_DEPTH: i32 = isDefined(TINY_TABLES) ? 2 : 4

// A slot is one word:
//
//   ┌──────────┬─────────────────────────┬───────────┬──────────────┬───────────┐
//   │ hash: 32 │ entry's address / 8: 29 │ unused: 1 │ TOMBSTONE: 1 │ FROZEN: 1 │
//   └──────────┴─────────────────────────┴───────────┴──────────────┴───────────┘
//
// It goes from empty to an entry to a tombstone, and never back. A rebuild can freeze it in any of those states, after
// which it never changes. Slot 0 is always a tombstone, and its high half holds the segment's load: an estimate of how
// many slots are no longer empty.
export const FROZEN: i64 = 1
export const TOMBSTONE: i64 = 2

/** @inline */
export function isEmpty(slot: i64): bool {
  return u64(slot) <= u64(FROZEN)
}

/**
 * The link that replaces `previous`. Its version is one higher, so a probe notices the change even if the new segment
 * has the address of an old one.
 */
export function leafLink(previous: i64, segment: i32, bits: i32): i64 {
  return pack(((highOf(previous) & ~31) + 32) | bits, segment | TAG_SEGMENT)
}

/** @inline */
export function bitsOf(link: i64): i32 {
  return highOf(link) & 31
}

/** The mask for a slot's index. Since slot 0 is taken, it is also the number of usable slots. @inline */
export function maskOf(link: i64): i32 {
  return (1 << bitsOf(link)) - 1
}

/** The load above which a segment is rebuilt: three quarters of its slots. @inline */
export function loadLimit(mask: i32): i32 {
  return mask - (mask >> 2)
}

/** @inline */
export function childOf(node: i32, hash: i32, depth: i32): i32 {
  return node + (((hash << (depth * FAN_BITS)) >>> (32 - FAN_BITS)) << 3)
}

/** @inline */
export function rememberSlot(at: i32, seen: i64): void {
  Slot.at = at
  Slot.word = seen
}

/** @inline */
export function forgetSlot(): void {
  rememberSlot(0, 0)
}

/**
 * Remembers a slot that a walk or a cursor has come to, provided that `Leaf` still describes the slot's own leaf.
 * @inline
 */
export function rememberSlotInLeaf(linkAt: i32, link: i64, at: i32, seen: i64): void {
  rememberSlot(Leaf.linkAt === linkAt && Leaf.link === link ? at : 0, seen)
}

/**
 * Finds the leaf for a hash, and leaves it in `Leaf`. The trie nodes need no hazard of their own, since the caller has
 * pinned the entry or root that holds the dict.
 */
export function descend(dict: i32, hash: i32): void {
  descendTrie(dict, hash, false)
}

/**
 * As `descend`, but treats a trie node with no segment below it as an empty leaf, so that a walk skips it in one step.
 */
export function descendForWalk(dict: i32, hash: i32): void {
  descendTrie(dict, hash, true)
}

/** @inline */
function descendTrie(dict: i32, hash: i32, isWalk: bool): void {
  let at = dict
  let depth = 0
  let link = load64(at)
  catchUp()
  while (tagOf(link) === TAG_TRIE_NODE) {
    if (isWalk && !load32(addressOf(link) + FAN_BYTES)) {
      link = 0
      break
    }
    at = childOf(addressOf(link), hash, depth++)
    link = load64(at)
    catchUp()
  }
  Leaf.linkAt = at
  Leaf.link = link
  Leaf.depth = depth
  Leaf.dict = dict
  Leaf.hash = hash
  Slot.at = 0
}

/** Changes the count of segments in each node above the leaf just reached. */
export function countSegments(delta: i32): void {
  for (let at = Leaf.dict, depth = 0; delta && depth < Leaf.depth; depth++) {
    const node = addressOf(load64(at))
    add32(node + FAN_BYTES, delta)
    at = childOf(node, Leaf.hash, depth)
  }
}

/**
 * The address of the link at which `descend` would end, for prefetching. It makes no call, so it stops early at a node
 * that it could not access without catching up. The dict may have been freed, so the result may be any readable
 * address.
 * @inline
 */
export function likelyLink(dict: i32, hash: i32): i32 {
  let at = dict
  for (let link = load32(at), depth = 0; tagOf(link) === TAG_TRIE_NODE && depth < MAX_TRIE_DEPTH; link = load32(at)) {
    const child = childOf(addressOf(link), hash, depth++)
    if (!isKnown(child)) break
    at = child
  }
  return at
}

export const END_OF_HASHES: i64 = i64(1) << 32

/** The first hash after the range of the leaf just reached by `cursor`. @inline */
export function afterLeaf(cursor: i64): i64 {
  return (cursor | ((END_OF_HASHES >> i64(Leaf.depth * FAN_BITS)) - 1)) + 1
}
