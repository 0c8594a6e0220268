// A dict's size. A small dict counts in the high half of its second cell. The low half stays zero, so that a removal
// never takes the cell for a pointer. Once the index has a trie node at its top, the count is striped, as in Java's
// LongAdder: each thread adds to one of several cache lines behind that node, and the size is the sum of them all.
// The high half of the link to the node is the mask for a stripe's number.

import { SIZE_STRIPES, THREAD_INDEX } from '../layout'
import { add64, load64 } from '../memory/atomics'
import { TRIE_NODE_BYTES } from '../memory/block-layout'
import { threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { addressOf, highOf, pack, TAG_TRIE_NODE, tagOf } from '../memory/words'

export const TOP_TRIE_NODE_BYTES: i32 = TRIE_NODE_BYTES + SIZE_STRIPES * 64
/** A top node that has to fit a short gap has a single word for its count, and a mask of 0. */
export const UNSTRIPED_NODE_BYTES: i32 = TRIE_NODE_BYTES + 8

/** The link to a trie node, which has all the stripes if it is at the top. @inline */
export function linkToNode(node: i32, depth: i32): i64 {
  return pack(depth ? 0 : SIZE_STRIPES - 1, node | TAG_TRIE_NODE)
}

export function changeSize(dict: i32, delta: i32): void {
  const link = load64(dict)
  catchUp()
  add64(
    tagOf(link) === TAG_TRIE_NODE
      ? addressOf(link) + TRIE_NODE_BYTES + (threadField(THREAD_INDEX) & highOf(link)) * 64
      : dict + 8,
    i64(delta) << 32,
  )
}

/** The size is exact only while no call is changing the dict. */
export function sizeOf(dict: i32): i32 {
  let size = highOf(load64(dict + 8))
  const link = load64(dict)
  catchUp()
  if (tagOf(link) === TAG_TRIE_NODE) {
    for (let stripe = 0; stripe <= highOf(link); stripe++)
      size += highOf(load64(addressOf(link) + TRIE_NODE_BYTES + stripe * 64))
  }
  return max(size, 0)
}
