// Walks of a table. One call reads a whole segment of its index, and nothing is held while the caller's code runs. The
// cursor is a hash, so it stays valid however the index changes.

import { CALL_CURSOR, CALL_MIN_COUNT, CallFlag, Op, Status } from '../../assembly/abi'
import { overflow } from '../support/errors'
import { call } from './call'
import { END, Gather } from './gather'
import type { AnyKey } from './key-types'
import { nextKey } from './keys-option'
import { sizeOf, takeKey } from './operations'
import { Path, type Table } from './path'
import { Ranking } from './ranking'
import { type Results, takeResults } from './results'

export { END }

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

/** The path of the key at this index of a scan's results, with the cached entry that follows it. */
function pathAt(table: Table, items: unknown[], index: number): Path {
  return new Path(table, items[index] as AnyKey, items[index + 1] as number, items[index + 2] as number, false)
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
      const result = visit(pathAt(table, items, i))
      if (result !== undefined) yield result
    }
  }
}

/** Calls `visit` with the path of each key of the segment at `cursor`, and returns the cursor behind it. */
export function visitSegment(table: Table, cursor: number, visit: (path: Path) => void): number {
  const [items, end] = scan(table, Op.Scan, cursor, 3)
  for (let i = 0; i < items.length; i += 3) visit(pathAt(table, items, i))
  return end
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
  const rows = new Gather(table, sizeOf(table))
  let sum = 0n
  rows.run({
    walkSegment(cursor) {
      const [part, end] = totalOfSegment(table, cursor)
      sum += part
      return end
    },
  })
  sum += rows.sum
  if (!Number.isSafeInteger(Number(sum))) throw overflow()
  return Number(sum)
}

/** The `limit` highest counts of a counter, highest first, with ties in the order of their keys. */
export function mostCommon(table: Table, limit: number): [AnyKey, number][] {
  const { keyType, value } = table.node
  const size = sizeOf(table)
  if (limit === 0) return []
  const by = { node: value }
  const ranking = new Ranking(keyType, limit)
  new Gather(table, size, value).run({
    by,
    ranking,
    restart: () => ranking.clear(),
    takeRows(rows) {
      const keys = rows.keys()
      const counts = rows.numbers(by)
      for (let row = 0; row < counts.length; row++) ranking.add([keys[row], counts[row]])
    },
    walkSegment(cursor) {
      const [items, end] = scanCounts(table, cursor, Number(ranking.last?.[1] ?? -Infinity))
      for (let i = 0; i < items.length; i += 2) ranking.add([items[i] as AnyKey, items[i + 1] as number])
      return end
    },
  })
  return ranking.sorted() as [AnyKey, number][]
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
