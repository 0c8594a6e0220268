// The source that reads columns in the layouts of Apache Arrow, of which a typed array is the simplest. It copies each batch's part
// of the buffers as it is, and widens the values in the pool. Each function returns for how many rows it could do its work.
import { isAffordable, MAX_BORROWED_BYTES } from '../memory/borrow'
import { isSafe } from '../values/numbers'
import { ALL_VALID, BUFFERS_PER_COLUMN, ColumnBuffer, OPERAND_BYTES, Operand, Storage } from './abi'
import {
  Batch,
  isMissing,
  OPERAND_OF_SOURCE,
  OVERRUN,
  Plan,
  placesOf,
  setMissing,
  typeOfOperand,
  valuesOf,
  Workspace,
} from './batch'
import { bytesForCodes, NO_CODE, useCodes } from './codes'
import { copyInput } from './host'
import { spanOf } from './operands'
import { firstInvalidByte } from './utf8'
import { MAX_WINDOW } from './window'

// The fields of an operand that describe its column.
const OPERAND_STORAGE = OPERAND_OF_SOURCE
/** The index of the bit of validity for its first row, or ALL_VALID. */
const OPERAND_FIRST_BIT = OPERAND_STORAGE + 4
/** The bytes in its buffer of data. For a dictionary, the number of its words. */
const OPERAND_LIMIT = OPERAND_FIRST_BIT + 4
/** The address of a dictionary's offsets, which have been turned into addresses; or 0. */
const OPERAND_WORDS = OPERAND_LIMIT + 4

/** What each column of spans takes beyond its bytes. */
const SPAN_MARGIN = 16 + 8 + OVERRUN
export const MIN_COLUMN_BYTES = SPAN_MARGIN + 64
/** More than the rest of a workspace takes, unless its plan has very many columns. */
const BYTES_BESIDE_DICTIONARIES = 256 * 1024

/** Where the next dictionary goes. */
let nextDictionary: i32 = 0
/** Where the bytes of the first column of spans go, and the room for each such column. */
let spanData: i32 = 0
let spanRoom: i32 = 0

/** The bytes that the source would like for this many rows, besides those of dictionaries. */
export function columnBytesFor(rows: f64, spanColumns: i32): i32 {
  return max(spanColumns, 1) * (i32(min(rows * 64, MAX_WINDOW)) + MIN_COLUMN_BYTES) + MIN_COLUMN_BYTES
}

export function openColumns(spanColumns: i32, dictionaryBytes: i32): void {
  nextDictionary = Workspace.source
  spanData = (Workspace.source + dictionaryBytes + 7) & -8
  spanRoom = ((Workspace.source + Workspace.sourceBytes - spanData) / max(spanColumns, 1)) & -8
}

/** @inline */
function copyBuffer(operand: i32, buffer: ColumnBuffer, offset: f64, length: i32, target: i32): i32 {
  return copyInput(((operand - Plan.operands) / OPERAND_BYTES) * BUFFERS_PER_COLUMN + buffer, offset, length, target)
}

/** Describes the column of the operand with this index, until the next such call. A dictionary keeps its `limit`. */
export function setColumn(index: i32, storage: Storage, firstBit: i32, dataBytes: i32): void {
  const operand = Plan.operands + index * OPERAND_BYTES
  store<i32>(operand, storage, OPERAND_STORAGE)
  store<i32>(operand, firstBit, OPERAND_FIRST_BIT)
  if (!load<i32>(operand, OPERAND_WORDS)) store<i32>(operand, dataBytes, OPERAND_LIMIT)
}

/** Turns `count` + 1 offsets into addresses of `data`, which has the bytes from the first offset up to `end`. */
function locateSpans(offsets: i32, count: i32, data: i32, end: i32, checks: bool): i32 {
  const shift = data - load<i32>(offsets)
  const fault = checks ? firstInvalidByte(data, end + shift) : end + shift + 1
  store<i32>(offsets, data)
  for (let i = 0, previous = data; i < count; i++) {
    const next = load<i32>(offsets + i * 4, 4) + shift
    if (next < previous || next > end + shift) return i
    // The bytes are checked as one text, so each span must also end where a character does.
    if (checks && (next >= fault || (next < end + shift && (load<u8>(next) & 0xc0) === 0x80))) return i
    store<i32>(offsets + i * 4, next, 4)
    previous = next
  }
  return count
}

/** The bytes that `setDictionary` takes. */
export function bytesOfDictionary(words: i32, dataBytes: i32): i32 {
  return ((words * 4 + 16 + dataBytes + SPAN_MARGIN + 7) & -8) + bytesForCodes(words)
}

/** Whether a workspace with `count` dictionaries of this size is likely to find room. */
export function canHoldDictionaries(count: i32, words: f64, dataBytes: f64): bool {
  if (words + dataBytes > MAX_BORROWED_BYTES) return false
  return isAffordable(i64(bytesOfDictionary(i32(words), i32(dataBytes))) * count + BYTES_BESIDE_DICTIONARIES)
}

/**
 * Copies the dictionary of the operand with this index, whose first offset must be 0, for the rest of the call. A row whose word is
 * not valid, or follows such a word, will be a fallback item. With `isUnchecked`, each word must also be UTF-8.
 */
export function setDictionary(index: i32, words: i32, dataBytes: i32, isUnchecked: bool): void {
  const operand = Plan.operands + index * OPERAND_BYTES
  const offsets = copyBuffer(operand, ColumnBuffer.WordOffsets, 0, words * 4 + 4, nextDictionary)
  const data = copyBuffer(operand, ColumnBuffer.Data, 0, dataBytes, (offsets + words * 4 + 4 + 7) & -8)
  nextDictionary += bytesOfDictionary(words, dataBytes)
  if (!index) useCodes(nextDictionary - bytesForCodes(words), words)
  store<i32>(operand, offsets, OPERAND_WORDS)
  store<i32>(operand, locateSpans(offsets, words, data, dataBytes, isUnchecked), OPERAND_LIMIT)
}

/** Room for a batch's part of one buffer. The keys' records are not written until all columns are read. @inline */
function scratch(): i32 {
  return Batch.keys
}

/** @inline */
function widen<T>(operand: i32, first: f64, count: i32): void {
  let from = copyBuffer(operand, ColumnBuffer.Values, first * sizeof<T>(), count * sizeof<T>(), scratch())
  for (let to = valuesOf(operand), end = to + count * 8; to < end; to += 8, from += sizeof<T>())
    store<f64>(to, f64(load<T>(from)))
}

/** Leaves integers of 64 bits as they are, and makes floats of all other numbers. */
function loadNumbers(operand: i32, storage: Storage, first: f64, count: i32): void {
  if (storage === Storage.Int8) widen<i8>(operand, first, count)
  else if (storage === Storage.Uint8) widen<u8>(operand, first, count)
  else if (storage === Storage.Int16) widen<i16>(operand, first, count)
  else if (storage === Storage.Uint16) widen<u16>(operand, first, count)
  else if (storage === Storage.Int32) widen<i32>(operand, first, count)
  else if (storage === Storage.Uint32) widen<u32>(operand, first, count)
  else if (storage === Storage.Float32) widen<f32>(operand, first, count)
  // A typed array is aligned to its elements, so these go exactly there.
  else copyBuffer(operand, ColumnBuffer.Values, first * 8, count * 8, valuesOf(operand))
}

function loadValidity(operand: i32, first: f64, count: i32): void {
  const bit = i64(first) + load<i32>(operand, OPERAND_FIRST_BIT)
  const skipped = i32(bit & 7)
  const bits = copyBuffer(operand, ColumnBuffer.Validity, f64(bit >> 3), (skipped + count + 7) >> 3, scratch())
  for (let row = 0; row < count; row++) {
    if (!((load<u8>(bits + ((skipped + row) >> 3)) >> u8((skipped + row) & 7)) & 1)) setMissing(operand, row)
  }
}

/** Gives the operand's type to numbers of another. Only a float or a sample may be rounded. */
function convertNumbers(operand: i32, storage: Storage, count: i32): i32 {
  const type = typeOfOperand(operand)
  const isInteger = storage >= Storage.Int64
  const wantsInteger = type >= Operand.BigInt
  if (isInteger === wantsInteger && storage !== Storage.Uint64) return count
  for (let row = 0, at = valuesOf(operand); row < count; row++, at += 8) {
    const integer = isInteger ? load<i64>(at) : i64(load<f64>(at))
    if (isInteger ? storage === Storage.Uint64 && integer < 0 : f64(integer) !== load<f64>(at) || !isSafe(integer))
      return row
    if (wantsInteger) store<i64>(at, integer)
    else if (isSafe(integer) || type === Operand.Float || type === Operand.Sample) store<f64>(at, f64(integer))
    else return row
  }
  return count
}

/** Replaces the codes with the spans of their words. */
function lookUpWords(operand: i32, storage: Storage, count: i32): i32 {
  const words = load<i32>(operand, OPERAND_WORDS)
  const limit = load<u32>(operand, OPERAND_LIMIT)
  for (let row = 0, at = valuesOf(operand); row < count; row++, at += 8) {
    store<i32>(placesOf(operand) + row * 4, NO_CODE)
    if (isMissing(operand, row)) continue
    const code = storage >= Storage.Int64 ? load<i64>(at) : i64(load<f64>(at))
    if (u64(code) >= limit) return row
    store<i32>(placesOf(operand) + row * 4, i32(code))
    const word = words + i32(code) * 4
    store<i64>(at, spanOf(load<i32>(word), load<i32>(word, 4) - load<i32>(word)))
  }
  return count
}

function loadSpans(operand: i32, storage: Storage, first: f64, count: i32, room: i32): i32 {
  const offsets = copyBuffer(operand, ColumnBuffer.Values, first * 4, count * 4 + 4, scratch())
  const start = load<u32>(offsets)
  const limit = min(load<u32>(operand, OPERAND_LIMIT), start + u32(spanRoom - SPAN_MARGIN))
  while (count && (load<u32>(offsets + count * 4) > limit || load<u32>(offsets + count * 4) < start)) count--
  if (!count) return 0
  const end = load<i32>(offsets + count * 4)
  const data = copyBuffer(operand, ColumnBuffer.Data, start, end - start, room + 16)
  count = locateSpans(offsets, count, data, end, storage === Storage.UncheckedSpans)
  for (let row = 0, values = valuesOf(operand); row < count; row++) {
    const at = load<i32>(offsets + row * 4)
    store<i64>(values + row * 8, spanOf(at, load<i32>(offsets + row * 4, 4) - at))
  }
  return count
}

/** Puts up to `count` rows in the batch, from the row `first` on. */
export function loadColumns(first: f64, count: i32): i32 {
  let room = spanData
  for (let operand = Plan.operands; operand < Plan.folds && count; operand += OPERAND_BYTES) {
    if (typeOfOperand(operand) === Operand.Tuple || typeOfOperand(operand) === Operand.One) continue
    const storage: Storage = load<i32>(operand, OPERAND_STORAGE)
    if (storage >= Storage.Spans) {
      count = loadSpans(operand, storage, first, count, room)
      room += spanRoom
    } else loadNumbers(operand, storage, first, count)
    if (load<i32>(operand, OPERAND_FIRST_BIT) !== ALL_VALID) loadValidity(operand, first, count)
    if (load<i32>(operand, OPERAND_WORDS)) count = lookUpWords(operand, storage, count)
    else if (storage < Storage.Spans) count = convertNumbers(operand, storage, count)
  }
  return count
}
