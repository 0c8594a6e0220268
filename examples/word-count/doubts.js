// Finds words that were counted otherwise than a reader would count them. It warns, and changes no count.
import { isAscii } from 'node:buffer'

const ESCAPE = '\x1b'
/** No word has ASCII white space, so this finds the rest of Unicode's, and the two word breaks that have no width. */
const SPACE = /[\p{White_Space}\u180e\u200b]/u
const COLOUR = new RegExp(`${ESCAPE}\\[[\\d;]*m`)
const NOT_PLAIN = /[^ -~]/
const LONGEST_EXAMPLE = 40
const SPACE_NAMES = {
  '\u0085': 'a next-line character',
  '\u00a0': 'a no-break space',
  '\u2007': 'a figure space',
  '\u2009': 'a thin space',
  '\u200b': 'a zero-width space',
  '\u2028': 'a line separator',
  '\u2029': 'a paragraph separator',
  '\u202f': 'a narrow no-break space',
  '\u3000': 'an ideographic space',
}

const codeOf = (char) => `U+${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`
/** A text that keeps to one spelling is counted rightly, so only a second spelling of the same word is a doubt. */
const hasTwin = (words, word, twin) => twin !== word && words.count(twin) > 0

const DOUBTS = [
  {
    applies: (word) => SPACE.test(word),
    explain(word) {
      const [space] = word.match(SPACE)
      const shown = excerpt(word, SPACE).replace(new RegExp(SPACE, 'gu'), (char) => `<${codeOf(char)}>`)
      return (
        `a space that is not ASCII, such as ${SPACE_NAMES[space] ?? 'the space'} (${codeOf(space)}) in '${shown}'. ` +
        'Words are split only at ASCII white space. To count the parts, replace these with plain spaces'
      )
    },
  },
  {
    applies: (word, words) => hasTwin(words, word, word.normalize()),
    explain: (word) =>
      `decomposed letters, such as '${excerpt(word, /\p{M}/u)}', counted apart from the same word with composed ` +
      'ones. To join them, normalize the text to NFC',
  },
  {
    applies: (word, words) => hasTwin(words, word, word.replaceAll('’', "'")),
    explain: (word) =>
      `a curly apostrophe (U+2019), such as "${excerpt(word, /’/)}", counted apart from the same word with a ` +
      'straight one. To join them, replace one with the other',
  },
  {
    applies: (word) => COLOUR.test(word),
    explain: (word) =>
      `a terminal's colour codes, such as '${excerpt(word, COLOUR)}'. Turn colour off in the program that wrote them`,
  },
]

/** A quick test that spares plain ASCII text the look at every word. In UTF-16, any bytes can mean a space. */
export const mayRaiseDoubts = (chunk, encoding) => encoding !== 'utf-8' || !isAscii(chunk) || chunk.includes(ESCAPE)

/** One warning for each kind of doubt. It looks at the counted words, so every encoding and input is treated alike. */
export function doubtsAbout(words) {
  const findings = DOUBTS.map((doubt) => ({ ...doubt, affected: 0, example: '', exampleCount: 0 }))
  for (const word of words.keys()) {
    if (!NOT_PLAIN.test(word)) continue
    for (const finding of findings) if (finding.applies(word, words)) note(finding, word, words.count(word))
  }
  return findings
    .filter(({ affected }) => affected)
    .map(({ affected, explain, example }) => {
      const subject = affected === 1 ? '1 word holds' : `${affected.toLocaleString('en-US')} words hold`
      return `${subject} ${explain(example)}`
    })
}

/** The example is the most common word. Ties go by the word, because the order of keys differs from run to run. */
function note(finding, word, count) {
  finding.affected += count
  if (count < finding.exampleCount || (count === finding.exampleCount && word > finding.example)) return
  finding.example = word
  finding.exampleCount = count
}

/** The part of a word around the first match of `pattern`. */
function excerpt(word, pattern) {
  const start = Math.max(word.search(pattern) - LONGEST_EXAMPLE / 2, 0)
  const end = start + LONGEST_EXAMPLE
  return `${start ? '…' : ''}${word.slice(start, end)}${end < word.length ? '…' : ''}`
}
