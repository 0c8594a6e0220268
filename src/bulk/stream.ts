// Reading a whole file, or one part of it, into a feed: its byte-order mark, its encoding, its progress, and stopping it.
import { joined } from '../support/bytes'
import { bytesOf, checkFunction } from '../support/checks'
import { misuse, outOfRange, wrongType } from '../support/errors'
import { newDecoder } from '../support/node'
import { encodedLength } from '../support/text'
import { decodingSink, type Sink } from './decode'
import { checkPart, type Part, type Range } from './parts'
import {
  chunksOf,
  isCutShort,
  PIECE_BYTES,
  piecesOf,
  type RandomAccess,
  randomAccessTo,
  SMALL_PIECE_BYTES,
  type StreamSource,
} from './sources'
import type { TextFeed } from './text-feed'

/** The options that `addStream` and `addRows` have in common. */
export interface ReadOptions {
  /** Any name that `TextDecoder` knows. A byte-order mark overrides it. Default: `'utf-8'`. */
  encoding?: string
  /**
   * Read only one of `count` parts of a `Blob` or of bytes. If each of `count` threads passes its own `index`, from 0, they count
   * everything once. Only UTF-8 is divided: in any other encoding, part 0 reads the whole. Default: the whole.
   */
  part?: Part
  /** Stops the call, which rejects with the signal's reason. What has been counted stays. */
  signal?: AbortSignal
  /** Is told how many bytes this call has read so far. The last figures of all parts add up to the file's size. */
  onProgress?(bytes: number): void
}

export const READ_OPTIONS = ['encoding', 'part', 'signal', 'onProgress']

/** Finds the bytes of a part of a UTF-8 file, whose text begins at `start`. */
export type RangeFinder = (file: RandomAccess, start: number, part: Part) => Promise<Range>

const MARKS: [string, number[]][] = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
]
const MAX_MARK = 3

const NO_BYTES = new Uint8Array(0)
/** A feed that gathers pieces counts them this many milliseconds later at most, so that a slow stream shows as it comes. */
const GATHER_MS = 25
/** A call with a signal or with progress returns to the event loop this often, even if its source is in memory. */
const BUSY_MS = 50

function canonicalName(encoding: unknown): string {
  if (typeof encoding !== 'string') throw wrongType('encoding', 'a string', encoding)
  try {
    return newDecoder(encoding, false).encoding
  } catch {
    throw outOfRange('encoding', "a name that TextDecoder knows, such as 'utf-8' or 'windows-1252'", encoding)
  }
}

/** The encoding of a file that starts with these bytes, and the length of its mark. */
function encodingOf(head: Uint8Array, given: string): [encoding: string, markBytes: number] {
  const [encoding, mark] = MARKS.find(([, bytes]) => bytes.every((byte, i) => head[i] === byte)) ?? [given, []]
  return [encoding, mark.length]
}

/** Gives the chunks of a source to a feed. UTF-8 goes there as it is, and anything else is decoded first. */
class ChunkReader {
  private sink: Sink | undefined
  private held = NO_BYTES
  private sawText = false

  constructor(
    private readonly feed: TextFeed,
    private encoding: string,
  ) {}

  /** The first chunk will be at this offset of the file, behind any mark. */
  startAt(offset: number, encoding: string): void {
    const { feed } = this
    this.encoding = encoding
    feed.offset = offset
    this.sink = encoding === 'utf-8' ? (bytes, isLast) => feed.pushBytes(bytes, isLast) : decodingSink(encoding, feed)
  }

  push(chunk: Uint8Array | string): void {
    if (typeof chunk === 'string' ? this.sink || this.held.length : this.sawText)
      throw misuse('A stream must give only bytes or only strings')
    if (typeof chunk !== 'string') this.pushBytes(chunk, false)
    else {
      this.feed.pushText(!this.sawText && chunk.charCodeAt(0) === 0xfeff ? chunk.slice(1) : chunk, false)
      this.sawText = true
    }
  }

  end(): void {
    if (this.sawText) this.feed.pushText('', true)
    else this.pushBytes(NO_BYTES, true)
  }

  private pushBytes(bytes: Uint8Array, isLast: boolean): void {
    if (this.held.length) bytes = joined([this.held, bytes])
    // Fewer than three bytes cannot tell a mark. They also make Node's decoders throw, even lenient ones, if an
    // unfinished sequence before them turns out invalid: the output has room for two code units a byte.
    const tooFew = bytes.length < MAX_MARK && !isLast && !(this.sink && this.encoding === 'utf-8')
    this.held = tooFew ? new Uint8Array(bytes) : NO_BYTES
    if (tooFew) return
    if (!this.sink) {
      const [encoding, markBytes] = encodingOf(bytes, this.encoding)
      this.startAt(markBytes, encoding)
      bytes = bytes.subarray(markBytes)
    }
    this.sink?.(bytes, isLast)
  }
}

/** A large chunk is read in pieces, which bounds what is copied or decoded at once, and the time between two looks at the signal. */
function* piecesOfChunk(given: unknown): Generator<Uint8Array | string> {
  const chunk = typeof given === 'string' ? given : bytesOf(given)
  if (chunk === undefined)
    throw wrongType('A chunk', 'a string, an ArrayBuffer or a view of one, such as a Uint8Array', given)
  for (let at = 0; at < chunk.length; at += PIECE_BYTES)
    yield typeof chunk === 'string' ? chunk.slice(at, at + PIECE_BYTES) : chunk.subarray(at, at + PIECE_BYTES)
}

/** One call's reading. A signal or a timer may end it while it waits for its source. */
class Reading {
  private readonly reader: ChunkReader
  private readonly encoding: string
  private readonly part: Part | undefined
  private bytesRead = 0
  private timer: ReturnType<typeof setTimeout> | undefined
  private failure: { error: unknown } | undefined
  private onStop = (): void => {}
  private readonly stopped = new Promise<void>((resolve) => {
    this.onStop = resolve
  })

  constructor(
    private readonly feed: TextFeed,
    private readonly options: ReadOptions,
  ) {
    const { encoding = 'utf-8', part, signal, onProgress } = options
    this.encoding = canonicalName(encoding)
    this.part = part === undefined ? part : checkPart(part)
    if (signal !== undefined && typeof signal?.addEventListener !== 'function')
      throw wrongType('signal', 'an AbortSignal', signal)
    if (onProgress !== undefined) checkFunction('onProgress', onProgress)
    this.reader = new ChunkReader(feed, this.encoding)
  }

  async run(source: unknown, findRange: RangeFinder): Promise<void> {
    const { signal } = this.options
    const abort = (): void => this.stop(signal?.reason)
    if (signal?.aborted) abort()
    signal?.addEventListener('abort', abort)
    try {
      await Promise.race([this.read(source, findRange).catch((error) => this.stopAfterFlush(error)), this.stopped])
    } finally {
      signal?.removeEventListener('abort', abort)
      if (this.timer !== undefined) clearTimeout(this.timer)
    }
    if (this.failure) throw this.failure.error
  }

  private stop(error: unknown): void {
    this.failure ??= { error }
    this.onStop()
  }

  private flush(): void {
    this.timer = undefined
    try {
      if (!this.failure) this.feed.flush?.()
    } catch (error) {
      this.stop(error)
    }
  }

  /** What came before an error of the source is still counted. */
  private stopAfterFlush(error: unknown): void {
    if (this.timer !== undefined) clearTimeout(this.timer)
    this.flush()
    this.stop(error)
  }

  private async open(source: unknown, findRange: RangeFinder): Promise<AsyncIterable<unknown> | Iterable<unknown>> {
    const { part } = this
    const file = randomAccessTo(source)
    if (!file) {
      if (part) throw misuse('The option part needs a Blob or bytes. In Node, fs.openAsBlob() gives a Blob of a file')
      return chunksOf(source as StreamSource, this.stopped)
    }
    if (await isCutShort(source)) return part?.index ? [] : chunksOf((source as Blob).stream(), this.stopped)
    // A Blob is read faster in small pieces, by which only a feed that gathers them loses nothing.
    const pieceBytes = this.feed.flush && !bytesOf(source) ? SMALL_PIECE_BYTES : PIECE_BYTES
    if (!part || part.count === 1) return piecesOf(file, 0, file.size, pieceBytes)
    const [encoding, markBytes] = encodingOf(await file.read(0, MAX_MARK), this.encoding)
    const [start, end] =
      encoding === 'utf-8' ? await findRange(file, markBytes, part) : part.index ? [0, 0] : [markBytes, file.size]
    this.reader.startAt(start, encoding)
    if (part.index === 0) this.bytesRead = start
    return piecesOf(file, start, end, pieceBytes)
  }

  private async read(source: unknown, findRange: RangeFinder): Promise<void> {
    const { signal, onProgress } = this.options
    let rested = signal || onProgress ? performance.now() : undefined
    let hasReported = false
    for await (const chunk of await this.open(source, findRange)) {
      for (const piece of piecesOfChunk(chunk)) {
        if (this.failure) return
        this.reader.push(piece)
        if (this.feed.flush) this.timer ??= setTimeout(() => this.flush(), GATHER_MS)
        if (rested === undefined) continue
        this.bytesRead += typeof piece === 'string' ? encodedLength(piece) : piece.length
        onProgress?.(this.bytesRead)
        hasReported = true
        if (performance.now() - rested < BUSY_MS) continue
        await new Promise((resolve) => setTimeout(resolve))
        rested = performance.now()
      }
    }
    if (this.failure) return
    this.reader.end()
    if (!hasReported) onProgress?.(this.bytesRead)
  }
}

export function readSource(
  source: unknown,
  feed: TextFeed,
  options: ReadOptions,
  findRange: RangeFinder,
): Promise<void> {
  return new Reading(feed, options).run(source, findRange)
}
