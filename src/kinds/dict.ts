// `dict` and `counter`, and the calls on a whole dict that need its kind. The functions that make these kinds are in
// `api/nested-kinds.ts`, since their types name the public classes.
import type { Addend } from '../engine/bulk-plan'
import { addToCount } from '../engine/counts'
import type { AnyKey, KeySpec } from '../engine/key-types'
import { keyTypeOf, nextKey } from '../engine/keys-option'
import { addToNumber } from '../engine/numbers'
import { getKey, hasKey, sizeOf } from '../engine/operations'
import { type Path, pathTo, type Table } from '../engine/path'
import type { Results } from '../engine/results'
import { type DictNode, layouts } from '../engine/schema'
import { pathsOf, walk } from '../engine/walks'
import { checkCount, checkInteger } from '../support/checks'
import { wrongType } from '../support/errors'
import { type Advice, checkOptions } from '../support/options'
import { ABSENT, type Descriptor, type Dict, Field, type Kinds, type Scalars } from './field'
import type { Spec } from './kind'
import { adviseOnPolicy } from './policy'

/** The most keys that a `Map` or a `Set` holds in V8. */
export const MAX_MAP_SIZE = 2 ** 24

/** Options of a nested dict, a set or a distinct count. It lives in its parent's pool. */
export interface NestedOptions<Keys extends KeySpec = KeySpec> {
  /** The type of its keys. Default: `'string'`. */
  keys?: Keys
  /** Accepted and not used: a nested dict starts tiny, and grows. */
  capacity?: number
}

const adviseOnNesting: Advice = (name, value) =>
  name === 'pool' || name === 'maxBytes' ? "A nested dict lives in its parent's pool" : adviseOnPolicy(name, value)

/** Checks such options, and returns the type of key. */
export function keysIn(call: string, options: NestedOptions | undefined): KeySpec {
  const { keys, capacity = 0 } = checkOptions(call, options, ['keys', 'capacity'], adviseOnNesting)
  checkCount('capacity', capacity)
  return keyTypeOf(keys).spec
}

export interface DictSpec extends Spec {
  readonly keys: KeySpec
  readonly value: Spec
}

export const dictDescriptor: Descriptor<DictSpec> = {
  type: 'dict',
  role: 'data',
  layout: ({ keys, value }, kinds) => layouts.dict(keys, kinds.layoutOf(value)),
  bind: (spec, node, kinds) => new DictField(spec, node as DictNode, kinds),
}

export const counterDescriptor: Descriptor<DictSpec> = {
  type: 'counter',
  role: 'data',
  layout: (spec, kinds) => dictDescriptor.layout(spec, kinds),
  bind: (spec, node, kinds) => new CounterField(spec, node as DictNode, kinds),
}

export class DictField extends Field<Map<AnyKey, unknown>> {
  declare readonly node: DictNode
  readonly values: Field = this.parts[0]
  readonly isCounter: boolean = false

  constructor(
    spec: DictSpec,
    node: DictNode,
    private readonly kinds: Kinds,
  ) {
    super(spec, node, [kinds.bind(spec.value, node.value)])
  }

  /** The dict in the value at `parent`, or with none the top-level one. */
  dictAt(parent: Path | undefined): Dict {
    return { node: this.node, parent, values: this.values, isCounter: this.isCounter }
  }

  ref(path: Path): unknown {
    return this.kinds.expose(this.dictAt(path))
  }

  initial(): Map<AnyKey, unknown> {
    return new Map()
  }

  decode(results: Results, live?: Path): Map<AnyKey, unknown> {
    if (live) return new Map(entriesOf(this.dictAt(live)))
    const map = new Map<AnyKey, unknown>()
    // The value has been taken out, so it must reach the caller even if it is too large for a `Map`.
    let pairs: [AnyKey, unknown][] | undefined
    const { keyType } = this.node
    for (let key = nextKey(keyType, results); key !== undefined; key = nextKey(keyType, results)) {
      const value = this.values.decode(results)
      try {
        if (pairs) pairs.push([key, value])
        else map.set(key, value)
      } catch (error) {
        results.failure = error
        pairs = [...map, [key, value]]
      }
    }
    return (pairs ?? map) as Map<AnyKey, unknown>
  }

  override checkCopyable(path: Path): void {
    const dict = this.dictAt(path)
    checkFitsMap(dict)
    if (this.node.value.hasDict) for (const inner of pathsOf(dict)) this.values.checkCopyable(inner)
  }

  check(pairs: unknown): void {
    const dict = this.dictAt(undefined)
    for (const pair of checkCollection('A nested dict', 'a Map', pairs)) checkEntry(dict, ...checkPair(pair))
  }

  merge(path: Path, pairs: unknown, scalars: Scalars): void {
    const dict = this.dictAt(path)
    for (const pair of checkCollection('A nested dict', 'a Map', pairs)) mergeEntry(dict, ...checkPair(pair), scalars)
  }
}

class CounterField extends DictField {
  override readonly isCounter = true

  override add(path: Path, key: unknown): void {
    addToCount(this.dictAt(path), key, 1)
  }

  override addend(): Addend {
    return { type: this.node.keyType.spec, fold: 'count', node: this.node }
  }

  /** Counts always add. */
  override findUnmergeable(): undefined {}
}

/** Throws a `RangeError` if the table has more keys than a `Map` can hold. */
export function checkFitsMap(table: Table): void {
  const size = sizeOf(table)
  // Some engines have larger maps, so this one is asked.
  if (size > MAX_MAP_SIZE) for (const map = new Map(); map.size < size; ) map.set(map.size, 0)
}

/** Refuses an iterator, which has no size, since the check before a merge would use it up. */
export function checkCollection(name: string, expected: string, value: unknown): Iterable<unknown> {
  if (!((value as Set<unknown>)?.size >= 0 || Array.isArray(value))) throw wrongType(name, expected, value)
  return value as Iterable<unknown>
}

export function checkPair(pair: unknown): [unknown, unknown] {
  if (typeof pair !== 'object' || pair === null) throw wrongType('An entry', 'a [key, value] pair', pair)
  return [(pair as unknown[])[0], (pair as unknown[])[1]]
}

/** Throws unless `mergeEntry` would take this key and this plain value. */
export function checkEntry({ node, values }: Dict, key: unknown, value: unknown): void {
  node.keyType.check(key)
  values.check(value)
}

/** Combines a plain value with that of a key, which it creates. */
export function mergeEntry(dict: Dict, key: unknown, value: unknown, scalars: Scalars): void {
  if (dict.isCounter) addToCount(dict, key, checkInteger('A count', value))
  else mergeAt(dict, pathTo(dict, key), value, scalars)
}

/** The same by the general path alone. */
export function mergeAt({ values, isCounter }: Dict, path: Path, value: unknown, scalars: Scalars): void {
  if (isCounter) addToNumber(path, values.node, checkInteger('A count', value))
  else values.merge(path, value, scalars)
  // A value that is at its default has written nothing.
  if (!isCounter) getKey(path)
}

/** Walks each key with a plain copy of its value. */
export function entriesOf(dict: Dict): Generator<[AnyKey, unknown], undefined> {
  return walk(dict, (path): [AnyKey, unknown] | undefined => {
    const value = dict.values.read(path, 'walk')
    return value === ABSENT ? undefined : [path.key, value]
  })
}

export function keysOf(table: Table): Generator<AnyKey, undefined> {
  return walk(table, (path) => (hasKey(path) ? path.key : undefined))
}
