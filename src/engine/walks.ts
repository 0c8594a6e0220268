// Walks of a table. One call reads a whole segment of its index, and nothing is held while the caller's code runs. The
// cursor is a hash, so it stays valid however the index changes.

import { CALL_CURSOR, CALL_MIN_COUNT, CallFlag, Op, Status } from '../../assembly/abi'
import { overflow } from '../support/errors'
import { call } from './call'
import type { AnyKey } from './key-types'
import { nextKey } from './keys-option'
import { takeKey } from './operations'
import { Path, type Table } from './path'
import { type Results, takeResults } from './results'

/** The cursor behind the last segment. */
export const END = 2 ** 32

/** Runs an operation on the segment at `cursor`, and returns its status and the cursor behind that segment. */
export function callOnSegment(table: Table, op: Op, cursor: number, flags: number = CallFlag.None): [Status, number] {
  const { floats } = table.node.callBuffer
  floats[CALL_CURSOR >> 3] = cursor
  const status = call(table.parent, op, table.node, flags)
  return [status, status === Status.Absent ? END : floats[CALL_CURSOR >> 3]]
}

/** The results of a scan, in groups of `width` that start with a key, and the cursor behind them. Each key comes once. */
function scan(table: Table, op: Op, cursor: number, width: number): [items: unknown[], end: number] {
  const [status, end] = callOnSegment(table, op, cursor)
  if (status === Status.Absent) return [[], end]
  const { items } = takeResults(table.node.callBuffer)
  const { codec } = table.node.keyType
  for (let i = 0; codec && i < items.length; i += width) items[i] = codec.decode(items[i], false)
  if (status !== Status.Rebuilt) return [items, end]
  const groups = new Map<string, unknown[]>()
  for (let i = 0; i < items.length; i += width) {
    groups.set(table.node.keyType.label(items[i] as AnyKey), items.slice(i, i + width))
  }
  return [[...groups.values()].flat(), end]
}

/**
 * What `visit` gives for the path of each key, leaving out `undefined`. Only the keys are read ahead, so each may have been
 * changed or deleted by the time of its visit.
 */
export function* walk<T>(table: Table, visit: (path: Path) => T | undefined): Generator<T, undefined> {
  for (let cursor = 0; cursor < END; ) {
    const [items, end] = scan(table, Op.Scan, cursor, 3)
    cursor = end
    for (let i = 0; i < items.length; i += 3) {
      const result = visit(new Path(table, items[i] as AnyKey, items[i + 1] as number, items[i + 2] as number, false))
      if (result !== undefined) yield result
    }
  }
}

export function pathsOf(table: Table): Iterable<Path> {
  return walk(table, (path) => path)
}

/** The keys of a counter's segment whose count is `minCount` or more, each followed by that count. */
export function scanCounts(table: Table, cursor: number, minCount: number): [items: unknown[], end: number] {
  table.node.callBuffer.floats[CALL_MIN_COUNT >> 3] = minCount
  return scan(table, Op.ScanCounts, cursor, 2)
}

/** The sum of the counts in one segment, and the cursor behind it. */
function totalOfSegment(table: Table, cursor: number): [sum: bigint, end: number] {
  const [status, end] = callOnSegment(table, Op.Total, cursor)
  if (status === Status.Absent) return [0n, end]
  const halves = takeResults(table.node.callBuffer)
  if (status === Status.Ok) return [(BigInt(halves.next<number>()) << 32n) + BigInt(halves.next<number>()), end]
  // A key may have been counted twice, which only the keys themselves can show.
  const [items, endOfScan] = scanCounts(table, cursor, -Infinity)
  let sum = 0n
  for (let i = 1; i < items.length; i += 2) sum += BigInt(items[i] as number)
  return [sum, endOfScan]
}

/** The exact sum of a counter's counts. */
export function total(table: Table): number {
  let sum = 0n
  for (let cursor = 0; cursor < END; ) {
    const [part, end] = totalOfSegment(table, cursor)
    sum += part
    cursor = end
  }
  if (!Number.isSafeInteger(Number(sum))) throw overflow()
  return Number(sum)
}

/** The `limit` highest counts of a counter, highest first, with ties in the order of their keys. */
export function mostCommon(table: Table, limit: number): [AnyKey, number][] {
  const { keyType, root } = table.node
  if (limit === 0) root.checkAlive()
  const rank = (a: [AnyKey, number], b: [AnyKey, number]): number => b[1] - a[1] || keyType.compare(a[0], b[0])
  let best: [AnyKey, number][] = []
  // This is the last of the best so far. The engine skips lower counts, so most keys are never decoded.
  let last: [AnyKey, number] | undefined
  for (let cursor = 0; limit > 0 && cursor < END; ) {
    const [items, end] = scanCounts(table, cursor, last ? last[1] : -Infinity)
    cursor = end
    for (let i = 0; i < items.length; i += 2) {
      const pair = [items[i], items[i + 1]] as [AnyKey, number]
      if (!last || rank(pair, last) < 0) best.push(pair)
    }
    if (best.length >= 2 * limit) {
      best = best.sort(rank).slice(0, limit)
      last = best[limit - 1]
    }
  }
  return best.sort(rank).slice(0, limit)
}

/**
 * Takes out every key, each at most once, and appends it to `taken` with the value that `decode` reads from the results. If
 * this throws, `taken` still has all that was taken out.
 */
export function drain<Value>(table: Table, taken: [AnyKey, Value][], decode: (results: Results) => Value): void {
  const { keyType, callBuffer } = table.node
  for (let cursor = 0; cursor < END; ) {
    const first = taken.length
    const [status, end] = callOnSegment(table, Op.Drain, cursor)
    if (status === Status.Absent) return
    const results = takeResults(callBuffer)
    while (!results.isDone) taken.push([nextKey(keyType, results) as AnyKey, decode(results)])
    if (status === Status.Ok) {
      cursor = end
      continue
    }
    // The segment was rebuilt, so the rest of its keys are taken one by one. That may reach past its end.
    const done = new Set(taken.slice(first).map(([key]) => keyType.label(key)))
    while (cursor < end) {
      const [items, endOfScan] = scan(table, Op.Scan, cursor, 3)
      cursor = endOfScan
      for (let i = 0; i < items.length; i += 3) {
        const key = items[i] as AnyKey
        const value = done.has(keyType.label(key)) ? undefined : takeKey(new Path(table, key, 0, 0, false))
        if (value) taken.push([key, decode(value)])
      }
    }
  }
}
