// Hazard pointers. A thread names each block that it is using in a hazard, and a block that was unlinked is freed once
// no hazard names it. If one does, the block's tag is set in that hazard, and its thread frees the block when it moves
// on. So an idle or dead thread keeps only what its hazards and pins name, and retiring never allocates.

import { PAGE_BYTES } from '../abi'
import {
  HAZARD_COUNT,
  HAZARD_VALUE,
  MAX_RETIRED,
  THREAD_HAS_RETIRED_PINS,
  THREAD_HAZARDS,
  THREAD_PIN_TABLE,
  THREAD_RETIRED,
  THREAD_RETIRED_BYTES,
  THREAD_RETIRED_COUNT,
} from '../layout'
import { cas32, load32, load64, store32, swap32 } from './atomics'
import { destroy } from './block-layout'
import { unclaim } from './blocks'
import { currentThread, setThreadField, threadField } from './current-thread'
import { addressOfFreeBlock, isFreeBlock, keepFreeBlock } from './free-blocks'
import { catchUp } from './growth'
import { hasFreePages } from './page-summaries'
import { pinSlotIn, pinTableBytes, pinTableOf, transferToPinTable } from './pin-table'
import { FREES_AT_ONCE, hasTestMode } from './test-modes'
import { firstThread, nextThread } from './thread-list'
import { raiseVersion } from './versions'
import { addressOf, spread, TAG_ENTRY, tagOf } from './words'

const BATCH: i32 = isDefined(TINY_TABLES) ? 3 : MAX_RETIRED

/** @inline */
export function hazardAt(hazard: i32): i32 {
  return currentThread + THREAD_HAZARDS + hazard * 4
}

/** @inline */
export function pinned(hazard: i32): i32 {
  return addressOf(load<i32>(currentThread + hazard * 4, THREAD_HAZARDS))
}

/** Makes one of this thread's hazards or pins name `block`, and passes on the block that it owned, if any. */
export function repin(slot: i32, block: i32): void {
  const old = swap32(slot, block)
  if (tagOf(old)) reclaim(old)
}

/**
 * Names a block. It is safe only if the caller then sees it still linked. The name stays after the call, which
 * spares a hot key the fence.
 */
export function pin(hazard: i32, block: i32): void {
  if (pinned(hazard) !== block) inline.always(repin(hazardAt(hazard), block))
}

export function unpin(hazard: i32): void {
  pin(hazard, 0)
}

/** The word of an owner cell, with its block pinned until the call ends. */
export function pinCell(cell: i32): i64 {
  let word = load64(cell)
  while (addressOf(word)) {
    const block = addressOf(word)
    pin(HAZARD_VALUE, block)
    word = load64(cell)
    if (addressOf(word) === block) break
  }
  catchUp()
  return word
}

/** Frees a retired block or a spare, or hands it on. */
function reclaim(tagged: i32): void {
  if (isFreeBlock(tagged)) unclaim(addressOfFreeBlock(tagged))
  else if (!transferToHolder(tagged)) destroy(tagged)
}

/** Hands a tagged block to a hazard or pin that names it, if any. */
function transferToHolder(tagged: i32): bool {
  for (let thread = firstThread(); thread; thread = nextThread(thread)) {
    if (transferToHazard(thread, tagged) || (tagOf(tagged) === TAG_ENTRY && transferToPinTable(thread, tagged)))
      return true
  }
  return false
}

/** Empties a slot of any thread's retired list. */
function emptySlot(slot: i32): void {
  const tagged = load32(slot)
  if (tagged && cas32(slot, tagged, 0)) reclaim(tagged)
}

/** A hazard that moves on before the CAS no longer needs the block. */
function transferToHazard(thread: i32, tagged: i32): bool {
  const block = addressOf(tagged)
  for (let at = thread + THREAD_HAZARDS; at < thread + THREAD_HAZARDS + HAZARD_COUNT * 4; at += 4) {
    if (load32(at) === block && cas32(at, block, tagged)) return true
  }
  return false
}

/** Takes over a tagged block that the caller has just unlinked. `bytes`, roughly its size, only hastens the freeing. */
export function retire(tagged: i32, bytes: i32): void {
  if (tagOf(tagged) === TAG_ENTRY) raiseVersion(addressOf(tagged))
  // The list is still full if a stack overflow cut off the last freeing.
  if (threadField(THREAD_RETIRED_COUNT) === BATCH) freeRetired()
  const count = threadField(THREAD_RETIRED_COUNT)
  const waiting = threadField(THREAD_RETIRED_BYTES) + bytes
  inline.always(emptySlot(currentThread + THREAD_RETIRED + count * 4))
  setThreadField(THREAD_RETIRED + count * 4, tagged)
  setThreadField(THREAD_RETIRED_COUNT, count + 1)
  setThreadField(THREAD_RETIRED_BYTES, waiting)
  if (count + 1 === BATCH || waiting >= PAGE_BYTES / 2 || hasTestMode(FREES_AT_ONCE)) freeRetired()
}

/** @inline */
function filterBit(block: i32): i64 {
  return i64(1) << i64(spread(addressOf(block), 6))
}

/** One pass over the threads serves the whole batch: only a block that the filter matches needs its own search. */
function freeRetired(): void {
  let filter: i64 = 0
  for (let thread = firstThread(); thread; thread = nextThread(thread)) {
    for (let i = 0; i < HAZARD_COUNT; i++) {
      const block = load32(thread + THREAD_HAZARDS + i * 4)
      if (block) filter |= filterBit(block)
    }
    const table = pinTableOf(thread)
    for (let i = table ? threadField(THREAD_RETIRED_COUNT) : 0, mask = pinTableBytes() - 4; i--; ) {
      const block = addressOf(threadField(THREAD_RETIRED + i * 4))
      if (load32(pinSlotIn(table, mask, block)) === block) filter |= filterBit(block)
    }
  }
  // In a pool that is nearly full, every gap counts.
  const keepsFreeBlocks = hasFreePages(1)
  for (let i = threadField(THREAD_RETIRED_COUNT) - 1; i >= 0; i--) {
    setThreadField(THREAD_RETIRED_COUNT, i)
    const tagged = swap32(currentThread + THREAD_RETIRED + i * 4, 0)
    if (!tagged || (filter & filterBit(tagged) && transferToHolder(tagged))) continue
    if (!(keepsFreeBlocks && keepFreeBlock(tagged, i))) destroy(tagged)
  }
  setThreadField(THREAD_RETIRED_BYTES, 0)
}

/** Empties the slots of this record's pin table: all of them, or those that own an entry. */
function emptyPins(all: bool): void {
  const table = threadField(THREAD_PIN_TABLE)
  if (!table) return
  store32(currentThread + THREAD_HAS_RETIRED_PINS, 0)
  for (let slot = table + pinTableBytes() - 4; slot >= table; slot -= 4) {
    const held = load32(slot)
    if (all ? held : tagOf(held)) repin(slot, 0)
  }
}

/** @inline */
export function emptyAllPins(): void {
  emptyPins(true)
}

/** @inline */
function emptyRetiredPins(): void {
  emptyPins(false)
}

/** Frees what any thread has retired, so that an idle thread's deletes make room as well. */
export function reclaimRetired(): void {
  if (currentThread && load32(currentThread + THREAD_HAS_RETIRED_PINS)) emptyRetiredPins()
  for (let thread = firstThread(); thread; thread = nextThread(thread)) {
    for (let at = thread + THREAD_RETIRED; at < thread + THREAD_RETIRED + BATCH * 4; at += 4) emptySlot(at)
  }
}

/** Lets go of every block that this record's hazards name, none of which may be in use. True if it owned any. */
export function unpinAll(): bool {
  let tags = 0
  for (let hazard = 0; hazard < HAZARD_COUNT; hazard++) {
    tags |= tagOf(load<i32>(hazardAt(hazard)))
    unpin(hazard)
  }
  return tags !== 0
}
