// Numbers the keys whose updates are being summed in private memory.
import type { AnyKey, KeyCodec } from '../keys/codecs'

export const MAX_ROWS = 4096
const SLOT_BITS = 13

/** The first integer of a slot is a key, and the second its row plus one. */
function homeOf(key: number): number {
  return (Math.imul(key, 0x9e3779b1) >>> (32 - SLOT_BITS)) << 1
}

export class Rows {
  /** The key of each row. */
  readonly keys: AnyKey[] = []
  private readonly codec: KeyCodec
  /** 32-bit integers have a table of their own, which is several times as fast as a `Map`. */
  private readonly slots = new Int32Array(2 << SLOT_BITS)
  private readonly others = new Map<unknown, number>()

  constructor(codec: KeyCodec) {
    this.codec = codec
  }

  private slotOf(key: number): number {
    const { slots } = this
    let slot = homeOf(key)
    while (slots[slot] !== key && slots[slot + 1] !== 0) slot = (slot + 2) & ((2 << SLOT_BITS) - 1)
    return slot
  }

  private labelOf(key: unknown): unknown {
    return this.codec.name === 'bytes' ? this.codec.label(this.codec.check(key)) : key
  }

  /** The row of a key, or -1. The key may be unchecked, since only a valid one was ever given a row. */
  find(key: unknown): number {
    if (typeof key === 'number' && (key | 0) === key) return this.slots[this.slotOf(key) + 1] - 1
    return this.others.get(this.labelOf(key)) ?? -1
  }

  /** Gives a row to a checked key that has none. There must be fewer than MAX_ROWS. */
  add(key: AnyKey): number {
    const row = this.keys.push(key) - 1
    if (typeof key === 'number' && (key | 0) === key) {
      const slot = this.slotOf(key)
      this.slots[slot] = key
      this.slots[slot + 1] = row + 1
    } else this.others.set(this.labelOf(key), row)
    return row
  }

  /**
   * Removes all rows, at a cost that follows their number, and gives each to `write`. A failure stops no other row: the
   * first is thrown at the end.
   */
  flush(write: (key: AnyKey, row: number) => void): void {
    const { keys, slots } = this
    // The last goes first, so that no probe is cut short.
    for (let row = keys.length - 1; row >= 0; row--) {
      const key = keys[row]
      if (typeof key === 'number' && (key | 0) === key) slots[this.slotOf(key) + 1] = 0
    }
    this.others.clear()
    let failure: unknown
    for (const [row, key] of keys.splice(0).entries()) {
      try {
        write(key, row)
      } catch (error) {
        failure ??= error
      }
    }
    if (failure) throw failure
  }
}
