// `addAll` of a `Counter`.

import { Input } from '../../assembly/abi'
import { checkInteger, checkIterable, plainView } from '../checks'
import { outOfRange, tagOf } from '../errors'
import { addOne } from '../kinds/counts'
import type { DictTable } from '../kinds/field'
import { counting, type Progress, runBulk } from './bulk'

/** Below this length the plain loop is faster. */
const BULK_LENGTH = 16
/** The numbers of a plain array are copied this many at a time. */
const PART_LENGTH = 2 ** 18
/** The buffer for that, unless a call is using it. A new one costs more than the copy. */
let sparePart: Float64Array | undefined

export function addAll(table: DictTable, keys: Iterable<unknown>, deltas: Iterable<number> | undefined): void {
  counting(table, (progress) => {
    const keyCount = checkColumns(keys, 'deltas', deltas === undefined ? keys : deltas)
    const { name } = table.level.keyCodec
    if (keyCount >= BULK_LENGTH && elementOf(keys) === name && (!deltas || elementOf(deltas) === 'number')) {
      addTyped(table, plainView(keys as Float64Array), deltas && plainView(deltas as Float64Array), progress)
    } else if (isPlainArray(keys) && !deltas) {
      if (name === 'number' && keyCount >= BULK_LENGTH) addNumberArray(table, keys, progress)
      addArray(table, keys, progress)
    } else {
      inPairs(keys, 'deltas', deltas, progress, (key, delta) =>
        addOne(table, key, deltas ? checkInteger('A delta', delta) : 1),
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
function addArray(table: DictTable, keys: unknown[], progress: Progress): void {
  for (let i = progress.applied; i < keys.length; progress.applied = ++i) addOne(table, keys[i], 1)
}

/** Counts keys for as long as they are numbers. They are copied first, since reading an array can run a getter. */
function addNumberArray(table: DictTable, keys: unknown[], progress: Progress): void {
  const part = sparePart ?? new Float64Array(PART_LENGTH)
  sparePart = undefined
  for (let length = part.length; length === part.length; ) {
    length = copyNumbers(keys, progress.applied, part)
    addTyped(table, part.subarray(0, length), undefined, progress)
  }
  sparePart = part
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

/** The keys may be in any typed array whose elements are of the counter's type. */
function addTyped(table: DictTable, keys: Float64Array, deltas: Float64Array | undefined, progress: Progress): void {
  const { runtime, keyCodec } = table.level
  const areFloats = keyCodec.name === 'number'
  const Keys = (areFloats ? Float64Array : BigInt64Array) as typeof Float64Array
  runBulk(table, progress, {
    input: areFloats ? Input.Numbers : Input.BigInts,
    option: deltas ? 1 : 0,
    items: keys,
    addOdd(at) {
      addOne(table, keys[at], deltas ? checkInteger('A delta', deltas[at]) : 1)
      progress.applied++
      return at + 1
    },
    fill(at, count, target) {
      const { buffer } = runtime.bytes
      new Keys(buffer, target, count).set(keys.subarray(at, at + count))
      if (deltas) new Float64Array(buffer, target + count * 8, count).set(deltas.subarray(at, at + count))
    },
  })
}
