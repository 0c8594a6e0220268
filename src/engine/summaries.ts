// The operations on statistics and histograms. Each adds a summary of samples in one atomic step, be it of one sample or of
// many. `assembly/values/summaries.ts` is the other half.
import {
  ARGUMENT_BYTES,
  ARGUMENT_DATA,
  ARGUMENT_LENGTH,
  CALL_ARGUMENTS,
  CALL_INDEX,
  Op,
  SUMMARY_COUNTS,
  SUMMARY_MAX,
  SUMMARY_MIN,
  SUMMARY_SUM,
  VALUE,
} from '../../assembly/abi'
import { call } from './call'
import { tryAddToHistogram, tryAddToStats } from './fast-paths'
import type { Path } from './path'
import type { Results } from './results'
import { ARRAY_PAGE_CELLS, type Node } from './schema'

/** The numbers of some samples. Statistics have one count, and a page of a histogram has one for each of its buckets. */
export interface Summary {
  sum: number
  min: number
  max: number
  counts: number[]
}

const ARGUMENT = CALL_ARGUMENTS + VALUE * ARGUMENT_BYTES
const SUM = (ARGUMENT + ARGUMENT_DATA + SUMMARY_SUM) >> 3
const MIN = (ARGUMENT + ARGUMENT_DATA + SUMMARY_MIN) >> 3
const MAX = (ARGUMENT + ARGUMENT_DATA + SUMMARY_MAX) >> 3
const COUNTS = (ARGUMENT + ARGUMENT_DATA + SUMMARY_COUNTS) >> 3

/** The summary that comes next in the results, with this many counts. */
export function decodeSummary(results: Results, length: number): Summary {
  const summary: Summary = { sum: results.next(), min: results.next(), max: results.next(), counts: [] }
  while (summary.counts.length < length) summary.counts.push(results.next())
  return summary
}

function putSummary({ callBuffer: { floats } }: Node, sum: number, min: number, max: number, count: number): void {
  floats[SUM] = sum
  floats[MIN] = min
  floats[MAX] = max
  floats[COUNTS] = count
}

/** Adds the summary that has been put, which has `length` counts for the buckets from `first` on. */
function addByGeneralPath(path: Path, op: Op, node: Node, first: number, length: number): void {
  const { words } = node.callBuffer
  words[(ARGUMENT + ARGUMENT_LENGTH) >> 2] = SUMMARY_COUNTS + length * 8
  words[CALL_INDEX >> 2] = first
  call(path, op, node)
}

/** Adds `count` samples to a node with the layout `summary`. */
export function addToStats(path: Path, node: Node, sum: number, min: number, max: number, count: number): void {
  putSummary(node, sum, min, max, count)
  if (!tryAddToStats(path, node)) addByGeneralPath(path, Op.AddToStats, node, 0, 1)
}

/** Adds one sample to a node with the layout `summaryPages`. */
export function addToHistogram(path: Path, node: Node, bucket: number, sample: number): void {
  putSummary(node, sample, sample, sample, 1)
  if (!tryAddToHistogram(path, node, bucket)) addByGeneralPath(path, Op.AddToHistogram, node, bucket, 1)
}

/** Adds any number of samples to one page of such a node. */
export function addToPage(path: Path, node: Node, page: number, { sum, min, max, counts }: Summary): void {
  putSummary(node, sum, min, max, 0)
  node.callBuffer.floats.set(counts, COUNTS)
  addByGeneralPath(path, Op.AddToHistogram, node, page * ARRAY_PAGE_CELLS, counts.length)
}
