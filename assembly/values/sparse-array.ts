// A sparse array of ints, for the kinds that pay only for the ranges that they have seen. It is a nested dict of pages, each
// a struct with the ints of 16 indexes in a row. The facade's path ends at the array, and the engine adds the page.
import { ARRAY_PAGE_BITS, CALL_STEP_COUNT, KEY_BYTES, NODE_BYTES, STEP_KEY, STEP_LENGTH, STEP_NODE } from '../abi'
import { HAZARD_KEY, SHAPE_COMPOSITE, THREAD_PAGE_KEY } from '../layout'
import { cellOf, FIRST_CELL } from '../memory/block-layout'
import { currentThread, threadField } from '../memory/current-thread'
import { hashKey, numberKey, stepAt } from '../table/keys'
import { isAlive, probeByKey } from '../table/probe'
import { firstPartOf } from '../table/schema'

const INDEX_IN_PAGE = (1 << ARRAY_PAGE_BITS) - 1

/** Adds a step to the path, for the page of the array at this node that has the index. Returns the node of its cell. */
export function stepToPage(arrayNode: i32, index: i32): i32 {
  const step = stepAt(threadField(CALL_STEP_COUNT))
  store<i32>(currentThread + CALL_STEP_COUNT, threadField(CALL_STEP_COUNT) + 1)
  store<i32>(step, arrayNode, STEP_NODE)
  store<i32>(step, THREAD_PAGE_KEY, STEP_KEY)
  store<i32>(step, 8, STEP_LENGTH)
  // The last word of the encoded key is never written, so it stays zero.
  store<f64>(currentThread + THREAD_PAGE_KEY + KEY_BYTES, index >> ARRAY_PAGE_BITS)
  return firstPartOf(firstPartOf(arrayNode)) + (index & INDEX_IN_PAGE) * NODE_BYTES
}

/** The cell for an index in an array whose parent is pinned, with its page pinned too; or 0 if it has no page. @inline */
export function findArrayCell(array: i32, index: i32): i32 {
  const key = numberKey(index >> ARRAY_PAGE_BITS, SHAPE_COMPOSITE)
  const page = probeByKey(array, key, hashKey(key), HAZARD_KEY)
  return page && isAlive(page) ? cellOf(page, FIRST_CELL + (index & INDEX_IN_PAGE) * 8) : 0
}
