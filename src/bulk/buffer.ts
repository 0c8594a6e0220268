// `Counter.buffer`.

import { addToCount } from '../engine/counts'
import type { AnyKey } from '../engine/key-types'
import type { Table } from '../engine/path'
import { checkInteger } from '../support/checks'
import { type MaybeDisposable, supportUsing } from '../support/disposable'
import { failure, type SharedError } from '../support/errors'
import { keepAlive } from '../support/hidden-classes'
import { nodeProcess } from '../support/node'
import { refuseOptions } from '../support/options'
import { INSPECT } from '../support/printing'
import { KeyNumbers, MAX_KEYS } from './key-numbers'

/** A writer that sums counts in one thread's private memory. It also has `[Symbol.dispose]`, which flushes. */
export type CounterBuffer<Key> = {
  /** Adds `delta`, by default 1, to the key's private sum. If it throws, as it does after an automatic flush that failed, it has taken nothing. */
  add(key: Key, delta?: number): void
  /**
   * Adds the sums to the counter. It throws if it cannot add them all, or if an automatic flush could not. A sum that would
   * overflow its count is then in `error.taken`, and any other is kept for the next flush.
   */
  flush(): void
} & MaybeDisposable

/** The buffers that have sums. They are held weakly, since one that cannot be flushed must not keep its pool alive. */
const unflushed = new Set<WeakRef<PrivateBuffer>>()

/** No microtask runs after `process.exit()` or an uncaught error, but the listeners of 'exit' do. */
function flushAtExit(): void {
  for (const buffer of unflushed) buffer.deref()?.flushDue()
}

let isListening = false

function markUnflushed(buffer: WeakRef<PrivateBuffer>): void {
  // The listener goes first, so that the program's own see the sums. To remove it after each flush would double a flush's time.
  if (!isListening) nodeProcess()?.prependListener?.('exit', flushAtExit)
  isListening = true
  unflushed.add(buffer)
}

function overflowOf(taken: [AnyKey, number][]): SharedError {
  const cause = 'A buffered sum would take its count beyond +/-(2^53 - 1), so that count is unchanged'
  const advice = 'Each such key is in error.taken, with its sum. Drain the counter sooner'
  return Object.assign(failure('ERR_OVERFLOW', `${cause}. ${advice}`), { taken })
}

class PrivateBuffer {
  private readonly numbers = new KeyNumbers(this.table.node.keyType)
  private readonly sums = new Float64Array(MAX_KEYS)
  /** Whether a flush will come in a microtask. */
  private isDue = false
  /** The keys and sums that their counts have refused, until a call has thrown them. Another try would fail too. */
  private readonly overflowed: [AnyKey, number][] = []
  /** Why other sums had to be kept, until a call has thrown it. */
  private unreported: unknown = undefined
  private readonly weakSelf = new WeakRef(this)

  constructor(private readonly table: Table) {
    supportUsing(PrivateBuffer.prototype, 'flush')
  }

  add(key: unknown, delta = 1, extra?: unknown): void {
    if (extra !== undefined) refuseOptions("A buffer's add()", extra)
    if (delta !== 1) checkInteger('delta', delta)
    const number = this.isDue ? this.numbers.numberOf(key) : -1
    if (number >= 0) {
      const sum = this.sums[number] + delta
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) {
        this.sums[number] = sum
        return
      }
    }
    this.addSlowly(key, delta)
  }

  private addSlowly(given: unknown, delta: number): void {
    const { numbers, sums } = this
    const key = this.table.node.keyType.keep(given)
    let number = numbers.numberOf(key)
    const fits = number < 0 ? !numbers.isFull : Number.isSafeInteger(sums[number] + delta)
    if (!fits || this.unreported || this.overflowed.length > 0) {
      this.flush()
      number = -1
    }
    // This add is in a listener of 'exit', so no flush would follow it.
    if (!this.isDue && nodeProcess()?._exiting) {
      addToCount(this.table, key, delta)
      return
    }
    if (number < 0) sums[numbers.add(key)] = delta
    else sums[number] += delta
    if (this.isDue) return
    this.isDue = true
    markUnflushed(this.weakSelf)
    // Not `queueMicrotask`, which fake timers replace.
    Promise.resolve().then(() => this.flushDue())
  }

  /** The automatic flush, which has no caller to throw to. */
  flushDue(): void {
    this.isDue = false
    this.addSums()
  }

  flush(): void {
    this.addSums()
    if (this.overflowed.length > 0) throw overflowOf(this.overflowed.splice(0))
    const { unreported } = this
    this.unreported = undefined
    if (unreported) throw unreported
  }

  /** Adds each sum that it can, and leaves the failures for `flush` to throw. */
  private addSums(): void {
    const { numbers, sums, table } = this
    numbers.flush((key, number) => {
      try {
        addToCount(table, key, sums[number])
      } catch (error) {
        if ((error as SharedError).code === 'ERR_OVERFLOW') this.overflowed.push([key, sums[number]])
        else {
          // The new number is never behind the old one, so it overwrites no sum that is still to be added.
          sums[numbers.add(key)] = sums[number]
          this.unreported = error
        }
      }
    })
    if (!this.isDue && numbers.keys.length === 0) unflushed.delete(this.weakSelf)
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'CounterBuffer'
  }

  /** @internal */
  [INSPECT](): string {
    return `CounterBuffer(${this.numbers.keys.length})`
  }
}

export function newBuffer(table: Table): object {
  table.node.root.checkAlive()
  // This one must not keep the pool alive.
  keepAlive(PrivateBuffer, () => Object.assign(new PrivateBuffer(table), { table: undefined }))
  return new PrivateBuffer(table)
}
