// The types of a dict's columns, as they follow from its kind and its keys. `kinds/columns.ts` does the same at run time.
import type { KeyName, KeySpec, KeyTypes } from '../engine/key-types'
import type { Kind, RefOf, ValueOf } from '../kinds/kind'
import type { Stats } from '../kinds/stats'

type AnyColumn = Float64Array | BigInt64Array | unknown[]
type ColumnOf<Item> = [Item] extends [number] ? Float64Array : [Item] extends [bigint] ? BigInt64Array : Item[]
type Method = (...args: never[]) => unknown

type Joined<Prefix, Name> = `${Prefix extends string ? `${Prefix}.` : ''}${Name & (string | number)}`
type Named<Name, Column> = { name: Name extends string ? Name : 'value'; column: Column }

/**
 * The union of the named columns of a value. A `json` may have any type of value, so the ref tells what the kind is. A struct's
 * field may have the name of a method, but is no function.
 */
type ValueColumns<Value, Ref, Prefix = undefined> = unknown extends Ref
  ? Named<string, AnyColumn>
  : Ref extends { write: Method } | { compute: Method }
    ? Named<Prefix, Ref extends { add: Method } ? ColumnOf<Value> : Value[]>
    : [Value] extends [number | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown> | readonly unknown[]]
      ? Named<Prefix, ColumnOf<Value>>
      : Ref extends { add: Method }
        ? Named<Joined<Prefix, keyof Stats>, Float64Array>
        : { [Name in keyof Value]: ValueColumns<Value[Name], Ref[Name & keyof Ref], Joined<Prefix, Name>> }[keyof Value]

/** The same for the keys, with the `Names` of the `key` option. */
type KeyColumns<Keys, Names> = Keys extends KeyName
  ? Named<Names extends string ? Names : 'key', ColumnOf<KeyTypes[Keys]>>
  : {
      [Index in keyof Keys & `${number}`]: Named<
        Index extends keyof Names ? Names[Index] : `key${Index}`,
        ColumnOf<KeyTypes[Keys[Index] & KeyName]>
      >
    }[keyof Keys & `${number}`]

type AllColumns<K extends Kind, Keys, Names> = Extract<
  KeyColumns<Keys, Names> | ValueColumns<ValueOf<K>, RefOf<K>>,
  { name: string; column: unknown }
>

/** The names that `toColumns` takes for these keys: one, or one for each part of a tuple. */
export type KeyNames<Keys> = Keys extends KeyName ? string : { readonly [Index in keyof Keys]: string }

/** Options of `toColumns`. */
export interface ToColumnsOptions<Names> {
  /** The name of the keys' column, or for tuple keys one for each part. Default: `key`, or `key0`, `key1` and so on. */
  key?: Names
}

/** What `toColumns` returns. */
export type Columns<K extends Kind, Keys extends KeySpec = 'string', Names = undefined> = {
  [Each in AllColumns<K, Keys, Names> as Each['name']]: Each['column']
} & {}

type NumberNames<Each> = Each extends { name: infer Name; column: infer Column }
  ? Column extends Float64Array | BigInt64Array
    ? Name
    : never
  : never

/** Options of `top`. */
export interface TopOptions<K extends Kind, Keys extends KeySpec = 'string'> {
  /** The column of `toColumns` to rank by, which must hold numbers or bigints. Default: the value itself. */
  by?: NumberNames<AllColumns<K, Keys, undefined>>
}
