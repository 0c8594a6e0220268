// Reading a whole file from a stream: its byte-order mark and its encoding.
import { joined } from '../support/bytes'
import { bytesOf, isBytes } from '../support/checks'
import { misuse, outOfRange, wrongType } from '../support/errors'
import { newDecoder } from '../support/node'
import { decodingSink, type Sink } from './decode'
import type { TokenFeed, TokenOptions } from './tokens'

/** A buffer or any view of one stands for its bytes, as it does for `TextDecoder`. */
type Chunk = ArrayBufferLike | ArrayBufferView | string

/** What `addStream` reads: a Node stream, a `ReadableStream`, or any iterable of bytes or of strings. */
export type StreamSource = AsyncIterable<Chunk> | Iterable<Chunk> | { getReader(): StreamReader }

/** Options of `addStream`. */
export interface StreamOptions extends TokenOptions {
  /** Any name that `TextDecoder` knows. A byte-order mark overrides it. Default: `'utf-8'`. */
  encoding?: string
}

export const STREAM_OPTIONS = ['separators', 'fatal', 'encoding'] as const

interface StreamReader {
  read(): Promise<{ done: boolean; value?: Chunk }>
  cancel(): Promise<void>
  releaseLock(): void
}

const MARKS: [string, number[]][] = [
  ['utf-8', [0xef, 0xbb, 0xbf]],
  ['utf-16le', [0xff, 0xfe]],
  ['utf-16be', [0xfe, 0xff]],
]

const NO_BYTES = new Uint8Array(0)
/** A larger chunk is read in parts, which bounds what is copied or decoded at once. */
const PART = 2 ** 20

/** Not every browser can iterate a `ReadableStream`. */
async function* readAll(reader: StreamReader): AsyncGenerator<unknown> {
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value
  } finally {
    reader.cancel().catch(() => {})
    reader.releaseLock()
  }
}

export function chunksOf(source: StreamSource): AsyncIterable<unknown> | Iterable<unknown> {
  if (typeof source === 'object' && source !== null && !isBytes(source)) {
    if ('getReader' in source) return readAll(source.getReader())
    if (Symbol.asyncIterator in source || Symbol.iterator in source) return source
  }
  const examples = 'such as blob.stream(), response.body or [buffer] (addTokens takes a string or a Uint8Array)'
  throw wrongType('The source', `a stream or an iterable of chunks, ${examples}`, source)
}

function canonicalName(encoding: unknown): string {
  if (typeof encoding !== 'string') throw wrongType('encoding', 'a string', encoding)
  try {
    return newDecoder(encoding, false).encoding
  } catch {
    throw outOfRange('encoding', "a name that TextDecoder knows, such as 'utf-8' or 'windows-1252'", encoding)
  }
}

/** UTF-8 goes to the engine as it is; anything else is decoded first. */
function sinkFor(encoding: string, feed: TokenFeed): Sink {
  return encoding === 'utf-8' ? (bytes, isLast) => feed.pushBytes(bytes, isLast) : decodingSink(encoding, feed)
}

export async function readStream(source: StreamSource, feed: TokenFeed, options: StreamOptions): Promise<void> {
  const { encoding: name = 'utf-8' } = options
  let encoding = canonicalName(name)
  let sink: Sink | undefined
  let held = NO_BYTES
  let sawText = false

  const pushBytes = (bytes: Uint8Array, isLast: boolean): void => {
    if (held.length) bytes = joined([held, bytes])
    // Fewer than three bytes cannot tell a mark. They also make Node's decoders throw, even lenient ones, if an
    // unfinished sequence before them turns out invalid: the output has room for two code units a byte.
    const tooFew = bytes.length < 3 && !isLast && !(sink && encoding === 'utf-8')
    held = tooFew ? new Uint8Array(bytes) : NO_BYTES
    if (tooFew) return
    if (!sink) {
      const [marked, mark] = MARKS.find(([, mark]) => mark.every((byte, i) => bytes[i] === byte)) ?? [encoding, []]
      encoding = marked
      bytes = bytes.subarray(mark.length)
      feed.offset = mark.length
      sink = sinkFor(encoding, feed)
    }
    sink(bytes, isLast)
  }

  for await (const given of chunksOf(source)) {
    const chunk = typeof given === 'string' ? given : bytesOf(given)
    if (chunk === undefined)
      throw wrongType('A chunk', 'a string, an ArrayBuffer or a view of one, such as a Uint8Array', given)
    if (!chunk.length) continue
    if (typeof chunk === 'string' ? sink || held.length : sawText)
      throw misuse('A stream must give only bytes or only strings')
    if (typeof chunk === 'string') {
      feed.pushText(!sawText && chunk[0] === '\ufeff' ? chunk.slice(1) : chunk, false)
      sawText = true
    } else for (let at = 0; at < chunk.length; at += PART) pushBytes(chunk.subarray(at, at + PART), false)
  }
  if (sawText) feed.pushText('', true)
  else pushBytes(NO_BYTES, true)
}
