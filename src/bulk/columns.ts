// `addColumns`: a group-by over an Arrow table, or over an object of arrays.
import { type DictionaryTest, dictionaryTest, isTypedArray } from '../engine/bulk-columns'
import type { Dict } from '../kinds/field'
import { describe, failure, misuse, outOfRange, type SharedError, wrongType } from '../support/errors'
import { checkOptions } from '../support/options'
import { copiedColumn } from './arrays'
import { type ArrowTable, arrowColumn, contentOf, isArrowTable, isArrowVector, isCutOff } from './arrow'
import type { ArrowVector } from './arrow-buffers'
import { findColumn, listOf } from './column-names'
import { Grouping, type Input, type RowCounts } from './grouping'
import { withProgress } from './progress'
import { addAllRows, type ColumnReader, type RowAdder, typedColumn, valueIn } from './slices'
import { BAD, EXPECTED, fromColumn, isNumeric } from './values'

/** What `addColumns` reads: an Apache Arrow table or record batch, or an object of arrays, typed arrays and Arrow vectors. */
export type ColumnTable = ArrowTable | object

/** In a shorter table, single calls are faster than setting up the pipeline. A tuple or a struct makes them far slower. */
const MIN_BULK_ROWS = { scalars: 2048, others: 64 }

interface NamedColumn {
  readonly name: string
  readonly items: unknown
  readonly isVector: boolean
  readonly reader: ColumnReader
}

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

function badValue(row: number, column: string, { type }: Input, value: unknown): SharedError {
  const found = value === BAD ? 'its bytes, offsets or dictionary code are not valid' : `is ${describe(value)}`
  const message = `The value at index ${row} of the column ${JSON.stringify(column)} must be ${EXPECTED[type]}, but ${found}`
  return Object.assign(failure('ERR_BAD_DATA', message), { row, column })
}

export function addColumns(dict: Dict, table: unknown, options: unknown): RowCounts {
  const { applied, skipped = 0 } = withProgress(dict, (progress) => {
    const grouping = new Grouping(dict, checkOptions('addColumns()', options as object, ['key', 'value']))
    const { inputs } = grouping
    const columns = columnsOf(dict, table, inputs)
    const values: unknown[] = []
    const setValue = (i: number, row: number, given: unknown): void => {
      values[i] = fromColumn(inputs[i].type, given)
      if (values[i] === BAD) throw badValue(row, columns[i].name, inputs[i], given)
    }
    const adder: RowAdder = {
      addFromChunk({ first, slices }, row, foldsDone) {
        for (let i = 0; i < slices.length; i++) setValue(i, first + row, valueIn(slices[i], row, inputs[i].type))
        grouping.addRow(values, foldsDone, progress)
      },
      addFromSource(row) {
        for (let i = 0; i < columns.length; i++) {
          const { items, isVector } = columns[i]
          setValue(i, row, isVector ? (items as ArrowVector).get(row) : (items as unknown[])[row])
        }
        grouping.addRow(values, 0, progress)
      },
    }
    const readers = columns.map(({ reader }) => reader)
    const { length } = readers[0]
    const hasScalars = inputs.length <= 2 && typeof dict.node.keyType.spec === 'string'
    const plan = length >= MIN_BULK_ROWS[hasScalars ? 'scalars' : 'others'] ? grouping.plan() : undefined
    // Only a slice checks Arrow's buffers. Its own `get` would take bytes that are not valid.
    if (plan?.isForEngine || columns.some(({ isVector }) => isVector))
      addAllRows(dict, plan ?? grouping.plan(), readers, 0, adder, progress)
    else for (let row = 0; row < length; row++) adder.addFromSource(row)
  })
  return { rows: applied, skipped }
}
