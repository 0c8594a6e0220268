// The private block of a gather. It lasts for the whole dict, and the facade runs none of the caller's code meanwhile.
//
//   ┌───────────────────────────┬─────────────────────┬─────────────────┬──────────┬────────────────┬─────────┐
//   │ columns of 64-bit numbers │ the end of each key │ the keys' bytes │ shuffles │ listed entries │ bitmaps │
//   └───────────────────────────┴─────────────────────┴─────────────────┴──────────┴────────────────┴─────────┘

import { PAGE_BITS, PAGE_BYTES } from '../abi'
import { recoverIfCutOff } from '../calls/recovery'
import { beginResults, emitNumber } from '../io/results'
import { THREAD_PRIVATE_WORKSPACE } from '../layout'
import { freePrivate } from '../memory/allocate'
import { borrow, isAffordable } from '../memory/borrow'
import { catchUp, knownBytes } from '../memory/growth'
import { MAX_SEGMENT_BITS } from '../table/trie'
import { LISTED_BYTES } from './entries'
import { bytesForPages, setRoomForPages } from './pages'
import { SHUFFLES_BYTES, writeShuffles } from './slots'
import { clearThreshold } from './threshold'

/**
 * No page has more entries. A segment has more slots only if its keys have run out of hash bits, and is then left to a walk. In a
 * test build, that covers all the keys of a scenario.
 */
export const MAX_LISTED: i32 = isDefined(TINY_TABLES) ? 32 : 1 << MAX_SEGMENT_BITS
/** A call goes on to the next list until it has this many rows. */
export const ENOUGH_ROWS: i32 = isDefined(TINY_TABLES) ? 2 : 512
const MAX_ROWS = MAX_LISTED + ENOUGH_ROWS
export const COLUMN_BYTES = MAX_ROWS * 8
/** The room for keys is a multiple of this, which suits a full segment of keys of about 24 bytes. */
const KEY_ROOM_UNIT: i32 = isDefined(TINY_TABLES) ? 24 : MAX_ROWS * 16
/** Keys and lists are written a vector at a time, which may pass their end. */
const MARGIN = 16

/** A smaller dict is walked in less time than it takes to allocate the block. */
const MIN_KEYS: i32 = isDefined(TINY_TABLES) ? 0 : 128
/** A smaller dict is within reach of the caches and the TLB, in whatever order it is read. */
const MIN_KEYS_FOR_PAGES: i32 = isDefined(TINY_TABLES) ? 3 : 50_000
/** With fewer of the dict's entries in a page, their order gains nothing. */
const MIN_KEYS_PER_PAGE: i32 = isDefined(TINY_TABLES) ? 1 : 32
/** Their bitmaps take 2 MiB. */
const MAX_MARKED_PAGES = (128 << 20) / PAGE_BYTES

export let columnsAt: i32 = 0
export let endsAt: i32 = 0
export let keysAt: i32 = 0
export let keyRoom: i32 = 0
export let listAt: i32 = 0

/**
 * Allocates the block for a dict of this size, with `keyUnits` times the least room for keys. If it can, it emits the number
 * of rows, the room for keys, and the addresses of the columns, the ends and the keys.
 */
export function openGather(size: i32, columns: i32, keyUnits: i32): bool {
  recoverIfCutOff()
  // A gather that was cut off may have left these behind.
  closeGather()
  clearThreshold()
  catchUp()
  keyRoom = keyUnits * KEY_ROOM_UNIT
  const rowBytes = columns ? i64(columns) * COLUMN_BYTES + MAX_ROWS * 4 + keyRoom + MARGIN : 0
  const bytes = rowBytes + SHUFFLES_BYTES + MAX_LISTED * LISTED_BYTES + MARGIN
  if (size < MIN_KEYS || !isAffordable(bytes)) return false
  const pages = knownBytes >> PAGE_BITS
  let bitmaps = size < MIN_KEYS_FOR_PAGES ? 0 : min(min(pages, size / MIN_KEYS_PER_PAGE), MAX_MARKED_PAGES)
  if (bitmaps && !isAffordable(bytes + bytesForPages(pages, bitmaps))) bitmaps = 0
  const block = borrow(THREAD_PRIVATE_WORKSPACE, i32(bytes) + bytesForPages(pages, bitmaps))
  if (!block) return false
  columnsAt = block
  endsAt = block + columns * COLUMN_BYTES
  keysAt = columns ? endsAt + MAX_ROWS * 4 : block
  writeShuffles(block + i32(rowBytes))
  listAt = block + i32(rowBytes) + SHUFFLES_BYTES
  setRoomForPages(block + i32(bytes), pages, bitmaps)
  beginResults()
  emitNumber(columns ? MAX_ROWS : 0)
  emitNumber(keyRoom)
  emitNumber(columnsAt)
  emitNumber(endsAt)
  emitNumber(keysAt)
  return true
}

export function closeGather(): void {
  freePrivate(THREAD_PRIVATE_WORKSPACE)
}
