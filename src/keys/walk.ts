// Walks of a table. One call reads a whole segment, and nothing is held while the caller's code runs. A walk takes
// only keys and hints ahead, so each value is read when its turn comes.
import { EXPECTED, Op, Status } from '../../assembly/abi'
import { Results } from '../engine/mailbox'
import { overflow } from '../errors'
import type { AnyKey } from './codecs'
import { Place, type Table } from './place'

/** In place of a value: the key is not there. */
export const ABSENT: unique symbol = Symbol()

export const END = 2 ** 32

/** What the engine gave for one segment. */
export class Segment extends Results {
  /** The cursor behind the segment. */
  readonly end: number
  /** False if a key may have come twice, or if a drain stopped early. */
  readonly isExact: boolean

  constructor(table: Table, op: Op, cursor: number) {
    const { mail } = table.level
    const status = table.run(op, cursor)
    super(status === Status.Gone ? [] : mail.results().items)
    this.end = status === Status.Gone ? END : mail.cursor
    this.isExact = status !== Status.Disturbed
  }
}

/** The results for a segment, in groups of `width` that start with a key. Each key comes once. */
export function distinctKeys(table: Table, op: Op, cursor: number, width: number): { end: number; items: unknown[] } {
  const { end, isExact, items } = new Segment(table, op, cursor)
  if (isExact) return { end, items }
  const groups = new Map<string, unknown[]>()
  for (let i = 0; i < items.length; i += width)
    groups.set(table.level.keyCodec.label(items[i] as AnyKey), items.slice(i, i + width))
  return { end, items: [...groups.values()].flat() }
}

/** What `visit` gives for the place of each key, leaving out those that are absent by then. */
export function* walk<Value>(
  table: Table,
  visit: (place: Place) => Value | typeof ABSENT,
): Generator<Value, undefined> {
  for (let cursor = 0; cursor < END; ) {
    const { end, items } = distinctKeys(table, Op.Scan, cursor, 3)
    cursor = end
    for (let i = 0; i < items.length; i += 3) {
      const value = visit(new Place(table, items[i] as AnyKey, items[i + 1] as number, items[i + 2] as number, false))
      if (value !== ABSENT) yield value
    }
  }
}

/** Lets a generator work through a proxy, which its own methods refuse as their `this`. */
export function bound<Value>(steps: Generator<Value, undefined>): Generator<Value, undefined> {
  return Object.assign(steps, { next: steps.next.bind(steps), return: steps.return.bind(steps) })
}

export function keysOf(table: Table): Generator<AnyKey, undefined> {
  return bound(walk(table, (place) => (place.reach(0) ? place.key : ABSENT)))
}

/** The keys of a counter's segment whose count is `floor` or more, each followed by that count. */
export function countsOf(table: Table, cursor: number, floor: number): { end: number; items: unknown[] } {
  table.level.mail.put(EXPECTED, floor)
  return distinctKeys(table, Op.Rank, cursor, 2)
}

export function total(table: Table): number {
  let sum = 0n
  for (let cursor = 0; cursor < END; ) {
    const halves = new Segment(table, Op.Total, cursor)
    if (halves.isExact) {
      sum += (BigInt(halves.next<number>() ?? 0) << 32n) + BigInt(halves.next<number>() ?? 0)
      cursor = halves.end
    } else {
      const { end, items } = countsOf(table, cursor, -Infinity)
      for (let i = 1; i < items.length; i += 2) sum += BigInt(items[i] as number)
      cursor = end
    }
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
