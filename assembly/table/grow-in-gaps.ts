// Growing the index of a nested dict in a full cache. Such a dict cannot evict its own keys, so it must grow, and a long gap
// would cost many other keys. It therefore splits into blocks that are no larger than a trie node. Only a segment of a whole
// page has larger parts: it takes one page from the reserve for them, and gives its own back.

import { THREAD_PRIVATE_INDEX } from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { FAN_BITS, FAN_BYTES, TRIE_NODE_BYTES } from '../memory/block-layout'
import { BlockUse, Reserve } from '../memory/blocks'
import { setThreadField, threadField } from '../memory/current-thread'
import { addressOf, highOf, pack, TAG_TRIE_NODE, tagOf, zeroWords } from '../memory/words'
import { Leaf } from '../state'
import { copySlot, newSegment } from './segments'
import { UNSTRIPED_NODE_BYTES } from './size'
import { bitsOf, childOf, leafLink, MAX_SEGMENT_BITS, MAX_TRIE_DEPTH, maskOf } from './trie'

/** A segment of 2^SMALL_BITS slots fits the same gap as a trie node. */
export const SMALL_BITS: i32 = FAN_BITS

/** Roughly the bytes of index that a nested dict has needed and not found, until `takeMissingBytes` is called. */
let missingBytes: i32 = 0

/** Returns those bytes, or 0 if a nested dict's index is not what the pool has had no room for. */
export function takeMissingBytes(): i32 {
  const bytes = missingBytes
  missingBytes = 0
  return bytes
}

/** A segment of twice the leaf's size, or 0. It is for a leaf that is too small to be split, or at the bottom of the trie. */
export function doubleInGap(): i32 {
  const segment = newSegment(bitsOf(Leaf.link) + 1, Reserve.Forbidden, BlockUse.NeededIndex)
  if (!segment) missingBytes = 16 << bitsOf(Leaf.link)
  return segment
}

/** The size, as a power of two, of a segment that these entries fill to less than four fifths. */
function tightBitsFor(entries: i32): i32 {
  return 32 - clz(entries + (entries >> 2) + 1)
}

function newNode(depth: i32): i32 {
  const bytes = depth ? TRIE_NODE_BYTES : UNSTRIPED_NODE_BYTES
  const node = allocate(bytes, BlockUse.NeededIndex, Reserve.Forbidden)
  if (node) zeroWords(node, bytes)
  else missingBytes = bytes
  return node
}

/** The address of the link for a slot's hash, in the private nodes that are to replace the leaf. */
function privateLinkOf(slot: i64): i32 {
  let at = childOf(addressOf(threadField(THREAD_PRIVATE_INDEX)), highOf(slot), Leaf.depth)
  for (let depth = Leaf.depth + 1; tagOf(load<i64>(at)) === TAG_TRIE_NODE; depth++)
    at = childOf(addressOf(load<i64>(at)), highOf(slot), depth)
  return at
}

/**
 * Gives a private node empty segments for its share of the frozen leaf's entries. A link with too many entries for 2^maxBits
 * slots gets a node in turn. Returns the number of segments below the node, or -1 if the pool has no room.
 */
function addChildren(node: i32, depth: i32, maxBits: i32, reserve: Reserve): i32 {
  // Until a link has its block, its high half counts the entries that will go there.
  for (let at = addressOf(Leaf.link) + maskOf(Leaf.link) * 8; at > addressOf(Leaf.link); at -= 8) {
    const slot = load<i64>(at)
    const child = addressOf(slot) ? privateLinkOf(slot) : 0
    if (child >= node && child < node + FAN_BYTES) store<i32>(child, load<i32>(child, 4) + 1, 4)
  }
  let segments = 0
  // The nodes come first, or they would take the room of the segments in a page from the reserve.
  for (let child = node; child < node + FAN_BYTES && depth + 1 < MAX_TRIE_DEPTH; child += 8) {
    if (load<i32>(child, 4) < 1 << maxBits) continue
    const lower = newNode(depth + 1)
    if (!lower) return -1
    store<i64>(child, pack(0, lower | TAG_TRIE_NODE))
    const below = addChildren(lower, depth + 1, SMALL_BITS, Reserve.Forbidden)
    if (below < 0) return -1
    segments += below
  }
  for (let child = node; child < node + FAN_BYTES; child += 8) {
    const entries = load<i32>(child, 4)
    if (!entries) continue
    // Only at the bottom of the trie may the entries still be too many.
    const fits = entries < 1 << maxBits
    const bits = min(tightBitsFor(entries), fits ? maxBits : MAX_SEGMENT_BITS)
    const segment = newSegment(bits, fits ? reserve : Reserve.Forbidden, BlockUse.NeededIndex)
    if (!segment) {
      // The links that are left need segments of about the same size.
      missingBytes = (node + FAN_BYTES - child) << bits
      return -1
    }
    store<i64>(child, leafLink(0, segment, bits))
    segments++
  }
  store<i32>(node + FAN_BYTES, segments)
  return segments
}

/**
 * Copies the frozen leaf into a private trie node over small blocks, which it names in THREAD_PRIVATE_INDEX. Returns the number
 * of its segments, or -1 if the pool has no room.
 */
export function buildInGaps(): i32 {
  const node = newNode(Leaf.depth)
  if (!node) return -1
  setThreadField(THREAD_PRIVATE_INDEX, node | TAG_TRIE_NODE)
  const segments =
    bitsOf(Leaf.link) === MAX_SEGMENT_BITS
      ? addChildren(node, Leaf.depth, MAX_SEGMENT_BITS - FAN_BITS, Reserve.Allowed)
      : addChildren(node, Leaf.depth, SMALL_BITS, Reserve.Forbidden)
  if (segments < 0) {
    freePrivate(THREAD_PRIVATE_INDEX)
    return -1
  }
  for (let at = addressOf(Leaf.link) + maskOf(Leaf.link) * 8; at > addressOf(Leaf.link); at -= 8) {
    const slot = load<i64>(at)
    if (addressOf(slot)) copySlot(slot, load<i64>(privateLinkOf(slot)))
  }
  return segments
}
