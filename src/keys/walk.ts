// Walks of a table. One call reads a whole segment, and nothing is held while the caller's code runs. A walk takes
// only keys and hints ahead, so each value is read when its turn comes.
import { EXPECTED, Op, Status } from '../../assembly/abi'
import { overflow } from '../errors'
import type { AnyKey } from './codecs'
import { Place, type Table } from './place'

/** In place of a value: the key is not there. */
export const ABSENT: unique symbol = Symbol()

export const END = 2 ** 32

/** What the engine gave for one segment. */
interface Segment {
  /** The cursor behind the segment. */
  readonly end: number
  readonly items: unknown[]
  /** False if a key may have come twice, or if a drain stopped early. */
  readonly isExact?: boolean
}

export function segmentAt(table: Table, op: Op, cursor: number): Segment {
  const { mail } = table.level
  const status = table.run(op, cursor)
  if (status === Status.Absent) return { end: END, items: [], isExact: true }
  return { end: mail.answer, items: mail.results().items, isExact: status !== Status.Rebuilt }
}

/** The results for a segment, in groups of `width` that start with a key. Each key comes once. */
export function distinctKeys(table: Table, op: Op, cursor: number, width: number): Segment {
  const { end, isExact, items } = segmentAt(table, op, cursor)
  if (isExact) return { end, items }
  const groups = new Map<string, unknown[]>()
  for (let i = 0; i < items.length; i += width)
    groups.set(table.level.keyCodec.label(items[i] as AnyKey), items.slice(i, i + width))
  return { end, items: [...groups.values()].flat() }
}

/** What `visit` gives for the place of each key, leaving out those that are absent by then. */
export function* walk<T>(table: Table, visit: (place: Place) => T | typeof ABSENT): Generator<T, undefined> {
  for (let cursor = 0; cursor < END; ) {
    const { end, items } = distinctKeys(table, Op.Scan, cursor, 3)
    cursor = end
    for (let i = 0; i < items.length; i += 3) {
      const value = visit(new Place(table, items[i] as AnyKey, items[i + 1] as number, items[i + 2] as number, false))
      if (value !== ABSENT) yield value
    }
  }
}

export const placesOf = (table: Table): Iterable<Place> => walk(table, (place) => place)

/** Lets a generator work through a proxy, which its own methods refuse as their `this`. */
export function bound<Value>(steps: Generator<Value, undefined>): Generator<Value, undefined> {
  return Object.assign(steps, { next: steps.next.bind(steps), return: steps.return.bind(steps) })
}

export function keysOf(table: Table): Generator<AnyKey, undefined> {
  return bound(walk(table, (place) => (place.reach(0) ? place.key : ABSENT)))
}

/** The keys of a counter's segment whose count is `floor` or more, each followed by that count. */
export function countsOf(table: Table, cursor: number, floor: number): Segment {
  table.level.mail.put(EXPECTED, floor)
  return distinctKeys(table, Op.Rank, cursor, 2)
}

export function total(table: Table): number {
  let sum = 0n
  for (let cursor = 0; cursor < END; ) {
    const halves = segmentAt(table, Op.Total, cursor)
    const { end, items } = halves.isExact ? halves : countsOf(table, cursor, -Infinity)
    if (halves.isExact) sum += BigInt((items[0] as number) ?? 0) << 32n
    // Either way, every second item is a part of the sum.
    for (let i = 1; i < items.length; i += 2) sum += BigInt(items[i] as number)
    cursor = end
  }
  if (!Number.isSafeInteger(Number(sum))) throw overflow()
  return Number(sum)
}

export function mostCommon(table: Table, limit: number): [AnyKey, number][] {
  if (limit === 0) table.check()
  const { keyCodec } = table.level
  const rank = (a: [AnyKey, number], b: [AnyKey, number]): number => b[1] - a[1] || keyCodec.compare(a[0], b[0])
  let best: [AnyKey, number][] = []
  // This is the last of the best so far. The engine skips lower counts, so most keys are never decoded.
  let last: [AnyKey, number] | undefined
  for (let cursor = 0; limit > 0 && cursor < END; ) {
    const { end, items } = countsOf(table, cursor, last ? last[1] : -Infinity)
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
