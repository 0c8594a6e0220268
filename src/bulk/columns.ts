// `addColumns`: a group-by over an Arrow table, or over an object of arrays.
import { type DictionaryTest, dictionaryTest, isTypedArray } from '../engine/bulk-columns'
import type { Dict } from '../kinds/field'
import { failure, misuse, outOfRange, wrongType } from '../support/errors'
import { checkOptions } from '../support/options'
import { copiedColumn } from './arrays'
import { type ArrowTable, arrowColumn, contentOf, isArrowTable, isArrowVector, isCutOff } from './arrow'
import { addUntilBreakEven } from './break-even'
import { findColumn, listOf } from './column-names'
import { Grouping, type Input, type RowCounts } from './grouping'
import { withProgress } from './progress'
import { type NamedColumn, SingleCalls } from './single-calls'
import { addAllRows, type ColumnReader, typedColumn } from './slices'
import { EXPECTED, fromColumn, isNumeric } from './values'

/** What `addColumns` reads: an Apache Arrow table or record batch, or an object of arrays, typed arrays and Arrow vectors. */
export type ColumnTable = ArrowTable | object

function readerOf(name: string, items: unknown, { type }: Input, fits: DictionaryTest): ColumnReader {
  const content = isTypedArray(items) ? 'numbers' : isArrowVector(items) ? contentOf(items.type) : undefined
  if (content && (content === 'numbers') !== isNumeric(type)) {
    const advice = content === 'numbers' ? "For numbers as keys or members, pass keys: 'number'" : 'Convert it first'
    const has = content === 'numbers' ? 'numbers' : 'text or bytes'
    throw misuse(`The column ${JSON.stringify(name)} has ${has}, but each value must be ${EXPECTED[type]}. ${advice}`)
  }
  if (isArrowVector(items) && isCutOff(items))
    throw failure('ERR_BAD_DATA', `A buffer of the column ${JSON.stringify(name)} is too short for its rows`)
  if (isTypedArray(items)) return typedColumn(items)
  if (isArrowVector(items)) return arrowColumn(items, type, fits)
  if (Array.isArray(items)) return copiedColumn(items, type, fromColumn, fits)
  throw wrongType(`The column ${JSON.stringify(name)}`, 'an array, a typed array or an Arrow vector', items)
}

function columnsOf(dict: Dict, table: unknown, inputs: Input[]): NamedColumn[] {
  if (typeof table !== 'object' || table === null)
    throw wrongType('The table', 'an Arrow table or an object of columns', table)
  const isArrow = isArrowTable(table)
  const names = isArrow ? table.schema.fields.map(({ name }) => name) : Object.keys(table)
  const fits = dictionaryTest(dict, inputs.filter(({ type }) => !isNumeric(type)).length)
  const columns = inputs.map((input): NamedColumn => {
    const { column } = input
    const found = typeof column === 'string' ? findColumn(names, column) : column < names.length ? [column] : []
    if (found.length !== 1) {
      const advice = Array.isArray(table) ? '. It is an array: pass an object of columns, and not an array of rows' : ''
      const fault = found.length > 0 ? 'more than one column' : 'no column'
      throw misuse(`The table has ${fault} ${JSON.stringify(column)}. Its columns are ${listOf(names)}${advice}`)
    }
    const name = names[found[0]]
    const items = isArrow ? table.getChildAt(found[0]) : Reflect.get(table, name)
    return { name, items, isVector: isArrowVector(items), reader: readerOf(name, items, input, fits) }
  })
  const [first] = columns
  for (const { name, reader } of columns) {
    const expected = `that of ${JSON.stringify(first.name)} (${first.reader.length})`
    if (reader.length !== first.reader.length)
      throw outOfRange(`The length of ${JSON.stringify(name)}`, expected, reader.length)
  }
  return columns
}

export function addColumns(dict: Dict, table: unknown, options: unknown): RowCounts {
  const { applied, skipped = 0 } = withProgress(dict, (progress) => {
    const grouping = new Grouping(dict, checkOptions('addColumns()', options as object, ['key', 'value']))
    const columns = columnsOf(dict, table, grouping.inputs)
    const calls = new SingleCalls(grouping, columns, progress)
    const readers = columns.map(({ reader }) => reader)
    const { length } = readers[0]
    // Only a slice checks Arrow's buffers. Its own `get` would take bytes that are not valid.
    const needsSlices = columns.some(({ isVector }) => isVector)
    const row = needsSlices
      ? 0
      : addUntilBreakEven(dict, grouping.addends, length, (from, to) => calls.addRange(from, to))
    if (row < length) addAllRows(dict, grouping.plan(), readers, row, calls, progress)
  })
  return { rows: applied, skipped }
}
