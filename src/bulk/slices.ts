// Columns as the engine reads them, a slice at a time. A typed array is read where it lies.
import type { Progress } from '../engine/bulk'
import { addChunks, type Chunk, dictionaryOf, type Slice, type TypedArray } from '../engine/bulk-columns'
import type { Plan, ValueType } from '../engine/bulk-plan'
import type { Table } from '../engine/path'
import { plainView } from '../support/checks'
import { newDecoder } from '../support/node'
import { decode } from '../support/text'
import { BAD } from './values'

/** A slice that is not the caller's own memory tells how many bytes it takes, and may be told once they are free again. */
export type CopiedSlice = Slice & { copiedBytes?: number; release?(): void }

/** The rows of one input. */
export interface ColumnReader {
  readonly length: number
  /** How far a slice from this row on may reach. */
  endOfSlice(from: number): number
  /** The rows from `from` up to `to`, or fewer. It ends before a value that is bad or very long, and so may be empty. */
  slice(from: number, to: number): CopiedSlice
}

/** At most this many rows are copied at a time, and texts of about this many bytes. */
export const MAX_COPIED_ROWS = 2 ** 18
export const MAX_COPIED_BYTES = 2 ** 22

export function typedColumn(array: TypedArray): ColumnReader {
  const numbers = plainView(array)
  return {
    length: numbers.length,
    endOfSlice: () => numbers.length,
    slice: (from, to) => ({ length: to - from, numbers: numbers.subarray(from, to) }),
  }
}

/** Collects the bits of validity, of which most columns need none. */
export class Validity {
  bits: Uint8Array | undefined

  constructor(private readonly rows: number) {}

  setMissing(row: number): void {
    this.bits ??= new Uint8Array((this.rows + 7) >> 3).fill(255)
    this.bits[row >> 3] &= ~(1 << (row & 7))
  }
}

let strict: TextDecoder | undefined

/** The value in a row of a slice, with `null` for one that is missing; or BAD if its offsets, its code or its text are not valid. */
export function valueIn(
  { numbers, spans, isUnchecked, validity, firstBit = 0 }: Slice,
  row: number,
  type: ValueType,
): unknown {
  const bit = firstBit + row
  if (validity && !((validity[Math.floor(bit / 8)] >> (bit & 7)) & 1)) return null
  if (!spans) return numbers?.[row]
  const index = numbers ? Number(numbers[row]) : row
  const [start, end] = [spans.offsets[index], spans.offsets[index + 1]]
  if (!(start >= 0 && start <= end && end <= spans.data.length)) return BAD
  const bytes = spans.data.slice(start, end)
  if (type === 'bytes') return bytes
  if (!isUnchecked) return decode(bytes, 0, bytes.length)
  strict ??= newDecoder('utf-8', true)
  try {
    return strict.decode(bytes)
  } catch {
    return BAD
  }
}

/** Adds the rows that the engine leaves to the facade. */
export interface RowAdder {
  /** For one of a chunk. */
  addFromChunk(chunk: Chunk, row: number, foldsDone: number): void
  /** For one that no slice could take. */
  addFromSource(row: number): void
}

/** Adds the rows of columns of equal length, from `row` on. The more chunks share a call, the more its private sums pay. */
export function addAllRows(
  table: Table,
  plan: Plan,
  columns: ColumnReader[],
  row: number,
  adder: RowAdder,
  progress: Progress,
): void {
  let chunks: Chunk[] = []
  let copiedBytes = 0
  const flush = (): void => {
    const taken = chunks
    chunks = []
    copiedBytes = 0
    if (taken.length > 0) addChunks(table, plan, taken, adder.addFromChunk.bind(adder), progress)
    for (const { slices } of taken) for (const slice of slices as CopiedSlice[]) slice.release?.()
  }
  try {
    while (row < columns[0].length) {
      const first = row
      let end = Math.min(...columns.map((column) => column.endOfSlice(first)))
      const slices = columns.map((column) => {
        const slice = column.slice(first, end)
        end = first + slice.length
        return slice
      })
      const isAlike = slices.every((slice, i) => dictionaryOf(slice) === dictionaryOf(chunks[0]?.slices[i] ?? slice))
      if (!isAlike || end === first) flush()
      if (end === first) {
        adder.addFromSource(row++)
        continue
      }
      chunks.push({ first, length: end - first, slices })
      row = end
      for (const slice of slices) copiedBytes += slice.copiedBytes ?? 0
      if (copiedBytes >= MAX_COPIED_BYTES * columns.length) flush()
    }
  } finally {
    // A getter may have thrown. The rows before its slice still count.
    flush()
  }
}
