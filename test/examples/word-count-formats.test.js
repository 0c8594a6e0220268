import { gzipSync } from 'node:zlib'
import { Counter } from 'shared-defaultdict'
import { describe, expect, test } from 'vitest'
import { runTask } from '../../examples/common/tasks.js'
import { times } from '../support/counting.js'
import { counted, MAIN, run, scratch, wordCount } from '../support/word-count.js'

const { write } = scratch()
const hex = (digits) => Buffer.from(digits, 'hex')
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)))
const GZIP = gzipSync('a b a')
const tar = (magic) => join('words.txt'.padEnd(257, '\0'), magic, Buffer.alloc(247), 'a b a')

/** The counts of bytes that come in chunks of `size`, all in one buffer. */
async function countsOf(bytes, size = bytes.length) {
  async function* chunks() {
    const buffer = Buffer.alloc(size)
    for (let at = 0; at < bytes.length; at += size) yield buffer.subarray(0, bytes.copy(buffer, 0, at))
  }
  const words = new Counter({ maxBytes: 2 ** 24 })
  const progress = new Counter({ pool: words.pool })
  await runTask({ stream: chunks() }, { dict: words, method: 'addStream', options: { fatal: true }, progress })
  return Object.fromEntries(words)
}

describe.concurrent('the command', () => {
  test('tells gzip by its content, and not by its name', async () => {
    // Stored as it is, so that the file is longer than a part and than one read.
    const large = write('large.txt', gzipSync('one two one\n'.repeat(200_000), { level: 0 }))
    const result = await wordCount(large, write('plain.gz', 'plain'), '--json', '--workers', 3)
    expect(result).toEqual(counted(['one', 400_000], ['two', 200_000], ['plain', 1]))
  })

  test('unpacks standard input, and applies --encoding to the text', async () => {
    const input = gzipSync(Buffer.from('café', 'latin1'))
    const args = [MAIN, '-', '--json', '--encoding', 'latin1']
    expect(await run(process.execPath, args, { input })).toEqual(counted(['café', 1]))
  })

  test.each([
    ['cut.gz', GZIP.subarray(0, -3), /^error: .*cut\.gz: its gzip data is cut short.*\n$/],
    ['words.xz', hex('fd377a585a000004e6d6b446'), /^error: .*words\.xz: holds xz data.*xz -dc.*\n$/],
  ])('gives %s one line, no counts and a failing exit', async (name, bytes, message) => {
    const { status, stdout, stderr } = await wordCount(write(name, bytes))
    expect({ status, stdout }).toEqual({ status: 1, stdout: '' })
    expect(stderr).toMatch(message)
  })
})

// Longer than the first look, so that the rest reaches zlib in chunks of their own.
const LONG = gzipSync(`${' '.repeat(5000)}a b a`, { level: 0 })
const SIZES = [7, LONG.length - 1, LONG.length, LONG.length + 1, 10_000]

test.each([
  ['one member', LONG, { a: 2, b: 1 }],
  ['members that were joined, even within a word', join(LONG, GZIP), { a: 2, aa: 1, b: 2 }],
  ['zeros as padding', join(LONG, Buffer.alloc(100)), { a: 2, b: 1 }],
  ['UTF-16 inside', gzipSync(Buffer.from('\ufeffé b é', 'utf16le')), { é: 2, b: 1 }],
  ['nothing inside', gzipSync(''), {}],
])('gzip with %s is read, wherever the chunks are cut', async (_, bytes, counts) => {
  for (const size of SIZES) expect(await countsOf(bytes, size)).toEqual(counts)
})

test('gzip whose mark is split between chunks is read', async () => {
  expect(await countsOf(GZIP, 1)).toEqual({ a: 2, b: 1 })
})

test('gzip that is cut anywhere after its mark is refused', async () => {
  for (const length of times(GZIP.length - 2, (i) => i + 2)) {
    await expect(countsOf(GZIP.subarray(0, length))).rejects.toThrow('cut short')
  }
})

test.each([
  ['a changed byte', Buffer.from(LONG).fill('x', 100, 101)],
  ['text after its end', join(LONG, 'more words')],
  ['a member after padding', join(LONG, Buffer.alloc(20), GZIP)],
])('gzip with %s is refused', async (_, bytes) => {
  for (const size of SIZES) await expect(countsOf(bytes, size)).rejects.toThrow('gzip data is damaged')
})

test.each([
  ['bzip2', hex('425a6839314159265359')],
  ['Zstandard', hex('28b52ffd0458')],
  ['LZ4', hex('04224d186440')],
  ['compress', hex('1f9d9061')],
  ['gzip data within gzip', GZIP],
  ['tar archive', tar('ustar  \0')],
  ['tar archive', tar('ustar\x0000')],
  ['zip archive', hex('504b03040a00')],
  ['7z archive', hex('377abcaf271c0004')],
  ['RAR archive', hex('526172211a070100')],
  ['Office document', hex('d0cf11e0a1b11ae1')],
  ['PDF', '%PDF-1.7\n1 0 obj'],
  ['image', hex('89504e470d0a1a0a')],
  ['image', hex('ffd8ffe000104a464946')],
  ['image', hex('47494638396101000100')],
  ['SQLite', 'SQLite format 3\0'],
  ['Parquet', hex('504152311504')],
  ['program', hex('7f454c460201')],
])('%s is refused by name, also within gzip', async (name, content) => {
  await expect(countsOf(gzipSync(content))).rejects.toThrow(name)
  if (content !== GZIP) await expect(countsOf(Buffer.from(content))).rejects.toThrow(name)
})

test.each(['BZh9', 'PK', 'GIF89a', '%PDF-1.7', 'Rar!', 'MZ', 'PAR1'])(
  'text that begins %s is counted',
  async (word) => {
    expect(await countsOf(Buffer.from(`${word} marks it`))).toEqual({ [word]: 1, marks: 1, it: 1 })
  },
)
