// What a kind must provide. Its descriptor gives its layout, and binds it to the node that a root has made of that. The
// result is a field, which makes the kind's refs, and reads and merges its plain values.
import type { Addend, ValueType } from '../engine/bulk-plan'
import type { Stored } from '../engine/call-buffer'
import type { KeyName } from '../engine/key-types'
import { type Access, hasKey, readValue } from '../engine/operations'
import type { Path, Table } from '../engine/path'
import type { Results } from '../engine/results'
import type { Layout, Node } from '../engine/schema'
import type { KindType, Spec } from './kind'

/** In place of a value: the key is not there. */
export const ABSENT: unique symbol = Symbol('absent')

/** All that the library knows of one type of kind. `S` is its spec, with the details that its function gave to `makeKind`. */
export interface Descriptor<S extends Spec = Spec> extends KindType {
  /** A scalar has one, so that a list or a `once` can hold it. */
  readonly codec?: Codec
  layout(spec: S, kinds: Kinds): Layout
  bind(spec: S, node: Node, kinds: Kinds): Field
}

/** How a descriptor reaches those of its parts. */
export interface Kinds {
  layoutOf(spec: Spec): Layout
  bind(spec: Spec, node: Node): Field
  codecOf(scalar: Spec): Codec
  /** Makes the public object for a nested dict, whose class this folder may not import. */
  expose(dict: Dict): unknown
}

/** Turns a scalar into what the engine stores, and back. */
export interface Codec<Value = unknown> {
  readonly storedAs: KeyName
  /** What `encode` takes from a column, if that is not what it stores. */
  readonly takes?: ValueType
  /** Throws if the value does not fit the kind. */
  encode(value: unknown): Stored
  /** If it `isSaved`, the result goes only to `encode`, so it may be in a form that only that knows. */
  decode(stored: Stored, isSaved?: boolean): Value
}

/** One dict, at the top or nested, with the field of its values. */
export interface Dict extends Table {
  readonly values: Field
  /** Whether it is a `Counter` or a `counter()`, as against any other dict of ints. */
  readonly isCounter: boolean
}

/** How a kind comes out of `toColumns`: as one column of such items, or as the five of `stats`. */
export type ColumnType = 'number' | 'bigint' | 'plain' | 'statistics'

/** How a merge treats a scalar, which has no way of its own to combine. */
export type Scalars = 'add' | 'replace'

export abstract class Field<Value = unknown> {
  /** Whether its key exists only once a value has been stored, so that `get` and `load` create none. */
  readonly needsValue: boolean = false

  /** Whether its value is just the numbers in its cell, so that a gather can copy it. */
  readonly isGathered: boolean = false

  /** `parts` are the fields of the kinds in this one. */
  constructor(
    readonly spec: Spec,
    readonly node: Node,
    readonly parts: Field[] = [],
  ) {}

  abstract ref(path: Path): unknown

  /** A new copy of the value that a new key has. */
  abstract initial(): Value

  /**
   * The value whose scalars come next in `results`. Those of a value that was taken out or saved include its dicts. Those of
   * one that was only read do not, and `live` is then its path, along which the dicts must be walked.
   */
  abstract decode(results: Results, live?: Path): Value

  /** Throws unless `merge` would take this plain value. */
  abstract check(value: unknown): void

  /** Combines a plain value with the one at `path`. A bad part throws, and may leave the parts before it merged. */
  abstract merge(path: Path, value: unknown, scalars: Scalars): void

  /** What a bulk call does with one value. A kind whose ref has no `add` or `push` has none. */
  add?(path: Path, value: unknown): unknown

  /** What `add` takes, and how the engine does the same for a whole column. A kind has both or neither. */
  addend?(): Addend

  /** The fields of a struct that have a value, by their names, in the order in which the user wrote them. */
  declare readonly fields?: ReadonlyMap<string, Field>

  /** What a dict's `set` does: stores a value in one step. A kind that is not replaced whole has none. */
  set?(path: Path, value: unknown, ttl: number | undefined): void

  read(path: Path, access: Access): Value | typeof ABSENT {
    const results = readValue(path, this.node, access)
    if (!results) return ABSENT
    const value = this.decode(results, path)
    // If the key was deleted while its dicts were walked, that is a truer answer than a part of its value.
    return !this.node.hasDict || hasKey(path) ? value : ABSENT
  }

  /** A struct is not asked, since it has the columns of its `fields`. */
  columnType(): ColumnType {
    const type = typeof this.initial()
    return type === 'number' || type === 'bigint' ? type : 'plain'
  }

  /** A scalar in the kind that cannot be merged under this option, if there is one. */
  findUnmergeable(scalars: Scalars | undefined): Spec | undefined {
    return this.parts.map((part) => part.findUnmergeable(scalars)).find(Boolean)
  }

  /** Throws a `RangeError` if a dict in the value is too large for a `Map`. */
  checkCopyable(path: Path): void {
    for (const part of this.parts) part.checkCopyable(path)
  }
}
