import { createReadStream, readFileSync } from 'node:fs'
import { Readable } from 'node:stream'
import { runInNewContext } from 'node:vm'
import fc from 'fast-check'
import { Counter, Pool } from 'shared-defaultdict'
import { expect, test, vi } from 'vitest'
import { expectCounts, tally, times, tokensOf } from '../support/counting.js'
import { spacedText } from './spaces.js'

const TEXT = 'naïve 日本語\r\n😀😀 \ufeffinner naïve\u00a0x\u3000last'
const pool = new Pool()
const hex = (digits) => Buffer.from(digits.replaceAll(' ', ''), 'hex')
const utf16le = (text) => Buffer.from(text, 'utf16le')
const cut = (whole, size) => times(Math.ceil(whole.length / size), (i) => whole.slice(i * size, (i + 1) * size))

async function expectStream(source, text, options) {
  const counts = new Counter({ pool })
  expect(await counts.addStream(source, options)).toBe(tokensOf(text).length)
  expectCounts(counts, tally(tokensOf(text)))
  counts.dispose()
}

async function* generate(chunks) {
  yield* chunks
}

test.each([
  ['a Node stream', (chunks) => Readable.from(chunks)],
  ['a ReadableStream', (chunks) => Readable.toWeb(Readable.from(chunks))],
  ['an async iterable', generate],
  ['an array', (chunks) => chunks],
])('%s of bytes or of strings is read', async (_, sourceOf) => {
  await expectStream(sourceOf(cut(Buffer.from(TEXT), 5)), TEXT)
  await expectStream(sourceOf(cut(`\ufeff${TEXT}`, 1)), TEXT)
  await expectStream(sourceOf([]), '')
})

/** A copy of the bytes in a buffer of the given class, with `margin` other bytes on each side. */
function copyInto(BufferClass, bytes, margin = 0) {
  const buffer = new BufferClass(bytes.length + 2 * margin)
  new Uint8Array(buffer).fill(0x78).set(bytes, margin)
  return buffer
}

const ForeignBuffer = runInNewContext('ArrayBuffer')

test.each([
  ['an ArrayBuffer', (bytes) => copyInto(ArrayBuffer, bytes)],
  ['a SharedArrayBuffer', (bytes) => copyInto(SharedArrayBuffer, bytes)],
  ['an ArrayBuffer of another realm', (bytes) => copyInto(ForeignBuffer, bytes)],
  ['a DataView', (bytes) => new DataView(copyInto(ArrayBuffer, bytes, 3), 3, bytes.length)],
  ['an Int8Array', (bytes) => new Int8Array(copyInto(SharedArrayBuffer, bytes, 3), 3, bytes.length)],
])('a chunk may be %s, also beside a Uint8Array', async (_, chunkOf) => {
  for (const bytes of [Buffer.from(`\ufeff${TEXT}`), utf16le(`\ufeff${TEXT}`)]) {
    for (const size of [1, 5, bytes.length]) await expectStream(cut(bytes, size).map(chunkOf), TEXT)
    const mixed = [chunkOf(bytes.subarray(0, 7)), chunkOf(hex('')), bytes.subarray(7)]
    await expectStream(Readable.toWeb(Readable.from(mixed)), TEXT)
  }
})

test('a view of wider elements stands for all of its bytes', async () => {
  const bytes = utf16le(`\ufeff${TEXT}`)
  await expectStream([new Uint16Array(copyInto(ArrayBuffer, bytes, 2), 2, bytes.length / 2)], TEXT)
})

test('the sources that the error suggests are read', async () => {
  for (const source of [new Blob([TEXT]).stream(), new Response(TEXT).body]) await expectStream(source, TEXT)
})

test('a file is read', async () => {
  const url = new URL(import.meta.url)
  await expectStream(createReadStream(url, { highWaterMark: 100 }), readFileSync(url, 'utf8'))
})

test.each([
  ['UTF-8', Buffer.from(TEXT), TEXT],
  ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`), TEXT],
  ['a mark alone', hex('fffe'), ''],
  ['less than a mark', Buffer.from('a'), 'a'],
  ['UTF-16LE with a mark', utf16le(`\ufeff${TEXT}`), TEXT],
  ['UTF-16BE with a mark', utf16le(`\ufeff${TEXT}`).swap16(), TEXT],
  ['UTF-16LE by name', utf16le(TEXT), TEXT, 'utf-16le'],
  ['a mark against the name', Buffer.from(`\ufeff${TEXT}`), TEXT, 'windows-1252'],
  ['windows-1252', hex('80 20 93 e9 94 20 9f 85'), '€ “é” Ÿ…', 'windows-1252'],
  ['latin1, which means windows-1252', hex('80 20 e9'), '€ é', 'latin1'],
  ['Shift_JIS', hex('93fa 967b 20 955c b1'), '日本 表ｱ', 'shift_jis'],
  ['GB18030', hex('d6d0 20 9439fc36 9439fc36'), '中 😀😀', 'gb18030'],
  ['EUC-JP', hex('c6fc 20 8fb0a1 61'), '日 丂a', 'euc-jp'],
  ['ISO-2022-JP', hex('1b2442 467c 4b5c 1b2842 20 61'), '日本 a', 'iso-2022-jp'],
])('%s is read, wherever the chunks are cut', async (_, bytes, text, encoding) => {
  for (let size = 1; size <= bytes.length; size++) {
    await expectStream(cut(bytes, size), text, { encoding, fatal: false })
    await expectStream([bytes.subarray(0, size), hex(''), bytes.subarray(size)], text, { encoding })
  }
})

test('only the first mark is dropped, which shows when U+FEFF is no separator', async () => {
  for (const input of ['\ufeff\ufeffa', Buffer.from('\ufeff\ufeffa'), utf16le('\ufeff\ufeffa')]) {
    const counts = new Counter()
    await counts.addStream([input], { separators: ' ' })
    expect([...counts]).toEqual([['\ufeffa', 1]])
  }
})

test('the tokens are those of split(/\\s+/), wherever a stream is cut', async () => {
  const property = fc.asyncProperty(spacedText(30), async (text) => {
    for (const input of [text, Buffer.from(text), utf16le(`\ufeff${text}`)]) {
      await expectStream(cut(input, 1), text)
      for (let at = 1; at < input.length; at++) await expectStream([input.slice(0, at), input.slice(at)], text)
    }
  })
  await fc.assert(property, { seed: 1913, numRuns: 30 })
})

test.each([
  ['utf-8', hex('61 ff 20 e282 20 f09f'), 'a\ufffd \ufffd \ufffd', 1, []],
  ['utf-8', hex('efbb'), '\ufffd', 0, []],
  ['utf-8', hex('efbbbf 61 e38080 efbfbd efbf 20'), 'a \ufffd\ufffd', 10, ['a']],
  ['utf-8', hex('61 c2a0 62 e280'), 'a b\ufffd', 4, ['a']],
  ['utf-8', hex('61 20 e2 c2a0 62'), 'a \ufffd b', 2, ['a']],
  ['utf-16le', hex('fffe 3dd8 2000 6100'), '\ufffd a', 2, []],
  ['utf-16le', hex('fffe 6100 2000 3dd8 00de 2000 00de'), 'a 😀 \ufffd', 12, ['a', '😀']],
  ['utf-16be', hex('feff 0061 00'), 'a\ufffd', 4, []],
  ['shift_jis', hex('61 20 93fa 20 93'), 'a 日 \ufffd', 5, ['a', '日']],
  ['gb18030', hex('61 20 9439fc 20 62'), new TextDecoder('gb18030').decode(hex('61 20 9439fc 20 62')), 2, ['a']],
  ['iso-2022-jp', hex('61 20 1b2442 467c 4b5c 80'), 'a 日本\ufffd', 9, ['a']],
])('invalid %s fails with its offset, or becomes U+FFFD (%#)', async (encoding, bytes, text, offset, before) => {
  for (let size = 1; size <= bytes.length; size++) {
    for (const chunks of [cut(bytes, size), [bytes.subarray(0, size), bytes.subarray(size)]]) {
      await expectStream(chunks, text, { encoding, fatal: false })
      const counts = new Counter({ pool })
      await expect(counts.addStream(chunks, { encoding })).rejects.toMatchObject({
        code: 'ERR_ENCODING_INVALID_ENCODED_DATA',
        message: expect.stringMatching(`not valid ${encoding} at byte offset ${offset}\\. .*encoding.*fatal: false`),
        encoding,
        offset,
        applied: before.length,
      })
      expectCounts(counts, tally(before))
    }
  }
})

test.each([
  ['utf-8', Buffer.from('ab 日本 '.repeat(300_000)), hex('ff')],
  ['utf-16le', utf16le('ab 日本 '.repeat(300_000)), hex('00de')],
])('the offset of invalid %s counts from the start of a long stream', async (encoding, valid, invalid) => {
  const counted = new Counter().addStream(cut(Buffer.concat([valid, invalid, valid]), 1_500_001), { encoding })
  await expect(counted).rejects.toMatchObject({ offset: valid.length, applied: 600_000 })
})

test.each(['utf-16le', 'gb18030', 'euc-jp', 'shift_jis', 'big5', 'euc-kr', 'iso-2022-jp', 'windows-1252'])(
  'any bytes in %s count and fail the same in small chunks as in one',
  async (encoding) => {
    const byte = fc.constantFrom(0x00, 0x1b, 0x20, 0x24, 0x28, 0x39, 0x42, 0x80, 0x8f, 0x94, 0xa1, 0xd8, 0xdc, 0xfc)
    const property = fc.asyncProperty(fc.array(byte), fc.integer({ min: 1, max: 4 }), async (bytes, size) => {
      const decoder = new TextDecoder(encoding)
      const text = decoder.decode(Uint8Array.from(bytes), { stream: true }) + decoder.decode()
      await expectStream(cut(Uint8Array.from(bytes), size), text, { encoding, fatal: false })
      const outcome = (chunks) =>
        new Counter({ pool }).addStream(chunks, { encoding }).catch(({ offset, applied }) => [offset, applied])
      const whole = await outcome([Uint8Array.from(bytes)])
      expect(await outcome(cut(Uint8Array.from(bytes), size))).toEqual(whole)
      expect(Array.isArray(whole)).toBe(text.includes('\ufffd'))
    })
    await fc.assert(property, { seed: 1913, numRuns: 100 })
  },
)

test('a chunk of several megabytes is read whole', async () => {
  const counts = new Counter()
  const word = '😀'.repeat(20)
  expect(await counts.addStream([utf16le(`\ufeff${`${word} `.repeat(50_000)}`)])).toBe(50_000)
  expect([...counts]).toEqual([[word, 50_000]])
})

test('a source may use one buffer for every chunk', async () => {
  function* reusing(bytes) {
    const buffer = new Uint8Array(2)
    for (const chunk of cut(bytes, 2)) yield buffer.subarray(0, chunk.copy(buffer))
  }
  for (const bytes of [Buffer.from(`\ufeff${TEXT}`), utf16le(`\ufeff${TEXT}`)]) await expectStream(reusing(bytes), TEXT)
})

test('streams that run at once keep their own separators and unfinished tokens', async () => {
  const counts = new Counter()
  await Promise.all([
    counts.addStream(generate(cut('a b,a b', 2)), { separators: ',' }),
    counts.addStream(generate(cut('c,d c,d', 2))),
  ])
  expect({ ...counts.toJSON() }).toEqual({ 'a b': 2, 'c,d': 2 })
})

test('an endless token fails early, and the source is closed', async () => {
  const chunk = Buffer.alloc(2 ** 16, 'x')
  const cancel = vi.fn()
  const web = new ReadableStream({ pull: (controller) => controller.enqueue(chunk), cancel })
  const node = new Readable({ read: () => node.push(chunk) })
  for (const source of [web, node]) {
    await expect(new Counter().addStream(source)).rejects.toMatchObject({ code: 'ERR_TOO_LARGE', applied: 0 })
  }
  expect([cancel.mock.calls.length, web.locked, node.destroyed]).toEqual([1, false, true])
})

test.each([
  ['addTokens', TypeError, 'file.txt'],
  ['createReadStream(path)', TypeError, 'file.txt'],
  ['response.body', TypeError, new Response('a')],
  ['chunk', TypeError, [1]],
  ['chunk', TypeError, [[97]]],
  ['chunk', TypeError, [null]],
  ['only bytes or only strings', TypeError, ['a', new ArrayBuffer(1)]],
  ['only bytes or only strings', TypeError, ['a', Buffer.from('b')]],
  ['only bytes or only strings', TypeError, [Buffer.from('b'), 'a']],
  ['encoding', RangeError, [], { encoding: 'klingon' }],
  ['fatal', TypeError, [], { fatal: 0 }],
  ['onInvalid', TypeError, [], { onInvalid() {} }],
])('a wrong argument rejects with an error that says "%s"', async (words, type, source, options) => {
  const result = new Counter().addStream(source, options)
  await expect(result).rejects.toThrow(type)
  await expect(result).rejects.toThrow(words)
})
