// `addAll`: a column of keys, and one of values. It takes and refuses exactly what single calls do.
import type { Progress } from '../engine/bulk'
import { type DictionaryTest, dictionaryTest, isTypedArray } from '../engine/bulk-columns'
import { type Addend, oneTo, Plan, type ValueType } from '../engine/bulk-plan'
import { addToCount } from '../engine/counts'
import { pathTo, type Table } from '../engine/path'
import type { Dict } from '../kinds/field'
import { checkInteger, checkIterable } from '../support/checks'
import { misuse, outOfRange, tagOf, wrongType } from '../support/errors'
import { copiedColumn } from './arrays'
import { withProgress } from './progress'
import { addAllRows, type ColumnReader, typedColumn, valueIn } from './slices'
import { isBigInt, isNumeric, strictly } from './values'

/** Below this length, single calls are faster than setting up the pipeline. */
const MIN_BULK_LENGTH = 256

/** For each type of key that the key cache takes: the length below which single calls are faster, as long as it serves them. */
type CachedLengths = { readonly number: number; readonly string: number }
const CACHED_VALUES: CachedLengths = { number: 2 ** 12, string: 2 ** 15 }
/** A counter's single call is faster still. It compares a string, where the pipeline must find its code or copy it. */
const CACHED_COUNTS: CachedLengths = { number: 2 ** 14, string: Number.POSITIVE_INFINITY }

/** Adds one pair by a single call. */
type AddOne = (key: unknown, value: unknown) => unknown

/** For a `Counter`. */
export function addCounts(table: Table, keys: Iterable<unknown>, deltas: Iterable<number> | undefined): void {
  withProgress(table, (progress) => {
    checkLengths(keys, 'deltas', deltas === undefined ? keys : deltas)
    const add: AddOne = (key, delta) => addToCount(table, key, deltas ? checkInteger('A delta', delta) : 1)
    const addend: Addend = deltas ? { type: 'int', fold: 'number', node: table.node.value } : oneTo(table.node)
    if (isIndexed(keys) && (!deltas || isIndexed(deltas)))
      addArrays(table, addend, keys, deltas, CACHED_COUNTS, add, progress)
    else inPairs(keys, 'deltas', deltas, add, progress)
  })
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
      field.add?.(pathTo(dict, key), value)
    }
    if (isIndexed(keys) && isIndexed(values)) addArrays(dict, addend, keys, values, CACHED_VALUES, add, progress)
    else inPairs(keys, 'values', values, add, progress)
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
  table: Table,
  addend: Addend,
  keys: ArrayLike<unknown>,
  values: ArrayLike<unknown> | undefined,
  lengths: CachedLengths,
  add: AddOne,
  progress: Progress,
): void {
  const { length } = keys
  const { keyCache, keyType } = table.node
  const { spec } = keyType
  const usesCache = (spec === 'string' || spec === 'number') && length < lengths[spec]
  let row = 0
  for (; usesCache && row < length && keyCache.pause === 0; progress.applied = ++row) add(keys[row], values?.[row])
  if (length - row >= MIN_BULK_LENGTH && addInBulk(table, addend, keys, values, add, progress)) {
    // These rows have passed the cache by, so they count its pause down.
    if (usesCache) keyCache.pause = Math.max(keyCache.pause - (length - row), 0)
  } else for (; row < length; progress.applied = ++row) add(keys[row], values?.[row])
}

function readerOf(items: unknown, type: Addend['type'], fits: DictionaryTest): ColumnReader | undefined {
  if (typeof type !== 'string') return undefined
  if (isPlainArray(items)) return copiedColumn(items, type, strictly, fits)
  const isRight = isTypedArray(items) && isNumeric(type) && tagOf(items).startsWith('Big') === isBigInt(type)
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
  if (!addend.fold) return false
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
