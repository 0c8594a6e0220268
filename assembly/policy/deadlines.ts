// The earliest deadline below each link of the index of a dict with a ttl. These lead a sweep straight to the segments
// that have expired keys, however few those keys are, and tell it when there are none. The root has the word for its own
// link, and each trie node has the words for its links at its end.
//
// Each is an expiry word, and only a hint. It may be too early, since its key may have been renewed or deleted, and whoever
// finds that out raises it. A death, or a race with a split, may leave it too late. The sweep that goes round the whole
// index pays no heed to it, and finds such keys.

import { CALL_ROOT, Policy } from '../abi'
import { ENTRY_KEY, HAZARD_ROOT, ROOT_EARLIEST, ROOT_POLICY, SHAPE_COMPOSITE } from '../layout'
import { cas64, load64, store64 } from '../memory/atomics'
import { CELL_BYTES, endOfKey, FAN_BITS, FAN_BYTES, FIRST_CELL, TRIE_NODE_BYTES } from '../memory/block-layout'
import { threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { pinned } from '../memory/hazards'
import { addressOf, highOf, TAG_TRIE_NODE, tagOf } from '../memory/words'
import { Leaf } from '../state'
import { TOP_TRIE_NODE_BYTES } from '../table/size'
import { childOf, maskOf } from '../table/trie'

/** Later than any expiry word. */
export const NEVER: i64 = i64.MAX_VALUE

/** The bytes of a trie node, up to any deadlines. @inline */
export function bytesOfNode(depth: i32): i32 {
  return depth ? TRIE_NODE_BYTES : TOP_TRIE_NODE_BYTES
}

/** Whether the nodes of a dict have deadlines. A thread that changes the index of a top-level dict with a ttl has its root pinned. */
export function hasDeadlines(dict: i32): bool {
  return dict === pinned(HAZARD_ROOT) && (load<i32>(dict, ROOT_POLICY) & Policy.Ttl) !== 0
}

/** Gives the links of a private node no deadline. */
export function initDeadlines(node: i32, depth: i32): void {
  for (let at = 0; at < FAN_BYTES; at += 8) store<i64>(node + bytesOfNode(depth) + at, NEVER)
}

/**
 * Gives the links of a private node the deadlines of the entries in the frozen leaf that it is to replace. Those need no pin,
 * since none can be freed until the leaf's link changes. So each size is used only after the link has been seen unchanged.
 * Once it has changed, the node will not be published.
 */
export function splitDeadlines(node: i32): void {
  const segment = addressOf(Leaf.link)
  catchUp()
  for (let at = segment + maskOf(Leaf.link) * 8; at > segment; at -= 8) {
    const slot = load<i64>(at)
    const entry = addressOf(slot)
    if (!entry) continue
    const isComposite = load<i32>(entry, ENTRY_KEY) & SHAPE_COMPOSITE
    let expiryAt = endOfKey(entry)
    if (load64(Leaf.linkAt) !== Leaf.link) return
    if (isComposite) expiryAt += FIRST_CELL + load<i32>(expiryAt, CELL_BYTES)
    if (load64(Leaf.linkAt) !== Leaf.link) return
    const deadline = childOf(node, highOf(slot), Leaf.depth) + bytesOfNode(Leaf.depth)
    store<i64>(deadline, min(load<i64>(deadline), load64(expiryAt)))
  }
}

/** The earliest deadline of the whole dict. @inline */
export function earliestDeadline(): i64 {
  return load64(threadField(CALL_ROOT) + ROOT_EARLIEST)
}

/** The address of the deadline of a link, which has this many nodes above it. */
export function deadlineAt(root: i32, linkAt: i32, depth: i32): i32 {
  return depth ? linkAt + bytesOfNode(depth - 1) : root + ROOT_EARLIEST
}

/** Brings the deadline at `at` forward to `expiry`, if it is later. @inline */
export function lowerDeadline(at: i32, expiry: i64): void {
  for (let seen = load64(at); seen > expiry && !cas64(at, seen, expiry); ) seen = load64(at)
}

/** The deadlines are lowered from the leaf up, so a thread that recomputes a node's sees this one, or has it applied afterwards. */
function noteBelow(linkAt: i32, depth: i32, hash: i32, expiry: i64): void {
  const link = load64(linkAt)
  catchUp()
  if (tagOf(link) === TAG_TRIE_NODE) noteBelow(childOf(addressOf(link), hash, depth), depth + 1, hash, expiry)
  lowerDeadline(inline.always(deadlineAt(threadField(CALL_ROOT), linkAt, depth)), expiry)
}

/** Follows the step that gave this expiry word to a key with this hash. @inline */
export function noteDeadline(hash: i32, expiry: i64): void {
  noteBelow(threadField(CALL_ROOT), 0, hash, expiry)
}

/** The number of the link of a node that has the earliest deadline. */
function earliestChild(node: i32, depth: i32): i32 {
  let best = 0
  let earliest = NEVER
  for (let child = 0; child < 1 << FAN_BITS; child++) {
    const expiry = load64(node + bytesOfNode(depth) + child * 8)
    if (expiry < earliest) best = child
    earliest = min(earliest, expiry)
  }
  return best
}

/** The lowest hash of the leaf that has the earliest deadline. */
export function hashOfEarliestLeaf(): i32 {
  let hash = 0
  for (let link = load64(threadField(CALL_ROOT)), depth = 0; tagOf(link) === TAG_TRIE_NODE; depth++) {
    catchUp()
    const child = earliestChild(addressOf(link), depth)
    hash |= child << (32 - (depth + 1) * FAN_BITS)
    link = load64(addressOf(link) + child * 8)
  }
  return hash
}

function recomputeBelow(linkAt: i32, depth: i32, hash: i32): void {
  const link = load64(linkAt)
  if (tagOf(link) !== TAG_TRIE_NODE) return
  catchUp()
  const node = addressOf(link)
  recomputeBelow(childOf(node, hash, depth), depth + 1, hash)
  const at = deadlineAt(threadField(CALL_ROOT), linkAt, depth)
  const children = node + bytesOfNode(depth)
  store64(at, load64(children + earliestChild(node, depth) * 8))
  // That store may have overwritten what another thread has noted since the children were read.
  lowerDeadline(at, load64(children + earliestChild(node, depth) * 8))
}

/** Recomputes the deadlines of the nodes above the leaf of this hash, after that leaf's has risen. @inline */
export function recomputeDeadlines(hash: i32): void {
  recomputeBelow(threadField(CALL_ROOT), 0, hash)
}
