// Writing a table's keys and values in the saved format, and merging a saved deadline. The engine does all the encoding, in
// `assembly/io/encoding.ts`. A value is saved as the items that the engine gives when it takes one out, so a change to
// those must be undone here: the files in `test/saved/fixtures/` hold the format still.

import { CALL_DEADLINE, CALL_MIN_COUNT, CallFlag, ItemType, NodeType, Op, Status, VALUE } from '../../assembly/abi'
import type { ByteBuffer } from '../support/bytes'
import { call, ttlFlag } from './call'
import type { Stored } from './call-buffer'
import type { AnyKey } from './key-types'
import { callToRemove, hasKey } from './operations'
import type { Path, Table } from './path'
import type { DictNode, Node } from './schema'
import { callOnSegment, END, scanCounts, walk } from './walks'

/** Whether a save leaves the keys in their dict, or takes them out. */
export type SaveMode = 'copy' | 'drain'

const READ_FOR_SAVE = CallFlag.Encodes | CallFlag.IsWalk

function itemTypeOf(value: Stored | undefined): ItemType {
  switch (typeof value) {
    case 'undefined':
      return ItemType.None
    case 'number':
      return ItemType.Number
    case 'bigint':
      return ItemType.BigInt
    case 'string':
      return ItemType.Text
    default:
      return ItemType.Bytes
  }
}

/** Appends the saved form of one table to a buffer, a few keys at a time. */
export class TableSaver {
  private readonly steps: Iterator<unknown>

  constructor(
    private readonly table: Table,
    private readonly target: ByteBuffer,
    mode: SaveMode,
  ) {
    this.steps = mode === 'drain' ? this.drainKeys() : this.copyKeys(table)
  }

  /** Appends scalars of the caller's own. */
  saveScalars(scalars: (Stored | undefined)[]): void {
    this.intoTarget(() => {
      for (const scalar of scalars) this.encode(scalar)
    })
  }

  /** Appends keys until the buffer has at least this many bytes. False once there are no more. */
  saveKeys(bytes: number): boolean {
    return this.intoTarget(() => {
      while (this.target.length < bytes) if (this.steps.next().done) return false
      return true
    })
  }

  /** The target is set only for the moment, since another save may run between two steps of this one. */
  private intoTarget<Result>(work: () => Result): Result {
    const { callBuffer } = this.table.node
    callBuffer.saveTarget = this.target
    try {
      return work()
    } finally {
      callBuffer.saveTarget = undefined
    }
  }

  private encode(scalar: Stored | undefined): void {
    const { wasm, callBuffer } = this.table.node
    callBuffer.put(VALUE, scalar ?? 0)
    wasm.emitEncoded(itemTypeOf(scalar))
    callBuffer.release()
  }

  private drainKeys(): Iterator<unknown> {
    return walk(this.table, (path) => callToRemove(path, Op.Take, CallFlag.Encodes))
  }

  /** Pauses wherever a block of the saved form may end. */
  private *copyKeys(table: Table): Generator<unknown> {
    const { node, parent } = table
    const hasDeadlines = parent === undefined && node.root.policy.ttl !== undefined
    if (node.holdsInts && !hasDeadlines) for (let cursor = 0; cursor < END; yield) cursor = this.copyInts(table, cursor)
    else yield* walk(table, (path) => this.copyKey(path))
  }

  /** Saves a whole segment of ints in one call, and returns the cursor behind it. */
  private copyInts(table: Table, cursor: number): number {
    const { length } = this.target
    table.node.callBuffer.floats[CALL_MIN_COUNT >> 3] = -Infinity
    const [status, end] = callOnSegment(table, Op.ScanCounts, cursor, CallFlag.Encodes)
    if (status === Status.Ok) return end
    // A key may have come twice, or the dict has been deleted.
    this.target.length = length
    const [items, endOfScan] = scanCounts(table, cursor, -Infinity)
    const { codec } = table.node.keyType
    for (const [i, item] of items.entries())
      this.encode(codec && i % 2 === 0 ? codec.encode(item as AnyKey) : (item as Stored))
    return endOfScan
  }

  /** Saves a key with its value, or nothing if it is deleted meanwhile. */
  private copyKey(path: Path): boolean {
    const { length } = this.target
    const { node } = path.table
    const isWhole =
      call(path, Op.Save, node, READ_FOR_SAVE) === Status.Ok && (!node.value.hasDict || this.copyPart(path, node.value))
    if (!isWhole) this.target.length = length
    return isWhole
  }

  /** Saves a part of a value that has dicts in it, which need walks of their own. False if its key is deleted meanwhile. */
  private copyPart(path: Path, node: Node): boolean {
    if (!node.hasDict) return call(path, Op.Read, node, READ_FOR_SAVE) === Status.Ok
    if (node.type !== NodeType.Dict) return node.parts.every((part) => this.copyPart(path, part))
    for (const _ of this.copyKeys({ node: node as DictNode, parent: path }));
    this.encode(undefined)
    return hasKey(path)
  }
}

/**
 * Runs `mergeValue` for a saved top-level key that has a deadline. Each of its calls creates the key with that deadline, or
 * gives it that one if it is later than its own, and none renews it. `ttl` is what later renewals give the key.
 */
export function mergeWithDeadline(node: Node, deadline: number, ttl: number, mergeValue: () => void): void {
  const { callBuffer } = node
  callBuffer.floats[CALL_DEADLINE >> 3] = deadline
  callBuffer.mergeFlags = ttlFlag(node, ttl) | CallFlag.HasDeadline
  try {
    mergeValue()
  } finally {
    callBuffer.mergeFlags = CallFlag.None
  }
}
