// Safe memory reclamation with hazard pointers. A thread pins each block that it uses, by naming it in one of its
// hazards. Whoever unlinks a block retires it, and a retired block is freed once no hazard names it.
//
// Unlike in the usual scheme, a retired block that is still pinned does not stay on a list. It is transferred to the
// hazard that names it, by setting the block's tag there. That hazard now owns the block, and its thread reclaims it
// when the hazard moves on. So retiring never allocates, and an idle or dead thread keeps only the blocks that it has
// pinned.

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

/** Retired blocks are freed this many at a time. */
const BATCH: i32 = isDefined(TINY_TABLES) ? 3 : MAX_RETIRED

/** @inline */
export function hazardAt(hazard: i32): i32 {
  return currentThread + THREAD_HAZARDS + hazard * 4
}

/** The block that one of this thread's hazards names, or 0. @inline */
export function pinned(hazard: i32): i32 {
  return addressOf(load<i32>(currentThread + hazard * 4, THREAD_HAZARDS))
}

/** Makes a hazard or a pin table slot of this thread name `block`, and reclaims the block that it owned, if any. */
export function repin(slot: i32, block: i32): void {
  const old = swap32(slot, block)
  if (tagOf(old)) reclaim(old)
}

/**
 * Pins a block. That protects it only if the caller afterwards sees it still linked. The pin stays after the call, so
 * the next call on the same key needs no memory fence.
 */
export function pin(hazard: i32, block: i32): void {
  if (pinned(hazard) !== block) inline.always(repin(hazardAt(hazard), block))
}

export function unpin(hazard: i32): void {
  pin(hazard, 0)
}

/** Reads a pointer cell, and pins its block in HAZARD_VALUE. */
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

/** Frees a free block or a retired one, unless some thread still has it pinned and so takes it over. */
function reclaim(tagged: i32): void {
  if (isFreeBlock(tagged)) unclaim(addressOfFreeBlock(tagged))
  else if (!transferToHolder(tagged)) destroy(tagged)
}

/** Transfers a retired block to a hazard or a pin table that names it. Returns false if there is none. */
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

/** If the CAS fails, the hazard has moved on, and no longer needs the block. */
function transferToHazard(thread: i32, tagged: i32): bool {
  const block = addressOf(tagged)
  for (let at = thread + THREAD_HAZARDS; at < thread + THREAD_HAZARDS + HAZARD_COUNT * 4; at += 4) {
    if (load32(at) === block && cas32(at, block, tagged)) return true
  }
  return false
}

/**
 * Retires a tagged block that the caller has just unlinked. `bytes` is roughly its size. It may be 0, since it only
 * serves to free large blocks sooner.
 */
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

/**
 * Frees this thread's retired blocks. One pass over all threads collects the pinned addresses in a 64-bit Bloom filter,
 * and only a block that matches the filter needs a search of its own.
 */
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

/** Empties the slots of this thread's pin table: all of them, or only those that own a retired entry. */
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

/**
 * Clears all of this thread's hazards, whose blocks it must no longer be using. Returns true if any of them owned its
 * block.
 */
export function unpinAll(): bool {
  let tags = 0
  for (let hazard = 0; hazard < HAZARD_COUNT; hazard++) {
    tags |= tagOf(load<i32>(hazardAt(hazard)))
    unpin(hazard)
  }
  return tags !== 0
}
