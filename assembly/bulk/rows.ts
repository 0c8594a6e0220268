// The source that reads delimited text, as RFC 4180 describes it. It first finds where the fields of each row start, by a bit mask
// of the delimiters, quotes and line ends in each 64 bytes. It then reads one column at a time. `src/bulk/csv.ts` has the same
// grammar for fallback items, and explains it.
import { OPERAND_BYTES, OPERAND_COLUMN, Operand } from './abi'
import { Arena, Batch, MANY_ROWS, Plan, typeOfOperand, valuesOf, Workspace } from './batch'
import { parseFloats, parseIntegers } from './decimals'
import { spanOf } from './operands'
import { CR, findPlainRows, LF, LIST_OVERRUN, plainRowBytes, QUOTE } from './plain-rows'
import { equal } from './utf8'
import { MIN_WINDOW, nextInvalidByte, Scan, Window } from './window'

/** A shorter run of plain rows is not worth a batch of its own. */
const MIN_PLAIN_ROWS: i32 = isDefined(TINY_TABLES) ? 2 : 32
/** The starts of the fields take this many bytes at most, unless a few rows need more. */
const MAX_STARTS_BYTES = 65536

let delimiter: i32 = 0
let decimalMark: i32 = 0
let minFields: i32 = 0
let maxFields: i32 = 0
/** For each row: the addresses of its fields up to the last that is used, and then that of the next field or row. */
let fieldStarts: i32 = 0
let listBytes: i32 = 0
/** The bytes of those for each row, as `findFields` writes them, and as this batch has them. */
let rowBytes: i32 = 0
let batchRowBytes: i32 = 0
let maxRows: i32 = 0
/** How many rows to look for next. Those behind a field that is left to the facade are found again, so this then drops. */
let rowsToFind: i32 = 0
/** Whether a field of the batch is in quotes, and whether one has a doubled quote. */
let hasQuotes = false
let hasEscapes = false
/** Whether the batch is a run of plain rows, and so has one line for each. */
let isPlain = false

/** The fewest bytes that the source needs for itself: the starts of the fields of one row, or of a few short ones. */
export function leastRowBytes(usedFields: i32): i32 {
  return (max(usedFields + 2, 28) * 4 + 15) & -16
}

/** The bytes that it would like, for a full batch of plain rows. */
export function wantedRowBytes(usedFields: i32, fields: i32): i32 {
  return (
    max(min(fields + 1, MAX_STARTS_BYTES / (MANY_ROWS * 4)) * MANY_ROWS * 4, leastRowBytes(usedFields)) + LIST_OVERRUN
  )
}

/** Returns how many of the source's bytes it takes for itself. */
export function openRows(delimiterCode: i32, decimal: i32, usedFields: i32, least: i32, most: i32): i32 {
  delimiter = delimiterCode
  decimalMark = decimal
  minFields = least
  maxFields = most
  fieldStarts = Workspace.source
  rowBytes = (usedFields + 1) * 4
  const hasRoom = Workspace.sourceBytes >= wantedRowBytes(usedFields, most) + MIN_WINDOW
  const bytes = hasRoom ? wantedRowBytes(usedFields, most) : leastRowBytes(usedFields)
  listBytes = hasRoom ? bytes - LIST_OVERRUN : 0
  rowsToFind = maxRows = (bytes - 4) / rowBytes
  return bytes
}

/** @inline */
function stopsIn16(at: i32, delimiters: v128): i64 {
  const bytes = v128.load(at)
  const lineEnds = v128.or(equal(bytes, LF), equal(bytes, CR))
  return i64(i8x16.bitmask(v128.or(lineEnds, v128.or(equal(bytes, QUOTE), i8x16.eq(bytes, delimiters)))))
}

/** One bit for each of 64 bytes, set for a delimiter, a quote or a line end. @inline */
function stopsIn64(at: i32, delimiters: v128): i64 {
  const low = stopsIn16(at, delimiters) | (stopsIn16(at + 16, delimiters) << 16)
  return low | (stopsIn16(at + 32, delimiters) << 32) | (stopsIn16(at + 48, delimiters) << 48)
}

/** Whether the line that ends at `end` ends in this many delimiters. @inline */
function endsInDelimiters(end: i32, count: i32): bool {
  while (count && load<u8>(end - count) === delimiter) count--
  return !count
}

/** Finds the fields of up to `limit` rows, and returns how many. It passes blank lines, and stops at any row that is not plainly right. @noinline */
function findFields(from: i32, limit: i32, isWhole: bool): i32 {
  const to = Window.end
  const fault = nextInvalidByte(from)
  // This ends every loop below, and is the end of a last line that has none.
  store<u8>(to, LF)
  const separator = delimiter
  const delimiters = i8x16.splat(i8(separator))
  const stride = rowBytes
  let starts = fieldStarts
  let count = 0
  let block = from
  let stops = stopsIn64(block, delimiters)
  let at = from
  hasQuotes = hasEscapes = false
  while (count < limit && from < to) {
    let field = from
    let offset = 0
    let isQuoted = false
    let byte = 0
    store<i32>(starts, from)
    while (true) {
      while (!stops) {
        block += 64
        stops = stopsIn64(block, delimiters)
      }
      at = block + i32(ctz(stops))
      stops &= stops - 1
      byte = load<u8>(at)
      if (byte === QUOTE) {
        if (isQuoted) {
          isQuoted = false
          const next = load<u8>(at, 1)
          if (next !== separator && next !== LF && next !== CR && next !== QUOTE) break
        } else if (load<u8>(field) === QUOTE) {
          // This is the field's first quote, or the second of a doubled one.
          isQuoted = hasQuotes = true
          if (at > field) hasEscapes = true
        }
      } else if (isQuoted) {
        if (at === to) break
      } else if (at >= from) {
        // The test above passes the LF of a CRLF. The fields that are not used share the first place of the next row.
        field = at + 1
        offset += 4
        store<i32>(starts + min(offset, stride), field)
        if (byte !== separator) break
      }
    }
    // A CR may be the first half of a CRLF.
    if (at + i32(byte === CR) >= to && !isWhole) {
      Scan.isCut = true
      break
    }
    if (byte === QUOTE || isQuoted || at >= fault) break
    const fields = offset >> 2
    if (at - from >= fields) {
      if (fields < minFields || (fields > maxFields && !endsInDelimiters(at, fields - maxFields))) break
      store<i32>(Batch.starts + count++ * 4, from)
      starts += stride
    }
    from = at + 1 + (i32(byte === CR) & i32(load<u8>(at, 1) === LF))
  }
  Scan.next = min(from, to)
  return count
}

/** The span of a field's text without its doubled quotes, which is in the arena if it had any; or 0 if that has no room. */
function withoutEscapes(start: i32, end: i32): i64 {
  let at = start
  while (at < end && load<u8>(at) !== QUOTE) at++
  if (at === end) return spanOf(start, end - start)
  if (end - start > Arena.end - Arena.next) return 0
  const target = Arena.next
  for (at = start; at < end; at += 1 + i32(load<u8>(at) === QUOTE)) store<u8>(Arena.next++, load<u8>(at))
  return spanOf(target, Arena.next - target)
}

/** Gives an operand the text of its column in each row. Returns for how many rows it could. */
function readSpans(operand: i32, count: i32): i32 {
  const spans = valuesOf(operand)
  const stride = batchRowBytes
  const mayBeQuoted = hasQuotes
  let starts = fieldStarts + load<i32>(operand, OPERAND_COLUMN) * 4
  for (let row = 0; row < count; row++, starts += stride) {
    const quotes = mayBeQuoted ? i32(load<u8>(load<i32>(starts)) === QUOTE) : 0
    const start = load<i32>(starts) + quotes
    store<i64>(spans + row * 8, spanOf(start, load<i32>(starts, 4) - 1 - quotes - start))
  }
  starts = fieldStarts + load<i32>(operand, OPERAND_COLUMN) * 4
  for (let row = 0; hasEscapes && row < count; row++, starts += stride) {
    if (load<u8>(load<i32>(starts)) !== QUOTE) continue
    const span = withoutEscapes(load<i32>(starts) + 1, load<i32>(starts, 4) - 2)
    if (!span) return row
    store<i64>(spans + row * 8, span)
  }
  return count
}

function findRows(from: i32, limit: i32, isWhole: bool): i32 {
  const to = min(Window.end, nextInvalidByte(from))
  const count = listBytes ? findPlainRows(from, to, limit, delimiter, maxFields, fieldStarts, listBytes) : 0
  isPlain = count >= MIN_PLAIN_ROWS
  batchRowBytes = isPlain ? plainRowBytes : rowBytes
  if (!isPlain) return findFields(from, limit, isWhole)
  hasQuotes = hasEscapes = false
  Scan.next = load<i32>(fieldStarts + count * plainRowBytes)
  return count
}

/** Puts up to `limit` rows in the batch, and returns how many. Unless the text `isWhole`, it leaves a last row that may go on. */
export function scanRows(from: i32, limit: i32, isWhole: bool): i32 {
  const found = findRows(from, min(limit, rowsToFind), isWhole)
  let count = found
  for (let operand = Plan.operands; operand < Plan.folds; operand += OPERAND_BYTES) {
    const type = typeOfOperand(operand)
    if (type === Operand.Tuple || type === Operand.One) continue
    count = readSpans(operand, count)
    if (type >= Operand.BigInt) count = parseIntegers(operand, count, decimalMark)
    else if (type >= Operand.Number) count = parseFloats(operand, count, decimalMark)
  }
  rowsToFind = min(count < found ? count + 1 : rowsToFind * 2, maxRows)
  if (count < found) {
    Scan.next = load<i32>(Batch.starts + count * 4)
    Scan.isCut = false
  }
  return count
}

/** The line ends of the batch's first rows, which lie between these addresses. A line ends in LF, CRLF or CR. */
export function countLineEnds(rows: i32, from: i32, to: i32): i32 {
  if (isPlain) return rows
  let count = 0
  for (let at = from; at < to; at += 16) {
    const bytes = v128.load(at)
    const isLoneCr = v128.andnot(equal(bytes, CR), equal(v128.load(at, 1), LF))
    const ends = i8x16.bitmask(v128.or(equal(bytes, LF), isLoneCr))
    count += popcnt(to - at < 16 ? ends & ((1 << (to - at)) - 1) : ends)
  }
  return count
}
