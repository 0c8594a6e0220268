// The public fields of Apache Arrow's vectors for JavaScript, which are read directly so that it is no dependency.
import type { Spans, TypedArray } from '../engine/bulk-columns'
import { plainView } from '../support/checks'

export interface ArrowType {
  readonly typeId: number
  readonly precision?: number
  readonly dictionary?: ArrowType
}

/** One chunk of a vector. A slice of it has its own values or offsets, but still the whole bitmap. */
export interface ArrowData {
  readonly length: number
  readonly offset: number
  readonly nullCount: number
  readonly nullBitmap?: Uint8Array
  readonly values: TypedArray
  readonly valueOffsets: Int32Array | BigInt64Array
  readonly dictionary?: ArrowVector
}

export interface ArrowVector {
  readonly length: number
  readonly nullCount: number
  readonly type: ArrowType
  readonly data: readonly ArrowData[]
  get(index: number): unknown
}

const MAX_OFFSET = 2 ** 31 - 1

export function isNull({ nullCount, nullBitmap, offset }: ArrowData, index: number): boolean {
  const bit = offset + index
  return nullCount > 0 && !(((nullBitmap as Uint8Array)[Math.floor(bit / 8)] >> (bit & 7)) & 1)
}

/**
 * Some spans of a chunk, with 32-bit offsets from 0; or nothing if they have too many bytes for that. The data is not cut at the last
 * offset, which may be the one that is wrong.
 */
export function rebasedSpans({ valueOffsets, values }: ArrowData, from: number, to: number): Spans | undefined {
  const [start, end] = [Number(valueOffsets[from]), Number(valueOffsets[to])]
  if (end - start > MAX_OFFSET && end <= values.length) return undefined
  // A difference that fits 32 bits is that of the low halves.
  const stride = valueOffsets.BYTES_PER_ELEMENT >> 2
  const halves = new Int32Array(valueOffsets.buffer, valueOffsets.byteOffset, (to + 1) * stride)
  const offsets = new Int32Array(to - from + 1)
  for (let i = 0; i < offsets.length; i++) offsets[i] = halves[(from + i) * stride] - start
  return { offsets, data: plainView(values).subarray(start, start < 0 ? 0 : start + MAX_OFFSET) as Uint8Array }
}
