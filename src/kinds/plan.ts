// From a kind to the plan that the engine keeps in a root, and to the fields that are bound to that plan. A new kind
// adds its definition to the one table here.
import { NODE_BYTES, NODE_INITIAL, NODE_ITEM, NODE_SPAN, NODE_TYPE, ROOT_PLAN, Type } from '../../assembly/abi'
import type { Address } from '../engine/module'
import { wrongType } from '../errors'
import type { KeyName } from '../keys/codecs'
import { Place, Table } from '../keys/place'
import { blobDefinitions } from './blobs'
import { type DictField, dictDefinition, dictOf } from './dict'
import { distinctDefinition } from './distinct'
import type { Codec, Definition, DictLevel, Field, PlanNode, Site } from './field'
import { histogramDefinition } from './histogram'
import type { Spec } from './kind'
import { listDefinition } from './list'
import { lockDefinition } from './lock'
import { INT, numberDefinitions } from './numbers'
import { onceDefinition } from './once'
import { pageDefinition } from './pages'
import { setDefinition } from './set'
import { statsDefinition } from './stats'
import { structDefinition } from './struct'

const definitions: Record<string, Definition> = {
  ...numberDefinitions,
  ...blobDefinitions,
  list: listDefinition,
  struct: structDefinition,
  dict: dictDefinition,
  counter: dictDefinition,
  mutex: lockDefinition,
  rwlock: lockDefinition,
  once: onceDefinition,
  set: setDefinition,
  stats: statsDefinition,
  histogram: histogramDefinition,
  distinct: distinctDefinition,
  page: pageDefinition,
}

function definitionOf({ type }: Spec): Definition {
  if (!Object.hasOwn(definitions, type)) throw wrongType("A kind's type", 'one that this library made', type)
  return definitions[type]
}

function codecOf(scalar: Spec): Codec {
  return definitionOf(scalar).codec as Codec
}

/** The bytes of the plan for a top-level object. It is a dict; one that has no values has ints, which take the least room. */
export function planOf(keys: KeyName, value = INT): Uint8Array {
  const nodes: [node: PlanNode, span: number][] = []
  const add = (spec: Spec): void => {
    const node = definitionOf(spec).plan(spec, codecOf)
    const index = nodes.push([node, 0]) - 1
    node.parts?.forEach(add)
    nodes[index][1] = (nodes.length - index) * NODE_BYTES
  }
  add(dictOf(keys, value))
  const plan = new DataView(new ArrayBuffer(nodes.length * NODE_BYTES))
  for (const [index, [{ type, itemType = 0, initial = 0 }, span]] of nodes.entries()) {
    const at = index * NODE_BYTES
    plan.setInt32(at + NODE_TYPE, type, true)
    plan.setInt32(at + NODE_ITEM, itemType, true)
    plan.setInt32(at + NODE_SPAN, span, true)
    if (typeof initial === 'bigint') plan.setBigInt64(at + NODE_INITIAL, initial, true)
    else plan.setFloat64(at + NODE_INITIAL, initial, true)
  }
  return new Uint8Array(plan.buffer)
}

/** Binds the kinds of a root to its plan, whose nodes come in the same order, and returns the top level. */
export function bindPlan(
  top: Omit<Site, 'node' | 'guard' | 'parts'>,
  type: 'dict' | 'counter',
  keys: KeyName,
  value = INT,
): DictLevel {
  const { runtime, root } = top
  let next = root + ROOT_PLAN
  const bind = (spec: Spec, guard: Address): Field => {
    const node = next
    next += NODE_BYTES
    const definition = definitionOf(spec)
    const { type: planned, parts = [] } = definition.plan(spec, codecOf)
    const guardOfParts = planned === Type.Dict ? runtime.engine.guardOf(root, guard !== 0) : guard
    const fields = parts.map((part) => bind(part, guardOfParts))
    return definition.fieldOf(spec, { ...top, node, guard, parts: fields }, codecOf)
  }
  const { level } = bind({ ...dictOf(keys, value), type }, 0) as DictField
  const place = new Place(new Table(level, undefined), '', 0, 0.5, false)
  const refsOf = (part: Field): unknown[] => [part.ref(place), part.parts.map(refsOf)]
  level.spares = refsOf(level.field)
  return level
}
