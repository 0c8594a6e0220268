// Counting the tokens of a text. The engine does it, except for a token that is long, not valid UTF-8, or cut in two.
import { addTokens, endOfToken, type Progress, startOfToken } from '../engine/bulk'
import { addToCount } from '../engine/counts'
import { checkKeyLength } from '../engine/key-types'
import type { Table } from '../engine/path'
import { ByteBuffer, joined } from '../support/bytes'
import { failure, misuse, outOfRange, type SharedError, withApplied, wrongType } from '../support/errors'
import { newDecoder } from '../support/node'
import { decode, encode, encodedLength, encodePrivate } from '../support/text'

/** Options of `addTokens`. */
export interface TokenOptions {
  /** The ASCII characters at which tokens are split. Default: the characters of `\s`, as in `text.split(/\s+/)`. */
  separators?: string
  /** Throw at bytes that are not valid. If false they count as U+FFFD, so different words may merge. Default: true. */
  fatal?: boolean
}

export const TOKEN_OPTIONS = ['separators', 'fatal'] as const

/** Text is encoded this many code units at a time. */
const SLICE = 2 ** 18

let encoded = new Uint8Array(0)
let lenient: TextDecoder | undefined

export function invalidBytes(encoding: string, offset: number, cause?: unknown): SharedError {
  const advice = 'Give its real encoding to addStream, or pass fatal: false to count such bytes as U+FFFD'
  const message = `The input is not valid ${encoding} at byte offset ${offset}. ${advice}`
  return Object.assign(failure('ERR_ENCODING_INVALID_ENCODED_DATA', message, TypeError, cause), { encoding, offset })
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

/** How many of the last bytes may be the start of a space that is cut off. A space has three bytes at most. */
function bytesOfCutSpace(bytes: Uint8Array): number {
  return bytes[bytes.length - 1] >= 0xc0 ? 1 : bytes[bytes.length - 2] >= 0xe0 ? 2 : 0
}

/** Counts the tokens of an input that comes in pieces, cut anywhere. It keeps one unfinished token and no more. */
export class TokenFeed implements Progress {
  applied = 0
  /** How many bytes of the input come before the next piece that the engine gets. */
  offset = 0
  readonly fatal: boolean
  private readonly separators: string | undefined
  private readonly tail = new ByteBuffer()
  /** The start of a character, if a piece of bytes ended in what may be a space. */
  private held: Uint8Array | undefined
  /** The first half of a surrogate pair, if a piece of text ended in one. */
  private half = ''
  /** The bytes were encoded from a string, so lone surrogates are in order. */
  private isText = false

  constructor(
    private readonly table: Table,
    options: TokenOptions,
  ) {
    table.node.root.checkAlive()
    const { spec: name } = table.node.keyType
    if (name !== 'string')
      throw misuse(`Tokens are strings, and this counter has ${name} keys. Use one with string keys`)
    const { separators, fatal = true } = options
    if (separators !== undefined) {
      if (typeof separators !== 'string') throw wrongType('separators', 'a string', separators)
      if (encodedLength(separators) > separators.length) throw outOfRange('separators', 'ASCII characters', separators)
    }
    if (typeof fatal !== 'boolean') throw wrongType('fatal', 'true or false', fatal)
    this.separators = separators
    this.fatal = fatal
  }

  pushBytes(bytes: Uint8Array, isLast: boolean): void {
    if (this.held) bytes = joined([this.held, bytes])
    const end = bytes.length - (isLast ? 0 : bytesOfCutSpace(bytes))
    // They are copied, since the caller may fill its buffer again.
    this.held = end < bytes.length ? new Uint8Array(bytes.subarray(end)) : undefined
    this.count(this.held ? bytes.subarray(0, end) : bytes, isLast)
    this.offset += end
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
      this.count(encoded.subarray(0, encodePrivate(piece, encoded, 0)), ends)
    } while (start < text.length)
  }

  private count(bytes: Uint8Array, isLast: boolean): void {
    const { table, tail, separators } = this
    const addToken = (start: number): number => {
      const end = endOfToken(table, start)
      checkKeyLength('Check the separators and the encoding: a token', tail.length + end - start)
      tail.append(bytes.subarray(start, end))
      if (tail.length && (end < bytes.length || isLast)) {
        addToCount(table, this.textOf(tail.take(), this.offset + end), 1)
        this.applied++
      }
      return startOfToken(table, end)
    }
    try {
      addTokens(table, { bytes, separators, continuesToken: tail.length > 0, isLast }, addToken, this)
    } catch (error) {
      throw withApplied(error, this.applied)
    }
  }

  /** `end` is the offset of the token's end in the whole input. */
  private textOf(token: Uint8Array, end: number): string {
    if (this.isText) return decode(token, 0, token.length)
    lenient ??= newDecoder('utf-8', false)
    const text = lenient.decode(token)
    if (this.fatal && text.includes(String.fromCharCode(0xfffd))) {
      // The replacement character may be in the input itself.
      const rest = token.length - validLength(token, text)
      if (rest) throw invalidBytes('utf-8', end - rest)
    }
    return text
  }
}
