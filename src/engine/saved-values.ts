// Reading what `assembly/io/encoding.ts` wrote: a series of encoded values, as `docs/internals/format.md` specifies them. Each starts
// with a varint, its head, whose low two bits are its type.
import { Encoded, INTEGER_BITS } from '../../assembly/abi'
import { viewOf } from '../support/bytes'
import { compareBytes, decode, encode } from '../support/text'
import { Results } from './results'

const MAX_HEAD = 2 ** INTEGER_BITS * 4

function textAt(bytes: Uint8Array, start: number, end: number): string {
  const text = decode(bytes, start, end)
  let at = start
  while (at < end && bytes[at] < 128) at++
  // The decoder takes anything, so what is not ASCII must give the same bytes again.
  if (at < end && compareBytes(encode(text), bytes.subarray(start, end))) throw new Error('A text is not valid UTF-8')
  return text
}

/** Saved bytes, read in place of the engine's results. Each value takes a byte or more, so no loop over them is endless. */
export class SavedValues extends Results {
  /** Where the content of the last value starts. */
  private start = 0

  /** `version` is that of the format in which they were written. */
  constructor(
    readonly bytes: Uint8Array,
    readonly version: number,
  ) {
    super([])
  }

  override get isSaved(): boolean {
    return true
  }

  override get isDone(): boolean {
    return this.position >= this.bytes.length
  }

  /** Moves past a value, and returns its head. It checks nothing. */
  skip(): number {
    let head = 0
    for (let scale = 1, byte = 128; byte > 127; scale *= 128) {
      byte = this.bytes[this.position++]
      head += (byte & 127) * scale
    }
    const type = head & 3
    this.start = this.position
    if (type === Encoded.Text || type === Encoded.Bytes) this.position += (head - type) / 4
    else if (type === Encoded.None && head !== Encoded.None) this.position += 8
    return head
  }

  override next<Value>(): Value
  override next(): unknown {
    const head = this.skip()
    const { bytes, start, position } = this
    if (head < MAX_HEAD && position <= bytes.length) {
      switch ((head & 3) === Encoded.None ? head : head & 3) {
        case Encoded.Integer:
          return head / 4
        case Encoded.Text:
          return textAt(bytes, start, position)
        case Encoded.Bytes:
          return bytes.slice(start, position)
        case Encoded.None:
          return undefined
        case Encoded.Float:
          return viewOf(bytes).getFloat64(start, true)
        case Encoded.BigInt:
          return viewOf(bytes).getBigInt64(start, true)
      }
    }
    throw new Error('A value is of an unknown type, or cut short')
  }
}
