// `addColumns`: a group-by over an Arrow table, or over an object of arrays.
import { dictionaryTest, isTypedArray } from '../engine/bulk-columns'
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

function checkItems(name: string, items: unknown, { type }: Input): NamedColumn {
  const isTyped = isTypedArray(items)
  const isVector = !isTyped && isArrowVector(items)
  if (!isTyped && !isVector && !Array.isArray(items))
    throw wrongType(`The column ${JSON.stringify(name)}`, 'an array, a typed array or an Arrow vector', items)
  const content = isTyped ? 'numbers' : isVector ? contentOf(items.type) : undefined
  if (content && (content === 'numbers') !== isNumeric(type)) {
    const advice = content === 'numbers' ? "For numbers as keys or members, pass keys: 'number'" : 'Convert it first'
    const has = content === 'numbers' ? 'numbers' : 'text or bytes'
    throw misuse(`The column ${JSON.stringify(name)} has ${has}, but each value must be ${EXPECTED[type]}. ${advice}`)
  }
  if (isVector && isCutOff(items))
    throw failure('ERR_BAD_DATA', `A buffer of the column ${JSON.stringify(name)} is too short for its rows`)
  return { name, items, isVector, type, length: (items as unknown[]).length }
}

function columnsOf(table: unknown, inputs: Input[]): NamedColumn[] {
  if (typeof table !== 'object' || table === null)
    throw wrongType('The table', 'an Arrow table or an object of columns', table)
  const isArrow = isArrowTable(table)
  const names = isArrow ? table.schema.fields.map(({ name }) => name) : Object.keys(table)
  const columns = inputs.map((input): NamedColumn => {
    const { column } = input
    const found = typeof column === 'string' ? findColumn(names, column) : column < names.length ? [column] : []
    if (found.length !== 1) {
      const advice = Array.isArray(table) ? '. It is an array: pass an object of columns, and not an array of rows' : ''
      const fault = found.length > 0 ? 'more than one column' : 'no column'
      throw misuse(`The table has ${fault} ${JSON.stringify(column)}. Its columns are ${listOf(names)}${advice}`)
    }
    const name = names[found[0]]
    return checkItems(name, isArrow ? table.getChildAt(found[0]) : Reflect.get(table, name), input)
  })
  const [first] = columns
  for (const { name, length } of columns) {
    if (length === first.length) continue
    const expected = `that of ${JSON.stringify(first.name)} (${first.length})`
    throw outOfRange(`The length of ${JSON.stringify(name)}`, expected, length)
  }
  return columns
}

/** Only the pipeline needs readers. They are made late, since that takes as long as to add tens of rows. */
function readersOf(dict: Dict, columns: NamedColumn[]): ColumnReader[] {
  const fits = dictionaryTest(dict, columns.filter(({ type }) => !isNumeric(type)).length)
  return columns.map(({ items, type }) => {
    if (isTypedArray(items)) return typedColumn(items)
    return isArrowVector(items)
      ? arrowColumn(items, type, fits)
      : copiedColumn(items as unknown[], type, fromColumn, fits)
  })
}

export function addColumns(dict: Dict, table: unknown, options: unknown): RowCounts {
  const { applied, skipped = 0 } = withProgress(dict, (progress) => {
    const grouping = new Grouping(dict, checkOptions('addColumns()', options as object, ['key', 'value']))
    const columns = columnsOf(table, grouping.inputs)
    const calls = new SingleCalls(grouping, columns, progress)
    const { length } = columns[0]
    // Only a slice checks Arrow's buffers. Its own `get` would take bytes that are not valid.
    const needsSlices = columns.some(({ isVector }) => isVector)
    const row = needsSlices
      ? 0
      : addUntilBreakEven(dict, grouping.addends, length, (from, to) => calls.addRange(from, to))
    if (row < length) addAllRows(dict, grouping.plan(), readersOf(dict, columns), row, calls, progress)
  })
  return { rows: applied, skipped }
}
