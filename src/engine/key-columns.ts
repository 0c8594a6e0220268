// Decoding many keys at once, whose bytes lie side by side. `ends` has the offset behind each, and there is at least one.
import { viewOf } from '../support/bytes'
import { bufferOver, decode } from '../support/text'
import type { Stored } from './call-buffer'
import type { AnyKey, KeyName, KeySpec } from './key-types'

export type Column = Float64Array | BigInt64Array | unknown[]

/** Node's decoder is the fastest, but puts U+FFFD for a lone surrogate. */
function decodeAll(bytes: Uint8Array, length: number): string {
  const text = bufferOver(bytes)?.toString('utf8', 0, length)
  return text === undefined || text.includes(String.fromCharCode(0xfffd)) ? decode(bytes, 0, length) : text
}

/** One decoding serves all the texts. A slice may keep all of it alive, which the size of a segment bounds. */
function decodeTexts(bytes: Uint8Array, ends: Int32Array, column: unknown[], at: number): void {
  const length = ends[ends.length - 1]
  const text = decodeAll(bytes, length)
  const isAscii = text.length === length
  for (let i = 0, start = 0, byte = 0; i < ends.length; i++) {
    let end = isAscii ? ends[i] : start
    // Each character has one byte that is no continuation, and one of four bytes is two code units.
    if (!isAscii) for (; byte < ends[i]; byte++) end += +((bytes[byte] & 0xc0) !== 0x80) + +(bytes[byte] >= 0xf0)
    column[at + i] = text.slice(start, end)
    start = end
  }
}

/** The bytes must be aligned to 8. */
function decodeScalars(name: KeyName, bytes: Uint8Array, ends: Int32Array, column: Column, at: number): void {
  const { buffer, byteOffset } = bytes
  if (name === 'string') decodeTexts(bytes, ends, column as unknown[], at)
  else if (name === 'number') (column as Float64Array).set(new Float64Array(buffer, byteOffset, ends.length), at)
  else if (name === 'bigint') (column as BigInt64Array).set(new BigInt64Array(buffer, byteOffset, ends.length), at)
  else for (let i = 0; i < ends.length; i++) column[at + i] = bytes.slice(i && ends[i - 1], ends[i])
}

/** Puts one part of all the tuples side by side, and decodes those as scalars; and so on for each part. */
function decodeTuples(
  names: readonly KeyName[],
  bytes: Uint8Array,
  ends: Int32Array,
  columns: Column[],
  at: number,
): void {
  const source = viewOf(bytes)
  const positions = new Int32Array(ends.length)
  positions.set(ends.subarray(0, -1), 1)
  const parts = new Uint8Array(ends[ends.length - 1])
  const target = viewOf(parts)
  const partEnds = new Int32Array(ends.length)
  for (const [index, name] of names.entries()) {
    const hasLength = name === 'string' || name === 'bytes'
    for (let i = 0, end = 0; i < ends.length; i++) {
      let from = positions[i]
      let length = hasLength ? 0 : 8
      for (let shift = 0, hasMore = hasLength; hasMore; shift += 7) {
        hasMore = bytes[from] > 127
        length |= (bytes[from++] & 127) << shift
      }
      for (; length >= 4; length -= 4, from += 4, end += 4) target.setInt32(end, source.getInt32(from, true), true)
      for (; length > 0; length--) parts[end++] = bytes[from++]
      positions[i] = from
      partEnds[i] = end
    }
    decodeScalars(name, parts, partEnds, columns[index], at)
  }
}

/** Writes each part of the keys into a column of its type, from the index `at` on. */
export function decodeKeysInto(
  spec: KeySpec,
  bytes: Uint8Array,
  ends: Int32Array,
  columns: Column[],
  at: number,
): void {
  if (typeof spec === 'string') decodeScalars(spec, bytes, ends, columns[0], at)
  else decodeTuples(spec, bytes, ends, columns, at)
}

/** A column for items of this type. Any but numbers and bigints go into a plain array. */
export function newColumn(type: string, length: number): Column {
  if (type === 'number') return new Float64Array(length)
  return type === 'bigint' ? new BigInt64Array(length) : new Array(length)
}

/** The keys themselves. */
export function decodeKeys(spec: KeySpec, bytes: Uint8Array, ends: Int32Array): ArrayLike<AnyKey> {
  const columns = [spec].flat().map((name) => newColumn(name, ends.length))
  decodeKeysInto(spec, bytes, ends, columns, 0)
  if (typeof spec === 'string') return columns[0] as ArrayLike<AnyKey>
  return Array.from(ends, (_, row) => columns.map((column) => column[row] as Stored))
}
