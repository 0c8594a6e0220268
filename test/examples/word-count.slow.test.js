import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { tally, times, tokensOf } from '../support/counting.js'
import { MAIN, run, scratch, wordCount } from '../support/word-count.js'

const { folder, write } = scratch()
const onWindows = process.platform === 'win32'
const utf16le = (text) => Buffer.from(text, 'utf16le')
const utf16be = (text) => utf16le(text).swap16()

// Long enough for several parts. It has words that begin like a byte-order mark, and code units (U+2020, U+0A20,
// U+0100 before a space) whose bytes look like a separator.
const WORDS = [
  'the',
  'café',
  '\ufeffmark',
  '\ufffeswapped',
  '†ਠĀ',
  'Ā',
  '😀',
  '日本\u3000語',
  'ten\u00a0km',
  'long'.repeat(20),
]
const TEXT = times(24_000, (i) => `${WORDS[(i * 7) % WORDS.length]}${i % 5 ? ' ' : `${i % 13}\n`}`).join('')

async function expectCountsOf(text, ...args) {
  const { status, stdout, stderr } = await wordCount(...args, '--json', '--top', 1000)
  expect(status, stderr).toBe(0)
  const words = tokensOf(text)
  const { total, distinct, top } = JSON.parse(stdout)
  expect({ total, distinct, top: new Map(top) }).toEqual({
    total: words.length,
    distinct: new Set(words).size,
    top: tally(words),
  })
  return stderr
}

async function expectRefusal(message, ...args) {
  const { status, stdout, stderr } = await wordCount(...args, '--json')
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' })
  expect(stderr).toMatch(/^error: .*\n$/)
  expect(stderr).toMatch(message)
}

describe.each([1, 3])('on %i workers, a file counts as a clean one', (workers) => {
  test.each([
    ['with a byte-order mark', `\ufeff${TEXT}`],
    ['with CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['with CR', TEXT.replaceAll('\n', '\r')],
    ['in UTF-16LE', utf16le(`\ufeff${TEXT}`)],
    ['in UTF-16BE', utf16be(`\ufeff${TEXT}`)],
  ])('%s', async (name, content) => {
    expect(await expectCountsOf(TEXT, write(name, content), '--workers', workers)).toBe('')
  })
})

test.each([
  ['utf-16le', utf16le],
  ['utf-16be', utf16be],
])('%s without a mark is refused until it is named', async (name, encode) => {
  const path = write(name, encode(TEXT))
  await expectRefusal(new RegExp(`${name}: .*NUL.*--encoding`), path)
  expect(await expectCountsOf(TEXT, path, '--workers', 3, '--encoding', name)).toBe('')
})

test('invalid bytes are refused, unless --encoding or --lossy says how to read them', async () => {
  const bytes = Buffer.from('caf\xe9 \x93\x80\x94 ÿþ '.repeat(20_000), 'latin1')
  const path = write('legacy', bytes)
  await expectRefusal(/legacy: .*not valid utf-8 at byte offset 3\b.*--encoding.*--lossy/, path, '--workers', 1)
  expect(await expectCountsOf(bytes.toString(), path, '--workers', 3, '--lossy')).toBe('')
  expect(await expectCountsOf('café “€” ÿþ '.repeat(20_000), path, '--workers', 3, '--encoding', 'cp1252')).toBe('')
})

test.each([
  ['utf-8', Buffer.from(`\ufeff${TEXT}`), Buffer.of(0xff)],
  ['utf-16le', utf16le(`\ufeff${TEXT}`), utf16le('\udc00')],
])('the offset of invalid %s is that in the file, whichever part it is in', async (name, valid, invalid) => {
  const path = write('late', Buffer.concat([valid, invalid]))
  await expectRefusal(`not valid ${name} at byte offset ${valid.length}.`, path, '--workers', 3)
})

test('a mark overrides --encoding in every part', async () => {
  await expectCountsOf(TEXT, write('marked', `\ufeff${TEXT}`), '--workers', 3, '--encoding', 'latin1')
})

test('UTF-32 is not misread in silence', async () => {
  await expectRefusal(/NUL.*--encoding/, write('utf-32', Uint32Array.of(0xfeff, 0x61, 0x20, 0x62)))
})

test('an encoding with shift states is not cut', async () => {
  // The escape selects JIS X 0201, in which 0x5c is the yen sign, for the whole file.
  const path = write('jis', `\x1b(J${'\\1 '.repeat(60_000)}`)
  await expectCountsOf('¥1 '.repeat(60_000), path, '--workers', 3, '--encoding', 'iso-2022-jp')
})

test('a word that spans a whole part stays whole', async () => {
  const text = `a ${'x'.repeat(200_000)} b`
  await expectCountsOf(text, write('long', text), '--workers', 4)
})

test('--words drops punctuation and --lowercase joins cases, in every part', async () => {
  const path = write('prose', '“Don’t,” said Émile—don’t! '.repeat(10_000))
  await expectCountsOf('Don’t said Émile don’t '.repeat(10_000), path, '--workers', 2, '--words')
  await expectCountsOf('don’t said émile don’t '.repeat(10_000), path, '--workers', 2, '--words', '--lowercase')
})

test('files are added up, and a word does not run on into the next', async () => {
  await expectCountsOf('a b b c', write('first', 'a b'), write('empty', ''), write('last', utf16le('\ufeffb c')))
})

test.skipIf(onWindows)('a pipe is read', async () => {
  const args = ['-c', 'cat "$0" | "$1" "$2" /dev/stdin --json', write('piped', utf16be('\ufeffa b a'))]
  const { stdout } = await run('sh', [...args, process.execPath, MAIN])
  expect(stdout).toBe('{"total":3,"distinct":2,"top":[["a",2],["b",1]]}\n')
})

test.skipIf(onWindows)('npm start takes paths from where it was run', async () => {
  write('here.txt', 'a a')
  const args = ['--prefix', join(dirname(MAIN), '../..'), 'start', '--silent', '--', 'here.txt', '--json']
  expect((await run('npm', args, { cwd: folder })).stdout).toBe('{"total":2,"distinct":1,"top":[["a",2]]}\n')
})

test('with no file it prints the most common words, the totals and the throughput of a sample', async () => {
  const { stdout, stderr } = await wordCount('--top', 3)
  expect(stdout).toMatch(/^( *[\d,]+ {2}\S+\n){3}\n[\d,]{7} words, [\d,]+ distinct, in lib\.dom\.d\.ts\n.* MB\/s\n$/)
  expect(stderr).toBe('')
})

test('control characters are printed as escapes', async () => {
  const word = '\x1b[31m\x07\x7f\x9b\u202e'
  const path = write('controls', word)
  for (const args of [[], ['--json']]) {
    expect((await wordCount(path, ...args)).stdout).toContain('\\u001b[31m\\u0007\\u007f\\u009b\\u202e')
  }
  await expectCountsOf(word, path)
})

test.each([
  ['a missing file', () => [join(folder, 'missing')], /missing: no such file/],
  ['a folder', () => [folder], /is a folder/],
  ['a word over 1 MiB', () => [write('huge', 'x'.repeat(2 ** 20 + 1))], /huge: .*over 1 MiB/],
])('%s gets one line and the exit code 1', (_, args, message) => expectRefusal(message, ...args()))

test.each([
  ['no workers', ['--workers', 0], /--workers must be/],
  ['a fraction', ['--top', 1.5], /--top must be/],
  ['an unknown encoding', ['--encoding', 'klingon'], /--encoding must be/],
  ['an unknown option', ['--wrokers'], /--wrokers.*--help/],
])('%s gets one line and the exit code 2', async (_, args, message) => {
  const { status, stdout, stderr } = await wordCount(...args)
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' })
  expect(stderr).toMatch(/^error: .*\n$/)
  expect(stderr).toMatch(message)
})
