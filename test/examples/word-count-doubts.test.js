import { Counter } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { doubtsAbout, mayRaiseDoubts } from '../../examples/word-count/doubts.js'
import { times } from '../support/counting.js'
import { counted, scratch, wordCount } from '../support/word-count.js'

const { write } = scratch()

function warningFor(text) {
  const words = new Counter({ maxBytes: 2 ** 24 })
  words.addTokens(text)
  return mayRaiseDoubts(Buffer.from(text), 'utf-8') ? doubtsAbout(words).join('\n') : ''
}

test.concurrent.each(['utf-8', 'utf-16le', 'latin1'])(
  'in %s, words joined by a no-break space count as one, with one warning',
  async (encoding) => {
    // The spaces come late, in another range than the first.
    const path = write(encoding, Buffer.from(`${'a '.repeat(100_000)}New\u00a0York New\u00a0York 5\u00a0km`, encoding))
    expect(await wordCount(path, '--json', '--workers', 2, '--encoding', encoding)).toEqual({
      ...counted(['a', 100_000], ['New\u00a0York', 2], ['5\u00a0km', 1]),
      stderr: expect.stringMatching(/^warning: 3 words hold .*no-break space \(U\+00A0\) in 'New<U\+00A0>York'.*\n$/),
    })
  },
)

test('every other space of Unicode is found and named', () => {
  const rest = [0x85, 0xa0, 0x1680, 0x180e, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000]
  for (const code of [...times(12, (i) => 0x2000 + i), ...rest]) {
    const text = `a${String.fromCharCode(code)}b`
    expect(warningFor(text)).toContain(`'a<U+${code.toString(16).toUpperCase().padStart(4, '0')}>b'`)
  }
})

test('characters that belong inside a word give no warning', () => {
  expect(warningFor('café “quoted” soft\u00adhyphen 👩\u200d💻 می\u200cخواهم 日本語')).toBe('')
})

test.each([
  ['composed and decomposed letters', 'café cafe\u0301 cafe\u0301', /^2 words hold decomposed letters.*NFC$/],
  ['both apostrophes', "isn't isn’t it’s", /^1 word holds a curly apostrophe.*"isn’t".*$/],
  ['colour codes', '\x1b[1;31merror\x1b[0m error', /^1 word holds a terminal's colour codes.*$/],
  ['two causes', 'a\u00a0b \x1b[0m', /^1 word holds a space.*\n1 word holds a terminal's.*$/],
])('a text with %s is told so', (_, text, warning) => {
  expect(warningFor(text)).toMatch(warning)
})

test('a text that keeps to one spelling gives no warning', () => {
  expect(warningFor('cafe\u0301 cafe\u0301 cafe isn’t isn’t')).toBe('')
})

test('a long word is shown around its space', () => {
  expect(warningFor(`${'x'.repeat(5000)}\u202f${'y'.repeat(5000)}`)).toMatch(/ '…x{20}<U\+202F>y{19}…'/)
})
