// A private, direct-mapped table in which a long bulk call sums the repeats of short keys, to add them to the dict
// later. A slot is an encoded key of two words. Its length needs only the low byte of the header, so the sum is kept in
// the other three. The first occurrence of a key always goes to the dict, so every sum is for a key that the dict had.

import { CALL_STATUS, SHORT_KEY, Status } from '../abi'
import { THREAD_KEY_WINDOW } from '../layout'
import { Reserve } from '../memory/blocks'
import { currentThread, threadField } from '../memory/current-thread'
import { prefetch } from '../memory/prefetch'
import { DEAD, GOLDEN, zeroWords } from '../memory/words'
import { firstWordOfNumber, hashKey, hashShort, secondWordOfNumber } from '../table/keys'
import { addToKey } from '../values/counts'
import { BATCH_ITEM_BYTES, BATCH_ITEM_HASH, JOB_BYTES, JOB_PREFETCH, prefetchGroup } from './queue'

export const SUM_SLOT_BYTES = 16
/** The bits of the sum in a slot's first word. `input.ts` flushes long before a sum reaches 2^24. */
const SUM: i64 = 0xffffff00
const ONE: i64 = 0x100
const FLUSH_GROUP = 256

let table: i32 = 0
let tableBytes: i32 = 0
/** Room for the jobs and items of FLUSH_GROUP slots. */
let scratch: i32 = 0
/** Why a sum was dropped in this call, or Ok. */
let dropReason: i32 = Status.Ok
/** How many items the dropped sums held. */
export let droppedItems: i32 = 0

/**
 * Sets up an empty table, or none if `bytes` is 0. It must be aligned to two slots, since slots are paired by their
 * address.
 */
export function openSums(at: i32, bytes: i32, scratchAt: i32): void {
  scratch = scratchAt
  table = at
  tableBytes = bytes
  dropReason = Status.Ok
  droppedItems = 0
  zeroWords(at, bytes)
}

/** @inline */
export function hasSumTable(): bool {
  return tableBytes !== 0
}

/** A cheap hash will do: keys that collide here only go to the dict. @inline */
function slotFor(first: i64, second: i64): i32 {
  const mixed = (first + second * GOLDEN) * GOLDEN
  return table + (i32(((mixed >>> 32) * i64(tableBytes)) >>> 32) & -SUM_SLOT_BYTES)
}

/** @inline */
function slotOf(item: i32): i32 {
  return slotFor(load<i64>(item), load<i64>(item, 8))
}

/** @inline */
function differs(slot: i32, first: i64, second: i64): bool {
  return (((load<i64>(slot) & ~SUM) ^ first) | (load<i64>(slot, 8) ^ second)) !== 0
}

/** Sums the 8-byte keys from `at` for as long as they are repeats, and returns how far it came. */
export function sumRun(at: i32, to: i32): i32 {
  for (; at < to; at += 8) {
    const first = firstWordOfNumber(load<i64>(at))
    const second = secondWordOfNumber(load<i64>(at))
    let slot = slotFor(first, second)
    if (differs(slot, first, second)) {
      slot ^= SUM_SLOT_BYTES
      if (differs(slot, first, second)) break
    }
    store<i64>(slot, load<i64>(slot) + ONE)
  }
  return at
}

/**
 * Gives a key that has just been counted the other slot of its pair, unless that has a sum. So two frequent keys that
 * collide can both be summed. Only `sumRun` looks there.
 */
export function takeNeighbourSlot(first: i64, second: i64): void {
  const slot = slotFor(first, second) ^ SUM_SLOT_BYTES
  if (load<i64>(slot) & SUM) return
  store<i64>(slot, first)
  store<i64>(slot, second, 8)
}

/** Sums the items that are repeats, and writes a job for each other one. Returns the end of the jobs. */
export function sumRepeats(queue: i32, end: i32, jobs: i32): i32 {
  let job = jobs
  for (let item = queue; item < end; item += BATCH_ITEM_BYTES, job += JOB_BYTES)
    store<i32>(job, slotOf(item), JOB_PREFETCH)
  prefetch(jobs + JOB_PREFETCH, job, SUM_SLOT_BYTES)
  job = jobs
  // This uses masks in place of branches, which would be mispredicted every few items.
  for (let item = queue, read = jobs; item < end; item += BATCH_ITEM_BYTES, read += JOB_BYTES) {
    const slot = load<i32>(read, JOB_PREFETCH)
    const first = load<i64>(slot)
    const second = load<i64>(slot, 8)
    const firstDiffers = (first & ~SUM) ^ load<i64>(item)
    const secondDiffers = second ^ load<i64>(item, 8)
    const repeats = -i64((firstDiffers | secondDiffers) === 0)
    // A key that has a sum keeps its slot until the next flush, so no sum is ever overwritten.
    const replaces = -(i64((first & SUM) === 0) & i64(load<i32>(item) <= SHORT_KEY))
    store<i64>(slot, (first ^ (firstDiffers & replaces)) + (ONE & repeats))
    store<i64>(slot, second ^ (secondDiffers & replaces), 8)
    store<i32>(job, item)
    job += JOB_BYTES & ~i32(repeats)
  }
  return job
}

/** Undoes `sumRepeats` for the items from that of `job` on, none of which has reached the dict. */
export function undoSums(job: i32, jobsEnd: i32, end: i32): void {
  const from = load<i32>(job)
  for (let item = from; item < end; item += BATCH_ITEM_BYTES) {
    const slot = slotOf(item)
    if (job < jobsEnd && load<i32>(job) === item) job += JOB_BYTES
    else store<i64>(slot, load<i64>(slot) - ONE)
  }
  // These keys may never have reached the dict, so their next occurrence must not be taken for a repeat.
  for (let item = from; item < end; item += BATCH_ITEM_BYTES) {
    const slot = slotOf(item)
    if (!(load<i64>(slot) & SUM)) store<i64>(slot, 0)
  }
}

/** Prefetches the dict's slots and entries for the FLUSH_GROUP sums that start at `from`. */
function prefetchSums(dict: i32, from: i32): void {
  let job = scratch
  let item = scratch + FLUSH_GROUP * JOB_BYTES
  for (let slot = from; slot < from + FLUSH_GROUP * SUM_SLOT_BYTES; slot += SUM_SLOT_BYTES, item += BATCH_ITEM_BYTES) {
    store<i32>(item, hashShort(load<i64>(slot) & ~SUM, load<i64>(slot, 8)), BATCH_ITEM_HASH)
    store<i32>(job, item)
    job += load<i64>(slot) & SUM ? JOB_BYTES : 0
  }
  prefetchGroup(dict, scratch, job)
}

/** Adds the sums. Returns Ok; Absent, to be called again once there is a dict; or the reason why some were dropped. */
export function addSumsToDict(dict: i32): i32 {
  const key = currentThread + THREAD_KEY_WINDOW
  for (let slot = table; slot < table + tableBytes; slot += SUM_SLOT_BYTES) {
    if (!((slot - table) & (FLUSH_GROUP * SUM_SLOT_BYTES - 1))) prefetchSums(dict, slot)
    const sum = load<u32>(slot) >> 8
    if (!sum) continue
    const first = load<i64>(slot) & ~SUM
    store<i64>(key, first)
    store<i64>(key, load<i64>(slot, 8), 8)
    // This may use the reserve. The key may have been deleted since, and its repeats have already been reported as
    // counted.
    if (addToKey(dict, key, hashKey(key), sum, Reserve.Allowed) === DEAD) {
      if (threadField(CALL_STATUS) === Status.Absent) return Status.Absent
      dropReason = threadField(CALL_STATUS)
      droppedItems += sum
    }
    store<i64>(slot, first)
  }
  return dropReason
}

/** What `addSumsToDict` would return if its dict were absent: Absent if there is a sum to add. */
export function statusOfSums(): i32 {
  for (let slot = table; slot < table + tableBytes; slot += SUM_SLOT_BYTES) {
    if (load<i64>(slot) & SUM) return Status.Absent
  }
  return dropReason
}

/** Drops the sums, when their dict cannot be brought back for this reason. */
export function dropSums(reason: Status): void {
  dropReason = reason
  for (let slot = table; slot < table + tableBytes; slot += SUM_SLOT_BYTES) {
    droppedItems += load<u32>(slot) >> 8
    store<i64>(slot, 0)
  }
}
