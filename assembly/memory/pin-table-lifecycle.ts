// Allocating and freeing a thread's pin table. A thread gets one only after its fast paths have paid for many memory
// fences, so a thread that makes few calls takes no room for one.

import { HAZARD_FAST_PATH, THREAD_PIN_TABLE, THREAD_PIN_VISITORS } from '../layout'
import { allocate } from './allocate'
import { load32, store32 } from './atomics'
import { BlockUse, free, Reserve } from './blocks'
import { currentThread, threadField } from './current-thread'
import { emptyAllPins, hazardAt, repin, unpin } from './hazards'
import { hasFreePages } from './page-summaries'
import {
  clearEntryToUnpin,
  entryToUnpin,
  fencesLeft,
  pinSlotOf,
  pinTableBytes,
  setFencesLeft,
  usePinTable,
} from './pin-table'
import { zeroWords } from './words'

const FENCES_BEFORE_TABLE: i32 = isDefined(TINY_TABLES) ? 2 : 1024
/** A thread that got no table tries again after this many more fences. */
const FENCES_BEFORE_RETRY: i32 = 1 << 20
/** A table is allocated only if this many pages are free, so it never takes the last room from keys. */
const HEADROOM_PAGES = 4

/** Starts to use the table that this thread's state has, or else HAZARD_FAST_PATH as a table of one slot. */
export function adoptPinTable(): void {
  const table = threadField(THREAD_PIN_TABLE)
  if (table) usePinTable(table, pinTableBytes())
  else usePinTable(hazardAt(HAZARD_FAST_PATH), 4)
  setFencesLeft(table ? FENCES_BEFORE_RETRY : FENCES_BEFORE_TABLE)
}

/**
 * Follows `abandonFastPath`, and empties that entry's slot. The slot may own a retired entry. Or it may name an address
 * that now belongs to a block of any size, which an idle thread must not keep.
 * @inline
 */
export function maintainPinTable(): void {
  if (entryToUnpin) unpinAndMaybeAllocate()
}

function unpinAndMaybeAllocate(): void {
  repin(pinSlotOf(entryToUnpin), 0)
  clearEntryToUnpin()
  if (fencesLeft > 0) return
  setFencesLeft(FENCES_BEFORE_RETRY)
  const bytes = pinTableBytes()
  const table =
    bytes && !threadField(THREAD_PIN_TABLE) && hasFreePages(HEADROOM_PAGES)
      ? allocate(bytes, BlockUse.Data, Reserve.Forbidden)
      : 0
  if (!table) return
  zeroWords(table, bytes)
  store32(currentThread + THREAD_PIN_TABLE, table)
  usePinTable(table, bytes)
  unpin(HAZARD_FAST_PATH)
}

/**
 * Frees the table of a thread that has ended. If another thread is about to write to it, it stays for the next owner of
 * the thread state.
 */
export function freePinTable(): void {
  const table = threadField(THREAD_PIN_TABLE)
  if (!table) return
  emptyAllPins()
  store32(currentThread + THREAD_PIN_TABLE, 0)
  if (load32(currentThread + THREAD_PIN_VISITORS)) store32(currentThread + THREAD_PIN_TABLE, table)
  else free(table)
}
