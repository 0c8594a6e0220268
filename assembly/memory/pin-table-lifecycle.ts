// The life of a thread's pin table. A thread gets one only after it has paid many fences, and gives it back at its end.

import { HAZARD_WARM, THREAD_PIN_VISITORS, THREAD_PINS } from '../layout'
import { load32, store32 } from './atomics'
import { free } from './blocks'
import { field, me } from './current-thread'
import { allocate, emptyPins, hazardAt, repin, unpin } from './hazards'
import { hasRoom } from './page-summaries'
import { patience, refuse, refused, setPatience, slotOf, tableBytes, usePins } from './pin-table'
import { zeroWords } from './words'

const FIRST_PATIENCE: i32 = isDefined(TINY_TABLES) ? 2 : 1024
/** After a refusal the thread asks again, but seldom. */
const LATER_PATIENCE: i32 = 1 << 20
/** A table never takes the last of the room, which keys may need. */
const SPARE_PAGES = 4

/** Starts to use the table that this thread's record has, or else its one hazard. */
export function adoptPins(): void {
  const table = field(THREAD_PINS)
  if (table) usePins(table, tableBytes())
  else usePins(hazardAt(HAZARD_WARM), 4)
  setPatience(table ? LATER_PATIENCE : FIRST_PATIENCE)
}

/** Follows a `refuse`: empties the slot, so that it names no block of unknown size. @inline */
export function tidyPins(): void {
  if (refused) letGo()
}

function letGo(): void {
  repin(slotOf(refused), 0)
  refuse(0)
  if (patience > 0) return
  setPatience(LATER_PATIENCE)
  const bytes = tableBytes()
  const table = bytes && !field(THREAD_PINS) && hasRoom(SPARE_PAGES) ? allocate(bytes, false) : 0
  if (!table) return
  zeroWords(table, bytes)
  store32(me + THREAD_PINS, table)
  usePins(table, bytes)
  unpin(HAZARD_WARM)
}

/** Frees the table of a thread that has ended. If another thread is visiting it, it stays for the record's next owner. */
export function dropPins(): void {
  const table = field(THREAD_PINS)
  if (!table) return
  emptyPins(true)
  store32(me + THREAD_PINS, 0)
  if (load32(me + THREAD_PIN_VISITORS)) store32(me + THREAD_PINS, table)
  else free(table)
}
