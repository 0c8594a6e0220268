import type { Addend } from '../engine/bulk-plan'
import { drainList, itemAt, lengthOfList, push } from '../engine/operations'
import type { Path } from '../engine/path'
import type { Results } from '../engine/results'
import { layouts, type Node } from '../engine/schema'
import { checkCount, checkInteger } from '../support/checks'
import { wrongType } from '../support/errors'
import { refuseOptions } from '../support/options'
import { type Codec, type Descriptor, Field } from './field'
import { checkKind, type Kind, makeKind, type ScalarKind, type Spec, type ValueOf } from './kind'
import { refuseKindOptions } from './policy'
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

/**
 * A list of scalars, at first empty.
 * @example
 * const logs = new DefaultDict(list(text()))
 * logs.get('j1').push('started') // 1
 */
export function list<K extends ScalarKind>(item: K): Kind<ValueOf<K>[], ListRef<ValueOf<K>>, 'data'>
export function list<K extends ScalarKind>(item: K, extra?: unknown): Kind<ValueOf<K>[], ListRef<ValueOf<K>>, 'data'> {
  refuseKindOptions('list()', extra)
  const spec = checkKind("A list's item", item, 'scalar')
  return makeKind(listDescriptor, { item: spec }, [spec])
}

export const listDescriptor: Descriptor<Spec & { item: Spec }> = {
  type: 'list',
  role: 'data',
  layout: ({ item }, kinds) => layouts.list(kinds.codecOf(item).storedAs),
  bind: (spec, node, kinds) => new ListField(spec, node, kinds.codecOf(spec.item)),
}

function checkArray(items: unknown): unknown[] {
  if (!Array.isArray(items)) throw wrongType('A list', 'an array', items)
  return items
}

class ListField extends Field<unknown[]> {
  constructor(
    spec: Spec,
    node: Node,
    readonly codec: Codec,
  ) {
    super(spec, node)
  }

  ref(path: Path): ListRef<unknown> {
    return new SharedList(path, this)
  }

  initial(): unknown[] {
    return []
  }

  /** The engine gives the length, and then the items from the last to the first. */
  decode(results: Results): unknown[] {
    const items: unknown[] = []
    const length = checkCount('length', results.next())
    while (items.length < length) items.push(this.codec.decode(results.next(), results.isSaved))
    return items.reverse()
  }

  override add(path: Path, item: unknown): number {
    return push(path, this.node, this.codec.encode(item))
  }

  override addend(): Addend {
    return { type: this.codec.takes ?? this.codec.storedAs, node: this.node }
  }

  check(items: unknown): void {
    for (const item of checkArray(items)) this.codec.encode(item)
  }

  merge(path: Path, items: unknown): void {
    for (const item of checkArray(items)) this.add(path, item)
  }
}

class SharedList extends BaseRef<unknown[], ListField> implements ListRef<unknown> {
  push(item: unknown, extra?: unknown): number {
    if (extra !== undefined) refuseOptions('push()', extra)
    return this.$field.add(this.$path, item)
  }

  at(index: number): unknown {
    const { codec, node } = this.$field
    const stored = itemAt(this.$path, node, checkInteger('index', index))
    return stored === undefined ? undefined : codec.decode(stored)
  }

  get length(): number {
    return lengthOfList(this.$path, this.$field.node)
  }

  drain(): unknown[] {
    const results = drainList(this.$path, this.$field.node)
    return results ? this.$field.decode(results) : []
  }
}
