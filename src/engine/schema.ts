// A schema tells the engine how a root's values are laid out, so that it can create, copy and free them by itself. A kind
// describes its part as a `Layout`. Once the root exists, each layout has a `Node`, on which the operations work.
import {
  ARRAY_PAGE_BITS,
  ItemType,
  NODE_BYTES,
  NODE_INITIAL,
  NODE_ITEM,
  NODE_SPAN,
  NODE_TYPE,
  NodeType,
  ROOT_SCHEMA,
} from '../../assembly/abi'
import { joined, viewOf } from '../support/bytes'
import type { CallBuffer } from './call-buffer'
import { type KeyCache, newKeyCache } from './key-cache'
import type { KeyName, KeySpec, KeyType } from './key-types'
import { keyTypeOf } from './keys-option'
import type { Address, Exports } from './module'
import type { Root } from './root'

/** How the engine stores a value. */
export interface Layout {
  readonly type: NodeType
  /** The type of a blob, of a list's items or of a dict's keys. */
  readonly content?: KeySpec
  readonly initial?: number | bigint
  /** A struct's fields, or the one layout of a dict's values. */
  readonly parts?: Layout[]
}

/** The number of indexes in a page of a sparse array. */
export const ARRAY_PAGE_CELLS = 1 << ARRAY_PAGE_BITS

export const layouts = {
  int: (initial: number): Layout => ({ type: NodeType.Int, initial }),
  int64: (initial: bigint): Layout => ({ type: NodeType.Int64, initial }),
  float: (initial: number): Layout => ({ type: NodeType.Float, initial }),
  /** A value that is replaced whole. A new key has none. */
  blob: (content: KeyName): Layout => ({ type: NodeType.Blob, content }),
  /** A blob that may be computed. */
  once: (content: KeyName): Layout => ({ type: NodeType.Once, content }),
  list: (content: KeyName): Layout => ({ type: NodeType.List, content }),
  dict: (keys: KeySpec, value: Layout): Layout => ({ type: NodeType.Dict, content: keys, parts: [value] }),
  struct: (parts: Layout[]): Layout => ({ type: NodeType.Struct, parts }),
  /** Ints by index, which take room only for the ranges in use. It is a dict of pages, by their number. */
  sparseArray: (): Layout => layouts.dict('number', layouts.struct(Array(ARRAY_PAGE_CELLS).fill(layouts.int(0)))),
  /** The sum, minimum, maximum and count of samples, which change together. */
  summary: (): Layout => ({ type: NodeType.Summary }),
  /** A sparse array of counts, in which each page also has the sum, minimum and maximum of its own samples. */
  summaryPages: (): Layout => layouts.dict('number', { type: NodeType.SummaryPage }),
  /** A time, and what a token bucket lacked then, which change together. */
  bucket: (): Layout => ({ type: NodeType.Bucket }),
}

/** The bytes of the schema for a layout: its node, and then the schemas of its parts. */
export function schemaOf({ type, content, initial, parts = [] }: Layout): Uint8Array {
  const schema = joined([new Uint8Array(NODE_BYTES), ...parts.map(schemaOf)])
  const node = viewOf(schema)
  node.setInt32(NODE_TYPE, type, true)
  node.setInt32(NODE_ITEM, content ? keyTypeOf(content).itemType : ItemType.None, true)
  node.setInt32(NODE_SPAN, schema.length, true)
  if (typeof initial === 'bigint') node.setBigInt64(NODE_INITIAL, initial, true)
  if (typeof initial === 'number') node.setFloat64(NODE_INITIAL, initial, true)
  return schema
}

/** One part of the values of one root, with all that a call on it needs. */
export class Node {
  readonly wasm: Exports
  readonly callBuffer: CallBuffer
  readonly type: NodeType
  /** The offset of its cell in its entry. */
  readonly offset: number
  /** The address of the generation that goes into the versions of those entries. */
  readonly generation: Address
  /** Whether its root expires or evicts keys. Most fast paths do not look at a key's expiry, so they need this false. */
  readonly hasPolicy: boolean
  /** Whether the fast paths for numbers serve it. They take no bigint. */
  readonly hasFastNumber: boolean
  /** Whether the value has a dict in it, which a read leaves out, and the reader must walk. */
  readonly hasDict: boolean

  /** Whether it is the whole value of a top-level key, and so the only place where a call can give a ttl. */
  readonly isWholeValue: boolean

  /** `depth` is the number of keys on the path to its value. */
  constructor(
    readonly root: Root,
    readonly address: Address,
    depth: number,
    readonly parts: Node[],
    { type }: Layout,
  ) {
    const { wasm, callBuffer } = root.instance
    this.wasm = wasm
    this.callBuffer = callBuffer
    this.type = type
    this.offset = wasm.offsetOf(address)
    this.generation = wasm.generationAddress(root.address, depth > 1)
    this.hasPolicy = root.policyFlags !== 0
    this.hasFastNumber = !this.hasPolicy && type !== NodeType.Int64
    this.isWholeValue = address === root.address + ROOT_SCHEMA + NODE_BYTES
    this.hasDict = type === NodeType.Dict || parts.some((part) => part.hasDict)
  }
}

/** The node of the top-level dict, or the one that all the nested dicts at some place in its values share. */
export class DictNode extends Node {
  readonly keyType: KeyType
  readonly keyCache: KeyCache = newKeyCache()
  readonly value: Node = this.parts[0]

  constructor(root: Root, address: Address, depth: number, parts: Node[], layout: Layout) {
    super(root, address, depth, parts, layout)
    this.keyType = keyTypeOf(layout.content)
  }

  /** Whether each of its values is one int, which some calls have a faster way to handle. */
  get holdsInts(): boolean {
    return this.value.type === NodeType.Int
  }
}

/** The nodes of a root that was made with this layout. Throws if it has been disposed. */
export function nodesOf(root: Root, top: Layout): DictNode {
  root.checkAlive()
  let next = root.address + ROOT_SCHEMA
  const nodeOf = (layout: Layout, depth: number): Node => {
    const address = next
    const isDict = layout.type === NodeType.Dict
    next += NODE_BYTES
    const parts = (layout.parts ?? []).map((part) => nodeOf(part, isDict ? depth + 1 : depth))
    return new (isDict ? DictNode : Node)(root, address, depth, parts, layout)
  }
  return nodeOf(top, 0) as DictNode
}
