// The short values that this thread has lately read from a `once`. Such a value stays the same while its entry and its revision
// do, so a hit need not copy it out of the pool and decode it, which would double its time. All nodes share one fixed set of
// slots, which keep no pool and no larger string alive.
import type { Stored } from './call-buffer'
import { type CachedEntry, Tuning } from './key-cache'
import { type Access, readBlob } from './operations'
import type { Path } from './path'
import type { Node } from './schema'

/** A prime, so that entries which lie evenly apart get different slots. */
const SLOTS = 16381

const slots: (CachedEntry & { owner: number; revision: number; value: Stored })[] = []
let owners = 0

function isShort(value: Stored | undefined | null): value is Stored {
  return typeof value === 'string'
    ? value.length <= Tuning.MaxLength
    : typeof value === 'number' || typeof value === 'bigint'
}

/** The use of the slots by one node. */
export class OnceCache {
  private readonly owner = owners++
  private misses = 0

  constructor(private readonly node: Node) {}

  /** As `readBlob`. */
  read(path: Path, access: Access): Stored | undefined | null {
    const { entry, version } = path
    const { node, owner } = this
    if (entry === 0 || node.hasPolicy === true) return readBlob(path, node, access)
    const slot = slots[entry % SLOTS]
    const isKnown = slot?.entry === entry && slot.version === version && slot.owner === owner
    return isKnown && slot.revision === this.revisionOf(path) ? slot.value : this.readAndKeep(path, access)
  }

  /** NaN if the cached entry is out of date, or has no value. */
  private revisionOf({ entry, version }: Path): number {
    const { node } = this
    return node.wasm.revisionAt(entry, version, node.generation, node.offset)
  }

  private readAndKeep(path: Path, access: Access): Stored | undefined | null {
    // Few misses get a slot, so that a walk or a flood of keys costs little and pushes few values out.
    if (this.misses++ % Tuning.Admission !== 0) return readBlob(path, this.node, access)
    // The revision is read first. If the value is of a later one, the slot never hits.
    const { entry, version } = path
    const revision = this.revisionOf(path)
    const value = readBlob(path, this.node, access)
    if (!slots.length) slots.length = SLOTS
    if (isShort(value)) slots[entry % SLOTS] = { entry, version, owner: this.owner, revision, value }
    return value
  }
}
