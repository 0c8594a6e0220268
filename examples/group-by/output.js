// The result as lines of a table, of JSON or of CSV. A row has its key's parts, which are strings, and then numbers.
import { csvRow } from '../common/csv.js'
import { printable, shortened } from '../common/terminal.js'

const WHOLE = new Intl.NumberFormat('en-US')
const TWO_PLACES = new Intl.NumberFormat('en-US', { minimumFractionDigits: 2, maximumFractionDigits: 2 })
const SMALL = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 })

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}]/gu

/** About how many cells of a terminal a text takes. */
const widthOf = (text) => [...text.replace(WIDE, '  ').replace(/\p{Mn}/gu, '')].length

function numbersAsText(numbers) {
  const format = numbers.filter(Number.isFinite).every(Number.isInteger) ? WHOLE : TWO_PLACES
  // A group with no samples has no least, greatest or mean.
  return numbers.map((x) => (Number.isFinite(x) ? (x && Math.abs(x) < 0.1 ? SMALL : format).format(x) : '-'))
}

export function table(names, rows) {
  if (!rows.length) return []
  const columns = names.map((name, i) => {
    const cells = rows.map((row) => row[i])
    const isKey = typeof cells[0] === 'string'
    const texts = [shortened(name), ...(isKey ? cells.map((key) => shortened(key || '""')) : numbersAsText(cells))]
    const width = texts.reduce((most, text) => Math.max(most, widthOf(text)), 0)
    return texts.map((text) =>
      isKey ? text + ' '.repeat(width - widthOf(text)) : ' '.repeat(width - widthOf(text)) + text,
    )
  })
  return [...columns[0].map((_, line) => columns.map((column) => column[line]).join('  ')), '']
}

export function* json(names, rows) {
  yield '['
  for (const [index, row] of rows.entries()) {
    const group = Object.fromEntries(names.map((name, i) => [name, row[i]]))
    yield `  ${printable(JSON.stringify(group))}${index < rows.length - 1 ? ',' : ''}`
  }
  yield ']'
}

/** A file or a pipe gets control characters as they are, since CSV has no escapes for them. */
export function* csv(names, rows) {
  const shown = process.stdout.isTTY ? printable : (line) => line
  yield shown(csvRow(names))
  for (const row of rows) yield shown(csvRow(row))
}
