// The content of a block is a series of tokens: scalars, and the mark for no value. Each starts with a varint, whose low
// two bits are its type. `docs/format.md` specifies them.
import {
  ITEM_BYTES,
  ITEM_LENGTH,
  ITEM_TYPE,
  ITEM_VALUE,
  Item,
  MAIL_BYTES,
  MAIL_ITEM_COUNT,
  MAIL_ITEMS,
  MAIL_TEXT,
  Token,
} from '../../assembly/abi'
import { type Mailbox, Results, type Sink } from '../engine/mailbox'
import { compareBytes, decode, decodeAscii, encode, encodedLength, encodePrivate } from '../engine/text'
import { BlockWriter, viewOf } from './blocks'

const MAX_INTEGER = 2 ** 47

export class TokenWriter extends BlockWriter implements Sink {
  /** If this is negative, the next item is the cursor of a walk, which is put here and not written. */
  cursor = 0

  /** Writes a varint, and makes room for `more` bytes behind it. */
  private head(head: number, more = 8): Uint8Array {
    const bytes = this.reserve(8 + more)
    for (; head > 127; head = Math.floor(head / 128)) bytes[this.length++] = head | 128
    bytes[this.length++] = head
    return bytes
  }

  write(token: unknown): void {
    if (typeof token === 'string') {
      const length = encodedLength(token)
      this.length = encodePrivate(token, this.head(length * 4 + Token.Text, length), this.length)
    } else if (typeof token === 'number' && Object.is(token, Math.abs(Math.trunc(token))) && token < MAX_INTEGER) {
      this.head(token * 4 + Token.Integer)
    } else if (typeof token === 'number' || typeof token === 'bigint') {
      this.head(typeof token === 'number' ? Token.Float : Token.BigInt)
      if (typeof token === 'number') this.view.setFloat64(this.length, token, true)
      else this.view.setBigInt64(this.length, token, true)
      this.length += 8
    } else if (token) this.long(Item.Bytes, token as Uint8Array)
    else this.head(Token.None)
  }

  long(type: Item, bytes: Uint8Array): void {
    this.head(bytes.length * 4 + type - Item.Text + Token.Text)
    this.append(bytes)
  }

  items(mail: Mailbox): void {
    const { words, floats, view } = mail
    let item = MAIL_ITEMS
    if (this.cursor < 0) {
      this.cursor = floats[(item + ITEM_VALUE) >> 3]
      item += ITEM_BYTES
    }
    // A token is shorter than its item, so the buffer stays the same in the loop.
    const bytes = this.reserve(MAIL_BYTES)
    const target = this.view
    const end = MAIL_ITEMS + words[MAIL_ITEM_COUNT >> 2] * ITEM_BYTES
    let at = this.length
    for (let start = MAIL_TEXT; item < end; item += ITEM_BYTES) {
      const type = words[(item + ITEM_TYPE) >> 2]
      const length = words[(item + ITEM_LENGTH) >> 2]
      const value = floats[(item + ITEM_VALUE) >> 3]
      let head = length * 4 + type - Item.Text + Token.Text
      if (type < Item.Text) {
        head = value << 2
        // All but small whole numbers go the long way. The sign bit also tells -0.
        if (type !== Item.Number || head >> 2 !== value || words[(item + ITEM_VALUE + 4) >> 2] < 0) {
          this.length = at
          this.write(mail.valueAt(item, 0))
          at = this.length
          continue
        }
      }
      for (; head > 127; head >>= 7) bytes[at++] = head | 128
      bytes[at++] = head
      for (let i = 0; i < length; i += 8) {
        target.setInt32(at + i, view.getInt32(start + i, true), true)
        target.setInt32(at + i + 4, view.getInt32(start + i + 4, true), true)
      }
      at += length
      start += length
    }
    this.length = at
  }
}

function textAt(bytes: Uint8Array, start: number, end: number): string {
  let at = start
  while (at < end && bytes[at] < 128) at++
  if (at === end) return decodeAscii(bytes, start, end)
  const text = decode(bytes, start, end)
  if (compareBytes(encode(text), bytes.subarray(start, end))) throw new Error('A text is not UTF-8')
  return text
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
    if (type !== Token.Integer) this.at += type === Token.None ? (head === Token.None ? 0 : 8) : (head - type) / 4
    if (!(head < MAX_INTEGER * 4 && this.at <= bytes.length) || (type === Token.None && head > Token.BigInt)) {
      throw new Error('A token is malformed, or passes the end of its block')
    }
    if (type === Token.Integer) return head / 4
    if (type === Token.Text) return textAt(bytes, start, this.at)
    if (type === Token.Bytes) return bytes.slice(start, this.at)
    if (head === Token.None) return undefined
    return head === Token.Float ? viewOf(bytes).getFloat64(start, true) : viewOf(bytes).getBigInt64(start, true)
  }
}
