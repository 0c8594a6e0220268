import fc from 'fast-check'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { errorOf, expectCounts, tally, times, tokensOf } from '../support/counting.js'
import { SPACES, spacedText } from './spaces.js'

const decode = (bytes) => new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes)

function expectTokens(input, tokens, options) {
  const counts = new Counter({ maxBytes: 2 ** 25 })
  expect(counts.addTokens(input, options)).toBe(tokens.length)
  // Through `add` as well, which must reach the same entries.
  counts.addAll(tokens)
  expectCounts(counts, tally([...tokens, ...tokens]))
}

test('with fatal: false, bytes give the keys that TextDecoder would', () => {
  // Valid, cut short, overlong, surrogates and beyond U+10FFFF.
  const sequences =
    '20 0a 0d 09 0b 0c 00 61 c2a0 c2 e28083 e280 e38080 c3a9 efbbbf efbfbd f09f9880 f48fbfbf 80 c3 e282 f09f98 c080 e08080 f0808080 eda080 edb080 f4908080 ff'
  const piece = fc.oneof(
    { arbitrary: fc.constantFrom(...sequences.split(' ')).map((hex) => Buffer.from(hex, 'hex')), weight: 4 },
    fc.constant(Buffer.from(' ')),
    fc.nat(270).map((length) => Buffer.alloc(length, 'x')),
  )
  const property = fc.property(
    fc.array(piece, { maxLength: 40, size: 'max' }),
    fc.constantFrom(1, 60),
    fc.nat(8),
    (pieces, repeats, skipped) => {
      const bytes = Buffer.concat(times(repeats, () => pieces).flat()).subarray(skipped)
      expectTokens(bytes, tokensOf(decode(bytes)), { fatal: false })
    },
  )
  fc.assert(property, { seed: 1913, numRuns: 300 })
})

test('of all characters, just those of \\s are separators by default', () => {
  const counts = new Counter()
  const codes = times(0x110000, (code) => code).filter((code) => code < 0xd800 || code > 0xdfff)
  // Above U+FFFF there is no space, so a sample will do.
  const characters = codes.filter((code) => code <= 0xffff || code % 61 === 0).map((code) => String.fromCodePoint(code))
  expect(characters.filter((each) => counts.addTokens(Buffer.from(`a${each}b`)) === 2)).toEqual(SPACES)
})

test('the tokens of a string or of bytes are those of split(/\\s+/), also next to long ones', () => {
  const lengths = fc.constantFrom(0, 250, 730, 14_300)
  const property = fc.property(spacedText(80), lengths, fc.constantFrom(1, 200), (unit, length, repeats) => {
    const text = `${'x'.repeat(length)}${unit.repeat(repeats)}`
    for (const input of [text, Buffer.from(text)]) expectTokens(input, tokensOf(text))
  })
  fc.assert(property, { seed: 1913, numRuns: 100 })
})

test.each([{}, { ttl: 1e9 }])('a space is found at any place in a window of the engine, with options %o', (options) => {
  const counts = new Counter(options)
  for (const [lengths, after] of [
    [times(800, (i) => i), ''],
    [times(40, (i) => 14_300 + i), ' c'.repeat(2000)],
  ]) {
    for (const text of lengths.map((length) => `${'a'.repeat(length)}\u00a0\u3000\u2003b\u3000${after}`)) {
      counts.addTokens(Buffer.from(text))
      expectCounts(counts, tally(tokensOf(text)))
      counts.clear()
    }
  }
})

test('the input is left as it was, and its end is not completed by an earlier one', () => {
  const counts = new Counter()
  const bytes = Buffer.from('a\u3000')
  counts.addTokens(bytes)
  expect(bytes.toString()).toBe('a\u3000')
  expect(errorOf(() => counts.addTokens(bytes.subarray(0, 3))).offset).toBe(1)
})

test('separators that are given replace the Unicode spaces too', () => {
  expectTokens('a\u00a0b c\u3000d', ['a\u00a0b', 'c\u3000d'], { separators: ' ' })
})

test('words in another encoding are refused, and not merged', () => {
  const counts = new Counter()
  const error = errorOf(() => counts.addTokens(Buffer.from('ok \xea\xee\xf2 \xe4\xee\xec', 'latin1')))
  expect(error).toBeInstanceOf(TypeError)
  expect(error).toMatchObject({ code: 'ERR_ENCODING_INVALID_ENCODED_DATA', offset: 3, applied: 1 })
  expect(error.message).toMatch(/utf-8 at byte offset 3\b.*encoding.*fatal: false/)
  expect([...counts]).toEqual([['ok', 1]])
})

test('a string keeps its lone surrogates and its U+FEFF', () => {
  const text = '\ufeffa \ud83d \ude00 \ude00\ud83d 😀 a\u00a0b \ud83d'
  expectTokens(text, text.split(' '), { separators: ' ' })
})

test('a long string is not cut inside a surrogate pair', () => {
  for (const lead of ['', ' ', '  ']) expectTokens(lead + '😀 '.repeat(100_000), Array(100_000).fill('😀'))
})

test('tokens of every length are whole, up to 1 MiB', () => {
  const tokens = [...times(600, (i) => 'x'.repeat(i + 1)), ...[4096, 15_000, 70_000, 2 ** 20].map((n) => 'y'.repeat(n))]
  for (const input of [tokens.join(' '), Buffer.from(tokens.join(' '))]) expectTokens(input, tokens)
})

test('each ASCII character can be the only separator', () => {
  const text = `${String.fromCharCode(...times(256, (i) => i))}!`.repeat(2)
  for (const separators of text.slice(0, 128)) {
    expectTokens(Buffer.from(text), text.split(separators).filter(Boolean), { separators })
  }
})

test('empty tokens are skipped, and with no separators the input is one token', () => {
  expectTokens('', [])
  expectTokens(new Uint8Array(50_000).fill(32), [])
  expectTokens(',a b,;c;', ['a b', 'c'], { separators: ',;' })
  expectTokens('a b\n', ['a b\n'], { separators: '' })
})

test('a real U+FFFD is valid, in shared memory too', () => {
  const tokens = ['\ufffd', '\ufffd'.repeat(200)]
  const bytes = Buffer.from(tokens.join(' '))
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length))
  shared.set(bytes)
  for (const input of [bytes, shared]) expectTokens(input, tokens)
})

test('addTokens has no encoding, and says so', () => {
  expect(() => new Counter().addTokens(Buffer.from('a'), { encoding: 'latin1' })).toThrow(/addTokens.*encoding/)
})
