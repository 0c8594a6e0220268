// Running a bulk call in the engine, which copies its input from here a part at a time. It comes back only for a fallback item:
// one that is very long, is not valid, or could not be added. `assembly/bulk/input.ts` is the other half.
import { EXPECTED, Status } from '../../assembly/abi'
import { misuse } from '../support/errors'
import type { Plan } from './bulk-plan'
import { forgetEntries, writePath } from './call'
import { type BulkInput, checkStatus } from './call-buffer'
import type { Table } from './path'

/** How many items a bulk call has added, and how many rows it has skipped for their missing values. */
export interface Progress {
  applied: number
  skipped?: number
}

/**
 * Adds the fallback item at a position by itself, or throws its error. Returns the position of the next item. The engine has added
 * the values of the plan's first `foldsDone` addends already.
 */
export type Fallback = (position: number, foldsDone: number) => number

/** A thread has one pipeline for each pool, so none of the caller's code may run while it is open. */
export class Pipeline implements BulkInput {
  /** False if the engine cannot take the plan, or the pool has no room for it. Every item is then a fallback item. */
  private isOpen = false

  /** `begin` starts the engine's source, and tells whether it could. */
  constructor(
    private readonly table: Table,
    private readonly plan: Plan,
    readonly buffers: Uint8Array[],
    private readonly begin: () => boolean,
    private readonly progress: Progress,
  ) {}

  findBuckets(fold: number, samples: Float64Array, buckets: Int32Array): void {
    this.plan.addends[fold].findBuckets?.(samples, buckets)
  }

  /** Opens the pipeline for `work`. Its private sums are in the dict afterwards, even if that throws. */
  use(work: () => void): void {
    const { callBuffer } = this.table.node
    if (callBuffer.bulkInput) throw misuse('Date.now() may not call the library')
    let status: Status
    try {
      callBuffer.bulkInput = this
      this.open()
      work()
    } finally {
      callBuffer.bulkInput = undefined
      status = this.close()
    }
    checkStatus(status)
  }

  /** Adds the items from `position` up to `end`. `feed` has the engine do so, and returns where that has stopped. */
  add(position: number, end: number, feed: (position: number) => number, fallback: Fallback): void {
    const { wasm, callBuffer } = this.table.node
    while (position < end) {
      let foldsDone = 0
      if (this.isOpen) {
        this.aim()
        position = feed(position)
        if (position >= end) return
        foldsDone = wasm.foldsDone()
        // The workspace may have the room that the item lacked. A new one is only as large as the pool can still afford.
        if (callBuffer.status !== Status.Ok) {
          checkStatus(this.close())
          this.open()
        }
      }
      position = fallback(position, foldsDone)
    }
  }

  /** The engine follows the path again for each batch, so it must be made of keys, which never go out of date. */
  private aim(): void {
    forgetEntries(this.table.parent)
    writePath(this.table.node, this.table.parent)
  }

  private open(): void {
    const { plan } = this
    const { wasm, callBuffer, address } = this.table.node
    if (!plan.isForEngine) return
    this.aim()
    callBuffer.put(EXPECTED, plan.bytes)
    wasm.setPlan(address, plan.operandCount, plan.highestFold)
    this.isOpen = Boolean(this.begin())
  }

  private close(): Status {
    const { progress } = this
    const { wasm, callBuffer } = this.table.node
    let status = Status.Ok
    if (this.isOpen) {
      this.isOpen = false
      this.aim()
      progress.applied += wasm.endBulk()
      progress.skipped = (progress.skipped ?? 0) + wasm.rowsSkipped()
      status = callBuffer.status
    }
    callBuffer.release()
    return status
  }
}
