// Texts for addRows, and what it must make of them according to csv-parse.
import { deepStrictEqual } from 'node:assert'
import { parse } from 'csv-parse/sync'
import fc from 'fast-check'
import { Counter, counter, DefaultDict, list, struct, text } from 'shared-defaultdict'
import { tally, times } from '../support/counting.js'
import { entriesOf, inParts } from './support.js'

const LINE_ENDS = ['\r\n', '\n', '\r']
const lineAt = (bytes, at) => bytes.toString('latin1', 0, at).split(/\r\n|\n|\r/).length

/**
 * The rows of a text behind its header, up to the first that is malformed, and the `line` of that one. With `isWellFormed` it takes
 * a quote in an unquoted field as text. Without, it gives nothing for such a text, since csv-parse cannot allow just that.
 */
export function reference({ bytes, delimiter, isWellFormed }) {
  const records = []
  let start = 0
  const on_record = (fields, { bytes: end }) => {
    records.push({ fields, start, raw: bytes.toString('utf8', start, end).replace(/(\r\n|\n|\r)$/, '') })
    start = end
  }
  let line
  try {
    parse(bytes, {
      delimiter,
      record_delimiter: LINE_ENDS,
      relax_column_count: true,
      relax_quotes: isWellFormed,
      on_record,
    })
  } catch (error) {
    if (error.code === 'INVALID_OPENING_QUOTE') return undefined
    line = lineAt(bytes, start)
  }
  const width = records[0].fields.length
  const rows = []
  for (const { fields, start, raw } of records.slice(1)) {
    if (raw.replaceAll(delimiter, '') === '' || (fields.length === 1 && /^[ \t]*$/.test(raw))) continue
    if (fields.length < width || !raw.endsWith(delimiter.repeat(fields.length - width)))
      return { rows, line: lineAt(bytes, start) }
    rows.push(fields.slice(0, width))
  }
  return { rows, line }
}

/** Each reads the columns `a` and `b`, and gives the count of each pair. The engine reads no row for a list. */
export const READERS = {
  tuples: (options) => {
    const dict = new Counter({ keys: ['string', 'string'], ...options })
    return { dict, columns: { key: ['a', 'b'] }, counts: () => entriesOf(dict) }
  },
  nested: (options) => {
    const dict = new DefaultDict(counter(), options)
    const pairs = () =>
      [...dict].flatMap(([a, inner]) => [...inner].map(([b, count]) => [JSON.stringify([a, b]), count]))
    return { dict, columns: { key: 'a', value: 'b' }, counts: () => new Map(pairs()) }
  },
  lists: (options) => {
    const dict = new DefaultDict(struct({ b: list(text()) }), options)
    const pairs = () => [...dict].flatMap(([a, { b }]) => b.map((each) => JSON.stringify([a, each])))
    return { dict, columns: { key: 'a', value: { b: 'b' } }, counts: () => tally(pairs()) }
  },
}

const countsOf = (rows, [a, b]) => tally(rows.map((row) => JSON.stringify([row[a], row[b]])))

/** Reads a source, compares all that it gives with the reference, and empties the dict. */
export async function expectRead({ dict, columns, counts }, source, { delimiter, indexes }, { rows, line }) {
  const outcome = await dict.addRows(source, { ...columns, delimiter }).catch((error) => error)
  const found = counts()
  dict.clear()
  if (line) deepStrictEqual([outcome.code, outcome.line, outcome.applied], ['ERR_BAD_DATA', line, rows.length])
  else deepStrictEqual(outcome, { rows: rows.length, skipped: 0 })
  deepStrictEqual(found, countsOf(rows, indexes))
}

/** The same in parts. The first part that fails must do so at the first fault, and all rows before that must be counted. */
export async function expectReadInParts(
  { dict, columns, counts },
  source,
  count,
  { delimiter, indexes },
  { rows, line },
) {
  const outcomes = await inParts(count, (part) => dict.addRows(source, { ...columns, delimiter, part }))
  const found = counts()
  dict.clear()
  const failed = outcomes.findIndex((outcome) => outcome instanceof Error)
  const read = outcomes.slice(0, failed + 1 || count).reduce((sum, each) => sum + (each.rows ?? each.applied), 0)
  deepStrictEqual([outcomes[failed]?.code, outcomes[failed]?.line, read], [line && 'ERR_BAD_DATA', line, rows.length])
  if (!line) deepStrictEqual(found, countsOf(rows, indexes))
}

const quote = (field) => `"${field.replaceAll('"', '""')}"`
const delimiters = fc.constantFrom(',', ';', '\t', '|', ' ')
const lineEnd = fc.constantFrom(...LINE_ENDS)

function headerOf(width, [a, b], delimiter) {
  return `${times(width, (i) => (i === a ? 'a' : i === b ? 'b' : `c${i}`)).join(delimiter)}\n`
}

/** Well-formed texts of up to `maxRows` rows, some of whose fields have a run of one of these lengths. */
export function tables(maxRows, runLengths = [1]) {
  const piece = fc.oneof(
    {
      weight: 12,
      arbitrary: fc.constantFrom('a', 'b', '"', '""', ',', ';', '\t', ' ', ...LINE_ENDS, 'é', '漢', '😀', '\ufffd'),
    },
    {
      weight: 1,
      arbitrary: fc
        .tuple(fc.constantFrom('x', 'é', '"', '\n'), fc.constantFrom(...runLengths))
        .map(([unit, n]) => unit.repeat(n)),
    },
  )
  const field = fc.tuple(
    fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join('')),
    fc.boolean(),
  )
  return fc.tuple(fc.integer({ min: 2, max: 5 }), delimiters).chain(([width, delimiter]) => {
    const write = ([text, isQuoted]) =>
      isQuoted || /^"|[\r\n]/.test(text) || text.includes(delimiter) ? quote(text) : text
    const row = fc.tuple(fc.array(field, { minLength: width, maxLength: width }), fc.constantFrom(0, 0, 0, 2))
    const line = fc.oneof(
      {
        weight: 9,
        arbitrary: row.map(([fields, extra]) => fields.map(write).join(delimiter) + delimiter.repeat(extra)),
      },
      { weight: 1, arbitrary: fc.constantFrom('', delimiter, delimiter.repeat(7), '  ') },
    )
    const lines = fc.array(fc.tuple(line, lineEnd), { maxLength: maxRows, size: 'max' })
    const columns = fc.shuffledSubarray(
      times(width, (i) => i),
      { minLength: 2, maxLength: 2 },
    )
    return fc.tuple(lines, fc.option(line, { nil: '', freq: 2 }), columns).map(([ended, last, indexes]) => {
      const [header, body] = [headerOf(width, indexes, delimiter), ended.flat().join('')]
      return { bytes: Buffer.from(header + body + last), header, body, delimiter, indexes, isWellFormed: true }
    })
  })
}

/** Texts that are mostly quotes, delimiters and line ends, and so are often malformed. */
export function soups(maxLength) {
  const pieces = fc.constantFrom(
    '"',
    '""',
    ',',
    ',"',
    '",',
    '"\n',
    '\n"',
    '\n',
    '\r',
    'a,b\n',
    '"a","b"\r\n',
    '",","\n"\n',
    'é',
  )
  return fc.array(pieces, { maxLength, size: 'max' }).map((parts) => {
    const body = parts.join('')
    return { bytes: Buffer.from(`a,b\n${body}`), body, delimiter: ',', indexes: [0, 1], isWellFormed: false }
  })
}
