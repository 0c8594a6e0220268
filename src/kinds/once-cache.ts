// The short values that this thread has lately read from a `once`. Such a value never changes while its entry lives, so it
// holds for as long as its hint does. All fields share one fixed set of slots, which keep no pool and no larger string alive.
import type { Stored } from '../engine/mailbox'
import { ADMISSION, type Hint, MAX_LENGTH } from '../keys/cache'

/** A prime, so that entries which lie evenly apart get different slots. */
const SLOTS = 16381

const slots: (Hint & { owner: number; stored: Stored })[] = []
let owners = 0

/** The use of the slots by one field. */
export class OnceCache {
  private readonly owner = owners++
  private misses = 0

  /** The value that was remembered for a hint. The hint may be out of date. */
  recall({ entry, stamp }: Hint): Stored | undefined {
    const slot = slots[Math.abs(entry) % SLOTS]
    return slot?.entry === entry && slot.stamp === stamp && slot.owner === this.owner ? slot.stored : undefined
  }

  remember({ entry, stamp }: Hint, stored: Stored): void {
    if (entry <= 0 || typeof stored === 'object' || (stored as string).length > MAX_LENGTH) return
    if (!slots.length) slots.length = SLOTS
    // Few misses get a slot, so that a walk or a flood of keys costs little and evicts few.
    if (this.misses++ % ADMISSION === 0) slots[entry % SLOTS] = { entry, stamp, owner: this.owner, stored }
  }
}
