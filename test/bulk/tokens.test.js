import fc from 'fast-check'
import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { expectCounts, tally, times, tokensOf } from '../support/counting.js'

const decode = (bytes) => new TextDecoder('utf-8', { ignoreBOM: true }).decode(bytes)

function expectTokens(input, tokens, options) {
  const counts = new Counter({ maxBytes: 2 ** 25 })
  expect(counts.addTokens(input, options)).toBe(tokens.length)
  // Through `add` as well, which must reach the same entries.
  counts.addAll(tokens)
  expectCounts(counts, tally([...tokens, ...tokens]))
}

test('bytes give the keys that TextDecoder would', () => {
  // Valid, cut short, overlong, surrogates and beyond U+10FFFF.
  const sequences =
    '20 0a 0d 09 0b 0c 00 61 c2a0 c3a9 efbbbf efbfbd f09f9880 f48fbfbf 80 c3 e282 f09f98 c080 e08080 f0808080 eda080 edb080 f4908080 ff'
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
      expectTokens(bytes, tokensOf(decode(bytes)))
    },
  )
  fc.assert(property, { seed: 1913, numRuns: 300 })
})

test('a string keeps its lone surrogates and its U+FEFF', () => {
  const text = '\ufeffa \ud83d \ude00 \ude00\ud83d 😀 a\u00a0b \ud83d'
  expectTokens(text, tokensOf(text), { fatal: true })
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

test('a real U+FFFD is valid under fatal, in shared memory too', () => {
  const tokens = ['\ufffd', '\ufffd'.repeat(200)]
  const bytes = Buffer.from(tokens.join(' '))
  const shared = new Uint8Array(new SharedArrayBuffer(bytes.length))
  shared.set(bytes)
  for (const input of [bytes, shared]) expectTokens(input, tokens, { fatal: true })
})
