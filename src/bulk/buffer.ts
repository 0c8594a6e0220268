import { checkInteger } from '../checks'
import { type MaybeDisposable, supportUsing } from '../disposable'
import { addOne, type CounterTable } from '../kinds/counts'
import { MAX_ROWS, Rows } from './rows'

/** A writer that sums counts in one thread's private memory. It also has `[Symbol.dispose]`, which flushes. */
export type CounterBuffer<Key> = {
  /** Adds `delta` to the key's private sum. If the last flush failed and fails again, it throws and takes nothing. */
  add(key: Key, delta?: number): void
  /** Adds the sums to the counter. If some cannot be added, it keeps those and throws. */
  flush(): void
} & MaybeDisposable

enum State {
  Idle,
  /** A flush will come in a microtask. */
  Due,
  /** That flush failed, and no caller has heard of it. */
  Failed,
}

export class PrivateBuffer {
  private readonly table: CounterTable
  private readonly rows: Rows
  private readonly sums = new Float64Array(MAX_ROWS)
  private state = State.Idle

  constructor(table: CounterTable) {
    supportUsing(PrivateBuffer.prototype, 'flush')
    table.check()
    this.table = table
    this.rows = new Rows(table.level.keys)
  }

  add(key: unknown, delta = 1): void {
    if (delta !== 1) checkInteger('delta', delta)
    const row = this.state === State.Due ? this.rows.find(key) : -1
    const sum = row < 0 ? NaN : this.sums[row] + delta
    if (Math.abs(sum) <= Number.MAX_SAFE_INTEGER) this.sums[row] = sum
    else this.addSlowly(key, delta)
  }

  private addSlowly(given: unknown, delta: number): void {
    const { rows, sums } = this
    const key = this.table.level.keys.check(given)
    let row = rows.find(key)
    const fits = row < 0 ? rows.keys.length < MAX_ROWS : Number.isSafeInteger(sums[row] + delta)
    if (!fits || this.state === State.Failed) {
      this.flush()
      row = -1
    }
    if (row < 0) sums[rows.add(key)] = delta
    else sums[row] += delta
    if (this.state === State.Due) return
    this.state = State.Due
    // Not `queueMicrotask`, which fake timers replace.
    Promise.resolve().then(() => {
      this.state = State.Idle
      try {
        this.flush()
      } catch {
        this.state = State.Failed
      }
    })
  }

  /** @internal */
  get [Symbol.toStringTag](): string {
    return 'CounterBuffer'
  }

  flush(): void {
    const { rows, sums, table } = this
    if (this.state === State.Failed) this.state = State.Idle
    let failure: unknown
    for (const [row, key] of rows.take().entries()) {
      try {
        addOne(table, key, sums[row])
      } catch (error) {
        failure ??= error
        sums[rows.add(key)] = sums[row]
      }
    }
    if (failure) throw failure
  }
}
