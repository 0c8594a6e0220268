// The results of a call, which go into the call buffer as a series of items, or as encoded values for a save. When the
// buffer is full, the facade collects them in mid-call, so results of any size take no room in the pool. The bytes of
// all texts lie side by side, so that the facade can decode many at once.
import {
  CALL_BUFFER_BYTES,
  CALL_ITEM_COUNT,
  CALL_ITEMS,
  CALL_TEXT,
  CALL_TEXT_LENGTH,
  ITEM_BYTES,
  ITEM_LENGTH,
  ITEM_TYPE,
  ITEM_VALUE,
  ItemType,
  KEY_BYTES,
  KEY_WINDOW,
  SHORT_KEY,
  VALUE,
} from '../abi'
import { collect, collectEncoded, collectLong } from '../host'
import {
  CHUNK_DATA,
  CHUNK_LENGTH,
  CHUNK_NEXT,
  CHUNKED,
  ENTRY_KEY,
  KEY_LENGTH_MASK,
  STUB_FIRST_CHUNK,
  STUB_HEADER,
} from '../layout'
import { currentThread, threadField } from '../memory/current-thread'
import { copyBytes } from '../memory/words'
import { argumentLength, valueAt } from './arguments'
import { writeEncoded, writeEncodedLength } from './encoding'

const MAX_ITEMS = (CALL_TEXT - CALL_ITEMS) / ITEM_BYTES
/**
 * Text is read 16 bytes at a time, so that much is kept free behind it, and two more for the head of an encoded value.
 */
const TEXT_ROOM = CALL_BUFFER_BYTES - CALL_TEXT - 18

let textBytes: i32 = 0
/** False once the text has bytes that a UTF-8 decoder would refuse. */
let isWellFormed = true
let isEncoding = false

/** Empties the results for a new call, which gives them as items. @inline */
export function beginResults(): void {
  isEncoding = false
  resetResults()
}

/** The same for a call that gives them as encoded values. @inline */
export function beginEncodedResults(): void {
  isEncoding = true
  resetResults()
}

/** @inline */
function resetResults(): void {
  store<i64>(currentThread + CALL_ITEM_COUNT, 0)
  textBytes = 0
  isWellFormed = true
}

/** Has the facade collect the results so far, and empties the buffer. */
export function flushResults(): void {
  if (isEncoding) collectEncoded()
  else collect()
  resetResults()
}

/** @inline */
function endText(end: i32): void {
  textBytes = end - currentThread - CALL_TEXT
  store<i32>(currentThread + CALL_TEXT_LENGTH, isWellFormed ? textBytes : 0)
}

function emit(type: ItemType, length: i32, bits: i64): void {
  if (isEncoding) {
    if (textBytes > TEXT_ROOM) flushResults()
    endText(writeEncoded(currentThread + CALL_TEXT + textBytes, type, bits))
    return
  }
  if (threadField(CALL_ITEM_COUNT) === MAX_ITEMS) flushResults()
  const count = threadField(CALL_ITEM_COUNT)
  const item = currentThread + CALL_ITEMS + count * ITEM_BYTES
  store<i32>(item, type, ITEM_TYPE)
  store<i32>(item, length, ITEM_LENGTH)
  store<i64>(item, bits, ITEM_VALUE)
  store<i32>(currentThread + CALL_ITEM_COUNT, count + 1)
}

export function emitNone(): void {
  emit(ItemType.None, 0, 0)
}

export function emitNumber(value: f64): void {
  emit(ItemType.Number, 0, reinterpret<i64>(value))
}

export function emitBigInt(value: i64): void {
  emit(ItemType.BigInt, 0, value)
}

export function emitCachedEntry(entry: i32, version: f64): void {
  emit(ItemType.CachedEntry, entry, reinterpret<i64>(version))
}

/**
 * The length of WTF-8 text in UTF-16 code units. It also clears `isWellFormed` if it sees the byte 0xED, with which
 * every lone surrogate starts.
 */
function countUnits(at: i32, length: i32): i32 {
  let units = length
  for (let i = 0; i < length; i += 16) {
    const bytes = v128.load(at + i)
    const inside = length - i < 16 ? (1 << (length - i)) - 1 : 0xffff
    if (!(i8x16.bitmask(bytes) & inside)) continue
    units -= popcnt(i8x16.bitmask(i8x16.lt_s(bytes, i8x16.splat(-0x40))) & inside)
    units += popcnt(i8x16.bitmask(i8x16.ge_u(bytes, i8x16.splat(-0x10))) & inside)
    if (i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(-0x13))) & inside) isWellFormed = false
  }
  return units
}

/**
 * Emits one part of a text or of bytes that may not fit the call buffer. The parts of all `total` bytes must come in
 * order.
 */
export function emitPart(type: ItemType, at: i32, length: i32, offset: i32, total: i32): void {
  if (!offset) flushResults()
  if (!isEncoding) {
    collectLong(type, at, length, offset, total)
    return
  }
  if (!offset) endText(writeEncodedLength(currentThread + CALL_TEXT, type, total))
  while (length) {
    if (textBytes === TEXT_ROOM) flushResults()
    const bytes = min(length, TEXT_ROOM - textBytes)
    const target = currentThread + CALL_TEXT + textBytes
    copyBytes(target, at, bytes)
    endText(target + bytes)
    at += bytes
    length -= bytes
  }
}

/** Emits bytes of the pool as an item of this type. They must stay pinned until it returns. */
export function emitStored(type: ItemType, at: i32, length: i32): void {
  if (type < ItemType.Text) {
    emit(type, 0, load<i64>(at))
    return
  }
  if (length > TEXT_ROOM) {
    emitPart(type, at, length, 0, length)
    return
  }
  if (length > TEXT_ROOM - textBytes || threadField(CALL_ITEM_COUNT) === MAX_ITEMS) flushResults()
  let target = currentThread + CALL_TEXT + textBytes
  if (isEncoding) target = writeEncodedLength(target, type, length)
  // A short key is copied with one vector load, which covers exactly its encoded key and so touches no other cache
  // line. For a short blob that load may pass the end of the block. That is harmless, unless it could also pass the end
  // of the page, and so of the memory.
  const encodedKey = at - KEY_BYTES
  if (length <= SHORT_KEY && (encodedKey & 0xfff) <= 0xff0) {
    const vector = v128.load(encodedKey)
    v128.store(target, i32x4.shuffle(vector, vector, 1, 2, 3, 3))
  } else copyBytes(target, at, length)
  if (!isEncoding) {
    if (type === ItemType.Bytes) isWellFormed = false
    emit(type, length, type === ItemType.Text ? countUnits(target, length) : 0)
  }
  endText(target + length)
}

export function emitKey(type: ItemType, entry: i32): void {
  const header = load<i32>(entry, ENTRY_KEY)
  if (header & CHUNKED) emitChunkedKey(type, entry + ENTRY_KEY)
  else emitStored(type, entry + ENTRY_KEY + KEY_BYTES, header & KEY_LENGTH_MASK)
}

/** The chunks hold the encoded key, so this leaves out the header at their start and the zeros at their end. */
function emitChunkedKey(type: ItemType, stub: i32): void {
  const total = load<i32>(stub, STUB_HEADER) & KEY_LENGTH_MASK
  for (let chunk = load<i32>(stub, STUB_FIRST_CHUNK), offset = 0; chunk; chunk = load<i32>(chunk, CHUNK_NEXT)) {
    const skipped = offset ? 0 : KEY_BYTES
    const length = min(load<i32>(chunk, CHUNK_LENGTH) - skipped, total - offset)
    emitPart(type, chunk + CHUNK_DATA + skipped, length, offset, total)
    offset += length
  }
}

/** Gives VALUE back to the facade as an encoded value of this type, so that the facade needs no encoder of its own. */
export function emitEncoded(type: ItemType): void {
  const total = argumentLength(VALUE)
  beginEncodedResults()
  if (total <= KEY_WINDOW) emitStored(type, valueAt(0), total)
  else
    for (let at = 0; at < total; at += KEY_WINDOW) emitPart(type, valueAt(at), min(total - at, KEY_WINDOW), at, total)
  flushResults()
}
