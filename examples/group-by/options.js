import { FLAG, readArguments, TEXT, usageError } from '../common/options.js'
import { SALES_HEADER, salesBlock } from '../common/sales.js'
import { warn } from '../common/terminal.js'
import { queryOf } from './query.js'

const TABLE_ROWS = 20
const SAMPLE_BLOCKS = 20
const SAMPLE_BLOCK_ROWS = 5000

const usage = `Usage: npm run group-by -- [FILE…] --key COLUMN [--value COLUMN] [OPTION…]
       COMMAND | npm run group-by -- --key COLUMN

Groups the rows of CSV files, and prints the largest groups first. A COLUMN is a name in the header, or a position
such as @1. With no file, reads a pipe or a redirected file if there is one, and otherwise a sample that it makes:

  npm run group-by -- --key city,year --value price --sort sum

  --key COLUMN       group by this column; repeat it, or list up to 8 with commas
  --value COLUMN     give the count, sum, min, max and mean of these numbers; may be several (default: count rows)
  --sort FIGURE      count, sum, min, max or mean of the first value, or a name such as price.max (default: count)
  --top N            how many groups to print (default: ${TABLE_ROWS} in a table, and otherwise all)
  --json             print an array with an object for each group
  --csv              print CSV; text that a spreadsheet would run as a formula gets an apostrophe in front
  --delimiter CHAR   one character, or tab (default: the one of , ; tab | that gives the names; for positions, a comma)
  --decimal MARK     . or , (default: .)
  --no-header        the first line is a row like the others`

const LIST = { ...TEXT, multiple: true }
const options = { key: LIST, value: LIST, sort: TEXT, csv: FLAG, delimiter: TEXT, decimal: TEXT, 'no-header': FLAG }

export async function readOptions() {
  const { values, inputs, workers, top, decoding } = await readArguments({ script: 'group-by', usage, options })
  if (values.json && values.csv) throw usageError('Pass --json or --csv, not both')
  if (!values.key && inputs.length) throw usageError('Name the column to group by, as in --key city. See --help')
  const columnsOf = (lists) => lists.flatMap((list) => list.split(','))
  const query = queryOf({
    keys: columnsOf(values.key ?? ['city']),
    values: columnsOf(values.value ?? (values.key ? [] : ['price'])),
    sort: values.sort,
    hasHeader: !values['no-header'],
  })
  const reading = { ...decoding, delimiter: delimiterOf(values.delimiter), decimal: decimalOf(values.decimal) }
  const format = values.json ? 'json' : values.csv ? 'csv' : 'table'
  if (!inputs.length) {
    // A table names its source, but JSON or CSV could be taken for real data.
    if (format !== 'table') warn('no file was given, so this is a sample of made-up sales')
    inputs.push(sample())
  }
  return { inputs, query, reading, workers, top: top ?? (format === 'table' ? TABLE_ROWS : undefined), format }
}

function delimiterOf(text) {
  if (text === 'tab' || text === '\\t') return '\t'
  if (text === undefined || /^(?!["\r\n])\p{ASCII}$/u.test(text)) return text
  throw usageError(`--delimiter must be tab, or one ASCII character other than a quote or a line end, but is '${text}'`)
}

function decimalOf(text = '.') {
  if (text === '.' || text === ',') return text
  throw usageError(`--decimal must be a point or a comma, but is '${text}'`)
}

function sample() {
  const blocks = Array.from({ length: SAMPLE_BLOCKS }, (_, i) => salesBlock(i, SAMPLE_BLOCKS, SAMPLE_BLOCK_ROWS))
  const text = SALES_HEADER + blocks.join('')
  const bytes = Buffer.from(new SharedArrayBuffer(Buffer.byteLength(text)))
  bytes.write(text)
  return { name: `a sample of made-up sales (${SALES_HEADER.trim().replaceAll(',', ', ')})`, bytes }
}

const positionOf = (index) => `@${Number(index) + 1}`

/** The library's messages name its own options, and count columns from 0. */
const IN_COMMAND_TERMS = [
  [/^(Line \d+, column )(\d+)/, (_, start, index) => start + positionOf(index)],
  [/(?<=^Line \d+: the columns )[\d and]+/, (indexes) => indexes.replace(/\d+/g, positionOf)],
  [/pass decimal: '(.)'$/, 'pass --decimal $1'],
  [/pass header: true$/, 'leave out --no-header'],
  [/pass encoding: 'utf-16le' or 'utf-16be'$/, 'pass --encoding utf-16le or utf-16be'],
  [/by its index$/, 'by its position'],
  [/give the columns by index, if/, 'pass --no-header and positions such as @1, if'],
  [/Indexes start at 0, and the (.*) the option delimiter/, 'The $1 --delimiter'],
]

export function explain({ message }) {
  return IN_COMMAND_TERMS.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), message)
}
