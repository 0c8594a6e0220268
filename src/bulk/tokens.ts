// Counting the tokens of bytes. The engine does it, except for a token that is long or not valid UTF-8.
import { Status } from '../../assembly/abi'
import { newDecoder } from '../engine/node'
import { decode } from '../engine/text'
import { failure, outOfRange, type SharedError, wrongType } from '../errors'
import { keyTooLarge, MAX_KEY_BYTES } from '../keys/codecs'
import type { CounterTable } from '../kinds/counts'
import { Bulk } from './bulk'

export class Separators {
  /** Byte n has bit m set if the character 16 * m + n is a separator, as the engine's scanner wants it. */
  private readonly table = new Uint8Array(16)
  readonly words = new Int32Array(this.table.buffer)
  readonly text: string

  constructor(text: string) {
    this.text = text
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i)
      if (code > 127) throw outOfRange('separators', 'ASCII characters', text)
      this.table[code & 15] |= 1 << (code >> 4)
    }
  }

  has(byte: number): boolean {
    return ((this.table[byte & 15] >> (byte >> 4)) & 1) === 1
  }

  /** The end of the token at `start`. Looks no further than shows that it is too large. */
  endOfToken(bytes: Uint8Array, start: number): number {
    const limit = Math.min(bytes.length, start + MAX_KEY_BYTES + 1)
    let end = start
    while (end < limit && !this.has(bytes[end])) end++
    return end
  }
}

let lastSeparators: Separators | undefined

export function separatorsOf(text: unknown = ' \t\n\v\f\r'): Separators {
  if (typeof text !== 'string') throw wrongType('separators', 'a string', text)
  if (lastSeparators?.text !== text) lastSeparators = new Separators(text)
  return lastSeparators
}

export function tokenTooLarge(): SharedError {
  return keyTooLarge('Check the separators and the encoding: a token')
}

export function invalidBytes(encoding: string, cause?: unknown): SharedError {
  const message = `The input is not valid ${encoding}. Give its real encoding, or leave out fatal`
  return failure('ERR_ENCODING_INVALID_ENCODED_DATA', message, TypeError, cause)
}

/** What the bytes of one input are, and how it is going. */
export interface TokenInput {
  readonly separators: Separators
  readonly fatal: boolean
  /** The bytes were encoded from a string, so lone surrogates are in order. */
  isText: boolean
  sawInvalid: boolean
}

let lenient: TextDecoder | undefined

function decodeToken(input: TokenInput, bytes: Uint8Array, start: number, end: number): string {
  if (end - start > MAX_KEY_BYTES) throw tokenTooLarge()
  if (input.isText) return decode(bytes, start, end)
  const token = new Uint8Array(bytes.subarray(start, end))
  lenient ??= newDecoder('utf-8', false)
  const text = lenient.decode(token)
  if (!input.sawInvalid && text.includes('\ufffd')) {
    try {
      // The character may be in the input itself.
      newDecoder('utf-8', true).decode(token)
    } catch (cause) {
      if (input.fatal) throw invalidBytes('utf-8', cause)
      input.sawInvalid = true
    }
  }
  return text
}

/** Counts bytes that begin and end at the edge of a token. */
export function countTokens(table: CounterTable, input: TokenInput, bytes: Uint8Array): number {
  const { engine, mail, node } = table.level
  const { separators } = input
  const { words } = separators
  engine.setSeparators(words[0], words[1], words[2], words[3])
  return Bulk.run(table, bytes.length / 8, (bulk) =>
    bulk.pushBytes(bytes, (at, end, shift) => {
      while (at < end) {
        table.aim()
        at = engine.addText(node, at + shift, end + shift, end === bytes.length) - shift
        if (mail.status !== Status.Stopped) break
        const tokenEnd = separators.endOfToken(bytes, at)
        if (tokenEnd > at) bulk.add(decodeToken(input, bytes, at, tokenEnd), 1)
        at = tokenEnd + 1
      }
      return at
    }),
  )
}
