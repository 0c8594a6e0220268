// Samples, for statistics and histograms. A sample changes four cells, one at a time. It is counted first, since that may
// need room. It then goes into the summary: three float cells with the sum, the minimum and the maximum.
//
// A drain may take the entry between any two cells. The call then starts again, and puts the rest of the sample into the
// key's next value. CALL_CELLS_DONE says how far it has come.
import {
  CALL_CELLS_DONE,
  CALL_INDEX,
  CALL_STEP_COUNT,
  NODE_BYTES,
  NodeType,
  Op,
  SAMPLE_CELLS,
  Status,
  VALUE,
} from '../abi'
import { numberArgument } from '../io/arguments'
import { cas64, load64 } from '../memory/atomics'
import { cellOf } from '../memory/block-layout'
import { currentThread, threadField } from '../memory/current-thread'
import { pinned } from '../memory/hazards'
import { DEAD } from '../memory/words'
import { firstPartOf, offsetOf } from '../table/schema'
import { addToEntry, combineFloats, numberOf, wordOf } from './numbers'
import { stepToPage } from './sparse-array'

export const SUMMARY_BYTES = 24

/** The node of a part of the value: 0 to 2 are the summary, and 3 is the count, or the sparse array of buckets. @inline */
function partAt(node: i32, index: i32): i32 {
  return firstPartOf(node) + index * NODE_BYTES
}

export function nextCellOfStats(node: i32): i32 {
  const done = threadField(CALL_CELLS_DONE)
  return partAt(node, done ? done - 1 : 3)
}

export function nextCellOfHistogram(node: i32): i32 {
  const part = nextCellOfStats(node)
  return threadField(CALL_CELLS_DONE) ? part : stepToPage(part, threadField(CALL_INDEX))
}

/** Changes the cell of the summary that is next after `done` cells. False if it is DEAD. */
function addToSummaryCell(cell: i32, done: i32, sample: f64): bool {
  const op = done === 1 ? Op.Add : done === 2 ? Op.Min : Op.Max
  for (let word = load64(cell); word !== DEAD; word = load64(cell)) {
    const next = wordOf(NodeType.Float, combineFloats(op, numberOf(NodeType.Float, word), sample))
    if (next === word || cas64(cell, word, next)) return true
  }
  return false
}

/** Goes on with a sample that `done` cells have, and returns how many have it then. */
function continueSample(summary: i32, done: i32, sample: f64): i32 {
  while (done < SAMPLE_CELLS && addToSummaryCell(summary + (done - 1) * 8, done, sample)) done++
  return done
}

/** The operation itself, which changes the sample's next cell. That may be in a pending entry. */
export function addSampleTo(cell: i32): Status {
  const done = threadField(CALL_CELLS_DONE)
  if (done) return addToSummaryCell(cell, done, numberArgument(VALUE)) ? Status.Ok : Status.Absent
  if (addToEntry(cell, 1) !== DEAD) return Status.Ok
  return load64(cell) === DEAD ? Status.Absent : Status.Overflow
}

/** Changes the remaining cells, once that change has been published. False if a drain has taken some of them. */
export function finishSample(node: i32): bool {
  const summary = cellOf(pinned(threadField(CALL_STEP_COUNT) - 1), offsetOf(partAt(node, 0)))
  const done = continueSample(summary, threadField(CALL_CELLS_DONE) + 1, numberArgument(VALUE))
  store<i32>(currentThread + CALL_CELLS_DONE, done)
  return done === SAMPLE_CELLS
}

/** For the fast paths: `continueSample` for a sample that has just been counted. Most samples change only the sum. @inline */
export function addToSummary(summary: i32, sample: f64): i32 {
  const before = load64(summary)
  const sum = reinterpret<f64>(before) + sample
  // A cell that holds -0 reads as NaN here. That, and any sum of 0 or NaN, is left to `continueSample` to encode.
  if (before === DEAD || !(abs(sum) > 0) || !cas64(summary, before, reinterpret<i64>(sum))) {
    return continueSample(summary, 1, sample)
  }
  const least = load64(summary + 8)
  const most = load64(summary + 16)
  const isWithin = min(least, most) !== DEAD && reinterpret<f64>(least) < sample && sample < reinterpret<f64>(most)
  return isWithin ? SAMPLE_CELLS : continueSample(summary, 2, sample)
}
