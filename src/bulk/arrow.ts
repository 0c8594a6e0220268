// Reading the tables and vectors of Apache Arrow as columns.
import type { DictionaryTest } from '../engine/bulk-columns'
import type { ValueType } from '../engine/bulk-plan'
import { plainView } from '../support/checks'
import { copiedColumn } from './arrays'
import { type ArrowData, type ArrowType, type ArrowVector, rebasedSpans } from './arrow-buffers'
import { ArrowDictionary } from './arrow-dictionary'
import { type ColumnReader, MAX_COPIED_ROWS } from './slices'
import { fromColumn } from './values'

/** An Apache Arrow table or record batch. */
export interface ArrowTable {
  readonly schema: { readonly fields: readonly { readonly name: string }[] }
  getChildAt(index: number): unknown
}

// The ids of Arrow's types.
const DICTIONARY = -1
const INT = 2
const FLOAT = 3
const HALF_PRECISION = 0
/** Binary, Utf8, LargeBinary and LargeUtf8. */
const SPAN_TYPES = [4, 5, 19, 20]

/** Values that must be read one by one are read this many at a time. Those behind the end of a short slice are read again. */
const GENERIC_ROWS = 2 ** 12

export function isArrowTable(table: object): table is ArrowTable {
  return typeof (table as ArrowTable).getChildAt === 'function' && Array.isArray((table as ArrowTable).schema?.fields)
}

export function isArrowVector(column: unknown): column is ArrowVector {
  return Array.isArray((column as ArrowVector | undefined)?.data) && typeof (column as ArrowVector).get === 'function'
}

/** Whether the buffers of a type hold numbers or spans that can be read as they are. */
export function contentOf({ typeId, precision, dictionary }: ArrowType): 'numbers' | 'spans' | undefined {
  if (typeId === DICTIONARY) return contentOf(dictionary as ArrowType) === 'spans' ? 'spans' : undefined
  if (typeId === INT || (typeId === FLOAT && precision !== HALF_PRECISION)) return 'numbers'
  return SPAN_TYPES.includes(typeId) ? 'spans' : undefined
}

/** Whether a buffer that would be read as it is ends before the rows of its chunk do. */
export function isCutOff({ type, data }: ArrowVector): boolean {
  const content = contentOf(type)
  const hasOffsets = content === 'spans' && type.typeId !== DICTIONARY
  const isShort = ({ length, offset, nullCount, nullBitmap, values, valueOffsets }: ArrowData): boolean =>
    (hasOffsets ? valueOffsets.length - 1 : values.length) < length ||
    (nullCount > 0 && (nullBitmap?.length ?? 0) * 8 < offset + length)
  return content !== undefined && data.some((chunk) => chunk.length > 0 && isShort(chunk))
}

class ArrowColumn implements ColumnReader {
  readonly length: number
  /** Reads the values one by one, where the buffers cannot be read as they are. */
  private readonly generic: ColumnReader
  // Rows are asked for in order, so this is the chunk of the last one, and the row at which it starts.
  private chunkIndex = 0
  private chunkStart = 0
  private dictionary: ArrowDictionary | undefined

  constructor(
    private readonly vector: ArrowVector,
    private readonly type: ValueType,
    private readonly fits: DictionaryTest,
  ) {
    this.length = vector.length
    this.generic = copiedColumn(vector, type, fromColumn, fits)
  }

  private chunkAt(row: number): ArrowData {
    const { data } = this.vector
    while (row >= this.chunkStart + data[this.chunkIndex].length) this.chunkStart += data[this.chunkIndex++].length
    return data[this.chunkIndex]
  }

  /** The dictionary of the current chunk, which the next chunks may share. */
  private dictionaryOf(words: ArrowVector): ArrowDictionary {
    if (this.dictionary?.vector === words) return this.dictionary
    const { data } = this.vector
    let rows = 0
    for (let i = this.chunkIndex; data[i]?.dictionary === words; i++) rows += data[i].length
    this.dictionary = new ArrowDictionary(words, rows, this.fits)
    return this.dictionary
  }

  endOfSlice(from: number): number {
    const { length } = this.chunkAt(from)
    return Math.min(this.chunkStart + length, from + (contentOf(this.vector.type) ? MAX_COPIED_ROWS : GENERIC_ROWS))
  }

  slice(first: number, end: number): ReturnType<ColumnReader['slice']> {
    const chunk = this.chunkAt(first)
    const [from, to] = [first - this.chunkStart, end - this.chunkStart]
    const content = contentOf(this.vector.type)
    if (!content) return this.generic.slice(first, end)
    const isUnchecked = this.type === 'string'
    const dictionary = chunk.dictionary && this.dictionaryOf(chunk.dictionary)
    if (dictionary && !dictionary.words) {
      const { length, spans, validity } = dictionary.wordsOfCodes(chunk, from, to)
      return { length, spans, validity, isUnchecked, copiedBytes: spans.offsets.byteLength + spans.data.length }
    }
    const bit = chunk.offset + from
    const validity =
      chunk.nullCount > 0 ? plainView(chunk.nullBitmap as Uint8Array).subarray(Math.floor(bit / 8)) : undefined
    const numbers = dictionary || content === 'numbers' ? plainView(chunk.values).subarray(from, to) : undefined
    const spans = numbers ? dictionary?.words : rebasedSpans(chunk, from, to)
    if (!numbers && !spans) return this.generic.slice(first, Math.min(end, first + GENERIC_ROWS))
    const copiedBytes = numbers ? 0 : spans?.offsets.byteLength
    // Spreading a common part into two results would take a fifth of a short call's time.
    return { length: to - from, numbers, spans, validity, firstBit: bit % 8, isUnchecked, copiedBytes }
  }
}

export function arrowColumn(vector: ArrowVector, type: ValueType, fits: DictionaryTest): ColumnReader {
  return new ArrowColumn(vector, type, fits)
}
