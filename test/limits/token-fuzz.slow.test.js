// The scanner and the UTF-8 code, against TextDecoder and a plain split.
import fc from 'fast-check'
import { Counter } from 'shared-defaultdict'
import { expect, test, vi } from 'vitest'
import { SPACES } from '../bulk/spaces.js'
import { chunked, TINY } from '../bulk/support.js'
import { expectTokens, tokensOf as tokensWith } from '../bulk/word-reference.js'
import { LONG, runs } from './long.js'

if (LONG) vi.setConfig({ testTimeout: 1_800_000 })

const ASCII = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code))
/** The bytes on both sides of each edge in the table of well-formed UTF-8. */
const EDGES = [
  0x41, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0, 0xc1, 0xc2, 0xdf, 0xe0, 0xe1, 0xec, 0xed, 0xee, 0xef, 0xf0,
  0xf1, 0xf3, 0xf4, 0xf5, 0xff,
]
const BYTES = Array.from({ length: 256 }, (_, byte) => byte)

const counts = new Counter()
const decode = (bytes) => new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes)
const isValid = (bytes) => Buffer.from(decode(bytes)).equals(bytes)

const tokensOf = (text, separators) => tokensWith(text, { separators })
const expectCounted = (returned, tokens) => expectTokens(counts, returned, tokens)

/** Checks what a call returned or threw, if invalid bytes were to stop it. */
function expectStrict(outcome, bytes, separators) {
  if (isValid(bytes)) return expectCounted(outcome, tokensOf(decode(bytes), separators))
  let offset = bytes.length
  while (!isValid(bytes.subarray(0, offset))) offset--
  expect(outcome).toMatchObject({ code: 'ERR_ENCODING_INVALID_ENCODED_DATA', offset })
  // The last token is the one with the invalid byte.
  expectCounted(outcome.applied, tokensOf(`${decode(bytes.subarray(0, offset))}é`, separators).slice(0, -1))
}

const character = fc.oneof(
  fc.constantFrom(' ', '\n', ',', '\0', 'a', 'b'),
  fc.constantFrom(...ASCII),
  fc.constantFrom(...SPACES),
  fc.constantFrom('\x80', '\u07ff', '\u0800', '\ud7ff', '\ue000', '\ufeff', '\ufffd', '\u{10000}', '\u{10ffff}'),
  fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
)
// The scanner changes its path at 12 and 252 bytes, its block at 64, and its window at 960.
const run = fc.tuple(fc.constantFrom(9, 60, 248, 505, 950), fc.nat(6)).map(([base, more]) => 'x'.repeat(base + more))
const shortPiece = fc.oneof(
  character.map((text) => Buffer.from(text)),
  character.map((text) => Buffer.from(text).subarray(0, -1)),
  fc.constantFrom(...EDGES).map((byte) => Buffer.of(byte)),
)
const anyPiece = fc.oneof(
  { weight: 8, arbitrary: shortPiece },
  { weight: 2, arbitrary: fc.constant(Buffer.from(' ')) },
  { weight: 1, arbitrary: run.map((text) => Buffer.from(text)) },
)
const joined = (piece, maxLength) => fc.array(piece, { maxLength, size: 'max' }).map((pieces) => Buffer.concat(pieces))
const separatorSets = fc.oneof(
  fc.constant(undefined),
  fc.constantFrom(' \t\n\v\f\r', ' ', ',\n', '', ASCII.join('')),
  fc.subarray(ASCII).map((set) => set.join('')),
)

/** A stream drops a mark at its start, so these inputs begin with something else. */
const unmarked = (bytes) => Buffer.concat([Buffer.from('a'), bytes])

test('any bytes, separators and alignment give the tokens that TextDecoder does', () => {
  const property = fc.property(joined(anyPiece, 80), separatorSets, fc.nat(7), (bytes, separators, offset) => {
    const input = new Uint8Array(offset + bytes.length).subarray(offset)
    input.set(bytes)
    expectCounted(counts.addTokens(input, { separators, fatal: false }), tokensOf(decode(bytes), separators))
  })
  fc.assert(property, runs(1000))
})

test('a cut at any byte changes nothing, not even the offset of the first invalid one', async () => {
  const inputs = fc.oneof(
    joined(shortPiece, 24),
    joined(
      character.map((text) => Buffer.from(text)),
      24,
    ),
  )
  const property = fc.asyncProperty(inputs.map(unmarked), separatorSets, async (bytes, separators) => {
    const tokens = tokensOf(decode(bytes), separators)
    const cuts = Array.from(bytes, (_, at) => [bytes.subarray(0, at), bytes.subarray(at)])
    for (const chunks of [...cuts, Array.from(bytes, (byte) => Uint8Array.of(byte))]) {
      expectCounted(await counts.addStream(chunks, { separators, fatal: false }), tokens)
      expectStrict(await counts.addStream(chunks, { separators }).catch((error) => error), bytes, separators)
    }
  })
  await fc.assert(property, runs(200))
})

test('long inputs, whose tokens cross windows and chunks and come up again and again', async () => {
  const sizes = fc.integer({ min: 100, max: 200_000 })
  const property = fc.asyncProperty(joined(anyPiece, 200), separatorSets, sizes, async (unit, separators, size) => {
    const bytes = Buffer.alloc(200_000, unmarked(unit))
    const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
      bytes.subarray(i * size, (i + 1) * size),
    )
    expectCounted(await counts.addStream(chunks, { separators, fatal: false }), tokensOf(decode(bytes), separators))
  })
  await fc.assert(property, runs(40))
})

test('by default exactly the tokens before the first invalid one are counted', () => {
  const property = fc.property(joined(anyPiece, 20), separatorSets, (bytes, separators) => {
    let outcome
    try {
      outcome = counts.addTokens(bytes, { separators })
    } catch (error) {
      outcome = error
    }
    expectStrict(outcome, bytes, separators)
  })
  fc.assert(property, runs(1000))
})

test('strings keep their lone surrogates, wherever they are cut', async () => {
  const units = fc.oneof(character, fc.constantFrom('\ud800', '\udbff', '\udc00', '\udfff'))
  const texts = fc.array(units, { maxLength: 60, size: 'max' }).map((parts) => `a${parts.join('')}`)
  const property = fc.asyncProperty(texts, separatorSets, async (text, separators) => {
    const tokens = tokensOf(text, separators)
    expectCounted(counts.addTokens(text, { separators }), tokens)
    for (let at = 0; at < text.length; at++) {
      expectCounted(await counts.addStream([text.slice(0, at), text.slice(at)], { separators }), tokens)
    }
  })
  await fc.assert(property, runs(100))
})

test('each ASCII character splits at itself alone, and its complement at all the others', () => {
  const bytes = Buffer.from(BYTES.flatMap((byte) => [byte, 0xc3, 0xa9]))
  for (const one of ASCII) {
    for (const separators of [one, ASCII.filter((other) => other !== one).join('')]) {
      expectCounted(counts.addTokens(bytes, { separators, fatal: false }), tokensOf(decode(bytes), separators))
    }
  }
})

/** Every sequence that takes its first byte from the first list, and so on, each followed by a space. */
function sequences(...choices) {
  const all = choices.reduce((heads, bytes) => heads.flatMap((head) => bytes.map((byte) => [...head, byte])), [[]])
  return Buffer.from(all.flatMap((sequence) => [...sequence, 32]))
}

test('every pair of bytes, and every four of the bytes at the edges of UTF-8', () => {
  const check = (bytes) =>
    expectCounted(counts.addTokens(bytes, { separators: ' ', fatal: false }), tokensOf(decode(bytes), ' '))
  check(sequences(BYTES, BYTES))
  for (const lead of EDGES) check(sequences([lead], EDGES, EDGES, EDGES))
  if (LONG) for (const lead of BYTES.slice(0xc0)) check(sequences([lead], BYTES, BYTES))
})

const wordPiece = fc.oneof(
  fc
    .constantFrom("'", '’', ' ', 'a', 'B', 'Σ', 'İ', 'É', '\u212a', 'Ⱥ', '𐐀', '\u0301', '—', '😀')
    .map((text) => Buffer.from(text)),
  anyPiece,
)
const wordOptions = fc.oneof(
  fc.record({ words: fc.constant(true), lowercase: fc.boolean() }),
  fc.record({ separators: separatorSets, lowercase: fc.boolean() }),
)

test('words and lowercase give what the regular expression and toLowerCase do, in chunks and in parts', async () => {
  const tiny = new Counter(TINY)
  const sizes = fc.tuple(fc.constantFrom(0, 0, 0, 3000, 70_000), fc.integer({ min: 1, max: 9 }))
  const property = fc.asyncProperty(joined(wordPiece, 40), wordOptions, sizes, async (unit, given, [length, count]) => {
    const bytes = Buffer.alloc(length || unit.length + 1, unmarked(unit))
    const options = { ...given, fatal: false }
    const tokens = tokensWith(decode(bytes), given)
    expectCounted(await counts.addStream(chunked(bytes, count * (length ? 997 : 1)), options), tokens)
    if (length < 5000) expectTokens(tiny, tiny.addTokens(bytes, options), tokens)
    let counted = 0
    for (let index = 0; index < count; index++)
      counted += await counts.addStream(bytes, { ...options, part: { index, count } })
    expectCounted(counted, tokens)
  })
  await fc.assert(property, runs(300))
})

test('every character is part of a word, and has a small letter, as JavaScript says', () => {
  // The planes behind the second have only ideographs and a few marks.
  for (let first = 0; first < (LONG ? 0x110000 : 0x20000); first += 0x4000) {
    const text = Array.from({ length: 0x4000 }, (_, i) => `A${String.fromCodePoint(first + i)}b`).join(' ')
    for (const options of [{ words: true, lowercase: true }, { lowercase: true }])
      expectCounted(counts.addTokens(text, options), tokensWith(text, options))
  }
})
