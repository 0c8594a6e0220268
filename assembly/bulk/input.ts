// The loop of a bulk call: a source fills a batch, and the pipeline adds it. The engine returns to the facade only at a fallback
// item, which is one that is very long, is not valid, or could not be added. The facade adds that item by itself or throws its
// error, and then lets the engine go on.
import { SavedCounts, TokenFlag } from './abi'
import { Batch, beginBatch, Workspace } from './batch'
import { columnBytesFor, loadColumns, MIN_COLUMN_BYTES, openColumns } from './columns'
import { addBatch, hasFailed, openPipeline, resumePipeline, rowLimit } from './pipeline'
import { countLineEnds, leastRowBytes, openRows, scanRows, wantedRowBytes } from './rows'
import { scanSaved } from './saved'
import { flushIntegerSums } from './sums'
import { fillWindowWithTokens, openTokens, scanTokens } from './tokens'
import {
  addressOfPosition,
  fillWindow,
  fillWindowWithText,
  isInWindow,
  MAX_WINDOW,
  MIN_WINDOW,
  openWindow,
  positionOfAddress,
  Scan,
  Window,
} from './window'
import { MIN_CACHE_BYTES } from './words'

/** The sources that read through a window. */
enum Source {
  Tokens,
  Rows,
  Saved,
}

let source = Source.Tokens
/** Whether the text ends with this input, so that its last token or row is whole. */
let endsText = false
let savedCounts = SavedCounts.Check
let lineEnds: f64 = 0

/** The source keeps `ownBytes` before the window. An item has about `itemBytes`. */
function begin(type: Source, bytes: f64, itemBytes: i32, leastOwnBytes: i32, ownBytes: i32): bool {
  source = type
  const windowBytes = i32(min(bytes, MAX_WINDOW)) + MIN_WINDOW
  return openPipeline(bytes / itemBytes, type !== Source.Saved, leastOwnBytes + MIN_WINDOW, ownBytes + windowBytes)
}

/** @inline */
function openWindowBehind(ownBytes: i32, inputBytes: f64): void {
  openWindow(Workspace.source + ownBytes, Workspace.sourceBytes - ownBytes, inputBytes)
}

// Each of these starts a call, after `setPlan`. It returns false if there is no room for it. The plan of tokens always
// fits the call buffer.

/** VALUE has the ASCII separators, which must include the space if any flag but Lowercase is set. */
export function beginTokens(bytes: f64, isLast: bool, flags: TokenFlag): bool {
  endsText = isLast
  const hasCache = flags & (TokenFlag.Words | TokenFlag.Lowercase)
  if (!begin(Source.Tokens, bytes, 8, hasCache ? MIN_CACHE_BYTES : 0, hasCache ? MAX_WINDOW : 0)) return false
  openWindowBehind(openTokens(flags), bytes)
  return true
}

/** A row must have from `minFields` to `maxFields`, not counting empty ones at its end. The plan uses only the first `usedFields`. */
export function beginRows(
  bytes: f64,
  isLast: bool,
  delimiter: i32,
  decimal: i32,
  usedFields: i32,
  minFields: i32,
  maxFields: i32,
): bool {
  endsText = isLast
  if (!begin(Source.Rows, bytes, 8, leastRowBytes(usedFields), wantedRowBytes(usedFields, maxFields))) return false
  openWindowBehind(openRows(delimiter, decimal, usedFields, minFields, maxFields), bytes)
  return true
}

/** For a block of a saved counter. */
export function beginSaved(bytes: f64, action: SavedCounts): bool {
  savedCounts = action
  if (!begin(Source.Saved, bytes, 16, 0, 0)) return false
  openWindowBehind(0, bytes)
  return true
}

/** The columns have about `rows` in all, and this many bytes of dictionaries. `setColumn` must follow for each. */
export function beginColumns(rows: f64, spanColumns: i32, dictionaryBytes: i32): bool {
  const leastBytes = dictionaryBytes + (spanColumns + 1) * MIN_COLUMN_BYTES
  if (!openPipeline(rows, true, leastBytes, dictionaryBytes + columnBytesFor(rows, spanColumns))) return false
  openColumns(spanColumns, dictionaryBytes)
  return true
}

/** Adds the rows of the columns from `row` up to `end`. Returns the index of the next fallback item, or else `end`. */
export function feedColumns(row: f64, end: f64): f64 {
  resumePipeline()
  while (row < end && !hasFailed) {
    beginBatch()
    const count = addBatch(loadColumns(row, i32(min(end - row, rowLimit))))
    if (!count) break
    row += count
  }
  if (row < end) flushIntegerSums()
  return row
}

function fill(position: f64): void {
  if (source === Source.Tokens) fillWindowWithTokens(position)
  else if (source === Source.Rows) fillWindowWithText(position)
  else fillWindow(position)
}

/**
 * Scans one batch from an address in the window, adds it, and returns how far it came. It is a call of its own, since V8 never
 * switches a running Wasm function to its optimized code.
 * @noinline
 */
function addFrom(from: i32): i32 {
  const isWhole = Window.isLast && endsText
  beginBatch()
  Scan.isCut = false
  let count: i32
  if (source === Source.Tokens) count = scanTokens(from, rowLimit, isWhole)
  else if (source === Source.Rows) count = scanRows(from, rowLimit, isWhole)
  else count = scanSaved(from, rowLimit, savedCounts === SavedCounts.Subtract ? -1 : 1)
  const added = count && (source !== Source.Saved || savedCounts !== SavedCounts.Check) ? addBatch(count) : count
  if (added < count) {
    Scan.next = load<i32>(Batch.starts + added * 4)
    Scan.isCut = false
  }
  if (source === Source.Rows) lineEnds += countLineEnds(added, from, Scan.next)
  return Scan.next
}

/** Adds the input from `position` on. Returns the position of the next fallback item, or else the input's length. */
export function feedBytes(position: f64): f64 {
  resumePipeline()
  lineEnds = 0
  while (position < Window.inputBytes && !hasFailed) {
    if (!isInWindow(position)) fill(position)
    const from = addressOfPosition(position)
    const next = addFrom(from)
    position = positionOfAddress(next)
    // An item that fills a whole window is a fallback item, as is one that the input ends in.
    if (Scan.isCut && next > Window.start && !Window.isLast) fill(position)
    else if (next === from) break
  }
  if (position < Window.inputBytes) flushIntegerSums()
  return position
}

/** How many line ends the last `feedBytes` of rows has passed. */
export function linesPassed(): f64 {
  return lineEnds
}
