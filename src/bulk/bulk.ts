// Many adds through the engine's input window.
import { MAIL_WINDOW_BYTES, Status } from '../../assembly/abi'
import type { Address } from '../engine/module'
import type { Runtime } from '../engine/runtime'
import { statusError, withApplied } from '../errors'
import { addOne, type CounterTable } from '../kinds/counts'

/** The private sums of hot keys are added after this many windows, so that other threads see a long call advance. */
const WINDOWS_BETWEEN_FLUSHES = 256

/** Copies a part of some bytes into the window, which needs 8 more. Returns what turns an index into an address there. */
export function fillWindow(runtime: Runtime, window: Address, bytes: Uint8Array, at: number, end: number): number {
  // V8 copies into shared memory by words only if both sides have the same alignment.
  const shift = window + ((bytes.byteOffset + at) & 7) - at
  runtime.bytes.set(bytes.subarray(at, end), at + shift)
  return shift
}

/** A bulk call under way. No caller's code may run during one, since the engine has one batch for each thread. */
export class Bulk {
  readonly table: CounterTable
  readonly window: Address
  readonly windowBytes: number
  #applied = 0
  #windows = 0
  #dropped = Status.Ok

  /** Runs `feed` as a bulk call of about `items` items, and returns how many it counted. */
  static run(table: CounterTable, items: number, feed: (bulk: Bulk) => void): number {
    const bulk = new Bulk(table, items)
    try {
      try {
        feed(bulk)
      } finally {
        bulk.#flush()
        bulk.#applied += table.level.engine.endBulk()
        table.level.mail.far = undefined
      }
      if (bulk.#dropped !== Status.Ok) throw statusError(bulk.#dropped)
    } catch (error) {
      throw withApplied(error, bulk.#applied)
    }
    return bulk.#applied
  }

  private constructor(table: CounterTable, items: number) {
    const { engine, mail } = table.level
    this.table = table
    this.window = engine.beginBulk(Math.min(items, 2 ** 30))
    this.windowBytes = mail.words[MAIL_WINDOW_BYTES >> 2]
  }

  /** Counts an item at which the engine stopped, or throws its error. */
  add(key: unknown, delta: number): void {
    addOne(this.table, key, delta)
    this.#applied++
  }

  nextWindow(): void {
    if (++this.#windows % WINDOWS_BETWEEN_FLUSHES) return
    this.#flush()
    if (this.#dropped !== Status.Ok) throw statusError(this.#dropped)
  }

  #flush(): void {
    const { engine, node } = this.table.level
    this.table.aim()
    this.#dropped = engine.flushBulk(node)
  }
}
