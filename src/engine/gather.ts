// Reading a whole dict of numbers through a private block of the pool, which is far faster than a walk of their keys.
// `assembly/gather/` is the other half. The block is the thread's only workspace, so none of the caller's code may run
// during a gather.
import {
  CALL_CURSOR,
  EXPECTED,
  NodeType,
  Status,
  SUMMARY_COUNTS,
  SUMMARY_MAX,
  SUMMARY_MIN,
  SUMMARY_SUM,
} from '../../assembly/abi'
import { PART_TYPE_BITS } from '../../assembly/gather/parts'
import { disposed } from '../support/errors'
import { forgetEntries, writePath } from './call'
import type { Stored } from './call-buffer'
import { type Column, decodeKeys, decodeKeysInto } from './key-columns'
import type { AnyKey } from './key-types'
import { keyTypeOf } from './keys-option'
import type { Table } from './path'
import type { Ranking } from './ranking'
import { Results, takeResults } from './results'
import type { Node } from './schema'

/** The offset in a summary of the float that each statistic comes from. */
const OFFSETS = { sum: SUMMARY_SUM, min: SUMMARY_MIN, max: SUMMARY_MAX, count: SUMMARY_COUNTS, mean: SUMMARY_SUM }
export type Statistic = keyof typeof OFFSETS

/** One number in each value: the node of a number, or that of a summary with one of its statistics. */
export interface NumberAt {
  readonly node: Node
  readonly statistic?: Statistic | undefined
}

/** The room for keys grows fourfold up to this many times the least, which suits keys of 1,500 bytes. */
const MAX_KEY_UNITS = 64

/** The node of each column that the engine makes of a value. */
function columnNodesOf(node: Node): Node[] {
  if (node.type === NodeType.Struct) return node.parts.flatMap(columnNodesOf)
  return Array(node.type === NodeType.Summary ? SUMMARY_COUNTS / 8 + 1 : 1).fill(node)
}

/** The cursor behind the last segment. */
export const END = 2 ** 32

/** What to do with a dict that is gathered. After the last `restart`, each key comes as in a walk: in some rows or in a segment. */
export interface Consumer {
  /** Takes the rows that have just been read, of which there is at least one. They are good until it returns. */
  takeRows?(rows: Gather): void
  /** Walks the segment at `cursor`, and returns the cursor behind it. */
  walkSegment(cursor: number): number
  /** Drops all the rows that it has taken. No segment has been walked yet. */
  restart?(): void
  /** The number by which it ranks the keys, with the ranking so far. Keys that rank behind its last may be left out. */
  readonly by?: NumberAt
  readonly ranking?: Ranking
}

export class Gather {
  /** The number of rows that were read last. */
  length = 0
  /** If there is no `value` to copy: the sum of all counts but those of the segments that were walked. */
  sum = 0n

  private keyUnits: number
  private readonly nodes: Node[]
  private columns: (Float64Array | BigInt64Array)[] = []
  private ends!: Int32Array
  private keyBytes!: Uint8Array

  /** `value` is the part of each value to copy, which must have only numbers and summaries, and at least one. */
  constructor(
    private readonly table: Table,
    private readonly size: number,
    private readonly value?: Node,
  ) {
    this.nodes = value ? columnNodesOf(value) : []
    this.keyUnits = value ? 1 : 0
  }

  /** Reads the whole dict. */
  run(consumer: Consumer): void {
    try {
      const isOpen = this.open()
      if (!(isOpen && this.readPages(consumer))) this.readSegments(consumer, isOpen)
    } finally {
      this.table.node.wasm.closeGather()
    }
  }

  /** The engine gives no block for a small dict, nor in a pool with little room. */
  private open(): boolean {
    const { wasm, callBuffer, root } = this.table.node
    if (!wasm.openGather(this.size, this.nodes.length, this.keyUnits)) return false
    callBuffer.collected = undefined
    const [rows, keyRoom, columnsAt, endsAt, keysAt] = takeResults(callBuffer).items as number[]
    const { buffer } = root.instance.poolBytes
    this.columns = this.nodes.map(({ type }, i) => {
      const at = columnsAt + i * rows * 8
      return type === NodeType.Int64 ? new BigInt64Array(buffer, at, rows) : new Float64Array(buffer, at, rows)
    })
    this.ends = new Int32Array(buffer, endsAt, rows)
    this.keyBytes = new Uint8Array(buffer, keysAt, keyRoom)
    return true
  }

  /** Tells whether it has read them all. If not, it has kept nothing. */
  private readPages(consumer: Consumer): boolean {
    const { wasm, address } = this.table.node
    this.call(0, () => wasm.markPages(address))
    const pages = this.length
    for (let index = 0; index < pages; ) {
      this.setThreshold(consumer)
      const [status, next] = this.call(index, () => wasm.gatherPages(address, this.value?.address ?? 0, pages))
      if (status !== Status.Ok) {
        this.sum = 0n
        consumer.restart?.()
        return false
      }
      if (this.length > 0) consumer.takeRows?.(this)
      index = next
    }
    return pages > 0
  }

  private readSegments(consumer: Consumer, isOpen: boolean): void {
    const { wasm, address } = this.table.node
    let cursor = 0
    while (isOpen && cursor < END) {
      this.setThreshold(consumer)
      const [status, next] = this.call(cursor, () => wasm.gatherSegments(address, this.value?.address ?? 0))
      if (status === Status.Absent) return
      if (this.length > 0) consumer.takeRows?.(this)
      cursor = next
      if (status === Status.Full && this.keyUnits < MAX_KEY_UNITS) {
        this.keyUnits *= 4
        isOpen = this.open()
      } else if (status === Status.Full || status === Status.Rebuilt) cursor = consumer.walkSegment(cursor)
    }
    while (cursor < END) cursor = consumer.walkSegment(cursor)
  }

  /** Calls an export at a cursor, and takes its results. Returns its status and the next cursor. */
  private call(cursor: number, run: () => Status): [Status, number] {
    const { node, parent } = this.table
    const { callBuffer } = node
    callBuffer.floats[CALL_CURSOR >> 3] = cursor
    writePath(node, parent)
    const status = run()
    callBuffer.release()
    const results = takeResults(callBuffer)
    if (status === Status.Disposed) throw disposed()
    if (status === Status.Stale) forgetEntries(parent)
    this.length = results.next()
    this.sum += (results.next<bigint>() << 32n) + results.next<bigint>()
    return [status, callBuffer.floats[CALL_CURSOR >> 3]]
  }

  private setThreshold({ by, ranking }: Consumer): void {
    if (!by || !ranking?.last) return
    const { node, statistic = 'sum' } = by
    const [key, score] = ranking.last
    const { wasm, callBuffer, keyType } = this.table.node
    callBuffer.put(EXPECTED, keyType.codec ? keyType.codec.encode(key) : (key as Stored))
    const types = [keyType.spec]
      .flat()
      .reduceRight((all, name) => (all << PART_TYPE_BITS) | keyTypeOf(name).itemType, 0)
    // The engine compares scores as floats, and large bigints that are equal as floats need not be ties.
    const breaksTies = typeof score === 'number' || Number.isSafeInteger(Number(score))
    wasm.setThreshold(node.address, OFFSETS[statistic], statistic === 'mean', Number(score), breaksTies ? types : 0)
  }

  /** One number of each row. It may be a view of the block. */
  numbers({ node, statistic }: NumberAt): Float64Array | BigInt64Array {
    const first = this.nodes.indexOf(node)
    const column = this.columns[first + (statistic ? OFFSETS[statistic] / 8 : 0)].subarray(0, this.length)
    if (statistic !== 'mean') return column
    const counts = this.columns[first + OFFSETS.count / 8] as Float64Array
    const means = new Float64Array(this.length)
    for (let row = 0; row < means.length; row++) means[row] = counts[row] ? (column[row] as number) / counts[row] : NaN
    return means
  }

  /** The numbers of one row, as a read of the same node gives them. */
  results(row: number): Results {
    return new Results(this.columns.map((column) => column[row]))
  }

  /** The key of each row. */
  keys(): ArrayLike<AnyKey> {
    return decodeKeys(this.table.node.keyType.spec, this.keyBytes, this.ends.subarray(0, this.length))
  }

  /** Writes each part of the rows' keys into a column of its own, from the index `at` on. */
  keysInto(columns: Column[], at: number): void {
    decodeKeysInto(this.table.node.keyType.spec, this.keyBytes, this.ends.subarray(0, this.length), columns, at)
  }
}
