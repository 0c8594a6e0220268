// Gives the numbers from 0 up to the keys whose updates are being summed in private memory, so that arrays can hold the sums.
import type { AnyKey, KeyType } from '../engine/key-types'

export const MAX_KEYS = 4096
const SLOT_BITS = 13

export class KeyNumbers {
  /** The key of each number. */
  readonly keys: AnyKey[] = []
  // 32-bit integers have a table of their own, which is several times as fast as a `Map` since it fits the first cache. A
  // slot has a key's number plus one, or 0, and that is also the index of the key in `ints`.
  private readonly slots = new Uint16Array(1 << SLOT_BITS)
  private readonly ints = new Int32Array(MAX_KEYS + 1)
  private readonly others = new Map<unknown, number>()

  constructor(private readonly keyType: KeyType) {}

  get isFull(): boolean {
    return this.keys.length === MAX_KEYS
  }

  private slotOf(key: number): number {
    const { slots, ints } = this
    let slot = Math.imul(key, 0x9e3779b1) >>> (32 - SLOT_BITS)
    while (ints[slots[slot]] !== key && slots[slot] !== 0) slot = (slot + 1) & ((1 << SLOT_BITS) - 1)
    return slot
  }

  private labelOf(key: unknown): unknown {
    const { keyType } = this
    // A `Map` would compare bytes and tuples by their identity.
    return keyType.spec === 'bytes' || keyType.codec ? keyType.label(keyType.check(key)) : key
  }

  /** The number of a key, or -1. The key may be unchecked, since only a valid one was ever given a number. */
  numberOf(key: unknown): number {
    if (typeof key === 'number' && (key | 0) === key) return this.slots[this.slotOf(key)] - 1
    return this.others.get(this.labelOf(key)) ?? -1
  }

  /** Gives a number to a checked key that has none. It must not be full. */
  add(key: AnyKey): number {
    const number = this.keys.push(key) - 1
    if (typeof key === 'number' && (key | 0) === key) {
      this.slots[this.slotOf(key)] = number + 1
      this.ints[number + 1] = key
    } else this.others.set(this.labelOf(key), number)
    return number
  }

  /**
   * Removes all keys, at a cost that follows how many they are, and gives each to `write`. A failure stops no other key: the
   * first is thrown at the end.
   */
  flush(write: (key: AnyKey, number: number) => void): void {
    const { keys, slots } = this
    // The last goes first, so that no probe is cut short.
    for (let number = keys.length - 1; number >= 0; number--) {
      const key = keys[number]
      if (typeof key === 'number' && (key | 0) === key) slots[this.slotOf(key)] = 0
    }
    this.others.clear()
    let failure: unknown
    for (const [number, key] of keys.splice(0).entries()) {
      try {
        write(key, number)
      } catch (error) {
        failure ??= error
      }
    }
    if (failure) throw failure
  }
}
