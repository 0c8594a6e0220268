// The rows of `addColumns` that do not take the pipeline: too few to pay for it, or those that the engine leaves to the facade.
import type { Progress } from '../engine/bulk'
import type { Chunk } from '../engine/bulk-columns'
import type { ValueType } from '../engine/bulk-plan'
import { addToCount } from '../engine/counts'
import { describe, failure, type SharedError } from '../support/errors'
import type { ArrowVector } from './arrow-buffers'
import type { Grouping } from './grouping'
import { type RowAdder, valueIn } from './slices'
import { BAD, EXPECTED, fromColumn, isOfType } from './values'

export interface NamedColumn {
  readonly name: string
  readonly items: unknown
  readonly isVector: boolean
  readonly type: ValueType
  readonly length: number
}

function badValue(row: number, { name: column, type }: NamedColumn, value: unknown): SharedError {
  const found = value === BAD ? 'its bytes, offsets or dictionary code are not valid' : `is ${describe(value)}`
  const message = `The value at index ${row} of the column ${JSON.stringify(column)} must be ${EXPECTED[type]}, but ${found}`
  return Object.assign(failure('ERR_BAD_DATA', message), { row, column })
}

/** Adds the rows of a table by single calls. */
export class SingleCalls implements RowAdder {
  private readonly values: unknown[] = []

  constructor(
    private readonly grouping: Grouping,
    private readonly columns: NamedColumn[],
    private readonly progress: Progress,
  ) {}

  private setValue(i: number, row: number, given: unknown): void {
    const column = this.columns[i]
    this.values[i] = fromColumn(column.type, given)
    if (this.values[i] === BAD) throw badValue(row, column, given)
  }

  addFromChunk({ first, slices }: Chunk, row: number, foldsDone: number): void {
    const { grouping, columns } = this
    for (let i = 0; i < slices.length; i++) this.setValue(i, first + row, valueIn(slices[i], row, columns[i].type))
    grouping.addRow(this.values, foldsDone, this.progress)
  }

  addFromSource(row: number): void {
    for (let i = 0; i < this.columns.length; i++) {
      const { items, isVector } = this.columns[i]
      this.setValue(i, row, isVector ? (items as ArrowVector).get(row) : (items as unknown[])[row])
    }
    this.grouping.addRow(this.values, 0, this.progress)
  }

  /** The columns must be arrays. */
  addRange(from: number, to: number): void {
    if (this.columns.length === 1) this.countKeys(from, to)
    else if (this.grouping.hasPairs) this.addPairs(from, to)
    else for (let row = from; row < to; row++) this.addFromSource(row)
  }

  /** Only a counter's rows can have a single column. They have their own loop, so that V8 inlines the add. */
  private countKeys(from: number, to: number): void {
    const { grouping, progress, columns } = this
    const { dict } = grouping
    const keys = columns[0].items as unknown[]
    const { type } = columns[0]
    for (let row = from; row < to; row++) {
      const key = keys[row]
      if (isOfType(type, key)) {
        addToCount(dict, key, 1)
        progress.applied++
      } else this.addFromSource(row)
    }
  }

  /** The usual table has a key and a value that need no conversion. Any other row is read again, and takes the general way. */
  private addPairs(from: number, to: number): void {
    const { grouping, progress } = this
    const { items: keys, type: keyType } = this.columns[0]
    const { items: values, type: valueType } = this.columns[1]
    for (let row = from; row < to; row++) {
      const key = (keys as unknown[])[row]
      const value = (values as unknown[])[row]
      if (isOfType(keyType, key) && isOfType(valueType, value)) grouping.addPair(key, value, progress)
      else this.addFromSource(row)
    }
  }
}
