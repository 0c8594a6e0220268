// `Counter.buffer`.
import { addToCount } from '../engine/counts'
import type { Table } from '../engine/path'
import { checkInteger } from '../support/checks'
import { type MaybeDisposable, supportUsing } from '../support/disposable'
import { keepAlive } from '../support/hidden-classes'
import { INSPECT } from '../support/printing'
import { KeyNumbers, MAX_KEYS } from './key-numbers'

/** A writer that sums counts in one thread's private memory. It also has `[Symbol.dispose]`, which flushes. */
export type CounterBuffer<Key> = {
  /** Adds `delta`, by default 1, to the key's private sum. If it throws, as it does after an automatic flush that failed, it has taken nothing. */
  add(key: Key, delta?: number): void
  /** Adds the sums to the counter. It keeps any that it cannot add, and throws; also after an automatic flush that failed. */
  flush(): void
} & MaybeDisposable

class PrivateBuffer {
  private readonly numbers = new KeyNumbers(this.table.node.keyType)
  private readonly sums = new Float64Array(MAX_KEYS)
  /** Whether a flush will come in a microtask. */
  private isDue = false
  /** The error of such a flush, until a call has thrown it. No flush is due meanwhile. */
  private unreported: unknown

  constructor(private readonly table: Table) {
    supportUsing(PrivateBuffer.prototype, 'flush')
  }

  add(key: unknown, delta = 1): void {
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
    if (!fits || this.unreported) {
      this.flush()
      number = -1
    }
    if (number < 0) sums[numbers.add(key)] = delta
    else sums[number] += delta
    if (this.isDue) return
    this.isDue = true
    // Not `queueMicrotask`, which fake timers replace.
    Promise.resolve().then(() => {
      this.isDue = false
      try {
        this.flush()
      } catch (error) {
        this.unreported = error
      }
    })
  }

  flush(): void {
    const { numbers, sums, table, unreported } = this
    this.unreported = undefined
    numbers.flush((key, number) => {
      try {
        addToCount(table, key, sums[number])
      } catch (error) {
        // The new number is never behind the old one, so it overwrites no sum that is still to be added.
        sums[numbers.add(key)] = sums[number]
        throw error
      }
    })
    if (unreported) throw unreported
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
