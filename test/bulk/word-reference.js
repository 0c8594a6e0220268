// What the options of addTokens mean, in plain JavaScript.
import { deepStrictEqual } from 'node:assert'
import { tally } from '../support/counting.js'

const WORDS = /[\p{L}\p{M}\p{N}]+(?:['’][\p{L}\p{M}\p{N}]+)*/gu

export function tokensOf(text, { words, lowercase, separators } = {}) {
  const escaped = [...(separators ?? '')].map((character) => `\\x${Buffer.from(character).toString('hex')}`)
  const between = separators === undefined ? /\s+/ : new RegExp(`[${escaped.join('')}]`)
  const tokens = words ? (text.match(WORDS) ?? []) : text.split(between).filter(Boolean)
  return lowercase ? tokens.map((token) => token.toLowerCase()) : tokens
}

/** Checks what a call counted and returned, and empties the counter. */
export function expectTokens(counts, returned, tokens) {
  const expected = tally(tokens)
  // Lookups too: a token that was stored under other bytes than its string's could still read back the same.
  const found = new Map([...expected.keys()].map((token) => [token, counts.count(token)]))
  const drained = new Map(counts.drain())
  deepStrictEqual({ returned, found, drained }, { returned: tokens.length, found: expected, drained: expected })
}
