// A set is a nested dict whose values are never looked at.
import { CREATES, Op, Status } from '../../assembly/abi'
import type { Results } from '../engine/mailbox'
import { failure, wrongType } from '../errors'
import type { KeyName, KeyTypes } from '../keys/codecs'
import type { Place } from '../keys/place'
import { keysOf } from '../keys/walk'
import { type DictField, keysIn, type NestedOptions } from './dict'
import { Field } from './field'
import { type Kind, makeKind } from './kind'
import { INT } from './numbers'
import { BaseRef, type Ref } from './ref'
import { takeAll } from './take'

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

/** A set, at first empty. Its members are of the type that `keys` names. */
export function set<Keys extends KeyName = 'string'>(
  options?: NestedOptions<Keys>,
): Kind<Set<KeyTypes[NoInfer<Keys>]>, SetRef<KeyTypes[NoInfer<Keys>]>, 'data'> {
  return makeKind('set', 'data', { keys: keysIn(options) }, [INT])
}

export class SetField extends Field<Iterable<unknown>> {
  declare parts: [DictField]

  valueFrom(results: Results, place: Place | undefined): Iterable<unknown> {
    if (place) return new Set(keysOf(this.parts[0].at(place)))
    const pairs = this.parts[0].valueFrom(results, place)
    // There are more than a Set can hold.
    return Array.isArray(pairs) ? pairs.map(([member]) => member) : new Set(pairs.keys())
  }

  override merge(place: Place | undefined, members: Set<unknown>): void {
    // The check of a merge would use up an iterator, which has no size.
    if (!(members?.size >= 0 || Array.isArray(members))) throw wrongType('A set', 'a Set', members)
    const ref = place && this.ref(place)
    for (const member of members) ref ? ref.add(member) : this.parts[0].level.keyCodec.check(member)
  }

  override ref(place: Place): SetRef<unknown> {
    return new SetCell(place, this)
  }
}

class SetCell extends BaseRef<Iterable<unknown>, SetField> implements SetRef<unknown> {
  declare read: () => Set<unknown>
  readonly $table = this.$field.parts[0].at(this.$place)

  add(member: unknown): boolean {
    // This changes no value, and yet counts as a write.
    return this.$table.at(member).run(Op.Max | CREATES, this.$table.level.field.node, 0) === Status.Created
  }

  has(member: unknown): boolean {
    return this.$table.at(member).reach(0)
  }

  delete(member: unknown): boolean {
    return this.$table.unhinted(member).remove(Op.Delete)
  }

  get size(): number {
    return this.$table.size()
  }

  drain(): Set<unknown> {
    let taken: [unknown, unknown][] | undefined
    try {
      this.$field.tryCopy(this.$place)
      taken = takeAll(this.$table)
      const members = new Set()
      for (const [member] of taken) members.add(member)
      return members
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause
      // The set may have outgrown a `Set` since the look.
      const outcome = taken ? 'They are the keys in error.taken' : 'Walk it, and use delete()'
      const error = failure('ERR_TOO_LARGE', `The set has more members than a Set can hold. ${outcome}`, Error, cause)
      throw Object.assign(error, { taken })
    }
  }

  [Symbol.iterator](): Iterator<unknown> {
    return keysOf(this.$table)
  }
}
