// A dict's size. A small dict counts in the high half of its second cell, whose low half stays zero so that it never
// looks like an address. Once the index has a root node, threads spread their counts over several lanes: cache lines
// behind that node.

import { LANES, THREAD_INDEX } from '../layout'
import { add64, load64 } from '../memory/atomics'
import { BRANCH_BYTES } from '../memory/block-layout'
import { field } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { addressOf, highOf, TAG_NODE, tagOf } from '../memory/words'

export const ROOT_NODE_BYTES: i32 = BRANCH_BYTES + LANES * 64

export function changeSize(dict: i32, delta: i32): void {
  const link = load64(dict)
  catchUp()
  add64(
    tagOf(link) === TAG_NODE ? addressOf(link) + BRANCH_BYTES + (field(THREAD_INDEX) & (LANES - 1)) * 64 : dict + 8,
    i64(delta) << 32,
  )
}

export function sizeOf(dict: i32): i32 {
  let size = highOf(load64(dict + 8))
  const link = load64(dict)
  catchUp()
  if (tagOf(link) === TAG_NODE) {
    for (let lane = 0; lane < LANES; lane++) size += highOf(load64(addressOf(link) + BRANCH_BYTES + lane * 64))
  }
  return max(size, 0)
}
