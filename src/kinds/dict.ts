// The field of a dict. The functions that make its kinds are in `nested.ts`, since their types name the classes.
import { CallFlag, CREATES, Policy } from '../../assembly/abi'
import { checkCount, checkInteger, checkOptions } from '../checks'
import type { Results } from '../engine/mailbox'
import { misuse, wrongType } from '../errors'
import { newCache } from '../keys/cache'
import { type AnyKey, type KeyCodec, type KeyName, keyCodec } from '../keys/codecs'
import { type Place, Table } from '../keys/place'
import { ABSENT, placesOf, walk } from '../keys/walk'
import { rulesOf } from '../rules'
import { addOne } from './counts'
import { type DictLevel, type DictTable, Field, MAX_MAP_SIZE, type Scalars, type Site } from './field'
import type { Spec } from './kind'
import { INT } from './numbers'

/** Options of a nested dict, a set or a distinct count. It lives in its parent's pool. */
export interface NestedOptions<Keys extends KeyName = KeyName> {
  /** The type of its keys. Default: `'string'`. */
  keys?: Keys
  /** Accepted and not used: a nested dict starts tiny, and grows. */
  capacity?: number
}

/** Checks such options, and returns the type of key. */
export function keysIn(options: NestedOptions | undefined): KeyName {
  const { keys, capacity = 0, pool, maxBytes } = checkOptions(options as Record<string, unknown>)
  checkCount('capacity', capacity)
  rulesOf(Object(options), false)
  if ((pool ?? maxBytes) !== undefined)
    throw misuse("A nested dict lives in its parent's pool, so it takes no pool or maxBytes")
  return keyCodec(keys).name
}

/** The kind of a dict that is a part of another kind, or of none. */
export function dictOf(keys: KeyName, value = INT, type = 'dict'): Spec {
  return { type, role: 'data', depth: value.depth + 1, keys, value } as Spec
}

export function checkPair(pair: unknown): [unknown, unknown] {
  if (typeof pair !== 'object' || pair === null) throw wrongType('An entry', 'a [key, value] pair', pair)
  return [(pair as unknown[])[0], (pair as unknown[])[1]]
}

/** Combines a plain value with that of a key, which it creates. With no table, it only checks them. */
export function mergeKey(
  level: DictLevel,
  table: DictTable | undefined,
  key: unknown,
  value: unknown,
  scalars: Scalars,
): void {
  if (table && level.isCounter) {
    const count = checkInteger('A count', value)
    addOne(table, key, scalars === 'subtract' ? 0 - count : count)
    return
  }
  const place = table?.at(key)
  if (!place) level.keyCodec.check(key)
  level.field.merge(place, value, scalars)
  // A value that is at its default has written nothing.
  place?.reach(CREATES)
}

/** Walks each key with a plain copy of its value. */
export function entriesOf(table: DictTable): Generator<[AnyKey, unknown], undefined> {
  const { field } = table.level
  return walk(table, (place): [AnyKey, unknown] | typeof ABSENT => {
    const value = field.read(place, CallFlag.IsWalk)
    return value === ABSENT ? value : [place.key, value]
  })
}

export class DictField extends Field<Map<AnyKey, unknown>> {
  readonly level: DictLevel

  constructor(site: Site) {
    super(site)
    const [field] = this.parts
    const { runtime, root, token, ruleFlags, node, guard, spec } = site
    const { engine, mail } = runtime
    this.level = {
      runtime,
      engine,
      mail,
      root,
      token,
      ruleFlags,
      isPlain: !guard && !ruleFlags,
      node,
      offset: guard ? this.offset : root,
      parentGuard: guard,
      guard: field.guard,
      keyCodec: site.codec as KeyCodec,
      cache: newCache(ruleFlags > 0 && ruleFlags < Policy.CountsUses),
      field,
      kind: spec.value,
      isCounter: spec.type === 'counter',
      spares: undefined,
    }
  }

  at(place: Place): DictTable {
    return new Table(this.level, place)
  }

  valueFrom(results: Results, place: Place | undefined): Map<AnyKey, unknown> {
    if (place) return new Map(entriesOf(this.at(place)))
    const map = new Map<AnyKey, unknown>()
    let pairs: [AnyKey, unknown][] | undefined
    for (let key = results.next(); key !== undefined; key = results.next()) {
      const value = this.level.field.valueFrom(results, undefined)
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

  override tryCopy(place: Place): void {
    const table = this.at(place)
    const size = table.size()
    // Some engines have larger maps, so this one is asked.
    if (size > MAX_MAP_SIZE) for (const map = new Map(); map.size < size; ) map.set(map.size, 0)
    const { field } = this.level
    if (field.walks) for (const inner of placesOf(table)) field.tryCopy(inner)
  }

  override merge(place: Place | undefined, pairs: Map<unknown, unknown>, scalars: Scalars): void {
    // The check of a merge would use up an iterator, which has no size.
    if (!(pairs?.size >= 0 || Array.isArray(pairs))) throw wrongType('A nested dict', 'a Map', pairs)
    const { level } = this
    const table = place && this.at(place)
    for (const pair of pairs) mergeKey(level, table, ...checkPair(pair), level.isCounter ? 'add' : scalars)
  }

  override ref(place: Place): unknown {
    return this.site.wrap?.(this.at(place))
  }
}
