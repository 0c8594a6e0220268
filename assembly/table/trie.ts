// The index of a dict is a shallow trie. The top bits of a hash choose a link in each node; a leaf link points at a
// segment, an open-addressed table of at most one page, in which the low bits choose a slot. So growth replaces one
// small segment at a time. Nodes stay for as long as their dict.

import { add32, load32, load64 } from '../memory/atomics'
import { FAN_BITS, FAN_BYTES } from '../memory/block-layout'
import { catchUp, isKnown } from '../memory/growth'
import { addressOf, highOf, pack, TAG_SEGMENT, TAG_TRIE_NODE, tagOf } from '../memory/words'
import { Leaf, Slot } from '../state'

/** A segment splits instead of growing past 2^MAX_SEGMENT_BITS slots, while hash bits are left. */
export const MAX_SEGMENT_BITS: i32 = isDefined(TINY_TABLES) ? 2 : 11
export const MAX_TRIE_DEPTH: i32 = isDefined(TINY_TABLES) ? 2 : 4

// A slot is a hash and an entry's address. It goes from empty to an entry to a tombstone, and never back; at any point
// it can be frozen, after which it does not change. Slot 0 is a tombstone, and its high half holds the segment's wear.
// That is an estimate of how many slots are no longer empty.
export const FROZEN: i64 = 1
export const TOMBSTONE: i64 = 2

/** @inline */
export function isEmpty(slot: i64): bool {
  return u64(slot) <= u64(FROZEN)
}

/** A leaf link's high half is the segment's size in bits, under a version: a link never has the same word twice. */
export function leafLink(previous: i64, segment: i32, bits: i32): i64 {
  return pack(((highOf(previous) & ~31) + 32) | bits, segment | TAG_SEGMENT)
}

/** @inline */
export function bitsOf(link: i64): i32 {
  return highOf(link) & 31
}

/** Also the number of usable slots. @inline */
export function maskOf(link: i64): i32 {
  return (1 << bitsOf(link)) - 1
}

/** The wear at which a segment is rebuilt. @inline */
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

/** Notes a slot that a walk has come to, unless another leaf has been reached since it opened this one. @inline */
export function rememberSlotInLeaf(linkAt: i32, link: i64, at: i32, seen: i64): void {
  rememberSlot(Leaf.linkAt === linkAt && Leaf.link === link ? at : 0, seen)
}

/** Finds the leaf for a hash, and leaves it in `Leaf`. Needs no hazard: the caller's hazard on the parent keeps the nodes. */
export function descend(dict: i32, hash: i32): void {
  descendTrie(dict, hash, false)
}

/** As `descend`, but takes a node with no segment below it for a leaf. */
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
 * Where `descend` would end, unless a node is out of this thread's reach. It makes no call, not even to catch up. The
 * dict may have been freed, so what it reads may be anything.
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
