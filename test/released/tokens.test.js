import { Readable } from 'node:stream'
import { Counter, counter, DefaultDict } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { expectCode, expectRejection, MiB, plain, times } from './support/checks.js'

const TEXT = ' naïve 日本語\r\n😀\tnaïve\v\fa\u200bb,c\u00a0'
const COUNTS = { naïve: 2, 日本語: 1, '😀': 1, 'a\u200bb,c': 1 }
const INVALID = Uint8Array.of(0x61, 0x20, 0x62, 0xff, 0x20, 0xe2, 0x82)
const REPLACED = { a: 1, 'b\ufffd': 1, '\ufffd': 1 }

const utf8 = (text) => new TextEncoder().encode(text)
const utf16le = (text) => Buffer.from(text, 'utf16le')
const cut = (whole, size) => times(Math.ceil(whole.length / size), (i) => whole.slice(i * size, (i + 1) * size))

function tokens(input, options) {
  const counts = new Counter()
  expect(counts.addTokens(input, options)).toBe(counts.total())
  return plain(counts)
}

async function streamed(source, options) {
  const counts = new Counter()
  const promise = counts.addStream(source, options)
  expect(promise).toBeInstanceOf(Promise)
  expect(await promise).toBe(counts.total())
  return plain(counts)
}

test('addTokens splits a string or UTF-8 bytes at white space', () => {
  for (const input of [TEXT, utf8(TEXT), Buffer.from(`xx${TEXT}`).subarray(2)]) expect(tokens(input)).toEqual(COUNTS)
  expect(tokens('')).toEqual({})
})

test('tokens are the keys that add uses, in a nested counter too', async () => {
  for (const counts of [new Counter(), new DefaultDict(counter()).get('parent')]) {
    counts.add('naïve')
    expect([counts.addTokens(utf8(TEXT)), await counts.addStream([TEXT])]).toEqual([5, 5])
    expect([counts.count('naïve'), counts.size]).toEqual([5, 4])
  }
})

test('separators replace the default ones, and empty tokens are skipped', async () => {
  const options = { separators: ',;' }
  expect(tokens(',a b,;c;c', options)).toEqual({ 'a b': 1, c: 2 })
  expect(await streamed([',a ', 'b,;c', ';c'], options)).toEqual({ 'a b': 1, c: 2 })
  expectCode('ERR_OUT_OF_RANGE', () => tokens('a', { separators: 'é' }))
})

test('invalid bytes throw, or become U+FFFD with fatal: false', async () => {
  expect(tokens(INVALID, { fatal: false })).toEqual(REPLACED)
  expect(await streamed([INVALID], { fatal: false })).toEqual(REPLACED)
  expect(tokens(utf8('\ufffd'), { fatal: true })).toEqual({ '\ufffd': 1 })
  const code = 'ERR_ENCODING_INVALID_ENCODED_DATA'
  const [whole, chunked] = [new Counter(), new Counter()]
  expect(expectCode(code, () => whole.addTokens(INVALID)).applied).toBe(whole.total())
  expect((await expectRejection(code, chunked.addStream([INVALID]))).applied).toBe(chunked.total())
})

async function* generate(chunks) {
  yield* chunks
}

test.each([
  ['a Node stream', (chunks) => Readable.from(chunks)],
  ['a ReadableStream', (chunks) => Readable.toWeb(Readable.from(chunks))],
  ['an async iterable', generate],
  ['an array', (chunks) => chunks],
  ['a sync iterator', (chunks) => chunks.values()],
])('addStream reads %s of bytes or of strings, cut anywhere', async (_, sourceOf) => {
  for (const size of [1, 5, 100]) {
    expect(await streamed(sourceOf(cut(utf8(TEXT), size)))).toEqual(COUNTS)
    expect(await streamed(sourceOf(cut(TEXT, size)))).toEqual(COUNTS)
  }
  expect(await streamed(sourceOf([]))).toEqual({})
})

test.each([
  ['utf-16le', utf16le(TEXT), COUNTS],
  ['latin1', Uint8Array.of(0xe9, 0x20, 0x61), { é: 1, a: 1 }],
  ['shift_jis', Uint8Array.of(0x93, 0xfa, 0x96, 0x7b, 0x20, 0x61), { 日本: 1, a: 1 }],
])('addStream decodes %s', async (encoding, bytes, expected) => {
  expect(await streamed(cut(bytes, 3), { encoding })).toEqual(expected)
})

test('addStream drops a byte-order mark, which overrides the encoding', async () => {
  const marked = '\ufeffé b'
  for (const bytes of [utf8(marked), utf16le(marked), utf16le(marked).swap16()]) {
    expect(await streamed(cut(bytes, 1))).toEqual({ é: 1, b: 1 })
    expect(await streamed([bytes], { encoding: 'latin1' })).toEqual({ é: 1, b: 1 })
  }
})

test('addTokens keeps a byte-order mark as text only if it is no separator', () => {
  for (const input of ['\ufeffa', utf8('\ufeffa')]) {
    expect(tokens(input)).toEqual({ a: 1 })
    expect(tokens(input, { separators: ' ' })).toEqual({ '\ufeffa': 1 })
  }
})

test('addStream rejects with the error of its source', async () => {
  const error = new Error('The source broke')
  async function* breaking() {
    yield 'a b '
    throw error
  }
  await expect(new Counter().addStream(breaking())).rejects.toBe(error)
})

test('a token over 1 MiB is refused, after the tokens before it', async () => {
  const input = `a b ${'x'.repeat(MiB + 1)} c`
  const counts = new Counter()
  expect(expectCode('ERR_TOO_LARGE', () => counts.addTokens(input)).applied).toBe(2)
  expect((await expectRejection('ERR_TOO_LARGE', counts.addStream(cut(utf8(input), 65_536)))).applied).toBe(2)
  expect(plain(counts)).toEqual({ a: 2, b: 2 })
})

test('input that cannot be tokens is refused', async () => {
  expectCode('ERR_INVALID_ARG_TYPE', () => new Counter({ keys: 'number' }).addTokens('1 2'))
  expectCode('ERR_INVALID_ARG_TYPE', () => new Counter().addTokens(12))
  await expectRejection('ERR_INVALID_ARG_TYPE', new Counter().addStream([12]))
  await expectRejection('ERR_INVALID_ARG_TYPE', new Counter().addStream(['a', utf8('b')]))
  await expectRejection('ERR_OUT_OF_RANGE', new Counter().addStream([], { encoding: 'no-such-encoding' }))
})
