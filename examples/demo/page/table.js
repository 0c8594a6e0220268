// Finds the columns of a file, for the user to pick from. The counting itself is the library's, with its own parser.

const DELIMITERS = [',', ';', '\t', '|']
const [LF, CR, QUOTE] = [10, 13, 34]
const ROWS_SEEN = 200
const NUMBER = /^\s*[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?\s*$/i

/** Calls `visit` with the fields of each row that is not blank, and returns the unfinished rest of the text. */
export function eachRow(text, delimiter, visit) {
  const separator = delimiter.charCodeAt(0)
  let [row, rowStart, start, isQuoted] = [[], 0, 0, false]
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at)
    if (code === QUOTE && text.charCodeAt(start) === QUOTE) isQuoted = !isQuoted
    if (isQuoted || (code !== separator && code !== LF && code !== CR)) continue
    const hasQuotes = text.charCodeAt(start) === QUOTE
    row.push(hasQuotes ? text.slice(start + 1, at - 1).replaceAll('""', '"') : text.slice(start, at))
    start = at + 1
    if (code === separator) continue
    if (at - rowStart >= row.length) visit(row)
    row = []
    rowStart = start
  }
  return text.slice(rowStart)
}

/** The rows under one delimiter, their most common width, and the share of them that has it. */
function splitAt(text, delimiter) {
  const rows = []
  eachRow(text, delimiter, (row) => rows.length < ROWS_SEEN && rows.push(row))
  const widths = rows.map(({ length }) => length).sort((a, b) => a - b)
  const width = widths[widths.length >> 1] ?? 0
  return { delimiter, rows, width, fit: width > 1 ? widths.filter((each) => each === width).length / rows.length : 0 }
}

/**
 * How the start of a file reads as a table. `titleRows` lie above the header. `hasHeader` is guessed unless it is
 * given. Each column has a `label`, and an `id` for `addRows`, which is its name where that is unique.
 */
export function tableOf({ file, start }, hasHeader) {
  const splits = DELIMITERS.map((delimiter) => splitAt(start, delimiter))
  // Rows such as `a;1,5` split as well at the comma, which is then a decimal mark. So a comma has to do better.
  const score = ({ fit, delimiter }) => fit + (fit && delimiter !== ',' ? 1e-6 : 0)
  const [{ delimiter, rows, width, fit }] = splits.sort((a, b) => score(b) - score(a))

  // A spreadsheet pads a title with empty fields.
  const isFull = (row) => row.length >= width && row.filter(Boolean).length >= Math.min(width, Math.max(2, width / 2))
  const titleRows = Math.max(rows.findIndex(isFull), 0)
  const [first = [], ...body] = rows.slice(titleRows)
  const isNumeric = first.map((_, i) => {
    const fields = body.map((row) => row[i]).filter(Boolean)
    return fields.filter((field) => NUMBER.test(field)).length > fields.length / 2
  })
  hasHeader ??= !isNumeric.includes(true) || first.some((field, i) => isNumeric[i] && !NUMBER.test(field))

  const columns = first.map((name, index) => {
    const isNamed = hasHeader && name.trim() && first.indexOf(name) === first.lastIndexOf(name)
    return { id: isNamed ? name : index, label: isNamed ? name : `Column ${index + 1}`, isNumeric: isNumeric[index] }
  })
  const isLikely = /\.(csv|tsv)(\.gz)?$/i.test(file.name) ? width > 0 : fit > 0.9 && rows.length > 2
  return {
    delimiter,
    hasHeader,
    names: first,
    titleRows: hasHeader ? titleRows : 0,
    // The library finds a header below a title only by its names.
    columns: hasHeader && titleRows ? columns.filter(({ id }) => typeof id === 'string') : columns,
    isLikely,
  }
}
