// The words of an Arrow column that is encoded with a dictionary. Each delta of a stream adds one chunk to that dictionary.
import type { DictionaryTest, Slice, Spans } from '../engine/bulk-columns'
import { ByteBuffer, viewOf } from '../support/bytes'
import { type ArrowData, type ArrowVector, isNull, rebasedSpans } from './arrow-buffers'
import { MAX_COPIED_BYTES, Validity } from './slices'

/** The bytes of the words of a chunk, or Infinity if its first or last offset is not valid. */
function bytesOfWords({ valueOffsets, values, length }: ArrowData): number {
  const [start, end] = [Number(valueOffsets[0]), Number(valueOffsets[length])]
  return start >= 0 && start <= end && end <= values.length ? end - start : Number.POSITIVE_INFINITY
}

export class ArrowDictionary {
  /** All its words, if a copy for the engine is worth making. If not, `wordsOfCodes` serves. */
  readonly words: Spans | undefined
  private readonly chunks: ArrowData[]
  /** The bytes of each chunk's words. */
  private readonly views: DataView[]
  /** The code of the first word of each chunk. */
  private readonly firstCodes: number[] = []

  /** A dictionary may be far larger than the number of `rows` that use it, and the work must follow those. */
  constructor(
    readonly vector: ArrowVector,
    rows: number,
    fits: DictionaryTest,
  ) {
    this.chunks = vector.data.filter(({ length }) => length > 0)
    this.views = this.chunks.map(({ values }) => viewOf(values as Uint8Array))
    let count = 0
    for (const { length } of this.chunks) {
      this.firstCodes.push(count)
      count += length
    }
    if (count >= rows || vector.nullCount > 0) return
    const bytes = this.chunks.reduce((sum, chunk) => sum + bytesOfWords(chunk), 0)
    if (fits(count, bytes)) this.words = this.joinWords(count, bytes)
  }

  private joinWords(count: number, bytes: number): Spans {
    const words = { offsets: new Int32Array(count + 1), data: new Uint8Array(bytes) }
    for (const [i, chunk] of this.chunks.entries()) {
      const { offsets, data } = rebasedSpans(chunk, 0, chunk.length) as Spans
      const first = this.firstCodes[i]
      const start = words.offsets[first]
      words.data.set(data.subarray(0, offsets[chunk.length]), start)
      for (let word = 1; word <= chunk.length; word++) words.offsets[first + word] = start + offsets[word]
    }
    return words
  }

  /** The index of the last chunk that starts at this code or before, or else 0. */
  private chunkOf(code: number): number {
    const { firstCodes } = this
    let low = 0
    for (let high = firstCodes.length - 1; low < high; ) {
      const middle = (low + high + 1) >> 1
      if (firstCodes[middle] <= code) low = middle
      else high = middle - 1
    }
    return low
  }

  /** Appends the word of a code, and tells what it has found. */
  private copyWord(code: number, target: ByteBuffer): 'word' | 'null' | 'fault' {
    const at = this.chunkOf(code)
    const chunk = this.chunks[at]
    const index = code - this.firstCodes[at]
    if (!(index >= 0 && index < chunk.length)) return 'fault'
    if (isNull(chunk, index)) return 'null'
    const start = Number(chunk.valueOffsets[index])
    const end = Number(chunk.valueOffsets[index + 1])
    if (!(start >= 0 && start <= end && end <= chunk.values.length)) return 'fault'
    target.appendShort(this.views[at], start, end)
    return 'word'
  }

  /** Copies the word of each row of a chunk of codes, or of the first of them. A code that has no word gets an invalid offset. */
  wordsOfCodes(codes: ArrowData, from: number, to: number): Slice & { spans: Spans } {
    const offsets = new Int32Array(to - from + 1)
    const data = new ByteBuffer()
    const validity = new Validity(to - from)
    let rows = 0
    while (from + rows < to && data.length < MAX_COPIED_BYTES && offsets[rows] >= 0) {
      const found = isNull(codes, from + rows) ? 'null' : this.copyWord(Number(codes.values[from + rows]), data)
      if (found === 'null') validity.setMissing(rows)
      offsets[++rows] = found === 'fault' ? -1 : data.length
    }
    return { length: rows, spans: { offsets, data: data.take() }, validity: validity.bits }
  }
}
