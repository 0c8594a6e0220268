// A job is a row, or a group of private sums, that must go to the dict. Jobs are prefetched together, so that their cache misses
// overlap. Wasm has no instruction for that, but the misses of plain loads overlap if the loads follow each other closely.
//
// Nothing is pinned here but the dict, so a segment or an entry may have been freed and hold anything. Each address that is read
// from one is first clamped to the memory, and `pinEntryOfJob` proves an entry to be real before it is used.
import { ENTRY_KEY, HAZARD_KEY, THREAD_SCRATCH } from '../layout'
import { load32, load64, peek64 } from '../memory/atomics'
import { encodedKeyBytes } from '../memory/block-layout'
import { currentThread } from '../memory/current-thread'
import { pin } from '../memory/hazards'
import { clampToMemory, MAX_PREFETCH_BYTES } from '../memory/prefetch'
import { addressOf, TAG_SEGMENT, tagOf } from '../memory/words'
import { matchesAt } from '../table/probe'
import { valueBytesOf } from '../table/schema'
import { likelyLink, maskOf } from '../table/trie'
import { SUMMARY_BYTES } from '../values/summaries'
import { FOLD_BYTES, FOLD_OFFSET, Fold } from './abi'
import { Batch, JOB_BYTES, KEY_RECORD_BYTES, Plan, typeOfFold, typeOfOperand, valuesOf } from './batch'
import { encodeNarrowKey, hasNarrowKeys, keyOfRecord } from './keys'
import { keyBits } from './operands'

/** The index of its row, or the address of its group. */
export const JOB_SOURCE = 0
/** The address of its encoded key. */
export const JOB_KEY = JOB_SOURCE + 4
export const JOB_HASH = JOB_KEY + 4
// What the prefetch saw: the first entry with that hash, or 0; the slot that had it; and that segment's link, with its address.
const JOB_ENTRY = JOB_HASH + 4
const JOB_SLOT = JOB_ENTRY + 4
const JOB_LINK_AT = JOB_SLOT + 4
const JOB_LINK = JOB_LINK_AT + 4

/** The lines that this many jobs touch still fit the processor's first cache. */
const PREFETCHED_JOBS: i32 = isDefined(TINY_TABLES) ? 3 : 256

/** Makes a job of each row, and returns the end of the jobs. */
export function listAllRows(count: i32): i32 {
  const jobs = Batch.jobs
  for (let row = 0; row < count; row++) store<i32>(jobs + row * JOB_BYTES, row, JOB_SOURCE)
  return jobs + count * JOB_BYTES
}

/** Drops the jobs of skipped rows, and returns the new end. */
export function dropSkippedJobs(end: i32): i32 {
  let kept = Batch.jobs
  for (let job = kept; job < end; job += JOB_BYTES) {
    const row = load<i32>(job, JOB_SOURCE)
    store<i32>(kept, row, JOB_SOURCE)
    kept += load<u8>(Batch.skips + row) ? 0 : JOB_BYTES
  }
  return kept
}

/** Gives the jobs of rows their keys. */
export function fillKeysOfJobs(end: i32): void {
  const keys = Batch.keys
  if (!hasNarrowKeys()) {
    for (let job = Batch.jobs; job < end; job += JOB_BYTES) {
      const row = load<i32>(job, JOB_SOURCE)
      store<i32>(job, keyOfRecord(keys + row * KEY_RECORD_BYTES), JOB_KEY)
      store<i32>(job, load<i32>(Batch.hashes + row * 4), JOB_HASH)
    }
    return
  }
  const type = typeOfOperand(Plan.operands)
  const values = valuesOf(Plan.operands)
  const shape = Plan.shape
  for (let job = Batch.jobs; job < end; job += JOB_BYTES) {
    const row = load<i32>(job, JOB_SOURCE)
    const record = keys + row * KEY_RECORD_BYTES
    store<i32>(job, encodeNarrowKey(record, keyBits(type, load<i64>(values + row * 8)), shape), JOB_HASH)
    store<i32>(job, record, JOB_KEY)
  }
}

/** The result of loads is stored, so that they are not optimized away. @inline */
export function keep(touched: i32): void {
  store<i32>(currentThread + THREAD_SCRATCH, touched)
}

/** Reads both ends of `span` bytes at the address in a field of each job. The shorter the loop, the more misses are in flight. @inline */
function touch(jobs: i32, end: i32, field: i32, span: i32): void {
  let touched = 0
  for (let job = jobs; job < end; job += JOB_BYTES) {
    const at = load<i32>(job + field)
    touched ^= load<i32>(at) ^ load<i32>(at + span - 8)
  }
  keep(touched)
}

// The next three give addresses up to `limit`, from which MAX_PREFETCH_BYTES can be read.

/** The slot at which a probe for this hash starts, in the segment of a link. @inline */
export function firstSlotOf(link: i64, hash: i32, limit: u32): i32 {
  return min(u32(addressOf(link) + (hash & maskOf(link)) * 8), limit)
}

/** The first of the eight slots at an address that has this hash; or else 0, at which there is always an empty slot. @inline */
export function likelySlot(at: i32, hash: i32): i32 {
  const matches = matchesAt(at, hash) | (matchesAt(at + 32, hash) << 4)
  return (at + ctz(matches) * 8) & -i32(matches !== 0)
}

/** The cell at this offset of the entry that the prefetch saw for a job. @inline */
export function likelyCell(job: i32, offset: i32, limit: u32): i32 {
  const entry = load<u32>(job, JOB_ENTRY)
  return offset ? min(entry + ENTRY_KEY + encodedKeyBytes(load<i32>(load<i32>(job, JOB_KEY))) + offset, limit) : entry
}

/** Prefetches the summary that the cell at this offset of each job's entry points at. */
function prefetchSummaries(jobs: i32, end: i32, offset: i32): void {
  const limit = u32(clampToMemory(-1))
  let touched = 0
  for (let job = jobs; job < end; job += JOB_BYTES) {
    const summary = min(u32(addressOf(load<i32>(likelyCell(job, offset, limit)))), limit)
    touched ^= load<i32>(summary) ^ load<i32>(summary, SUMMARY_BYTES - 8)
  }
  keep(touched)
}

/**
 * Prefetches for the next jobs: the first slots of each key, then its likely entry, and then that entry's summaries. Returns the end of
 * those jobs.
 * @noinline
 */
export function prefetchJobs(dict: i32, jobs: i32, last: i32): i32 {
  const end = min(jobs + PREFETCHED_JOBS * JOB_BYTES, last)
  const limit = u32(clampToMemory(-1))
  for (let job = jobs; job < end; job += JOB_BYTES) {
    const hash = load<i32>(job, JOB_HASH)
    const linkAt = likelyLink(dict, hash)
    const link = peek64(linkAt)
    store<i32>(job, linkAt, JOB_LINK_AT)
    store<i64>(job, link, JOB_LINK)
    store<i32>(job, firstSlotOf(link, hash, limit), JOB_SLOT)
  }
  touch(jobs, end, JOB_SLOT, MAX_PREFETCH_BYTES)
  for (let job = jobs; job < end; job += JOB_BYTES) {
    const slot = likelySlot(load<i32>(job, JOB_SLOT), load<i32>(job, JOB_HASH))
    store<i32>(job, slot, JOB_SLOT)
    store<i32>(job, min(u32(addressOf(load<i32>(slot))), limit), JOB_ENTRY)
  }
  const entryBytes = ENTRY_KEY + (hasNarrowKeys() ? 16 : 24) + valueBytesOf(Plan.node)
  touch(jobs, end, JOB_ENTRY, min(u32(entryBytes), MAX_PREFETCH_BYTES))
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES) {
    if (typeOfFold(fold) === Fold.Stats) prefetchSummaries(jobs, end, load<i32>(fold, FOLD_OFFSET))
  }
  return end
}

/**
 * Pins the entry that the prefetch saw in HAZARD_KEY, and returns it if it is an entry of the dict; the caller compares its key. As in a
 * probe, that holds if its slot and its link are seen unchanged after the pin. The dict must have stayed pinned since the prefetch.
 * @inline
 */
export function pinEntryOfJob(job: i32): i32 {
  const entry = load<i32>(job, JOB_ENTRY)
  const slot = load<i32>(job, JOB_SLOT)
  const link = load<i64>(job, JOB_LINK)
  // The search may have run past the end of the segment.
  if (!entry || tagOf(link) !== TAG_SEGMENT || u32(slot - addressOf(link)) > u32(maskOf(link) * 8)) return 0
  inline.always(pin(HAZARD_KEY, entry))
  return addressOf(load32(slot)) === entry && load64(load<i32>(job, JOB_LINK_AT)) === link ? entry : 0
}
