// The options `words` and `lowercase`, against the regular expression and toLowerCase().
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { chunked, TINY } from './support.js'
import { expectTokens, tokensOf } from './word-reference.js'

const HARD =
  "Don't ’tis rock'n’roll dogs' a''b a'’b ΟΔΟΣ ΟΔΟΣ'Α Σ İstanbul ẞ \u212a Ⱥ 𐐀𐐨 e\u0301 x² Ⓐb 漢字。仮名 A😀B snake_case 3.14"
const OPTIONS = [
  { words: true },
  { lowercase: true },
  { words: true, lowercase: true },
  { lowercase: true, separators: ' aB' },
]

test('words keep the apostrophes inside them, and no other punctuation', () => {
  const counts = new Counter()
  expect(counts.addTokens("'Don't,' she said; DON'T—don’t!", { words: true, lowercase: true })).toBe(5)
  expect({ ...counts.toJSON() }).toEqual({ "don't": 2, 'don’t': 1, she: 1, said: 1 })
})

test.each(OPTIONS)('%j gives the same tokens wherever a chunk or a part ends', async (options) => {
  const counts = new Counter()
  const bytes = Buffer.from(HARD)
  const tokens = tokensOf(HARD, options)
  for (let size = 1; size <= bytes.length; size++) {
    expectTokens(counts, await counts.addStream(chunked(bytes, size), options), tokens)
    expectTokens(counts, await counts.addStream(chunked(HARD, size), options), tokens)
  }
  for (const count of [2, 5, 200]) {
    let counted = 0
    for (let index = 0; index < count; index++)
      counted += await counts.addStream(bytes, { ...options, part: { index, count } })
    expectTokens(counts, counted, tokens)
  }
})

test.each([
  ['a workspace', {}],
  ['the call buffer', TINY],
])('an apostrophe may be at either edge of a window in %s', (_, pool) => {
  const counts = new Counter(pool)
  const options = { words: true, lowercase: true }
  const unit = "A'B ’C’ D’É E''F ΟΣ'Α "
  for (let shift = 0; shift < Buffer.byteLength(unit); shift++) {
    const text = ' '.repeat(shift) + unit.repeat(1200)
    expectTokens(counts, counts.addTokens(text, options), tokensOf(text, options))
  }
})

test('an invalid byte is refused, or else separates words', () => {
  const counts = new Counter()
  const bytes = Buffer.from('One caf\xe9s', 'latin1')
  expect(() => counts.addTokens(bytes, { words: true })).toThrow(expect.objectContaining({ offset: 7, applied: 1 }))
  expectTokens(counts, 1 + counts.addTokens(bytes, { words: true, fatal: false }), ['One', 'One', 'caf', 's'])
})

test.each([
  [{ words: true, separators: ' ' }, /cannot go with separators/],
  [{ words: 1 }, /words must be true or false/],
  [{ lowercase: 'yes' }, /lowercase must be true or false/],
  [{ part: { index: 0, count: 1 } }, /part/],
])('addTokens refuses %j', (options, message) => {
  expect(() => new Counter().addTokens('a', options)).toThrow(message)
})
