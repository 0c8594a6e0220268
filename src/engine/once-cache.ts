// The short values that this thread has lately read from a `once`. Such a value never changes while its entry lives, so a
// hit need not copy it out of the pool and decode it, which would double its time. All nodes share one fixed set of slots,
// which keep no pool and no larger string alive.
import type { Stored } from './call-buffer'
import { isSurelyPresent } from './fast-paths'
import { type CachedEntry, Tuning } from './key-cache'
import type { Path } from './path'
import type { Node } from './schema'

/** A prime, so that entries which lie evenly apart get different slots. */
const SLOTS = 16381

const slots: (CachedEntry & { owner: number; value: Stored })[] = []
let owners = 0

/** The use of the slots by one node. */
export class OnceCache {
  private readonly owner = owners++
  private misses = 0

  constructor(private readonly node: Node) {}

  /** The value at a path, if it is known and its key is still present. */
  find(path: Path): Stored | undefined {
    const slot = slots[path.entry % SLOTS]
    const isKnown = slot?.entry === path.entry && slot.version === path.version && slot.owner === this.owner
    return isKnown && isSurelyPresent(path, this.node) ? slot.value : undefined
  }

  /** Offers a value that has just been read at a path. */
  store({ entry, version }: Path, value: Stored): void {
    const isShort = typeof value === 'string' ? value.length <= Tuning.MaxLength : typeof value !== 'object'
    if (entry === 0 || this.node.hasPolicy || !isShort) return
    if (!slots.length) slots.length = SLOTS
    // Few misses get a slot, so that a walk or a flood of keys costs little and pushes few values out.
    if (this.misses++ % Tuning.Admission === 0) slots[entry % SLOTS] = { entry, version, owner: this.owner, value }
  }
}
