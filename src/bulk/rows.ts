// Numbers the keys whose updates are being summed in private memory.
import type { AnyKey, KeyCodec } from '../keys/codecs'

export const MAX_ROWS = 4096
const SLOT_BITS = 13

export class Rows {
  /** The key of each row. */
  readonly rowKeys: AnyKey[] = []
  // 32-bit integers have a table of their own, which is several times as fast as a `Map` since it fits the first cache. A
  // slot has a row plus one, or 0, and that number is the index of the row's key in `ints`.
  private readonly slots = new Uint16Array(1 << SLOT_BITS)
  private readonly ints = new Int32Array(MAX_ROWS + 1)
  private readonly others = new Map<unknown, number>()

  constructor(private readonly codec: KeyCodec) {}

  private slotOf(key: number): number {
    const { slots, ints } = this
    let slot = Math.imul(key, 0x9e3779b1) >>> (32 - SLOT_BITS)
    while (ints[slots[slot]] !== key && slots[slot] !== 0) slot = (slot + 1) & ((1 << SLOT_BITS) - 1)
    return slot
  }

  private labelOf(key: unknown): unknown {
    return this.codec.name === 'bytes' ? this.codec.label(this.codec.check(key)) : key
  }

  /** The row of a key, or -1. The key may be unchecked, since only a valid one was ever given a row. */
  rowOf(key: unknown): number {
    if (typeof key === 'number' && (key | 0) === key) return this.slots[this.slotOf(key)] - 1
    return this.others.get(this.labelOf(key)) ?? -1
  }

  /** Gives a row to a checked key that has none. There must be fewer than MAX_ROWS. */
  add(key: AnyKey): number {
    const row = this.rowKeys.push(key) - 1
    if (typeof key === 'number' && (key | 0) === key) {
      this.slots[this.slotOf(key)] = row + 1
      this.ints[row + 1] = key
    } else this.others.set(this.labelOf(key), row)
    return row
  }

  /**
   * Removes all rows, at a cost that follows their number, and gives each to `write`. A failure stops no other row: the
   * first is thrown at the end.
   */
  flush(write: (key: AnyKey, row: number) => void): void {
    const { rowKeys, slots } = this
    // The last goes first, so that no probe is cut short.
    for (let row = rowKeys.length - 1; row >= 0; row--) {
      const key = rowKeys[row]
      if (typeof key === 'number' && (key | 0) === key) slots[this.slotOf(key)] = 0
    }
    this.others.clear()
    let failure: unknown
    for (const [row, key] of rowKeys.splice(0).entries()) {
      try {
        write(key, row)
      } catch (error) {
        failure ??= error
      }
    }
    if (failure) throw failure
  }
}
