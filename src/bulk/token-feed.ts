import { Bytes } from '../bytes'
import { encodePrivate } from '../engine/text'
import { type SharedError, withApplied } from '../errors'
import { MAX_KEY_BYTES } from '../keys/codecs'
import type { CounterTable } from '../kinds/counts'
import { countTokens, type TokenInput, tokenTooLarge } from './tokens'

/** Text is encoded this many code units at a time. */
const SLICE = 2 ** 18

let encoded = new Uint8Array(0)

/** Counts the tokens of an input that comes in pieces, cut anywhere. It keeps one unfinished token and no more. */
export class TokenFeed {
  count = 0
  private readonly table: CounterTable
  private readonly tokenInput: TokenInput
  private readonly tail = new Bytes()
  /** The first half of a surrogate pair, if a piece of text ended in one. */
  private half = ''

  constructor(table: CounterTable, input: TokenInput) {
    this.table = table
    this.tokenInput = input
  }

  pushBytes(bytes: Uint8Array, isLast: boolean): void {
    const { separators } = this.tokenInput
    let start = 0
    if (this.tail.length) {
      start = separators.endOfToken(bytes, 0)
      this.keepTail(bytes.subarray(0, start))
      if (start === bytes.length && !isLast) return
      this.countPart(this.tail.take())
    }
    let end = bytes.length
    // A last token that is already too large is left in, to fail in its turn.
    const lowest = Math.max(start, end - MAX_KEY_BYTES - 1)
    while (!isLast && end > lowest && !separators.has(bytes[end - 1])) end--
    if (bytes.length - end > MAX_KEY_BYTES) end = bytes.length
    if (end > start) this.countPart(end - start === bytes.length ? bytes : bytes.subarray(start, end))
    if (end < bytes.length) this.keepTail(bytes.subarray(end))
  }

  pushText(text: string, isLast: boolean): void {
    this.tokenInput.isText = true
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

  private keepTail(bytes: Uint8Array): void {
    if (this.tail.length + bytes.length > MAX_KEY_BYTES) throw withApplied(tokenTooLarge(), this.count)
    this.tail.append(bytes)
  }

  private countPart(bytes: Uint8Array): void {
    try {
      this.count += countTokens(this.table, this.tokenInput, bytes)
    } catch (error) {
      this.count += (error as SharedError).applied ?? 0
      throw withApplied(error, this.count)
    }
  }
}
