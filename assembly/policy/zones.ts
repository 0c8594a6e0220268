// Evicting in the order of addresses. The index of a nested dict cannot be cut into chunks, and evicting in the order of
// hashes would open a long gap only once half of all keys had gone. So this evicts a zone: keys that lie side by side.
//
// The allocator's bitmap tells where the blocks are, but not what they are. Each is therefore hashed as if it were an entry,
// and is one if the index links its address under that hash. That takes one probe for each block, in a pool of any size.

import { CALL_ROOT, KEY_BYTES, PAGE_BYTES, SHORT_KEY } from '../abi'
import { CHUNKED, ENTRY_KEY, ROOT_EVICTION_CURSOR, STUB_HASH, TOP_LEVEL } from '../layout'
import { load64 } from '../memory/atomics'
import { endOfBlock, nextUsed, startOfGap } from '../memory/bitmap'
import { encodedKeyBytes } from '../memory/block-layout'
import { threadField } from '../memory/current-thread'
import { usedBytes } from '../memory/thread-list'
import { Attempt, Cursor, Zone } from '../state'
import { hashEncodedKey } from '../table/keys'
import { probeByAddress } from '../table/probe'
import { sizeOf } from '../table/size'
import { Shrink } from '../table/unlink'
import { nextToWeigh, stopsAt } from './cursor'
import { removeAtCursor } from './eviction'
import { footprintOfKey } from './footprint'

/** A call that is short of gaps, not of bytes, evicts about this much at a time. */
export const ZONE_BYTES = 4096
/** The search for a gap weighs keys of about this many bytes before it gives up. */
const MAX_WEIGHED_BYTES: i32 = isDefined(TINY_TABLES) ? 128 : 1 << 17

/** Where this thread's last search for a gap ended. The next would meet the same zones in vain if it did not go on from there. */
let searchPosition: i64 = 0

/**
 * Whether a block is an entry of the top-level dict, which is then pinned at TOP_LEVEL. The block may hold anything, and may
 * change while it is read. So its header is read once, and nothing is read beyond its end.
 */
function pinIfEntry(block: i32, end: i32): bool {
  const key = block + ENTRY_KEY
  if (end - key < KEY_BYTES + SHORT_KEY) return false
  const header = load<i32>(key)
  if (encodedKeyBytes(header) > end - key) return false
  const hash = header & CHUNKED ? load<i32>(key, STUB_HASH) : hashEncodedKey(key, header)
  return probeByAddress(threadField(CALL_ROOT), block, hash, TOP_LEVEL) !== 0
}

/** Whether a block is a key that may be evicted, which is then pinned at TOP_LEVEL. */
function pinIfEvictable(block: i32, end: i32): bool {
  return block !== Attempt.policyEntry && pinIfEntry(block, end) && stopsAt(block, true)
}

/** @inline */
function endOfPage(address: i32): i32 {
  return (address | (PAGE_BYTES - 1)) + 1
}

/** A zone spares any key that is larger than this, since one block of a large set is no reason to evict all of it. */
function maxKeyBytes(): i32 {
  const average = usedBytes() / max(sizeOf(threadField(CALL_ROOT)), 1)
  return max(min(average, i32.MAX_VALUE >> 3) << 3, ZONE_BYTES)
}

/** Evicts the keys from this entry up to `limit` in its page, until they come to `bytes`. Returns how many bytes are left to evict. */
function evictZone(first: i32, limit: i32, bytes: i32): i32 {
  const most = maxKeyBytes()
  for (let block = first; block < limit && bytes > 0; ) {
    const end = endOfBlock(block, endOfPage(first))
    if (pinIfEvictable(block, end)) {
      const footprint = footprintOfKey(block)
      if (footprint <= most && removeAtCursor(block, Shrink.Never)) bytes -= footprint
    }
    block = nextUsed(end, limit)
  }
  return bytes
}

/** Has `footprintOfKey` count the blocks that start in these bytes. */
function watchZone(start: i32, bytes: i32): void {
  Zone.start = start
  Zone.end = start + bytes
  Zone.ownedBlocks = 0
}

/** Moves the search on to the next key, which is then pinned at TOP_LEVEL. Returns 0 if there is none. */
function nextStart(): i32 {
  Cursor.position = searchPosition
  const entry = nextToWeigh() || nextToWeigh()
  searchPosition = Cursor.position
  return entry
}

/**
 * Evicts keys of at most ZONE_BYTES that leave a gap of `gap` bytes, and tells whether it found such keys. It takes a zone
 * only if the keys in it own all of its blocks, so any other zone costs a look but no key.
 */
export function openGap(gap: i32): bool {
  for (let weighed = 0, keys = sizeOf(threadField(CALL_ROOT)); weighed < MAX_WEIGHED_BYTES && keys > 0; keys--) {
    const first = nextStart()
    if (!first) break
    const start = startOfGap(first)
    const limit = min(start + gap, endOfPage(first))
    let blocks = 0
    let bytes = 0
    watchZone(start, gap)
    for (let block = first; block < limit && bytes <= ZONE_BYTES; blocks++) {
      const end = endOfBlock(block, endOfPage(first))
      if (pinIfEvictable(block, end)) bytes += footprintOfKey(block)
      block = nextUsed(end, limit)
    }
    const opensGap = Zone.ownedBlocks === blocks && limit === start + gap
    Zone.end = 0
    if (opensGap && bytes <= ZONE_BYTES && evictZone(first, limit, ZONE_BYTES) < ZONE_BYTES) return true
    weighed += max(bytes, gap)
  }
  return false
}

/**
 * Evicts the keys that have a block in a zone of this many bytes, wherever they lie, and tells whether there were any. Nothing
 * leads from a value to its key, so this weighs every key of the dict.
 */
export function evictOwners(bytes: i32): bool {
  const first = nextStart()
  if (!first) return false
  const start = min(first, endOfPage(first) - bytes)
  const most = maxKeyBytes()
  let hasEvicted = false
  Cursor.position = 0
  for (let entry = nextToWeigh(); entry; entry = nextToWeigh()) {
    watchZone(start, bytes)
    if (footprintOfKey(entry) <= most && Zone.ownedBlocks && removeAtCursor(entry, Shrink.Never)) hasEvicted = true
  }
  Zone.end = 0
  return hasEvicted
}

/** Evicts keys that take about this many bytes, in zones that start at the keys which the cursor meets. Tells whether it found any. */
export function evictZones(bytes: i32): bool {
  Cursor.position = load64(threadField(CALL_ROOT) + ROOT_EVICTION_CURSOR)
  let left = bytes
  // A cursor that starts in the middle has seen every key once it has wrapped around twice.
  for (let rounds = 0; left > 0 && rounds < 2; ) {
    const first = nextToWeigh()
    if (first) left = evictZone(first, endOfPage(first), left)
    else rounds++
  }
  return left < bytes
}
