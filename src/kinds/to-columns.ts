// Copying a whole dict out as columns.

import { Gather } from '../engine/gather'
import { type Column, newColumn } from '../engine/key-columns'
import type { KeyType } from '../engine/key-types'
import { sizeOf } from '../engine/operations'
import type { Path } from '../engine/path'
import { pathsOf, visitSegment } from '../engine/walks'
import { misuse, wrongType } from '../support/errors'
import { areGathered, type ItemsType, keyColumnsOf, nameCollision, valueColumnsOf } from './columns'
import { ABSENT, type Dict } from './field'

/** Checks the `key` option, and returns one name for each part of a key. */
function keyNamesIn(keyType: KeyType, given: unknown): string[] {
  const { spec } = keyType
  if (given === undefined) return keyColumnsOf(keyType).map(({ name }) => name)
  if (typeof spec === 'string') {
    if (typeof given !== 'string') throw wrongType('key', "a string, which names the keys' column", given)
    return [given]
  }
  if (!Array.isArray(given))
    throw wrongType('key', `an array of ${spec.length} names, one for each part of a key`, given)
  if (given.length !== spec.length) {
    throw misuse(`key must have ${spec.length} names, one for each part of a key, but has ${given.length}`)
  }
  return Array.from(given, (name) => {
    if (typeof name !== 'string') throw wrongType('Each name in key', 'a string', name)
    return name
  })
}

function resized(column: Column, length: number): Column {
  if (Array.isArray(column)) return Object.assign(column, { length })
  if (length === column.length) return column
  // A view of a longer buffer would surprise a caller that posts or saves the buffer.
  const copy = newColumn(column instanceof Float64Array ? 'number' : 'bigint', length) as Float64Array
  copy.set(column.subarray(0, length) as Float64Array)
  return copy
}

/** Columns of one length. They start with room for the dict's size, and grow if other threads insert keys. */
class Builder {
  columns: Column[]
  private length = 0

  constructor(
    types: ItemsType[],
    private capacity: number,
  ) {
    this.columns = types.map((type) => newColumn(type, capacity))
  }

  /** Adds rows for the caller to fill, and returns the index of the first. */
  extend(rows: number): number {
    this.length += rows
    if (this.length > this.capacity) {
      this.capacity = this.length + (this.length >> 2)
      this.columns = this.columns.map((column) => resized(column, this.capacity))
    }
    return this.length - rows
  }

  clear(): void {
    this.length = 0
  }

  finish(): Column[] {
    return this.columns.map((column) => resized(column, this.length))
  }
}

/** One walk of the dict, as an object of columns. `key` is the option that names those of the keys. */
export function toColumns(dict: Dict, key: unknown): Record<string, Column> {
  const keys = keyColumnsOf(dict.node.keyType)
  const values = valueColumnsOf(dict.values)
  const names = [...keyNamesIn(dict.node.keyType, key), ...values.map(({ name }) => name)]
  const repeated = names.find((name, i) => names.indexOf(name) < i)
  if (repeated !== undefined) throw nameCollision(repeated, names.indexOf(repeated) < keys.length)

  const size = sizeOf(dict)
  const builder = new Builder(
    [...keys, ...values].map(({ type }) => type),
    size,
  )
  const addKey = (path: Path): void => {
    const value = dict.values.read(path, 'walk')
    if (value === ABSENT) return
    const row = builder.extend(1)
    const columns = builder.columns as unknown[][]
    for (let i = 0; i < keys.length; i++) columns[i][row] = keys[i].itemOf(path.key)
    for (let i = 0; i < values.length; i++) columns[keys.length + i][row] = values[i].itemOf(value)
  }
  if (areGathered(values)) {
    new Gather(dict, size, dict.values.node).run({
      restart: () => builder.clear(),
      takeRows(rows) {
        const row = builder.extend(rows.length)
        rows.keysInto(builder.columns, row)
        const columns = builder.columns.slice(keys.length) as Float64Array[]
        for (const [i, value] of values.entries()) columns[i].set(rows.numbers(value) as Float64Array, row)
      },
      walkSegment: (cursor) => visitSegment(dict, cursor, addKey),
    })
  } else for (const path of pathsOf(dict)) addKey(path)
  // Unlike an assignment, this makes a column of the name `__proto__` too.
  return Object.fromEntries(builder.finish().map((column, i) => [names[i], column]))
}
