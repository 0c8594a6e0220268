// The pin table is a direct-mapped table of hazard pointers for the fast paths. Its pins stay after their call, so a
// thread that uses the same keys again and again pays for no memory fence. An entry's address decides its slot, so
// whoever frees the entry checks only one slot for each thread.
//
// The table only saves time. The entry's version tells whether it is still there, so a pin that another has pushed out
// is simply made again.
import { POOL_PAGE_LIMIT, THREAD_HAS_RETIRED_PINS, THREAD_PIN_TABLE, THREAD_PIN_VISITORS } from '../layout'
import { add32, cas32, load32, store32 } from './atomics'
import { catchUp } from './growth'
import { addressOf, tagOf } from './words'

const MAX_BITS = 12
/** A table of fewer bits is not worth its block. */
const MIN_BITS = 4

/** This thread's table, or the one hazard that stands in for it. */
let pinTable: i32 = 0
let slotMask: i32 = 0
/** How many more fences this thread pays before it asks for a table. */
export let fencesLeft: i32 = 0
/** The entry for which a fast path has just given up, or 0. The general path comes next, and empties its slot. */
export let entryToUnpin: i32 = 0

/**
 * The bytes of a table in this pool, or 0. There is one slot for every 16 pages that the pool may have, since each pin
 * of an idle or dead thread can keep a page from serving other sizes.
 */
export function pinTableBytes(): i32 {
  if (isDefined(TINY_TABLES)) return 16
  const bits = min(27 - clz(load<i32>(POOL_PAGE_LIMIT)), MAX_BITS)
  return bits < MIN_BITS ? 0 : 4 << bits
}

export function usePinTable(table: i32, bytes: i32): void {
  pinTable = table
  slotMask = bytes - 4
}

export function setFencesLeft(fences: i32): void {
  fencesLeft = fences
}

/**
 * The byte offset of an entry's slot, before masking. It is about the address divided by 16, modulo the prime 4093.
 * Entries that were created together lie side by side, so whatever their size they collide far less than under a hash.
 * @inline
 */
function offsetOf(entry: i32): i32 {
  return (entry * i32((i64(1) << 32) / (16 * 4093))) >>> (30 - MAX_BITS)
}

/** @inline */
export function pinSlotIn(table: i32, mask: i32, entry: i32): i32 {
  return table + (offsetOf(entry) & mask)
}

/** @inline */
export function pinSlotOf(entry: i32): i32 {
  return pinSlotIn(pinTable, slotMask, entry)
}

/** A thread's table, or 0. It may be freed at any time, and then holds anything. */
export function pinTableOf(thread: i32): i32 {
  const table = load32(thread + THREAD_PIN_TABLE)
  catchUp()
  return table
}

/**
 * Whether an entry is pinned already. The pin is good for one change of a cell, during which the thread must free
 * nothing, since `transferToPinTable` drops the thread's own pins.
 * @inline
 */
export function isInPinTable(entry: i32): bool {
  return load<i32>(pinSlotOf(entry)) === entry
}

/**
 * Pins a small entry. That protects it only if the caller afterwards sees that its version is current. Returns false if
 * the slot owns a retired entry, or if it is time to ask for a table. The general path takes care of both.
 * @inline
 */
export function tryPinInTable(entry: i32): bool {
  const held = load<i32>(pinSlotOf(entry))
  return !tagOf(held) && --fencesLeft > 0 && cas32(pinSlotOf(entry), held, entry)
}

/** Follows a pin that failed or proved useless. The general path comes next, and empties the slot. @inline */
export function abandonFastPath(entry: i32): void {
  entryToUnpin = entry
}

/** @inline */
export function clearEntryToUnpin(): void {
  entryToUnpin = 0
}

/** Transfers a retired entry to a thread's table, if that names it. Returns true if the table now owns the entry. */
export function transferToPinTable(thread: i32, tagged: i32): bool {
  const table = pinTableOf(thread)
  if (!table) return false
  const entry = addressOf(tagged)
  const slot = pinSlotIn(table, pinTableBytes() - 4, entry)
  if (load32(slot) !== entry) return false
  // This thread is not in a fast path now, so it does not need its own pin.
  if (table === pinTable) {
    store<i32>(slot, 0)
    return false
  }
  // The table may have been freed since it was read. Once this visit is counted, it can no longer be.
  add32(thread + THREAD_PIN_VISITORS, 1)
  const isTransferred = load32(thread + THREAD_PIN_TABLE) === table && cas32(slot, entry, tagged)
  add32(thread + THREAD_PIN_VISITORS, -1)
  if (isTransferred) store32(thread + THREAD_HAS_RETIRED_PINS, 1)
  return isTransferred
}
