// Walks over a dict, one segment at a time in hash order. The cursor is a hash, so it survives any rebuild, and nothing
// is pinned between segments. A key that is present throughout keeps its slot in the pinned segment, and is met there
// exactly once.
//
// A key that is deleted and inserted again moves to a later slot of its probe sequence. The walk reads every such
// sequence backwards, so it cannot meet that key twice: the earlier slot was dead before the later one was filled.
import { KEY_WINDOW } from '../abi'
import { ENTRY_KEY, HAZARD_WALK, THREAD_KEY_WINDOW, THREAD_SCRATCH } from '../layout'
import { load64 } from '../memory/atomics'
import { currentThread } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { pin, unpin } from '../memory/hazards'
import { addressOf, DEAD, highOf, pack } from '../memory/words'
import { Leaf } from '../state'
import { isAlive, probeByAddress } from './probe'
import { shrinkIfSparse } from './rebuild'
import { afterLeaf, descend, descendForWalk, END_OF_HASHES, isEmpty, maskOf, rememberSlotInLeaf } from './trie'
import { Shrink, unlink } from './unlink'

let walkedDict: i32 = 0
let linkAt: i32 = 0
let link: i64 = 0
let lowestHash: u32 = 0
/**
 * The index of the last slot that was read, which counts down. It starts above the segment's size. Those indexes stand
 * for the first slots, and give only the entries whose probes wrapped around the end, so that these too are read
 * backwards.
 */
let position: i32 = 0

// The addresses of the next slots to visit are listed in THREAD_KEY_WINDOW, a batch at a time.
const BATCH_BYTES: i32 = isDefined(TINY_TABLES) ? 8 : KEY_WINDOW
let batchAt: i32 = 0
let batchEnd: i32 = 0
let walkedSlot: i32 = 0

/** The hash of the entry that `nextEntry` gave. */
let walkedHash: i32 = 0

/** Opens the next segment at or after `cursor`, and returns the cursor behind it: END_OF_HASHES at the end. */
export function openWalk(dict: i32, cursor: i64): i64 {
  walkedDict = dict
  do {
    lowestHash = u32(cursor)
    descendForWalk(dict, i32(cursor))
    linkAt = Leaf.linkAt
    link = Leaf.link
    pin(HAZARD_WALK, addressOf(link))
    if (!addressOf(link) || load64(linkAt) === link) cursor = afterLeaf(cursor)
    else link = 0
  } while (!addressOf(link) && cursor < END_OF_HASHES)
  const segment = addressOf(link)
  const size = segment ? maskOf(link) + 1 : 0
  let wrapped = 1
  while (wrapped < size && !isEmpty(load64(segment + wrapped * 8))) wrapped++
  position = size + wrapped
  batchAt = batchEnd = 0
  return cursor
}

/** The link to the segment that the walk has opened. It has no address if the walk has reached the end. @inline */
export function walkedLink(): i64 {
  return link
}

/**
 * Whether the walk was opened at the first hash of its segment, which it must just have been. It may not be if the dict was
 * deleted and made anew under the walk.
 */
export function walksWholeSegment(): bool {
  return !lowestHash || afterLeaf(i64(lowestHash - 1)) === i64(lowestHash)
}

/**
 * Lists the next slots that have entries, without a branch that could be mispredicted. It then prefetches those
 * entries, so that their cache misses overlap.
 */
function listNextSlots(): void {
  const segment = addressOf(link)
  const mask = maskOf(link)
  let at = position
  let end = currentThread + THREAD_KEY_WINDOW
  batchAt = end
  while (at > 1 && end < batchAt + BATCH_BYTES) {
    const slot = segment + (--at & mask) * 8
    const seen = load64(slot)
    const hash = highOf(seen)
    const wentRound = (hash & mask) > (at & mask)
    store<i32>(end, slot)
    end += (i32(addressOf(seen) !== 0) & i32(wentRound === at > mask) & i32(u32(hash) >= lowestHash)) << 2
  }
  position = at
  batchEnd = end
  catchUp()
  let touched = 0
  for (let item = batchAt; item < end; item += 4) {
    const entry = addressOf(load<i32>(load<i32>(item)))
    touched ^= load<i32>(entry) ^ load<i32>(entry, ENTRY_KEY + 12)
  }
  // Stored so that the loads are not optimized away.
  store<i32>(currentThread + THREAD_SCRATCH, touched)
}

/** The entry of the next slot, which may be dead or even freed; or 0 at the end of the segment. */
export function nextEntry(): i32 {
  let entry = 0
  while (!entry && (batchAt < batchEnd || position > 1)) {
    if (batchAt === batchEnd) {
      listNextSlots()
      continue
    }
    walkedSlot = load<i32>(batchAt)
    batchAt += 4
    const slot = load64(walkedSlot)
    walkedHash = highOf(slot)
    entry = addressOf(slot)
  }
  return entry
}

/**
 * Whether the walk's segment is still in the index. Once it is not, its slots may name addresses that have been reused,
 * and so a key may be met twice.
 */
export function isSegmentLinked(): bool {
  return !addressOf(link) || load64(linkAt) === link
}

/** Whether the entry that `nextEntry` gave is still in its slot, in a segment still linked. @inline */
function isInSlot(entry: i32): bool {
  return addressOf(load64(walkedSlot)) === entry && load64(linkAt) === link
}

/** Pins that entry at `level`, and tells whether it is alive. */
export function pinWalkedEntry(entry: i32, level: i32): bool {
  pin(level, entry)
  // Once the segment has been replaced, its slots no longer prove that an entry is linked, so this probes the index.
  if (isInSlot(entry)) rememberSlotInLeaf(linkAt, link, walkedSlot, pack(walkedHash, entry))
  else if (!probeByAddress(walkedDict, entry, walkedHash, level)) return false
  if (isAlive(entry)) return true
  unlink(walkedDict, entry, level, Shrink.Never)
  return false
}

/**
 * The word of that entry, or DEAD. It mostly needs no pin: an entry that is still linked after the read had not been
 * freed.
 * @inline
 */
export function wordOfEntry(entry: i32, level: i32): i64 {
  const word = load64(entry)
  return word !== DEAD && isInSlot(entry) ? word : pinWalkedEntry(entry, level) ? load64(entry) : DEAD
}

/** Ends the walk of a segment. Returns false if that was replaced meanwhile. */
export function closeWalk(level: i32): bool {
  const isLinked = isSegmentLinked()
  unpin(HAZARD_WALK)
  unpin(level)
  return isLinked
}

/** As `closeWalk`, after a walk that has removed keys. It shrinks the segment if that is now mostly unused. */
export function closeWalkAndShrink(level: i32): bool {
  const isLinked = closeWalk(level)
  descend(walkedDict, lowestHash)
  shrinkIfSparse()
  return isLinked
}
