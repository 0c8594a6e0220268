// The content of a block is a series of tokens: scalars, and the mark for no value. Each starts with a varint, whose low
// two bits are its type. `docs/format.md` specifies them.
import { Encoded, INTEGER_BITS } from '../../assembly/abi'
import { viewOf } from '../bytes'
import { Results } from '../engine/mailbox'
import { compareBytes, decode, encode } from '../engine/text'
import { HEADER_AT } from './blocks'

const MAX_INTEGER = 2 ** INTEGER_BITS

function textAt(bytes: Uint8Array, start: number, end: number): string {
  const text = decode(bytes, start, end)
  let at = start
  while (at < end && bytes[at] < 128) at++
  // The decoder takes anything, so what is not ASCII must give the same bytes again.
  if (at < end && compareBytes(encode(text), bytes.subarray(start, end))) throw new Error('A text is not valid UTF-8')
  return text
}

/** Reads the tokens of a block in place of an engine's results. Each takes a byte or more, so no loop over them is endless. */
export class Tokens extends Results {
  override readonly isSaved = true
  /** Where the content of the last token starts. */
  private start = 0

  constructor(readonly bytes: Uint8Array) {
    super([])
  }

  /** Moves past a token, and returns its head. It checks nothing. */
  skip(): number {
    let head = 0
    for (let scale = 1, byte = 128; byte > 127; scale *= 128) {
      byte = this.bytes[this.at++]
      head += (byte & 127) * scale
    }
    const type = head & 3
    this.start = this.at
    if (type !== Encoded.Integer) this.at += type === Encoded.None ? (head === Encoded.None ? 0 : 8) : (head - type) / 4
    return head
  }

  override next<Value>(): Value
  override next(): unknown {
    const head = this.skip()
    const { bytes, start, at } = this
    const type = head & 3
    if (!(head < MAX_INTEGER * 4 && at <= bytes.length) || (type === Encoded.None && head > Encoded.BigInt)) {
      throw new Error('A token is unknown, or cut short')
    }
    if (type === Encoded.Integer) return head / 4
    if (type === Encoded.Text) return textAt(bytes, start, at)
    if (type === Encoded.Bytes) return bytes.slice(start, at)
    if (head === Encoded.None) return undefined
    return head === Encoded.Float ? viewOf(bytes).getFloat64(start, true) : viewOf(bytes).getBigInt64(start, true)
  }
}

/** How many tokens the blocks of a whole saved form have. It checks nothing, so for damaged bytes that is a guess. */
export function countTokens(bytes: Uint8Array): number {
  const tokens = new Tokens(bytes)
  let count = 0
  for (let at = HEADER_AT, end = 0; at + 8 < bytes.length; at = end + 4) {
    end = at + 4 + viewOf(bytes).getUint32(at, true)
    if (end === at + 4 || end > bytes.length) break
    for (tokens.at = at + 4; tokens.at < end; count++) tokens.skip()
  }
  return count
}
