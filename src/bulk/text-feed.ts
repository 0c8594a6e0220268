// What counting tokens and adding rows have in common: a text comes in pieces of bytes or of strings, and goes on as UTF-8.
import type { Progress } from '../engine/bulk'
import { failure, type SharedError, wrongType } from '../support/errors'
import { newDecoder } from '../support/node'
import { decode, encode, encodePrivate } from '../support/text'

/** Text is encoded this many code units at a time. */
const SLICE = 2 ** 18

let encoded = new Uint8Array(0)
let lenient: TextDecoder | undefined

export function checkFlag(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw wrongType(name, 'true or false', value)
  return value
}

/** How many bytes at the start of `bytes` are whole characters of `text`, which is what they were decoded to. */
function validLength(bytes: Uint8Array, text: string): number {
  const valid = encode(text)
  let length = 0
  while (length < bytes.length && bytes[length] === valid[length]) length++
  // An invalid sequence may start as U+FFFD itself does.
  while ((valid[length] & 0xc0) === 0x80) length--
  return length
}

/** The pieces may be cut anywhere. */
export abstract class TextFeed implements Progress {
  applied = 0
  /** The offset in the whole input of the first byte that is still to be counted. */
  offset = 0
  readonly fatal: boolean
  /** The first half of a surrogate pair, if a piece of text ended in one. */
  private half = ''
  /** The bytes were encoded from a string, so lone surrogates are in order. */
  private isText = false

  /** `streamCall` is the call that takes the option `encoding`. */
  constructor(
    fatal: unknown,
    private readonly streamCall: string,
  ) {
    this.fatal = checkFlag('fatal', fatal === undefined ? true : fatal)
  }

  /** The caller may use the bytes again afterwards. */
  abstract pushBytes(bytes: Uint8Array, isLast: boolean): void

  /** Counts what it has gathered, if it gathers pieces. */
  flush?(): void

  pushText(text: string, isLast: boolean): void {
    this.isText = true
    let start = 0
    do {
      let piece = this.half + text.slice(start, start + SLICE)
      start += SLICE
      const ends = isLast && start >= text.length
      this.half = !ends && piece.charCodeAt(piece.length - 1) >> 10 === 0xd800 >> 10 ? piece.slice(-1) : ''
      if (this.half) piece = piece.slice(0, -1)
      if (encoded.length < piece.length * 3) encoded = new Uint8Array(piece.length * 4)
      this.pushBytes(encoded.subarray(0, encodePrivate(piece, encoded, 0)), ends)
    } while (start < text.length)
  }

  invalidBytes(encoding: string, offset: number, cause?: unknown): SharedError {
    const advice = `Give its real encoding to ${this.streamCall}, or pass fatal: false to count such bytes as U+FFFD`
    const message = `The input is not valid ${encoding} at byte offset ${offset}. ${advice}`
    return Object.assign(failure('ERR_ENCODING_INVALID_ENCODED_DATA', message, TypeError, cause), { encoding, offset })
  }

  /** Decodes private bytes, which start at `offset` in the whole input. With no offset, invalid ones are never refused. */
  protected textOf(bytes: Uint8Array, offset?: number): string {
    if (this.isText) return decode(bytes, 0, bytes.length)
    lenient ??= newDecoder('utf-8', false)
    const text = lenient.decode(bytes)
    if (this.fatal && offset !== undefined && text.includes(String.fromCharCode(0xfffd))) {
      // The replacement character may be in the input itself.
      const valid = validLength(bytes, text)
      if (valid < bytes.length) throw this.invalidBytes('utf-8', offset + valid)
    }
    return text
  }
}
