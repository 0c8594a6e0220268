// The pin table: hazards that stay after their call, so that a warm key pays no fence. An entry's address decides its
// slot, so a thread that frees the entry checks one slot for each thread. The table is only a shortcut. A stamp says
// whether an entry is still there, so a pin that was pushed out costs a fence and nothing more.
import { POOL_PAGE_LIMIT, THREAD_PIN_VISITORS, THREAD_PINS, THREAD_PINS_OWN } from '../layout'
import { add32, cas32, load32, store32 } from './atomics'
import { catchUp } from './growth'
import { addressOf, tagOf } from './words'

const MAX_BITS = 12
/** A table of fewer bits is not worth its block. */
const MIN_BITS = 4

/** This thread's table, or the one hazard that stands in for it. */
export let pins: i32 = 0
let slotMask: i32 = 0
/** How many more fences this thread pays before it asks for a table. */
export let patience: i32 = 0
/** The entry whose `hold` has just failed or proved useless, or 0. The long way follows, and tidies its slot. */
export let refused: i32 = 0

/**
 * The bytes of a table in this pool, or 0. There is one slot for every 16 pages that the pool may have, since each pin
 * of an idle or dead thread can keep a page from serving other sizes.
 */
export function tableBytes(): i32 {
  if (isDefined(TINY_TABLES)) return 16
  const bits = min(27 - clz(load<i32>(POOL_PAGE_LIMIT)), MAX_BITS)
  return bits < MIN_BITS ? 0 : 4 << bits
}

export function usePins(table: i32, bytes: i32): void {
  pins = table
  slotMask = bytes - 4
}

export function setPatience(fences: i32): void {
  patience = fences
}

/**
 * Each 16 bytes of addresses have a slot, and the slots come round after a prime number of those. Entries that were made
 * together lie side by side, so they collide far less than under a hash, whatever their size.
 * @inline
 */
function offsetOf(entry: i32): i32 {
  return (entry * i32((i64(1) << 32) / (16 * 4093))) >>> (30 - MAX_BITS)
}

/** @inline */
export function slotIn(table: i32, mask: i32, entry: i32): i32 {
  return table + (offsetOf(entry) & mask)
}

/** @inline */
export function slotOf(entry: i32): i32 {
  return slotIn(pins, slotMask, entry)
}

/** A thread's table, or 0. It may be freed at any time, and then holds anything. */
export function tableOf(thread: i32): i32 {
  const table = load32(thread + THREAD_PINS)
  catchUp()
  return table
}

/** Whether an entry is pinned already. The pin serves one operation on a cell, in which the thread frees nothing. @inline */
export function isHeld(entry: i32): bool {
  return load<i32>(slotOf(entry)) === entry
}

/** Pins a small entry, which is safe only if the caller then sees it linked or current. False if the slot needs work. @inline */
export function hold(entry: i32): bool {
  const held = load<i32>(slotOf(entry))
  return !tagOf(held) && --patience > 0 && cas32(slotOf(entry), held, entry)
}

/** Returns the answer of a short way that gives up. @inline */
export function refuse(entry: i32): f64 {
  refused = entry
  return NaN
}

/** Hands a retired entry to a thread's table, if that names it. True if the table now owns the entry. */
export function handToPins(thread: i32, tagged: i32): bool {
  const table = tableOf(thread)
  if (!table) return false
  const entry = addressOf(tagged)
  const slot = slotIn(table, tableBytes() - 4, entry)
  if (load32(slot) !== entry) return false
  if (table === pins) {
    store<i32>(slot, 0)
    return false
  }
  // The table may have been freed since it was read. Once this visit is counted, it can no longer be.
  add32(thread + THREAD_PIN_VISITORS, 1)
  const isHanded = load32(thread + THREAD_PINS) === table && cas32(slot, entry, tagged)
  add32(thread + THREAD_PIN_VISITORS, -1)
  if (isHanded) store32(thread + THREAD_PINS_OWN, 1)
  return isHanded
}
