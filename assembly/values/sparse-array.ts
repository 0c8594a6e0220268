// A sparse array of numbers, for the kinds that pay only for the ranges that they have seen. It is a nested dict of pages, each
// with 16 indexes in a row. A page is a struct of ints in a distinct count, and a summary in a histogram. The facade's path
// ends at the array, and the engine adds the page.
import { ARRAY_PAGE_BITS, CALL_STEP_COUNT, KEY_BYTES, NODE_BYTES, STEP_KEY, STEP_LENGTH, STEP_NODE } from '../abi'
import { HAZARD_KEY, SHAPE_POINTER, THREAD_PAGE_KEY } from '../layout'
import { currentThread, threadField } from '../memory/current-thread'
import { hashKey, numberKey, stepAt } from '../table/keys'
import { probeByKey } from '../table/probe'
import { firstPartOf } from '../table/schema'

/** @inline */
export function indexInPage(index: i32): i32 {
  return index & ((1 << ARRAY_PAGE_BITS) - 1)
}

/** Adds a step to the path, for the page of the array at this node that has the index. Returns the page's node. */
export function stepToPage(arrayNode: i32, index: i32): i32 {
  const step = stepAt(threadField(CALL_STEP_COUNT))
  store<i32>(currentThread + CALL_STEP_COUNT, threadField(CALL_STEP_COUNT) + 1)
  store<i32>(step, arrayNode, STEP_NODE)
  store<i32>(step, THREAD_PAGE_KEY, STEP_KEY)
  store<i32>(step, 8, STEP_LENGTH)
  // The last word of the encoded key is never written, so it stays zero.
  store<f64>(currentThread + THREAD_PAGE_KEY + KEY_BYTES, index >> ARRAY_PAGE_BITS)
  return firstPartOf(arrayNode)
}

/** The same for an array of ints. Returns the node of the index's own cell. */
export function stepToInt(arrayNode: i32, index: i32): i32 {
  return firstPartOf(stepToPage(arrayNode, index)) + indexInPage(index) * NODE_BYTES
}

/** The cell of the summary that has an index, with its entry pinned; or 0. The array's parent must be pinned. @inline */
export function findSummaryPage(array: i32, index: i32): i32 {
  const key = numberKey(index >> ARRAY_PAGE_BITS, SHAPE_POINTER)
  return probeByKey(array, key, hashKey(key), HAZARD_KEY)
}
