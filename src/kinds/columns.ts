// The columns of a dict: one for each part of its keys, and one for each number or other plain part of its values.
import type { NumberAt, Statistic } from '../engine/gather'
import type { AnyKey, KeyName, KeyType } from '../engine/key-types'
import { misuse, type SharedError } from '../support/errors'
import type { Field } from './field'

/** What the items of a column are. Numbers and bigints go into typed arrays. */
export type ItemsType = 'number' | 'bigint' | 'plain'

const STATISTICS: Statistic[] = ['count', 'sum', 'min', 'max', 'mean']

export interface KeyColumn {
  readonly name: string
  readonly type: ItemsType
  itemOf(key: AnyKey): unknown
}

export interface ValueColumn extends NumberAt {
  readonly name: string
  readonly type: ItemsType
  /** The innermost field that has the item. */
  readonly field: Field
  /** The item in a plain copy of the whole value. */
  itemOf(value: unknown): unknown
}

function itemsTypeOf(name: KeyName): ItemsType {
  return name === 'number' || name === 'bigint' ? name : 'plain'
}

/** The columns of this type of key, under the names that they have by default. */
export function keyColumnsOf({ spec }: KeyType): KeyColumn[] {
  if (typeof spec === 'string') return [{ name: 'key', type: itemsTypeOf(spec), itemOf: (key) => key }]
  return spec.map((name, i) => ({ name: `key${i}`, type: itemsTypeOf(name), itemOf: (key) => (key as unknown[])[i] }))
}

/** The columns of a field, to which the properties `names` lead from the whole value. */
export function valueColumnsOf(field: Field, names: string[] = []): ValueColumn[] {
  if (field.fields) return [...field.fields].flatMap(([name, part]) => valueColumnsOf(part, [...names, name]))
  const columnOf = (type: ItemsType, statistic?: Statistic): ValueColumn => {
    const properties = statistic ? [...names, statistic] : names
    const itemOf = (value: unknown): unknown => {
      let item = value
      for (const property of properties) item = (item as Record<string, unknown>)[property]
      return item
    }
    return {
      name: properties.length > 0 ? properties.join('.') : 'value',
      type,
      field,
      node: field.node,
      statistic,
      itemOf,
    }
  }
  const type = field.columnType()
  return type === 'statistics' ? STATISTICS.map((statistic) => columnOf('number', statistic)) : [columnOf(type)]
}

/** Whether a gather can copy the whole of a value that has these columns. */
export function areGathered(columns: ValueColumn[]): boolean {
  return columns.length > 0 && columns.every(({ field }) => field.isGathered)
}

/** The error for two columns of one name. If one is a key's, the caller can name that otherwise. */
export function nameCollision(name: string, isKey: boolean): SharedError {
  const remedy = isKey
    ? 'Give the keys other names with the key option'
    : "A struct's fields are joined with a dot, so rename the field that has a dot in its name"
  return misuse(`Two columns would be named ${JSON.stringify(name)}. ${remedy}`)
}
