// Counting the tokens of a text. The engine does it, except for a token that is very long, not valid UTF-8, or cut in two.
import * as engine from '../engine/bulk-bytes'
import { addToCount } from '../engine/counts'
import { checkKeyLength } from '../engine/key-types'
import type { Table } from '../engine/path'
import { ByteBuffer, joined } from '../support/bytes'
import { isBytes, plainView } from '../support/checks'
import { misuse, outOfRange, withApplied, wrongType } from '../support/errors'
import { checkOptions } from '../support/options'
import { encodedLength } from '../support/text'
import { WORDS } from '../support/words'
import { rangeOfTokens } from './parts'
import { READ_OPTIONS, type ReadOptions, readSource } from './stream'
import { checkFlag, TextFeed } from './text-feed'

/** Options of `addTokens`. */
export interface TokenOptions {
  /** The ASCII characters at which tokens are split. Default: the characters of `\s`, as in `text.split(/\s+/)`. */
  separators?: string
  /** Count runs of letters, marks and digits, with the apostrophes inside them, and drop all punctuation. Default: false. */
  words?: boolean
  /** Count each token as its `toLowerCase()`. Default: false. */
  lowercase?: boolean
  /** Throw at bytes that are not valid. If false they count as U+FFFD, so different words may merge. Default: true. */
  fatal?: boolean
}

/** Options of `addStream`. */
export interface StreamOptions extends TokenOptions, ReadOptions {}

const TOKEN_OPTIONS = ['separators', 'words', 'lowercase', 'fatal']

const ASCII_SPACES = ' \t\n\v\f\r'
let asciiNonWords: string | undefined

function splittingOf({ separators, words = false, lowercase = false }: TokenOptions): engine.Splitting {
  checkFlag('lowercase', lowercase)
  if (checkFlag('words', words)) {
    if (separators !== undefined)
      throw misuse('words: true splits at all that is not part of a word, so it cannot go with separators')
    asciiNonWords ??= String.fromCharCode(...Array(128).keys()).replace(/[a-z0-9']/gi, '')
    return { separators: asciiNonWords, others: 'non-words', lowercase }
  }
  if (separators === undefined) return { separators: ASCII_SPACES, others: 'spaces', lowercase }
  if (typeof separators !== 'string') throw wrongType('separators', 'a string', separators)
  if (encodedLength(separators) > separators.length) throw outOfRange('separators', 'ASCII characters', separators)
  return { separators, others: 'none', lowercase }
}

/** How many of the last bytes are the start of a character that is cut off. */
function bytesOfCutCharacter(bytes: Uint8Array): number {
  const { length } = bytes
  return bytes[length - 1] >= 0xc0 ? 1 : bytes[length - 2] >= 0xe0 ? 2 : bytes[length - 3] >= 0xf0 ? 3 : 0
}

/** It keeps one unfinished token and no more. */
class TokenFeed extends TextFeed {
  readonly splitting: engine.Splitting
  private tail: ByteBuffer | undefined
  /** The start of a character, if a piece ended in one. */
  private held: Uint8Array | undefined

  constructor(
    private readonly table: Table,
    options: TokenOptions,
  ) {
    super(options.fatal, 'addStream')
    table.node.root.checkAlive()
    const { spec: name } = table.node.keyType
    if (name !== 'string')
      throw misuse(`Tokens are strings, and this counter has ${name} keys. Use one with string keys`)
    this.splitting = splittingOf(options)
  }

  pushBytes(bytes: Uint8Array, isLast: boolean): void {
    if (this.held) bytes = joined([this.held, bytes])
    const end = bytes.length - (isLast ? 0 : bytesOfCutCharacter(bytes))
    this.held = end < bytes.length ? new Uint8Array(bytes.subarray(end)) : undefined
    this.count(this.held ? bytes.subarray(0, end) : bytes, isLast)
    this.offset += end
  }

  private count(bytes: Uint8Array, isLast: boolean): void {
    const { table } = this
    const addToken = (start: number): number => {
      this.tail ??= new ByteBuffer()
      const { tail } = this
      const end = engine.endOfToken(table, start)
      checkKeyLength('Check the separators and the encoding: a token', tail.length + end - start)
      tail.append(bytes.subarray(start, end))
      const { length } = tail
      if (length && (end < bytes.length || isLast)) this.addText(this.textOf(tail.take(), this.offset + end - length))
      return engine.startOfToken(table, end)
    }
    try {
      engine.addTokens(
        table,
        { bytes, isLast, continuesToken: Boolean(this.tail?.length) },
        this.splitting,
        addToken,
        this,
      )
    } catch (error) {
      throw withApplied(error, this.applied)
    }
  }

  /** Where the engine could not tell whether a character is part of a word, it has left it in. So this may be several words. */
  private addText(text: string): void {
    const { others, lowercase } = this.splitting
    for (const token of others === 'non-words' ? (text.match(WORDS) ?? []) : [text]) {
      addToCount(this.table, lowercase ? token.toLowerCase() : token, 1)
      this.applied++
    }
  }
}

export function addTokens(table: Table, input: unknown, options: TokenOptions | undefined): number {
  const feed = new TokenFeed(table, checkOptions('addTokens()', options, TOKEN_OPTIONS))
  if (typeof input === 'string') feed.pushText(input, true)
  else if (isBytes(input)) feed.pushBytes(plainView(input), true)
  else throw wrongType('The input', 'a Uint8Array or a string', input)
  return feed.applied
}

export async function addStream(table: Table, source: unknown, given: StreamOptions | undefined): Promise<number> {
  const options = checkOptions('addStream()', given, [...TOKEN_OPTIONS, ...READ_OPTIONS])
  const feed = new TokenFeed(table, options)
  try {
    await readSource(source, feed, options, (file, start, part) =>
      rangeOfTokens(file, start, part, feed.splitting.separators),
    )
  } catch (error) {
    throw withApplied(error, feed.applied)
  }
  return feed.applied
}
