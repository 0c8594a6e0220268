// Writing CSV that is safe to open in a spreadsheet. The group-by command and the browser demo both use this.

/** Spreadsheets also run what begins with the full-width forms of these signs, and some drop spaces before them. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?$/

function field(cell) {
  // A group with no samples has no least, greatest or mean.
  if (typeof cell === 'number') return Number.isFinite(cell) ? String(cell) : ''
  // An apostrophe in front makes a spreadsheet take the rest as text.
  const text = FORMULA.test(cell) && !NEGATIVE_NUMBER.test(cell) ? `'${cell}` : cell
  // Some spreadsheets split at semicolons or tabs as well.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

/** One row of strings and numbers, without its line end. */
export const csvRow = (cells) => cells.map(field).join(',')
