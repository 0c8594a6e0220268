// Finds words that hold a space at which the count does not split.

/** No word has ASCII white space, so this finds the rest of Unicode's, and the two word breaks that have no width. */
const SPACE = /[\p{White_Space}\u180e\u200b]/u
const LONGEST_EXAMPLE = 40
const NAMES = {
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

/** The bytes that begin those spaces in UTF-8. One byte is never split between two chunks. */
const LEAD_BYTES = [0xc2, 0xe1, 0xe2, 0xe3]

/** A quick test that spares most plain text the look at every word. */
export function mayHoldSpaces(chunk, encoding) {
  return encoding !== 'utf-8' || LEAD_BYTES.some((byte) => chunk.includes(byte))
}

/** Looks at each distinct word once, after the count, so it works alike for every encoding and every way of input. */
export function spacesWarning(words) {
  let affected = 0
  let example = { count: 0 }
  for (const word of words.keys()) {
    if (!SPACE.test(word)) continue
    const count = words.count(word)
    affected += count
    // Ties go by the word, because the order of keys differs from run to run.
    if (count > example.count || (count === example.count && word < example.word)) example = { word, count }
  }
  if (!affected) return undefined
  const [space] = example.word.match(SPACE)
  const subject = affected === 1 ? '1 word holds' : `${affected.toLocaleString('en-US')} words hold`
  const kind = `${NAMES[space] ?? 'the space'} (${codeOf(space)})`
  return (
    `${subject} a space that is not ASCII, such as ${kind} in '${excerpt(example.word)}'. Words are split only at ` +
    'ASCII white space. To count the parts, replace these with plain spaces'
  )
}

/** The part of a word around its first space, with every space spelled out. */
function excerpt(word) {
  const chars = [...word]
  const start = Math.max(chars.findIndex((char) => SPACE.test(char)) - LONGEST_EXAMPLE / 2, 0)
  const end = start + LONGEST_EXAMPLE
  const shown = chars.slice(start, end).map((char) => (SPACE.test(char) ? `<${codeOf(char)}>` : char))
  return `${start ? '…' : ''}${shown.join('')}${end < chars.length ? '…' : ''}`
}
