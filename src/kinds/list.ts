import { CREATES, Op, Status } from '../../assembly/abi'
import { checkCount, checkInteger } from '../checks'
import type { Results } from '../engine/mailbox'
import { wrongType } from '../errors'
import type { Place } from '../keys/place'
import { Field } from './field'
import { checkKind, type Kind, makeKind, type ScalarKind, type ValueOf } from './kind'
import { BaseRef, type Ref } from './ref'

/** A ref to a list. Each call is atomic. */
export interface ListRef<Item> extends Ref<Item[]> {
  /** Appends an item, and returns the new length. */
  push(item: Item): number
  /** The item at `index`, counted from the end if negative; `undefined` if there is none. */
  at(index: number): Item | undefined
  /** The number of items. */
  readonly length: number
  /** Removes and returns all items. The key stays. */
  drain(): Item[]
}

/** A list of scalars, at first empty. */
export function list<K extends ScalarKind>(item: K): Kind<ValueOf<K>[], ListRef<ValueOf<K>>, 'data'> {
  const spec = checkKind("A list's item", item, 'scalar')
  return makeKind('list', 'data', { item: spec }, [spec])
}

export class ListField extends Field<unknown[]> {
  override defaultValue(): unknown[] {
    return []
  }

  /** The engine gives the length, and then the items from the last to the first. */
  valueFrom(results: Results): unknown[] {
    const items: unknown[] = []
    for (let left = checkCount('length', results.next()); left > 0; left--)
      items.push(this.codec.decode(results.next()))
    return items.reverse()
  }

  override merge(place: Place | undefined, items: unknown): void {
    if (!Array.isArray(items)) throw wrongType('A list', 'an array', items)
    for (const item of items) {
      const stored = this.codec.encode(item)
      place?.run(Op.Push | CREATES, this.node, stored)
    }
  }

  override ref(place: Place): ListRef<unknown> {
    return new ListCell(place, this)
  }
}

class ListCell extends BaseRef<unknown[], ListField> implements ListRef<unknown> {
  push(item: unknown): number {
    const { codec, node } = this.$field
    const stored = codec.encode(item)
    return this.$field.store(this.$place, stored, true) || (this.$place.ask(Op.Push | CREATES, node, stored) as number)
  }

  at(index: number): unknown {
    const { codec, node } = this.$field
    const stored = this.$place.ask(Op.ItemAt, node, checkInteger('index', index))
    return stored === undefined ? undefined : codec.decode(stored)
  }

  get length(): number {
    return this.$place.ask<number>(Op.Length, this.$field.node) ?? 0
  }

  drain(): unknown[] {
    const field = this.$field
    return this.$place.run(Op.DrainList, field.node) === Status.Ok ? field.valueFrom(field.mail.results()) : []
  }
}
