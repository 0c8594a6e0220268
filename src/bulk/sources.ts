// The sources of a text or of saved bytes: streams, which are read once from start to end, and those that can be read anywhere.
import { bytesOf, isBytes } from '../support/checks'
import { wrongType } from '../support/errors'
import { nodeProcess } from '../support/node'

/** A buffer or any view of one stands for its bytes, as it does for `TextDecoder`. */
type Chunk = ArrayBufferLike | ArrayBufferView | string

/** A Node stream, a `ReadableStream`, or any iterable of bytes or of strings. */
export type StreamSource = AsyncIterable<Chunk> | Iterable<Chunk> | { getReader(): StreamReader }

/** A `Blob`, a `File`, or all the bytes of a file. */
export type WholeSource = BlobLike | ArrayBufferLike | ArrayBufferView

interface BlobLike {
  readonly size: number
  slice(start: number, end: number): { arrayBuffer(): Promise<ArrayBuffer> }
}

interface StreamReader {
  read(): Promise<{ done: boolean; value?: Chunk }>
  cancel(): Promise<void>
  releaseLock(): void
}

/** Bytes that can be read in any order. */
export interface RandomAccess {
  readonly size: number
  /** The range is cut to the size. */
  read(start: number, end: number): Promise<Uint8Array>
}

/** One call of the engine gets about this many bytes. */
export const PIECE_BYTES = 2 ** 22
/** Node reads a `Blob` in small steps, each of which waits for another thread. Those of several reads overlap, so these are faster. */
export const SMALL_PIECE_BYTES = 2 ** 20

export function randomAccessTo(source: unknown): RandomAccess | undefined {
  const bytes = bytesOf(source)
  if (bytes) return { size: bytes.length, read: async (start, end) => bytes.subarray(start, end) }
  const blob = source as BlobLike | undefined
  if (typeof blob?.size !== 'number' || typeof blob.slice !== 'function') return undefined
  const { size } = blob
  return {
    size,
    read: async (start, end) =>
      new Uint8Array(start < size ? await blob.slice(start, Math.min(end, size)).arrayBuffer() : []),
  }
}

/**
 * Node gives the `Blob` of a file of 4 GiB or more a size that has wrapped around, and its slices end there. Only its stream has the
 * whole. That shows when more bytes are joined to it: they are not found where its size says that it ends.
 */
export async function isCutShort(source: unknown): Promise<boolean> {
  if (!nodeProcess() || typeof Blob === 'undefined' || !(source instanceof Blob)) return false
  const mark = `\0${Math.random()}`
  return (await new Blob([source, mark]).slice(source.size, source.size + mark.length).text()) !== mark
}

/** The next PIECE_BYTES are being read while the caller works on a piece. */
export async function* piecesOf(
  file: RandomAccess,
  start: number,
  end: number,
  bytes = PIECE_BYTES,
): AsyncGenerator<Uint8Array> {
  const reads: Promise<Uint8Array>[] = []
  let at = start
  const readAhead = (): void => {
    for (; at < end && reads.length * bytes < PIECE_BYTES; at += bytes) {
      const read = file.read(at, Math.min(at + bytes, end))
      // The caller may stop before it awaits this one.
      read.catch(() => {})
      reads.push(read)
    }
  }
  readAhead()
  while (reads.length > 0) {
    const piece = (await reads.shift()) as Uint8Array
    readAhead()
    yield piece
  }
}

/** Not every browser can iterate a `ReadableStream`. */
async function* readAll(reader: StreamReader, stopped: Promise<void> | undefined): AsyncGenerator<unknown> {
  const cancel = (): unknown => reader.cancel().catch(() => {})
  stopped?.then(cancel)
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value
  } finally {
    cancel()
    reader.releaseLock()
  }
}

/** Once the caller has `stopped`, a stream is closed even if it is in the middle of a read. */
export function chunksOf(source: StreamSource, stopped?: Promise<void>): AsyncIterable<unknown> | Iterable<unknown> {
  if (typeof source === 'object' && source !== null && !isBytes(source)) {
    if ('getReader' in source) return readAll(source.getReader(), stopped)
    stopped?.then(() => (source as { destroy?(): void }).destroy?.())
    if (Symbol.asyncIterator in source || Symbol.iterator in source) return source
  }
  const examples = 'such as createReadStream(path), response.body or [buffer] (addTokens takes a string)'
  throw wrongType('The source', `a stream or an iterable of chunks, ${examples}`, source)
}
