// The field of a dict. The functions that make its kinds are in `nested.ts`, since their types name the classes.
import { POOL_ID, Term, Type } from '../../assembly/abi'
import type { Results } from '../engine/mailbox'
import { newCache } from '../keys/cache'
import { type AnyKey, type KeyName, keyCodec } from '../keys/codecs'
import { type Place, Table } from '../keys/place'
import { ABSENT, walk } from '../keys/walk'
import { type Definition, type DictLevel, Field, MAX_MAP_SIZE, type Site } from './field'
import type { Spec } from './kind'

export type DictSpec = Spec & { value: Spec; keys: KeyName }

/** Walks each key with a plain copy of its value. */
export function entriesOf(table: Table<DictLevel>): Generator<[AnyKey, unknown], undefined> {
  const { field, rules, mail } = table.level
  return walk(table, (place): [AnyKey, unknown] | typeof ABSENT => {
    if (rules) mail.terms = Term.IsWalk
    const value = field.read(place)
    return value === ABSENT ? value : [place.key, value]
  })
}

export class DictField extends Field<Map<AnyKey, unknown>> {
  readonly level: DictLevel
  readonly wrap: Site['wrap']
  readonly isCounter: boolean

  constructor(spec: DictSpec, site: Site, field: Field) {
    super(site)
    const { runtime, root, node, guard } = site
    const { engine, mail, bytes } = runtime
    this.level = {
      runtime,
      engine,
      mail,
      root,
      token: site.token,
      rules: site.rules,
      node,
      offset: guard ? engine.offsetOf(node) : root,
      parentGuard: guard,
      guard: field.guard,
      keys: keyCodec(spec.keys),
      cache: newCache(node ^ (bytes[POOL_ID] << 16) ^ (bytes[POOL_ID + 1] << 24)),
      field,
    }
    this.wrap = site.wrap
    this.isCounter = spec.type === 'counter'
    this.walks = true
  }

  initial(): Map<AnyKey, unknown> {
    return new Map()
  }

  decode(results: Results, place: Place | undefined): Map<AnyKey, unknown> {
    if (place) return new Map(entriesOf(new Table(this.level, place)))
    const map = new Map<AnyKey, unknown>()
    let pairs: [AnyKey, unknown][] | undefined
    for (let key = results.next(); key !== undefined; key = results.next()) {
      const value = this.level.field.decode(results, undefined)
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
    const table = new Table(this.level, place)
    const size = table.size()
    // Some engines have larger maps, so this one is asked.
    if (size > MAX_MAP_SIZE) for (const map = new Map(); map.size < size; ) map.set(map.size, 0)
    const { field } = this.level
    if (field.walks) for (const inner of walk(table, (each) => each)) field.tryCopy?.(inner)
  }

  ref(place: Place): unknown {
    return this.wrap(new Table(this.level, place), this.isCounter)
  }
}

export const dictDefinition: Definition<DictSpec> = {
  plan: (spec) => ({ type: Type.Dict, item: keyCodec(spec.keys).item, parts: [spec.value] }),
  bind: (spec, site, [value]) => new DictField(spec, site, value),
}
