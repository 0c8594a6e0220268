// What all bulk calls have in common, and the facade's side of those that the engine runs.
import { type Input, Status } from '../../assembly/abi'
import type { Runtime } from '../engine/runtime'
import { misuse, statusError, withApplied } from '../errors'
import type { Table } from '../keys/place'

/** How many items a bulk call has counted. */
export interface Progress {
  applied: number
}

/** Runs the work of a bulk call, which counts its items in `progress`, and notes that count on any error. */
export function counting(table: Table, work: (progress: Progress) => void): void {
  const progress = { applied: 0 }
  try {
    work(progress)
    if (!progress.applied) table.check()
  } catch (error) {
    throw withApplied(error, progress.applied)
  }
}

/** An input for the engine to count. No caller's code may run while it does, since a thread has only one batch. */
export interface Bulk {
  readonly input: Input
  readonly option: number
  /** Bytes, or a typed array of keys. */
  readonly items: Uint8Array | Float64Array
  /** Whether its first item is known to be odd. */
  readonly startsOdd?: boolean
  /** Counts an item at which the engine stopped, or throws its error. Returns the position of the next. */
  addOdd(position: number): number
  /** As in `assembly/host.ts`. Bytes need none. */
  readonly fill?: Runtime['fill']
}

export function runBulk(table: Table, progress: Progress, bulk: Bulk): void {
  const { runtime, engine, mail, node } = table.level
  const { items, addOdd } = bulk
  if (runtime.fill) throw misuse('Date.now() may not call the library')
  engine.beginBulk(bulk.input, bulk.option, items.length, items.byteOffset)
  try {
    runtime.fill = bulk.fill ?? ((at, count, target) => runtime.bytes.set(items.subarray(at, at + count), target))
    for (let at = bulk.startsOdd ? addOdd(0) : 0; at < items.length; ) {
      table.aim()
      at = engine.feedBulk(node, at)
      if (at < items.length) at = addOdd(at)
    }
  } finally {
    runtime.fill = undefined
    table.aim()
    progress.applied += engine.endBulk(node)
    mail.far = undefined
  }
  if (mail.status !== Status.Ok) throw statusError(mail.status)
}
