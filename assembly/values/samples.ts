// Samples, for statistics and histograms. A sample is counted first, in one step that may need room. It is then folded
// into a summary: three float cells with the sum, the least and the greatest. If a drain takes the summary in between,
// the call says how many of those cells it has reached, and the facade puts the rest into the key's next value.

import { ARRAY_PAGE_BITS, CallFlag, NODE_BYTES, NodeType, Op, Status, VALUE } from '../abi'
import { isPresent } from '../calls/warm'
import { numberArgument } from '../io/arguments'
import { HAZARD_KEY, HAZARD_PARENT, SHAPE_COMPOSITE } from '../layout'
import { cas64, load64 } from '../memory/atomics'
import { cellOf, endOfKey, FIRST_CELL } from '../memory/block-layout'
import { pin, pinned, unpin } from '../memory/hazards'
import { abandonFastPath, isInPinTable, tryPinInTable } from '../memory/pin-table'
import { DEAD } from '../memory/words'
import { Call, Path } from '../state'
import { hashKey, numberKey } from '../table/keys'
import { isAlive, probeByKey } from '../table/probe'
import { offsetOf } from '../table/schema'
import { addQuickly, addToEntry, combineFloats, numberOf, wordOf } from './numbers'

/** Returns how many cells of the summary have the sample. The first `folded` have it already. */
function fold(summary: i32, sample: f64, folded: i32): i32 {
  while (folded < 3) {
    const cell = summary + folded * 8
    const word = load64(cell)
    if (word === DEAD) break
    const next = wordOf(NodeType.Float, combineFloats(Op.Add + folded, numberOf(NodeType.Float, word), sample))
    if (next === word || cas64(cell, word, next)) folded++
  }
  return folded
}

export function countSample(cell: i32): Status {
  if (addToEntry(cell, 1) !== DEAD) return Status.Ok
  return load64(cell) === DEAD ? Status.Absent : Status.Overflow
}

/** Folds the call's value, once its count has been published. The three nodes before that of the counts are the summary. */
export function foldSample(countsNode: i32): i32 {
  const entry = pinned(Path.depth - (Call.flags & CallFlag.InPage ? 2 : 1))
  return fold(cellOf(entry, offsetOf(countsNode - 3 * NODE_BYTES)), numberArgument(VALUE), 0)
}

/**
 * The short way, for a hint whose address is positive. The count is the cell at `counts`, or with a `bucket`, a cell of a
 * page in the dict there. Returns as `fold` does; or -1, having changed nothing.
 */
export function addSampleCached(
  entry: i32,
  version: f64,
  generationAt: i32,
  summary: i32,
  counts: i32,
  bucket: f64,
  sample: f64,
): i32 {
  // A probe may free blocks, so the pin table does not serve for one.
  if (!isNaN(bucket)) pin(HAZARD_PARENT, entry)
  if (!((!isNaN(bucket) || isInPinTable(entry) || tryPinInTable(entry)) && isPresent(entry, version, generationAt))) {
    // The address may be another block's by now, which an idle thread must not keep.
    abandonFastPath(entry)
    unpin(HAZARD_PARENT)
    return -1
  }
  const cells = endOfKey(entry)
  let count = cells + counts
  if (!isNaN(bucket)) {
    const key = numberKey(i32(bucket) >> ARRAY_PAGE_BITS, SHAPE_COMPOSITE)
    const page = probeByKey(count, key, hashKey(key), HAZARD_KEY)
    if (!page || !isAlive(page)) return -1
    count = cellOf(page, FIRST_CELL + (i32(bucket) & ((1 << ARRAY_PAGE_BITS) - 1)) * 8)
  }
  if (addQuickly(count, 1) === DEAD) return -1
  // Most samples only change the sum. A word that is not its value's bits reads as NaN or -0, and is left to `fold`.
  const at = cells + summary
  const before = load64(at)
  const sum = reinterpret<f64>(before) + sample
  if (before === DEAD || !(abs(sum) > 0) || !cas64(at, before, reinterpret<i64>(sum))) return fold(at, sample, 0)
  const least = load64(at + 8)
  const most = load64(at + 16)
  const isWithin = min(least, most) !== DEAD && reinterpret<f64>(least) < sample && sample < reinterpret<f64>(most)
  return isWithin ? 3 : fold(at, sample, 1)
}
