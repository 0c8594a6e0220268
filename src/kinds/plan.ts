// From a kind to the plan that the engine keeps in a root, and to the fields that are bound to that plan. A new kind
// adds its layout to the one table here.
import { NODE_BYTES, NODE_INITIAL, NODE_ITEM, NODE_SPAN, NODE_TYPE, NodeType, ROOT_SCHEMA } from '../../assembly/abi'
import { joined, viewOf } from '../bytes'
import type { Address } from '../engine/module'
import { wrongType } from '../errors'
import { keyCodec } from '../keys/codecs'
import { Place, Table } from '../keys/place'
import { byteArrays, jsons, texts } from './blobs'
import { DictField, dictOf } from './dict'
import { DistinctField } from './distinct'
import type { DictTable, Field, Layout, Top } from './field'
import { HistogramField } from './histogram'
import { type Details, type Spec, sortedEntries } from './kind'
import { ListField } from './list'
import { LockField } from './lock'
import { floats, INT, int64s, ints, NumberField } from './numbers'
import { OnceField } from './once'
import { CELLS, PAGES, PageField } from './pages'
import { ScalarField } from './scalar'
import { SetField } from './set'
import { StatsField, SUMMARY } from './stats'
import { StructField } from './struct'

const LAYOUTS: Record<string, (spec: Details) => Layout> = {
  int: ({ initial }) => ({ Field: NumberField, type: NodeType.Int, codec: ints, start: initial }),
  int64: ({ initial }) => ({ Field: NumberField, type: NodeType.Int64, codec: int64s, start: BigInt(initial) }),
  float: ({ initial }) => ({ Field: NumberField, type: NodeType.Float, codec: floats, start: initial }),
  text: ({ initial }) => ({ Field: ScalarField, type: NodeType.Blob, codec: texts, start: initial }),
  json: ({ initial }) => ({ Field: ScalarField, type: NodeType.Blob, codec: jsons, start: initial }),
  bytes: () => ({ Field: ScalarField, type: NodeType.Blob, codec: byteArrays, start: new Uint8Array(0) }),
  once: ({ value }) => ({ Field: OnceField, type: NodeType.Blob, codec: layoutOf(value).codec }),
  list: ({ item }) => ({ Field: ListField, type: NodeType.List, codec: layoutOf(item).codec }),
  dict: ({ keys, value }) => ({ Field: DictField, type: NodeType.Dict, codec: keyCodec(keys), parts: [value] }),
  counter: (spec) => LAYOUTS.dict(spec),
  struct: ({ fields }) => ({ Field: StructField, parts: sortedEntries(fields).map(([, part]) => part) }),
  mutex: () => ({ Field: LockField }),
  rwlock: () => ({ Field: LockField }),
  set: ({ keys }) => ({ Field: SetField, parts: [dictOf(keys)] }),
  stats: () => ({ Field: StatsField, parts: [...SUMMARY, INT] }),
  histogram: () => ({ Field: HistogramField, parts: [...SUMMARY, PAGES] }),
  distinct: () => ({ Field: DistinctField, parts: [PAGES] }),
  page: () => ({ Field: PageField, parts: Array(CELLS).fill(INT) }),
}

function layoutOf(spec: Spec): Layout {
  if (!Object.hasOwn(LAYOUTS, spec.type)) throw wrongType("A kind's type", 'one that this library made', spec.type)
  return LAYOUTS[spec.type](spec as Details)
}

/** The bytes of the plan for a kind: its node, and then the plans of its parts. */
export function planOf(spec: Spec): Uint8Array {
  const { type = NodeType.Struct, codec, start, parts = [] } = layoutOf(spec)
  const plan = joined([new Uint8Array(NODE_BYTES), ...parts.map(planOf)])
  const node = viewOf(plan)
  node.setInt32(NODE_TYPE, type, true)
  node.setInt32(NODE_ITEM, codec?.itemType ?? 0, true)
  node.setInt32(NODE_SPAN, plan.length, true)
  if (typeof start === 'bigint') node.setBigInt64(NODE_INITIAL, start, true)
  if (typeof start === 'number') node.setFloat64(NODE_INITIAL, start, true)
  return plan
}

/** Binds the dict of a root to its plan, whose nodes come in the same order, and returns the top-level table. */
export function bindPlan(top: Top, dict: Spec): DictTable {
  let next = top.root + ROOT_SCHEMA
  const bind = (spec: Spec, guard: Address): Field => {
    const node = next
    next += NODE_BYTES
    const layout = layoutOf(spec)
    const guardOfParts = layout.type === NodeType.Dict ? top.runtime.engine.guardOf(top.root, guard !== 0) : guard
    const parts = (layout.parts ?? []).map((part) => bind(part, guardOfParts))
    return new layout.Field({ ...top, ...layout, spec: spec as Details, node, guard, parts })
  }
  const table = new Table((bind(dict, 0) as DictField).level, undefined)
  const place = new Place(table, '', 0, 0.5, false)
  const refsOf = (part: Field): unknown[] => [part.ref(place), part.parts.map(refsOf)]
  table.level.spares = refsOf(table.level.field)
  return table
}
