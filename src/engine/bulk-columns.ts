// The bulk call whose input is columns, in the layouts of Apache Arrow. Positions count rows.
import { ALL_VALID, BUFFERS_PER_COLUMN, ColumnBuffer, Storage } from '../../assembly/bulk/abi'
import { bytesOf, tagOfView } from '../support/checks'
import { Pipeline, type Progress } from './bulk'
import type { Plan } from './bulk-plan'
import type { Table } from './path'

export type TypedArray = ArrayBufferView &
  ArrayLike<number | bigint> & { subarray(from: number, to?: number): TypedArray }

/** Texts or byte strings side by side. Number `i` is from `offsets[i]` up to `offsets[i + 1]`. */
export interface Spans {
  readonly offsets: Int32Array
  readonly data: Uint8Array
}

/** Some consecutive rows of a column. Reading them runs none of the caller's code. */
export interface Slice {
  readonly length: number
  /** Its numbers, or the codes of its words. */
  readonly numbers?: TypedArray
  /** Its texts; or with `numbers`, the words of its dictionary, whose first offset is 0. */
  readonly spans?: Spans
  /** Whether those are the caller's own bytes for text, which must be checked as UTF-8. */
  readonly isUnchecked?: boolean
  /** One bit for each row from `firstBit` on, which is set unless its value is missing. */
  readonly validity?: Uint8Array
  readonly firstBit?: number
}

/** The same rows of each input of a plan. A slice may have more. */
export interface Chunk {
  /** The index of its first row in the whole table. */
  readonly first: number
  readonly length: number
  readonly slices: Slice[]
}

const STORAGES: Record<string, Storage> = {
  Int8Array: Storage.Int8,
  Uint8Array: Storage.Uint8,
  Uint8ClampedArray: Storage.Uint8,
  Int16Array: Storage.Int16,
  Uint16Array: Storage.Uint16,
  Int32Array: Storage.Int32,
  Uint32Array: Storage.Uint32,
  Float32Array: Storage.Float32,
  Float64Array: Storage.Float64,
  BigInt64Array: Storage.Int64,
  BigUint64Array: Storage.Uint64,
}

/** Whether the engine can read this as the numbers of a slice. */
export function isTypedArray(value: unknown): value is TypedArray {
  return ArrayBuffer.isView(value) && Object.hasOwn(STORAGES, tagOfView(value))
}

export function dictionaryOf({ numbers, spans }: Slice): Spans | undefined {
  return numbers && spans
}

/** Tells whether the engine can take a copy of a dictionary with this many words, and bytes in them. */
export type DictionaryTest = (words: number, bytes: number) => boolean

/** The test for a call that has this many columns of texts or bytes, whose dictionaries share the room. */
export function dictionaryTest({ node }: Table, columns: number): DictionaryTest {
  return (words, bytes) => Boolean(node.wasm.canHoldDictionaries(columns, words, bytes))
}

function storageOf({ numbers, isUnchecked }: Slice): Storage {
  return numbers ? STORAGES[tagOfView(numbers)] : isUnchecked ? Storage.UncheckedSpans : Storage.Spans
}

function putBuffers(buffers: Uint8Array[], operand: number, { numbers, spans, validity }: Slice): void {
  const first = operand * BUFFERS_PER_COLUMN
  buffers[first + ColumnBuffer.Values] = bytesOf(numbers ?? spans?.offsets) as Uint8Array
  buffers[first + ColumnBuffer.Validity] = validity as Uint8Array
  buffers[first + ColumnBuffer.Data] = spans?.data as Uint8Array
  if (numbers && spans) buffers[first + ColumnBuffer.WordOffsets] = bytesOf(spans.offsets) as Uint8Array
}

/** Adds the rows of chunks that have the same dictionaries. The fallback adds one row, as a `Fallback` does. */
export function addChunks(
  table: Table,
  plan: Plan,
  chunks: Chunk[],
  fallback: (chunk: Chunk, row: number, foldsDone: number) => void,
  progress: Progress,
): void {
  const { wasm } = table.node
  const operands = plan.operandOfInput
  const buffers: Uint8Array[] = []
  const { slices: firstSlices } = chunks[0]
  const dictionaries = firstSlices.map(dictionaryOf)
  const begin = (): boolean => {
    const rows = chunks.reduce((sum, { length }) => sum + length, 0)
    let bytes = 0
    for (const words of dictionaries)
      if (words) bytes += wasm.bytesOfDictionary(words.offsets.length - 1, words.data.length)
    if (!wasm.beginColumns(rows, firstSlices.filter(({ numbers }) => !numbers).length, bytes)) return false
    for (const [input, words] of dictionaries.entries()) {
      if (!words) continue
      putBuffers(buffers, operands[input], firstSlices[input])
      wasm.setDictionary(
        operands[input],
        words.offsets.length - 1,
        words.data.length,
        Boolean(firstSlices[input].isUnchecked),
      )
    }
    return true
  }
  const addChunk = (chunk: Chunk): void => {
    const feed = (row: number): number => {
      for (const [input, slice] of chunk.slices.entries()) {
        putBuffers(buffers, operands[input], slice)
        const firstBit = slice.validity ? (slice.firstBit ?? 0) : ALL_VALID
        wasm.setColumn(operands[input], storageOf(slice), firstBit, slice.spans?.data.length ?? 0)
      }
      return wasm.feedColumns(row, chunk.length)
    }
    pipeline.add(0, chunk.length, feed, (row, foldsDone) => {
      fallback(chunk, row, foldsDone)
      return row + 1
    })
  }
  const pipeline = new Pipeline(table, plan, buffers, begin, progress)
  pipeline.use(() => chunks.forEach(addChunk))
}
