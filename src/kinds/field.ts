// A field is a kind that is bound to its node in a root's plan. It reads the kind's values, and makes its refs.
import { type ItemType, NodeType, Op, Status, VALUE } from '../../assembly/abi'
import { Results, type Stored } from '../engine/mailbox'
import type { Address, Engine } from '../engine/module'
import type { KeyCodec } from '../keys/codecs'
import type { Level, Place, Table } from '../keys/place'
import { ABSENT } from '../keys/walk'
import type { Rules } from '../rules'
import type { Details, Spec } from './kind'

/** The most keys that a `Map` holds in V8. */
export const MAX_MAP_SIZE = 2 ** 24

/** A level of a dict, with the field of its values. */
export interface DictLevel extends Level {
  readonly field: Field
  readonly kind: Spec
  readonly isCounter: boolean
  /**
   * Only the top level has these refs, which are never used. While no ref is alive, a full collection drops their hidden
   * classes and the code that makes them. Every level has the property, so that all have one hidden class.
   */
  spares: unknown[] | undefined
}

export type DictTable = Table<DictLevel>

/** How a merge treats a bare scalar. */
export type Scalars = 'add' | 'subtract' | 'replace'

/** Turns a scalar into what the engine stores, and back. */
export interface Codec<Value = unknown> {
  readonly itemType: ItemType
  /** Throws if the value does not fit the kind. */
  encode(value: unknown): Stored
  decode(stored: Stored): Value
}

/** What a kind is made of, and the class of its field. */
export interface Layout {
  readonly Field: new (site: Site) => Field
  /** The type of its node in the plan. Default: a struct, which has no cell of its own. */
  readonly type?: NodeType
  /** That of a scalar, of a list's items, or of a dict's keys. */
  readonly codec?: Codec | KeyCodec
  /** A scalar's default, as it would be stored. */
  readonly start?: Stored
  readonly parts?: Spec[]
}

/** What all the fields of a top-level object have in common. */
export interface Top extends Pick<Level, 'runtime' | 'root' | 'token' | 'ruleFlags'> {
  readonly rules: Rules
  /** Makes the public object for a nested dict, whose class this folder cannot import. */
  readonly wrap?: (table: DictTable) => unknown
}

/** Where a field stands. */
export interface Site extends Top, Omit<Layout, 'parts'> {
  readonly spec: Details
  readonly node: Address
  /** The guard of the dict whose entries have this field. */
  readonly guard: Address
  readonly parts: Field[]
}

export abstract class Field<Value = unknown> {
  readonly engine: Engine = this.site.runtime.engine
  readonly mail = this.site.runtime.mail
  readonly node = this.site.node
  readonly guard = this.site.guard
  readonly parts = this.site.parts
  readonly codec = this.site.codec as Codec<Value>
  /** The offset of its cell in its entry. */
  readonly offset = this.engine.offsetOf(this.node)
  /** Whether the value has a dict in it, which a read walks in calls of its own. */
  readonly walks: boolean = this.site.type === NodeType.Dict || this.parts.some((part) => part.walks)

  constructor(readonly site: Site) {}

  /** A new copy of the default. For a collection, that is what empty results decode to. */
  defaultValue(): Value {
    return this.valueFrom(new Results([]), undefined)
  }

  // These two do nothing for a field that has no such thing, as a lock has no value.

  ref(_place: Place): unknown {
    return undefined
  }

  /** Combines a plain value with the one at `place`. With no place, it only checks the value. */
  merge(_place: Place | undefined, _value: unknown, _scalars: Scalars): void {}

  /** The value in the results of a call that read it at `place`; or, with no place, of one that took it out. */
  abstract valueFrom(results: Results, place: Place | undefined): Value

  /** Throws a `RangeError` if a dict in the value is too large to copy. */
  tryCopy(place: Place): void {
    for (const part of this.parts) part.tryCopy(place)
  }

  /** The short way to write a blob, or to push an item. Returns the list's length, or 1; or 0 where it gives up. */
  store({ entry, stamp }: Place, stored: Stored, pushes: boolean): number {
    if (entry <= 0) return 0
    this.mail.put(VALUE, stored)
    const length = this.engine.storeWarm(entry, stamp, this.guard, this.offset, pushes)
    this.mail.far = undefined
    return length
  }

  read(place: Place, terms: number): Value | typeof ABSENT {
    if (place.run(Op.Read | terms, this.node) !== Status.Ok) return ABSENT
    const value = this.valueFrom(this.mail.results(), place)
    // If the key was deleted under a walk, that is a truer answer than a part of its value.
    return !this.walks || place.reach(0) ? value : ABSENT
  }
}
