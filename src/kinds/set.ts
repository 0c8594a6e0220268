// `set`: a nested dict whose ints are never looked at.

import type { Addend } from '../engine/bulk-plan'
import { tryAddMember } from '../engine/fast-paths'
import type { AnyKey, KeyOf, KeySpec } from '../engine/key-types'
import { nextKey } from '../engine/keys-option'
import { addMember, deleteKey, hasKey, sizeOf } from '../engine/operations'
import { type Path, pathTo, type Table, uncachedPathTo } from '../engine/path'
import type { Results } from '../engine/results'
import { type DictNode, layouts } from '../engine/schema'
import { drain } from '../engine/walks'
import { failure } from '../support/errors'
import { bound } from '../support/iterators'
import { refuseOptions } from '../support/options'
import { checkCollection, checkFitsMap, keysIn, keysOf, type NestedOptions } from './dict'
import { type Descriptor, Field } from './field'
import { type Kind, makeKind, type Spec } from './kind'
import { intSpec } from './numbers'
import { BaseRef, type Ref } from './ref'

/** A ref to a set. Each call on one member is atomic. */
export interface SetRef<Member> extends Ref<Set<Member>>, Iterable<Member> {
  /** Adds a member, and tells whether it is new. Exactly one of any racing callers sees `true`. */
  add(member: Member): boolean
  /** Whether the set has this member. */
  has(member: Member): boolean
  /** Removes a member, and tells whether it was there. */
  delete(member: Member): boolean
  /** The number of members. Exact when no call is in flight. */
  readonly size: number
  /** Removes and returns all members. The key stays. */
  drain(): Set<Member>
}

/**
 * A set, at first empty. Its members are of the type that `keys` names, by default strings.
 * @example
 * const seen = new DefaultDict(set())
 * seen.get('example.org').add('/about') // true the first time, on whichever thread
 */
export function set<Keys extends KeySpec = 'string'>(
  options?: NestedOptions<Keys>,
): Kind<Set<KeyOf<NoInfer<Keys>>>, SetRef<KeyOf<NoInfer<Keys>>>, 'data'> {
  return makeKind(setDescriptor, { keys: keysIn('set()', options) }, [intSpec()])
}

export const setDescriptor: Descriptor<Spec & { keys: KeySpec }> = {
  type: 'set',
  role: 'data',
  layout: ({ keys }) => layouts.dict(keys, layouts.int(0)),
  bind: (spec, node) => new SetField(spec, node),
}

class SetField extends Field<Iterable<AnyKey>> {
  declare readonly node: DictNode

  tableAt(parent: Path): Table {
    return { node: this.node, parent }
  }

  ref(path: Path): SetRef<AnyKey> {
    return new SharedSet(path, this)
  }

  initial(): Set<AnyKey> {
    return new Set()
  }

  decode(results: Results, live?: Path): Iterable<AnyKey> {
    if (live) return new Set(keysOf(this.tableAt(live)))
    const members: AnyKey[] = []
    const { keyType } = this.node
    for (let member = nextKey(keyType, results); member !== undefined; member = nextKey(keyType, results)) {
      members.push(member)
      // This is the member's int.
      results.next()
    }
    try {
      return new Set(members)
    } catch (error) {
      results.failure = error
      return members
    }
  }

  override checkCopyable(path: Path): void {
    checkFitsMap(this.tableAt(path))
  }

  override add(path: Path, member: unknown): boolean {
    const isNew = tryAddMember(path, this.node, member)
    if (isNew !== undefined) return isNew
    return addMember(uncachedPathTo(this.tableAt(path), member))
  }

  override addend(): Addend {
    return { type: this.node.keyType.spec, fold: 'member', node: this.node }
  }

  check(members: unknown): void {
    for (const member of checkCollection('A set', 'a Set', members)) this.node.keyType.check(member)
  }

  merge(path: Path, members: unknown): void {
    for (const member of checkCollection('A set', 'a Set', members)) this.add(path, member)
  }
}

class SharedSet extends BaseRef<Iterable<AnyKey>, SetField> implements SetRef<AnyKey> {
  declare read: () => Set<AnyKey>

  get $table(): Table {
    return this.$field.tableAt(this.$path)
  }

  add(member: unknown, extra?: unknown): boolean {
    if (extra !== undefined) refuseOptions('add()', extra)
    return this.$field.add(this.$path, member)
  }

  has(member: unknown): boolean {
    return hasKey(pathTo(this.$table, member))
  }

  delete(member: unknown): boolean {
    return deleteKey(this.$table, member)
  }

  get size(): number {
    return sizeOf(this.$table)
  }

  drain(): Set<AnyKey> {
    let taken: [AnyKey, unknown][] | undefined
    try {
      checkFitsMap(this.$table)
      taken = []
      drain(this.$table, taken, (results) => results.next())
      const members = new Set<AnyKey>()
      for (const [member] of taken) members.add(member)
      return members
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause
      // The set may have outgrown a `Set` since the check.
      const outcome = taken ? 'They are the keys in error.taken' : 'Walk it, and delete them one by one'
      const error = failure('ERR_TOO_LARGE', `The set has more members than a Set can hold. ${outcome}`, Error, cause)
      throw Object.assign(error, { taken })
    }
  }

  [Symbol.iterator](): Iterator<AnyKey> {
    return bound(keysOf(this.$table))
  }
}
