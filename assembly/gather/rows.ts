// Copying listed entries into the rows of the workspace. A number takes one column, as a float or a bigint, and a summary one
// for each of its four floats. The columns are in the order of the schema, as the results of a read are.

import {
  KEY_BYTES,
  NODE_BYTES,
  NodeType,
  SHORT_KEY,
  SUMMARY_COUNTS,
  SUMMARY_MAX,
  SUMMARY_MIN,
  SUMMARY_SUM,
} from '../abi'
import { CHUNKED, ENTRY_KEY, KEY_LENGTH_MASK } from '../layout'
import { load64 } from '../memory/atomics'
import { catchUp } from '../memory/growth'
import { addressOf, copyBytes } from '../memory/words'
import { isAlive } from '../table/probe'
import { endOf, offsetOf, typeOf } from '../table/schema'
import { numberOf } from '../values/numbers'
import { SUMMARY_BYTES } from '../values/summaries'
import { isReadable, LISTED_BYTES, listedCell, listedHeader } from './entries'
import { COLUMN_BYTES, columnsAt, endsAt, keyRoom, keysAt } from './workspace'

/** What has become of the reading of one list. */
export enum Outcome {
  Done,
  /** It is left to a slower way. */
  GivesUp,
  /** Its keys do not fit behind those of the rows so far. */
  NeedsRoom,
  /** A key in it has expired. */
  NeedsSweep,
}

/** A cell that keeps changing may be no cell at all, so the tries are bounded. */
const SUMMARY_TRIES: i32 = isDefined(TINY_TABLES) ? 2 : 16

/** The number of rows that `copyRows` has left in the workspace. */
export let rowsCopied: i32 = 0

/** The loop is compiled once for each type of number. @inline */
function copyNumbers(type: NodeType, offset: i32, list: i32, end: i32, target: i32): void {
  for (let item = list; item < end; item += LISTED_BYTES, target += 8) {
    const word = load64(listedCell(load<i32>(item), offset))
    if (type === NodeType.Int64) store<i64>(target, word)
    else store<f64>(target, numberOf(type, word))
  }
}

/** Where a row has the float at this offset of a summary, if its first is at `target`. @inline */
function floatOfRow(target: i32, offset: i32): i32 {
  return target + (offset >> 3) * COLUMN_BYTES
}

/** Copies the summary in a cell, and tells whether the cell has held it throughout. @inline */
function tryCopySummary(cell: i32, target: i32): bool {
  const held = load64(cell)
  const block = addressOf(held)
  catchUp()
  if (block && isReadable(block, SUMMARY_BYTES)) {
    for (let at = 0; at < SUMMARY_BYTES; at += 8) store<i64>(floatOfRow(target, at), load64(block + at))
    return load64(cell) === held
  }
  store<f64>(floatOfRow(target, SUMMARY_SUM), 0)
  store<f64>(floatOfRow(target, SUMMARY_MIN), Infinity)
  store<f64>(floatOfRow(target, SUMMARY_MAX), -Infinity)
  store<f64>(floatOfRow(target, SUMMARY_COUNTS), 0)
  return true
}

function copySummaries(offset: i32, list: i32, end: i32, target: i32): bool {
  for (let item = list; item < end; item += LISTED_BYTES, target += 8) {
    const cell = listedCell(load<i32>(item), offset)
    for (let tries = 1; !tryCopySummary(cell, target); tries++) if (tries === SUMMARY_TRIES) return false
  }
  return true
}

/** Copies the cells of a node and its parts, a column at a time. Returns the columns' end, or 0 if it gives up. */
function copyCells(node: i32, list: i32, end: i32, firstRow: i32): i32 {
  let target = columnsAt + firstRow * 8
  for (let part = node; part < endOf(node); part += NODE_BYTES) {
    const type = typeOf(part)
    if (type === NodeType.Struct) continue
    if (type === NodeType.Int) copyNumbers(NodeType.Int, offsetOf(part), list, end, target)
    else if (type === NodeType.Int64) copyNumbers(NodeType.Int64, offsetOf(part), list, end, target)
    else if (type === NodeType.Float) copyNumbers(NodeType.Float, offsetOf(part), list, end, target)
    else if (!copySummaries(offsetOf(part), list, end, target)) return 0
    target = floatOfRow(target, type === NodeType.Summary ? SUMMARY_BYTES : 8)
  }
  return target - firstRow * 8
}

/**
 * Appends a row for each listed entry that is alive, behind `firstRow` others. The entry is looked at after its cells, which
 * were therefore read while its key was present.
 */
export function copyRows(node: i32, list: i32, end: i32, firstRow: i32): Outcome {
  const columnsEnd = copyCells(node, list, end, firstRow)
  if (!columnsEnd) return Outcome.GivesUp
  const ends = endsAt
  const keys = keysAt
  const room = keyRoom
  let row = firstRow
  let keyBytes = row ? load<i32>(ends + row * 4 - 4) : 0
  for (let item = list, copiedRow = row; item < end; item += LISTED_BYTES, copiedRow++) {
    const entry = load<i32>(item)
    if (!isAlive(entry)) continue
    if (row !== copiedRow) {
      for (let at = columnsAt; at < columnsEnd; at += COLUMN_BYTES)
        store<i64>(at + row * 8, load<i64>(at + copiedRow * 8))
    }
    const header = listedHeader(entry)
    const length = header & KEY_LENGTH_MASK
    if (header & CHUNKED) return Outcome.GivesUp
    if (length > room - keyBytes) return Outcome.NeedsRoom
    if (length <= SHORT_KEY) {
      const vector = v128.load(entry, ENTRY_KEY)
      v128.store(keys + keyBytes, i32x4.shuffle(vector, vector, 1, 2, 3, 3))
    } else if (isReadable(entry + ENTRY_KEY + KEY_BYTES, length)) {
      inline.always(copyBytes(keys + keyBytes, entry + ENTRY_KEY + KEY_BYTES, length))
    }
    keyBytes += length
    store<i32>(ends + row++ * 4, keyBytes)
  }
  rowsCopied = row
  return Outcome.Done
}
