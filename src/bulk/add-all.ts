// `addAll`: a column of keys, and one of values. It takes and refuses exactly what single calls do.
import type { Progress } from '../engine/bulk'
import { type DictionaryTest, dictionaryTest, isTypedArray } from '../engine/bulk-columns'
import { type Addend, oneTo, Plan, type ValueType } from '../engine/bulk-plan'
import { addToCount } from '../engine/counts'
import { pathForAdd } from '../engine/operations'
import type { Table } from '../engine/path'
import type { Dict } from '../kinds/field'
import { checkInteger, checkIterable, tagOfView } from '../support/checks'
import { misuse, outOfRange, wrongType } from '../support/errors'
import { copiedColumn } from './arrays'
import { addUntilBreakEven } from './break-even'
import { withProgress } from './progress'
import { addAllRows, type ColumnReader, typedColumn, valueIn } from './slices'
import { isBigInt, isNumeric, strictly } from './values'

/** Adds one pair by a single call. */
type AddOne = (key: unknown, value: unknown) => unknown

/** For a `Counter`. */
export function addCounts(dict: Dict, keys: Iterable<unknown>, deltas: Iterable<number> | undefined): void {
  withProgress(dict, (progress) => {
    checkLengths(keys, 'deltas', deltas === undefined ? keys : deltas)
    const add: AddOne = (key, delta) => addToCount(dict, key, deltas ? checkInteger('A delta', delta) : 1)
    if (!isIndexed(keys) || (deltas && !isIndexed(deltas))) return inPairs(keys, 'deltas', deltas, add, progress)
    const addend: Addend = deltas ? { type: 'int', fold: 'number', node: dict.node.value } : oneTo(dict.node)
    const addRange = (from: number, to: number): void => countRange(dict, keys, deltas, from, to, progress)
    addArrays(dict, addend, keys, deltas, add, addRange, progress)
  })
}

/** This loop is apart from that of other dicts, so that V8 compiles a counter's add into it as it would into the caller's own. */
function countRange(
  table: Table,
  keys: ArrayLike<unknown>,
  deltas: ArrayLike<unknown> | undefined,
  from: number,
  to: number,
  progress: Progress,
): void {
  let row = from
  try {
    if (deltas === undefined) for (; row < to; row++) addToCount(table, keys[row], 1)
    else for (; row < to; row++) addToCount(table, keys[row], checkInteger('A delta', deltas[row]))
  } finally {
    progress.applied = row
  }
}

/** For any other dict. */
export function addValues(dict: Dict, keys: Iterable<unknown>, values: Iterable<unknown>): void {
  const field = dict.values
  withProgress(dict, (progress) => {
    const addend = field.addend?.()
    if (!addend)
      throw misuse(`addAll() needs a kind whose ref has add() or push(), and this dict holds ${field.spec.type}()`)
    checkLengths(keys, 'values', values)
    const add: AddOne = (key, value) => {
      if (value === undefined) throw wrongType('Each of values', 'defined', value)
      field.add?.(pathForAdd(dict, key), value)
    }
    if (!isIndexed(keys) || !isIndexed(values)) return inPairs(keys, 'values', values, add, progress)
    const addRange = (from: number, to: number): void => {
      for (let row = from; row < to; progress.applied = ++row) add(keys[row], values[row])
    }
    addArrays(dict, addend, keys, values, add, addRange, progress)
  })
}

/** Checks two columns, and their lengths if both are arrays. */
function checkLengths(keys: unknown, name: string, values: unknown): void {
  checkIterable('keys', keys)
  checkIterable(name, values)
  const [keyCount, valueCount] = [lengthOf(keys), lengthOf(values)]
  if (keyCount >= 0 && valueCount >= 0 && keyCount !== valueCount)
    throw outOfRange(`The length of ${name}`, `that of keys (${keyCount})`, valueCount)
}

function lengthOf(items: unknown): number {
  return Array.isArray(items) || ArrayBuffer.isView(items) ? (items as unknown[]).length : -1
}

function isPlainArray(items: unknown): items is unknown[] {
  return Array.isArray(items) && items[Symbol.iterator] === Array.prototype[Symbol.iterator]
}

function isIndexed<Item>(items: Iterable<Item>): items is Iterable<Item> & ArrayLike<Item> {
  return isPlainArray(items) || isTypedArray(items)
}

/** Makes single calls for as long as those are the faster way, and gives the other pairs to the pipeline. */
function addArrays(
  dict: Dict,
  addend: Addend,
  keys: ArrayLike<unknown>,
  values: ArrayLike<unknown> | undefined,
  add: AddOne,
  addRange: (from: number, to: number) => void,
  progress: Progress,
): void {
  const { length } = keys
  const row = addUntilBreakEven(dict, [addend], length, addRange)
  if (row < length && !addInBulk(dict, addend, keys, values, add, progress)) addRange(row, length)
}

function readerOf(items: unknown, type: Addend['type'], fits: DictionaryTest): ColumnReader | undefined {
  if (typeof type !== 'string') return undefined
  if (isPlainArray(items)) return copiedColumn(items, type, strictly, fits)
  const isRight = isTypedArray(items) && isNumeric(type) && tagOfView(items).startsWith('Big') === isBigInt(type)
  return isRight ? typedColumn(items) : undefined
}

/** Adds the pairs that are not added yet through the pipeline. False, having added none, if that cannot take such columns. */
function addInBulk(
  table: Table,
  addend: Addend,
  keys: ArrayLike<unknown>,
  values: ArrayLike<unknown> | undefined,
  add: AddOne,
  progress: Progress,
): boolean {
  const types = [table.node.keyType.spec, addend.type]
  const fits = dictionaryTest(table, types.filter((type) => type === 'string').length)
  const columns = (values ? [keys, values] : [keys]).map((items, i) => readerOf(items, types[i], fits))
  if (columns.includes(undefined)) return false
  const addPair = ([key, value]: unknown[]): void => {
    add(key, value)
    progress.applied++
  }
  addAllRows(
    table,
    new Plan(table.node, [addend]),
    columns as ColumnReader[],
    progress.applied,
    {
      addFromChunk: ({ slices }, row) => addPair(slices.map((slice, i) => valueIn(slice, row, types[i] as ValueType))),
      addFromSource: (row) => addPair([keys[row], values?.[row]]),
    },
    progress,
  )
  return true
}

/** Calls `add` with each key, and the value at the same index if there are values. */
function inPairs(
  keys: Iterable<unknown>,
  name: string,
  values: Iterable<unknown> | undefined,
  add: AddOne,
  progress: Progress,
): void {
  const rest = values?.[Symbol.iterator]()
  const unequal = (): unknown => outOfRange(name, 'as long as keys', values)
  try {
    for (const key of keys) {
      const step = rest?.next()
      if (step?.done) throw unequal()
      add(key, step?.value)
      progress.applied++
    }
    if (rest && !rest.next().done) throw unequal()
  } finally {
    rest?.return?.()
  }
}
