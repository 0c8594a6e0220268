// The short values that this thread has lately read from a `once`. Such a value never changes while its entry lives, so it
// holds for as long as its hint does. All fields share one fixed set of slots, which keep no pool and no larger string alive.
import type { Stored } from '../engine/mailbox'
import type { Hint } from '../keys/cache'

/** A prime, so that entries which lie evenly apart get different slots. */
const SLOTS = 16381
const MAX_LENGTH = 256
/** Only one miss in this many gets a slot, so that a walk or a flood of keys costs little and evicts few. */
const ADMISSION = 7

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
    if (this.misses++ % ADMISSION === 0) slots[entry % SLOTS] = { entry, stamp, owner: this.owner, stored }
  }
}
