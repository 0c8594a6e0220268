// A dict's size. A small dict counts in the high half of its second cell. The low half stays zero, so that a removal
// never takes the cell for a pointer. Once the index has a trie node at its top, the count is striped, as in Java's
// LongAdder: each thread adds to one of several cache lines behind that node, and the size is the sum of them all.

import { SIZE_STRIPES, THREAD_INDEX } from '../layout'
import { add64, load64 } from '../memory/atomics'
import { TRIE_NODE_BYTES } from '../memory/block-layout'
import { threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { addressOf, highOf, TAG_TRIE_NODE, tagOf } from '../memory/words'

export const TOP_TRIE_NODE_BYTES: i32 = TRIE_NODE_BYTES + SIZE_STRIPES * 64

export function changeSize(dict: i32, delta: i32): void {
  const link = load64(dict)
  catchUp()
  add64(
    tagOf(link) === TAG_TRIE_NODE
      ? addressOf(link) + TRIE_NODE_BYTES + (threadField(THREAD_INDEX) & (SIZE_STRIPES - 1)) * 64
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
    for (let stripe = 0; stripe < SIZE_STRIPES; stripe++)
      size += highOf(load64(addressOf(link) + TRIE_NODE_BYTES + stripe * 64))
  }
  return max(size, 0)
}
