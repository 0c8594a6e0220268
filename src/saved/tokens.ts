// The content of a block is a series of tokens: scalars, and the mark for no value. Each starts with a varint, whose low
// two bits are its type. `docs/format.md` specifies them.
import { Results } from '../engine/mailbox'
import { decode, encodedLength, encodePrivate } from '../engine/text'
import { type Bytes, viewOf } from './blocks'

const INTEGER = 0
const TEXT = 1
const BYTES = 2
const NONE = 3
const FLOAT = NONE + 4
const BIGINT = FLOAT + 4
const MAX_INTEGER = 2 ** 47

/** Writes a varint, and makes room for `more` bytes behind it. */
function writeHead(out: Bytes, head: number, more: number): Uint8Array {
  const bytes = out.reserve(8 + more)
  for (; head > 127; head = Math.floor(head / 128)) bytes[out.length++] = head | 128
  bytes[out.length++] = head
  return bytes
}

export function writeToken(out: Bytes, token: unknown): void {
  if (typeof token === 'string') {
    const length = encodedLength(token)
    out.length = encodePrivate(token, writeHead(out, length * 4 + TEXT, length), out.length)
  } else if (typeof token === 'number' && Object.is(token, Math.abs(Math.trunc(token))) && token < MAX_INTEGER) {
    writeHead(out, token * 4 + INTEGER, 0)
  } else if (typeof token === 'number' || typeof token === 'bigint') {
    const view = viewOf(writeHead(out, typeof token === 'number' ? FLOAT : BIGINT, 8))
    if (typeof token === 'number') view.setFloat64(out.length, token, true)
    else view.setBigInt64(out.length, token, true)
    out.length += 8
  } else if (token) {
    writeHead(out, (token as Uint8Array).length * 4 + BYTES, 0)
    out.append(token as Uint8Array)
  } else writeHead(out, NONE, 0)
}

/** Reads the tokens of a block in place of an engine's results. Each takes a byte or more, so no loop over them is endless. */
export class Tokens extends Results {
  override readonly isSaved = true
  readonly bytes: Uint8Array

  constructor(bytes: Uint8Array) {
    super([])
    this.bytes = bytes
  }

  override next<Value>(): Value {
    return this.read() as Value
  }

  private read(): unknown {
    const { bytes } = this
    let head = 0
    for (let scale = 1, byte = 128; byte > 127; scale *= 128) {
      byte = bytes[this.at++]
      head += (byte & 127) * scale
    }
    const type = head & 3
    const start = this.at
    if (type !== INTEGER) this.at += type === NONE ? (head === NONE ? 0 : 8) : (head - type) / 4
    if (!(head < MAX_INTEGER * 4 && this.at <= bytes.length) || (type === NONE && head > BIGINT)) {
      throw new Error('A token is malformed, or passes the end of its block')
    }
    if (type === INTEGER) return head / 4
    if (type === TEXT) return decode(bytes, start, this.at)
    if (type === BYTES) return bytes.slice(start, this.at)
    if (head === NONE) return undefined
    return head === FLOAT ? viewOf(bytes).getFloat64(start, true) : viewOf(bytes).getBigInt64(start, true)
  }
}
