// Many adds through the engine's input window.
import { MAIL_WINDOW_BYTES, Status } from '../../assembly/abi'
import type { Address } from '../engine/module'
import { statusError, withApplied } from '../errors'
import { addOne, type CounterTable } from '../kinds/counts'

/** The private sums of hot keys are added after this many windows, so that other threads see a long call advance. */
const WINDOWS_BETWEEN_FLUSHES = 256

/** How many items a bulk call has counted. */
export interface Progress {
  applied: number
}

/** A bulk call under way. No caller's code may run during one, since the engine has one batch for each thread. */
export class Bulk {
  readonly table: CounterTable
  readonly window: Address
  readonly windowBytes: number
  private readonly tally: Progress
  private windows = 0
  private dropped = Status.Ok

  /** Runs `feed` as a bulk call of about `items` items. It adds those that it counted to `progress`, and returns the sum. */
  static run(table: CounterTable, items: number, feed: (bulk: Bulk) => void, progress = { applied: 0 }): number {
    const bulk = new Bulk(table, items, progress)
    try {
      try {
        feed(bulk)
      } finally {
        bulk.flushSums()
        progress.applied += table.level.engine.endBulk()
        table.level.mail.far = undefined
      }
      if (bulk.dropped !== Status.Ok) throw statusError(bulk.dropped)
    } catch (error) {
      throw withApplied(error, progress.applied)
    }
    return progress.applied
  }

  private constructor(table: CounterTable, items: number, progress: Progress) {
    const { engine, mail } = table.level
    this.table = table
    this.tally = progress
    this.window = engine.beginBulk(Math.min(items, 2 ** 30))
    this.windowBytes = mail.words[MAIL_WINDOW_BYTES >> 2]
  }

  /** Counts an item at which the engine stopped, or throws its error. */
  add(key: unknown, delta: number): void {
    addOne(this.table, key, delta)
    this.tally.applied++
  }

  /**
   * Copies bytes into the window, a part at a time. `take` gets the part's range, and the `shift` that turns an index in
   * `bytes` into its address in the window. It returns where the next part starts.
   */
  pushBytes(bytes: Uint8Array, take: (at: number, end: number, shift: Address) => number): void {
    for (let at = 0; at < bytes.length; this.nextWindow()) {
      const end = Math.min(at + this.windowBytes - 8, bytes.length)
      // V8 copies into shared memory by words only if both sides have the same alignment.
      const shift = this.window + ((bytes.byteOffset + at) & 7) - at
      this.table.level.runtime.bytes.set(bytes.subarray(at, end), at + shift)
      at = take(at, end, shift)
    }
  }

  nextWindow(): void {
    if (++this.windows % WINDOWS_BETWEEN_FLUSHES) return
    this.flushSums()
    if (this.dropped !== Status.Ok) throw statusError(this.dropped)
  }

  private flushSums(): void {
    const { engine, node } = this.table.level
    this.table.aim()
    this.dropped = engine.flushBulk(node)
  }
}
