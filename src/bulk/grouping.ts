// The options `key` and `value` of a group-by, and adding one row by single calls.
import type { Progress } from '../engine/bulk'
import { type Addend, oneTo, Plan, type ValueType } from '../engine/bulk-plan'
import { addToCount } from '../engine/counts'
import type { KeySpec } from '../engine/key-types'
import { pathForAdd } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Dict, Field } from '../kinds/field'
import type { Kind, RefOf, ValueOf } from '../kinds/kind'
import { misuse, outOfRange, tagOf, wrongType } from '../support/errors'

/** A column, by its name or by its index from 0. */
export type Column = string | number

/** The columns for a value of this type: one, or one for each part of a tuple. */
type ColumnsFor<Value> = Value extends readonly [unknown, unknown, ...unknown[]]
  ? { readonly [Index in keyof Value]: Column }
  : Column

/** What `value` may be for a kind with this ref and this plain value. */
type ValueColumns<Ref, Value> = Ref extends { push(item: never): unknown }
  ? Column
  : Ref extends { add(value: infer Added, ...rest: never[]): unknown }
    ? ColumnsFor<Exclude<Added, undefined>>
    : Value extends string | Uint8Array | ReadonlyMap<unknown, unknown>
      ? never
      : { readonly [Name in keyof Value & keyof Ref]?: ValueColumns<Ref[Name], Value[Name]> }

/** Which columns a group-by reads. */
export interface GroupOptions<K extends Kind = Kind, Keys extends KeySpec = KeySpec> {
  /** The column of the key, or for tuple keys an array with one for each part. */
  key: ColumnsFor<Keys>
  /** The column whose values go to each key's `add` or `push`; for a struct, `{ field: column }`. A `Counter` with none counts rows. */
  value?: ValueColumns<RefOf<K>, ValueOf<K>>
}

/** What a group-by has done. */
export interface RowCounts {
  /** The rows that it has added. */
  rows: number
  /** The rows whose key was missing, or all of whose values were. */
  skipped: number
}

/** One use of a column. */
export interface Input {
  readonly column: Column
  readonly type: ValueType
}

/** One field that takes values, with the inputs for them. */
interface Target {
  readonly field: Field
  readonly addend: Addend
  readonly inputs: Input[]
}

/**
 * A row is not atomic, so its fields go in this order. Those that a full pool may refuse come before those that it cannot, and
 * the first two may be added again with no harm. So a call that has failed can mostly go on from that very row.
 */
const ORDER: Addend['fold'][] = ['member', 'distinct', undefined, 'count', 'histogram', 'stats', 'number']

function checkColumn(name: string, column: unknown): Column {
  if (typeof column === 'string') return column
  if (typeof column !== 'number') throw wrongType(name, "a column's name or index", column)
  if (!Number.isSafeInteger(column) || column < 0) throw outOfRange(name, 'a name, or an index from 0', column)
  return column
}

function inputsOf(name: string, type: Addend['type'], columns: unknown): Input[] {
  if (typeof type === 'string' && Array.isArray(columns))
    throw misuse(
      `${name} is an array, so it needs tuples. Give the type of each column in keys, as in keys: ['string', 'number']`,
    )
  if (typeof type === 'string') return [{ column: checkColumn(name, columns), type }]
  if (!Array.isArray(columns) || columns.length !== type.length)
    throw wrongType(name, `an array of ${type.length} columns, one for each part of the tuple`, columns)
  return type.map((part, i) => ({ column: checkColumn(`${name}[${i}]`, columns[i]), type: part }))
}

function targetsOf(name: string, field: Field, columns: unknown): Target[] {
  const { fields } = field
  if (!fields) {
    const addend = field.addend?.()
    if (!addend) throw misuse(`${name} needs a kind whose ref has add() or push(), and this is ${field.spec.type}()`)
    return [{ field, addend, inputs: inputsOf(name, addend.type, columns) }]
  }
  const names = [...fields.keys()].join(', ')
  const given =
    tagOf(columns) === 'Object' ? Object.entries(columns as object).filter(([, each]) => each !== undefined) : []
  if (given.length === 0) throw wrongType(name, `an object with a column for some of the fields ${names}`, columns)
  return given.flatMap(([part, each]) => {
    const inner = fields.get(part)
    if (!inner) throw misuse(`${name} names the field ${JSON.stringify(part)}, but the struct has only ${names}`)
    return targetsOf(`${name}.${part}`, inner, each)
  })
}

/** What `count` inputs of a row make together: 1 for none, and a tuple for several. It is missing if any of them is. */
function valueOfInputs(row: unknown[], first: number, count: number): unknown {
  if (count < 2) return count ? row[first] : 1
  const parts = row.slice(first, first + count)
  return parts.includes(undefined) ? undefined : parts
}

/** How the rows of one call go into a dict. */
export class Grouping {
  /** The parts of the key, and then those of each value. */
  readonly inputs: Input[]
  readonly addends: Addend[]
  private readonly keyInputs: Input[]
  private readonly targets: Target[]

  constructor(
    readonly dict: Dict,
    { key, value }: { key?: unknown; value?: unknown },
  ) {
    const { node, values, isCounter } = dict
    node.root.checkAlive()
    this.keyInputs = inputsOf('key', node.keyType.spec, key)
    this.targets =
      isCounter && value === undefined
        ? [{ field: values, addend: oneTo(node), inputs: [] }]
        : targetsOf('value', values, value)
    // Sorts and spreads have a fixed cost that a short call would notice.
    if (this.targets.length > 1)
      this.targets.sort((a, b) => ORDER.indexOf(a.addend.fold) - ORDER.indexOf(b.addend.fold))
    this.addends = this.targets.map(({ addend }) => addend)
    this.inputs = this.keyInputs.slice()
    for (const { inputs } of this.targets) for (const input of inputs) this.inputs.push(input)
  }

  /** `fields` has the index of each input in a row of text. */
  plan(fields?: readonly number[]): Plan {
    return new Plan(this.dict.node, this.addends, fields)
  }

  /** Whether a row is a key of one column, and a value of one column. */
  get hasPairs(): boolean {
    return this.keyInputs.length === 1 && this.inputs.length === 2
  }

  /** As `addRow`, for such a row with nothing missing. It spares the loops, which take as long as the add itself. */
  addPair(key: unknown, value: unknown, progress: Progress): void {
    const { dict } = this
    if (dict.isCounter === true) addToCount(dict, key, value as number)
    else this.targets[0].field.add?.(pathForAdd(dict, key), value)
    progress.applied++
  }

  /** Adds a row that has a checked value or `undefined` for each input. The first `foldsDone` targets have theirs already. */
  addRow(row: unknown[], foldsDone: number, progress: Progress): void {
    const { keyInputs, targets } = this
    const key = valueOfInputs(row, 0, keyInputs.length)
    let path: Path | undefined
    for (let i = 0, next = keyInputs.length; key !== undefined && i < targets.length; i++) {
      const { field, inputs } = targets[i]
      const value = valueOfInputs(row, next, inputs.length)
      next += inputs.length
      if (value === undefined) continue
      path ??= pathForAdd(this.dict, key)
      if (i >= foldsDone) field.add?.(path, value)
    }
    if (path) progress.applied++
    else progress.skipped = (progress.skipped ?? 0) + 1
  }
}
