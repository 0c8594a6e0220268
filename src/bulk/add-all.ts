// `addAll` of a `Counter`.
import { addTyped, type Progress, type TypedColumns } from '../engine/bulk'
import { addToCount } from '../engine/counts'
import type { Table } from '../engine/path'
import { checkInteger, checkIterable, plainView } from '../support/checks'
import { outOfRange, tagOf } from '../support/errors'
import { withProgress } from './progress'

/** Below this length the plain loop is faster. */
const BULK_LENGTH = 16
/** The numbers of a plain array are copied this many at a time. */
const PART_LENGTH = 2 ** 18
/** The buffer for that, unless a call is using it. A new one costs more than the copy. */
let idlePart: Float64Array | undefined

export function addAll(table: Table, keys: Iterable<unknown>, deltas: Iterable<number> | undefined): void {
  withProgress(table, (progress) => {
    const keyCount = checkColumns(keys, 'deltas', deltas === undefined ? keys : deltas)
    const { spec: name } = table.node.keyType
    if (keyCount >= BULK_LENGTH && elementOf(keys) === name && (!deltas || elementOf(deltas) === 'number')) {
      const columns = { keys: plainView(keys as Float64Array), deltas: deltas && plainView(deltas as Float64Array) }
      addTypedArrays(table, columns, progress)
    } else if (isPlainArray(keys) && !deltas) {
      if (name === 'number' && keyCount >= BULK_LENGTH) addNumberArray(table, keys, progress)
      addArray(table, keys, progress)
    } else {
      inPairs(keys, 'deltas', deltas, progress, (key, delta) =>
        addToCount(table, key, deltas ? checkInteger('A delta', delta) : 1),
      )
    }
  })
}

/** Checks two columns, and returns their length; or -1 unless both are arrays. */
export function checkColumns(keys: unknown, name: string, values: unknown): number {
  checkIterable('keys', keys)
  checkIterable(name, values)
  const [keyCount, valueCount] = [lengthOf(keys), lengthOf(values)]
  if (keyCount < 0 || valueCount < 0) return -1
  if (keyCount !== valueCount) throw outOfRange(`The length of ${name}`, `that of keys (${keyCount})`, valueCount)
  return keyCount
}

function lengthOf(items: unknown): number {
  return Array.isArray(items) || ArrayBuffer.isView(items) ? (items as unknown[]).length : -1
}

function isPlainArray(items: Iterable<unknown>): items is unknown[] {
  return Array.isArray(items) && items[Symbol.iterator] === Array.prototype[Symbol.iterator]
}

/** The type of a typed array's elements, if the engine can take every one of them unchecked. */
function elementOf(items: unknown): string | undefined {
  if (!ArrayBuffer.isView(items) || tagOf(items) === 'BigUint64Array') return undefined
  return tagOf(items) === 'BigInt64Array' ? 'bigint' : 'number'
}

/** Counts the keys that have not been counted yet. */
function addArray(table: Table, keys: unknown[], progress: Progress): void {
  for (let i = progress.applied; i < keys.length; progress.applied = ++i) addToCount(table, keys[i], 1)
}

/** Counts keys for as long as they are numbers. They are copied first, since reading an array can run a getter. */
function addNumberArray(table: Table, keys: unknown[], progress: Progress): void {
  const part = idlePart ?? new Float64Array(PART_LENGTH)
  idlePart = undefined
  for (let length = part.length; length === part.length; ) {
    length = copyNumbers(keys, progress.applied, part)
    addTypedArrays(table, { keys: part.subarray(0, length), deltas: undefined }, progress)
  }
  idlePart = part
}

function copyNumbers(keys: unknown[], from: number, part: Float64Array): number {
  const length = Math.min(keys.length - from, part.length)
  for (let i = 0; i < length; i++) {
    const key = keys[from + i]
    if (typeof key !== 'number') return i
    part[i] = key
  }
  return length
}

/** Calls `add` with each key, and the value at the same index if there are values. */
export function inPairs(
  keys: Iterable<unknown>,
  name: string,
  values: Iterable<unknown> | undefined,
  progress: Progress,
  add: (key: unknown, value: unknown) => unknown,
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

function addTypedArrays(table: Table, columns: TypedColumns, progress: Progress): void {
  const { keys, deltas } = columns
  const addOne = (at: number): number => {
    addToCount(table, keys[at], deltas ? checkInteger('A delta', deltas[at]) : 1)
    progress.applied++
    return at + 1
  }
  addTyped(table, columns, addOne, progress)
}
