// Counting the tokens of a text. The engine does it, except for a token that is long, not valid UTF-8, or cut in two.
import { addTokens, endOfToken, type Progress } from '../engine/bulk'
import { addToCount } from '../engine/counts'
import { checkKeyLength } from '../engine/key-types'
import type { Table } from '../engine/path'
import { ByteBuffer } from '../support/bytes'
import { failure, misuse, outOfRange, type SharedError, withApplied, wrongType } from '../support/errors'
import { newDecoder } from '../support/node'
import { checkOptions } from '../support/options'
import { decode, encodedLength, encodePrivate } from '../support/text'

/** Options of `addTokens`. */
export interface TokenOptions {
  /** The ASCII characters at which tokens are split. Default: space and `\t\n\v\f\r`. */
  separators?: string
  /** Throw at bytes that are not valid, instead of counting them as U+FFFD. Default: false. */
  fatal?: boolean
}

/** Text is encoded this many code units at a time. */
const SLICE = 2 ** 18

let encoded = new Uint8Array(0)
let lenient: TextDecoder | undefined

export function invalidBytes(encoding: string, cause?: unknown): SharedError {
  const message = `The input is not valid ${encoding}. Give its real encoding, or leave out fatal to count such bytes as U+FFFD`
  return failure('ERR_ENCODING_INVALID_ENCODED_DATA', message, TypeError, cause)
}

/** Counts the tokens of an input that comes in pieces, cut anywhere. It keeps one unfinished token and no more. */
export class TokenFeed implements Progress {
  applied = 0
  sawInvalid = false
  readonly fatal: boolean
  private readonly separators: string
  private readonly tail = new ByteBuffer()
  /** The first half of a surrogate pair, if a piece of text ended in one. */
  private half = ''
  /** The bytes were encoded from a string, so lone surrogates are in order. */
  private isText = false

  constructor(
    private readonly table: Table,
    options: TokenOptions | undefined,
  ) {
    table.node.root.checkAlive()
    const { name } = table.node.keyType
    if (name !== 'string')
      throw misuse(`Tokens are strings, and this counter has ${name} keys. Use one with string keys`)
    const { separators = ' \t\n\v\f\r', fatal } = checkOptions('addTokens()', options, [
      'separators',
      'fatal',
      'encoding',
      'onInvalid',
    ])
    if (typeof separators !== 'string') throw wrongType('separators', 'a string', separators)
    if (encodedLength(separators) > separators.length) throw outOfRange('separators', 'ASCII characters', separators)
    this.separators = separators
    this.fatal = Boolean(fatal)
  }

  pushBytes(bytes: Uint8Array, isLast: boolean): void {
    const { table, tail, separators } = this
    const addToken = (start: number): number => {
      const end = endOfToken(table, start)
      checkKeyLength('Check the separators and the encoding: a token', tail.length + end - start)
      tail.append(bytes.subarray(start, end))
      if (tail.length && (end < bytes.length || isLast)) {
        addToCount(table, this.textOf(tail.take()), 1)
        this.applied++
      }
      return end + 1
    }
    try {
      addTokens(table, { bytes, separators, continuesToken: tail.length > 0, isLast }, addToken, this)
    } catch (error) {
      throw withApplied(error, this.applied)
    }
  }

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

  private textOf(token: Uint8Array): string {
    if (this.isText) return decode(token, 0, token.length)
    lenient ??= newDecoder('utf-8', false)
    const text = lenient.decode(token)
    try {
      // The replacement character may be in the input itself.
      if (!this.sawInvalid && text.includes(String.fromCharCode(0xfffd))) newDecoder('utf-8', true).decode(token)
    } catch (cause) {
      if (this.fatal) throw invalidBytes('utf-8', cause)
      this.sawInvalid = true
    }
    return text
  }
}
