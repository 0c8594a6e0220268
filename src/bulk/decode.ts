// Reading bytes in an encoding other than UTF-8. `TextDecoder` does it, but does not tell where it has failed.
import { tagOf } from '../support/errors'
import { newDecoder } from '../support/node'
import type { TextFeed } from './text-feed'

/** Takes the bytes of an input, a piece at a time. */
export type Sink = (bytes: Uint8Array, isLast: boolean) => void

const STREAM = { stream: true }
/** No encoding has more than four bytes in a character, so a decoder holds back this many at most. */
const MAX_PENDING = 3

/** Stays one piece behind the decoder, and so can read a piece that has failed once more, a byte at a time. */
class FaultFinder {
  private readonly decoder: TextDecoder
  /** The offset behind the last byte that gave text. */
  private settled: number

  constructor(
    encoding: string,
    /** The offset of the next byte in the whole input. */
    private offset: number,
  ) {
    this.decoder = newDecoder(encoding, true)
    this.settled = offset
  }

  /** The offset of the character that is unfinished or invalid. */
  get fault(): number {
    return Math.max(this.settled, this.offset - MAX_PENDING)
  }

  /** Passes a valid piece. Its last bytes are read singly, since an invalid character may start among them. */
  skip(bytes: Uint8Array): void {
    const most = Math.max(bytes.length - MAX_PENDING, 0)
    this.decoder.decode(bytes.subarray(0, most), STREAM)
    this.offset += most
    this.readToFault(bytes.subarray(most))
  }

  /** Returns the text before the first fault. */
  readToFault(bytes: Uint8Array): string {
    let text = ''
    try {
      for (let i = 0; i < bytes.length; i++) {
        const more = this.decoder.decode(bytes.subarray(i, i + 1), STREAM)
        this.offset++
        if (more) this.settled = this.offset
        text += more
      }
    } catch {
      // This is the fault that the first decoder has met.
    }
    return text
  }
}

/** Decodes into `feed`. If that is fatal, the tokens or rows before an invalid byte are counted, as they are in UTF-8. */
export function decodingSink(encoding: string, feed: TextFeed): Sink {
  const decoder = newDecoder(encoding, feed.fatal)
  // Unless it is begun as a stream, some versions of Node read windows-1252 as Latin-1.
  decoder.decode(new Uint8Array(0), STREAM)
  const finder = feed.fatal ? new FaultFinder(encoding, feed.offset) : undefined
  return (bytes, isLast) => {
    // Browsers refuse to decode a view of shared memory.
    const piece = tagOf(bytes.buffer) === 'ArrayBuffer' ? bytes : new Uint8Array(bytes)
    let text: string
    try {
      text = decoder.decode(piece, { stream: !isLast })
    } catch (cause) {
      if (!finder) throw cause
      feed.pushText(finder.readToFault(piece), false)
      throw feed.invalidBytes(encoding, finder.fault, cause)
    }
    if (!isLast) finder?.skip(piece)
    feed.pushText(text, isLast)
  }
}
