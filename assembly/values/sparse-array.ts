// A sparse array of numbers, for the kinds that pay only for the ranges that they have seen. It is a nested dict of pages, each
// with 16 indexes in a row. A page is a struct of ints in a distinct count, and a summary in a histogram. The facade's path
// ends at the array, and the engine adds the page.
import { ARRAY_PAGE_BITS, CALL_STEP_COUNT, KEY_BYTES, NODE_BYTES, STEP_KEY, STEP_LENGTH, STEP_NODE } from '../abi'
import { HAZARD_KEY, SHAPE_COMPOSITE, SHAPE_POINTER, THREAD_PAGE_KEY } from '../layout'
import { cellBehindKey, FIRST_CELL } from '../memory/block-layout'
import { currentThread, threadField } from '../memory/current-thread'
import { firstWordOfNumber, hashShort, secondWordOfNumber, shortKey, stepAt } from '../table/keys'
import { hasKey, isAlive, optimisticProbe, probeByKey } from '../table/probe'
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

/** The entry of the page that has an index, pinned in HAZARD_KEY; or 0. The array's parent must be pinned. @inline */
function findPage(array: i32, index: i32, shape: i32): i32 {
  const bits = reinterpret<i64>(f64(index >> ARRAY_PAGE_BITS))
  const first = firstWordOfNumber(bits) | shape
  const second = secondWordOfNumber(bits)
  const hash = hashShort(first, second)
  const page = optimisticProbe(array, hash)
  return page && hasKey(page, first, second) ? page : probeByKey(array, shortKey(first, second), hash, HAZARD_KEY)
}

/** The cell of the summary that has an index, with its entry pinned; or 0. @inline */
export function findSummaryPage(array: i32, index: i32): i32 {
  return findPage(array, index, SHAPE_POINTER)
}

/** The same for the cell of an index in an array of ints. @inline */
export function findIntInPage(array: i32, index: i32): i32 {
  const page = findPage(array, index, SHAPE_COMPOSITE)
  // A composite entry dies before its cells do.
  return page && isAlive(page) ? cellBehindKey(page, FIRST_CELL + indexInPage(index) * 8) : 0
}
