import { checkInteger } from '../checks'
import { type MaybeDisposable, supportUsing } from '../disposable'
import { addOne } from '../kinds/counts'
import type { DictTable } from '../kinds/field'
import { INSPECT } from '../kinds/ref'
import { MAX_ROWS, Rows } from './rows'

/** A writer that sums counts in one thread's private memory. It also has `[Symbol.dispose]`, which flushes. */
export type CounterBuffer<Key> = {
  /** Adds `delta` to the key's private sum. If it throws, as after a flush that failed unheard, it has taken nothing. */
  add(key: Key, delta?: number): void
  /** Adds the sums to the counter. It keeps any that it cannot add, and throws; also after a flush that failed unheard. */
  flush(): void
} & MaybeDisposable

class PrivateBuffer {
  private readonly rows = new Rows(this.table.level.keyCodec)
  private readonly sums = new Float64Array(MAX_ROWS)
  /** Whether a flush will come in a microtask. */
  private isDue = false
  /** The error of such a flush, until a caller has heard of it. No flush is due meanwhile. */
  private unheard: unknown

  constructor(private readonly table: DictTable) {
    supportUsing(PrivateBuffer.prototype, 'flush')
  }

  add(key: unknown, delta = 1): void {
    if (delta !== 1) checkInteger('delta', delta)
    const row = this.isDue ? this.rows.rowOf(key) : -1
    if (row >= 0) {
      const sum = this.sums[row] + delta
      if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) {
        this.sums[row] = sum
        return
      }
    }
    this.addSlowly(key, delta)
  }

  private addSlowly(given: unknown, delta: number): void {
    const { rows, sums } = this
    const key = this.table.level.keyCodec.check(given)
    let row = rows.rowOf(key)
    const fits = row < 0 ? rows.rowKeys.length < MAX_ROWS : Number.isSafeInteger(sums[row] + delta)
    if (!fits || this.unheard) {
      this.flush()
      row = -1
    }
    if (row < 0) sums[rows.add(key)] = delta
    else sums[row] += delta
    if (this.isDue) return
    this.isDue = true
    // Not `queueMicrotask`, which fake timers replace.
    Promise.resolve().then(() => {
      this.isDue = false
      try {
        this.flush()
      } catch (error) {
        this.unheard = error
      }
    })
  }

  flush(): void {
    const { rows, sums, table, unheard } = this
    this.unheard = undefined
    rows.flush((key, row) => {
      try {
        addOne(table, key, sums[row])
      } catch (error) {
        // The new row is never behind the old one, so it overwrites no sum that is still to be added.
        sums[rows.add(key)] = sums[row]
        throw error
      }
    })
    if (unheard) throw unheard
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'CounterBuffer'
  }

  /** @internal */
  [INSPECT](): string {
    return `CounterBuffer(${this.rows.rowKeys.length})`
  }
}

/** While no buffer is alive, a full collection drops their hidden class, and the optimized code of the loops that use one. */
const spares: object[] = []

export function newBuffer(table: DictTable): object {
  table.check()
  // The spare must not keep the pool alive.
  spares[0] ??= Object.assign(new PrivateBuffer(table), { table: undefined })
  return new PrivateBuffer(table)
}
