// The private hash table of a bulk call. A group is a key's record, followed by a private sum for each fold. The
// table is one block, which gives way to a larger one when it is full, so its size follows the number of groups.
//
//   ┌───────┬─────────────────────────────────┬─────────────┐
//   │ index │ groups, in order of arrival  →  │ ← long keys │
//   └───────┴─────────────────────────────────┴─────────────┘
//
// A slot of the index has the number of a group, and above that 16 bits of its hash. Probes are linear. The index is kept sparse, so
// that a loop with no branch finds most keys in their first slot. A key with no free slot nearby gets no group, which only means
// that its rows go to the dict.
import { KEY_BYTES } from '../abi'
import { THREAD_PRIVATE_SUMS } from '../layout'
import { freePrivate } from '../memory/allocate'
import { encodedKeyBytes } from '../memory/block-layout'
import { borrow, MAX_BORROWED_BYTES } from '../memory/borrow'
import { threadField } from '../memory/current-thread'
import { copyBytes, GOLDEN, zeroWords } from '../memory/words'
import { hashKey } from '../table/keys'
import { Batch, JOB_BYTES, KEY_RECORD_BYTES, Plan, typeOfOperand, valuesOf } from './batch'
import { forgetCodes, groupsOfCodes, rememberGroup } from './codes'
import { JOB_SOURCE } from './jobs'
import { hasNarrowKeys, haveEqualLongKeys, isLongKey, keyOfRecord, LONG_KEY_AT, LONG_KEY_HASH } from './keys'
import { keyBits } from './operands'

const MAX_GROUPS: i32 = isDefined(TINY_TABLES) ? 4 : 65535
/** The index has at least this many slots for each group that the table has room for, and under twice as many. */
const SLOTS_PER_GROUP = 4
/** Each size of the table is four times the one before, up to the largest block. */
const MIN_TABLE_BYTES: i32 = isDefined(TINY_TABLES) ? 384 : MAX_BORROWED_BYTES >> 6
/** A probe does not wrap around, so the index has this many more slots at its end. */
const MAX_PROBES = 8
const SLOT_BYTES = 4
const SLOT_TAG = 2

let table: i32 = 0
/** It outlasts a call, since the next one is likely to need as much, as each piece of one file does. */
let tableBytes: i32 = 0
let maxTableBytes: i32 = 0
let indexBits: i32 = 0
let longKeys: i32 = 0
/** Group 0 has no key. It takes the sums of the rows that have no group, which spares those loops a branch. */
export let noGroup: i32 = 0
export let groupBytes: i32 = 0
/** The number of groups, without group 0. */
export let groupCount: i32 = 0
/** Whether a key has been refused for lack of room. */
export let isFull = false

/** The bytes of a key's record in a group. @inline */
export function keyBytesOfGroup(): i32 {
  return hasNarrowKeys() ? KEY_RECORD_BYTES / 2 : KEY_RECORD_BYTES
}

/** @inline */
function indexBytes(): i32 {
  return ((1 << indexBits) + MAX_PROBES) * SLOT_BYTES
}

/** Replaces the table with an empty one of these bytes, or fewer if the pool cannot spare them. False if there is none. */
function replaceTable(bytes: i32): bool {
  freePrivate(THREAD_PRIVATE_SUMS)
  groupCount = 0
  for (tableBytes = bytes; !borrow(THREAD_PRIVATE_SUMS, tableBytes); maxTableBytes = tableBytes) {
    tableBytes >>= 2
    if (tableBytes < MIN_TABLE_BYTES) return false
  }
  table = threadField(THREAD_PRIVATE_SUMS)
  indexBits = 32 - clz(min(tableBytes / (groupBytes + SLOTS_PER_GROUP * SLOT_BYTES), MAX_GROUPS) * SLOTS_PER_GROUP)
  noGroup = (table + indexBytes() + 63) & -64
  if (noGroup + 2 * groupBytes > table + tableBytes) return false
  zeroWords(noGroup, groupBytes)
  clearGroups()
  return true
}

/** Sets up a table for groups of this many bytes, and a call of this many rows. False if there is none. */
export function openGroups(bytes: i32, rows: f64): bool {
  groupBytes = bytes
  // A table with room for a group in every four rows is large enough to hold all the keys that are worth it.
  maxTableBytes = MIN_TABLE_BYTES
  while (maxTableBytes * 4 <= MAX_BORROWED_BYTES && maxTableBytes < (rows / 4) * bytes) maxTableBytes *= 4
  return replaceTable(min(max(tableBytes, MIN_TABLE_BYTES), maxTableBytes))
}

/** @inline */
export function canGrow(): bool {
  return tableBytes < maxTableBytes
}

/** The sums must have been flushed. False if there is no table any more. */
export function growTable(): bool {
  return replaceTable(tableBytes * 4)
}

/** Frees the table, if there is one. It had this many groups at the end. */
export function closeGroups(lastCount: i32): void {
  if (threadField(THREAD_PRIVATE_SUMS) && lastCount * groupBytes * 8 < tableBytes) tableBytes >>= 2
  freePrivate(THREAD_PRIVATE_SUMS)
}

export function clearGroups(): void {
  groupCount = 0
  isFull = false
  longKeys = table + tableBytes
  zeroWords(table, indexBytes())
  forgetCodes()
}

/** The hash by which the dict knows the key of a group. @inline */
export function hashOfGroup(group: i32): i32 {
  return isLongKey(group) ? load<i32>(group, LONG_KEY_HASH) : hashKey(group)
}

/** Fibonacci hashing will do for a narrow key, since keys that collide here only go to the dict. @inline */
function hashOfBits(bits: i64): i32 {
  return i32((bits * GOLDEN) >>> 32)
}

/** @inline */
function slotOf(index: i32, shift: i32, hash: i32): i32 {
  return index + (hash >>> shift) * SLOT_BYTES
}

/** @inline */
function groupOfSlot(slot: i32): i32 {
  return noGroup + i32(load<u16>(slot)) * groupBytes
}

/** @inline */
function haveEqualKeys(group: i32, record: i32): bool {
  if (isLongKey(record)) return haveEqualLongKeys(group, record)
  const firstHalf = v128.xor(v128.load(group), v128.load(record))
  return !v128.any_true(v128.or(firstHalf, v128.xor(v128.load(group, 16), v128.load(record, 16))))
}

/** @inline */
function bitsOfRow(row: i32): i64 {
  return keyBits(typeOfOperand(Plan.operands), load<i64>(valuesOf(Plan.operands) + row * 8))
}

/** @inline */
function hashOfRow(row: i32): i32 {
  return hasNarrowKeys() ? hashOfBits(bitsOfRow(row)) : load<i32>(Batch.hashes + row * 4)
}

/** The first slot for a row's key that is empty or has its group; or 0. @inline */
function probe(row: i32, hash: i32): i32 {
  const isNarrow = hasNarrowKeys()
  const record = Batch.keys + row * KEY_RECORD_BYTES
  const first = slotOf(table, 32 - indexBits, hash)
  for (let slot = first; slot < first + MAX_PROBES * SLOT_BYTES; slot += SLOT_BYTES) {
    if (!load<u16>(slot)) return slot
    if (load<u16>(slot, SLOT_TAG) !== u16(hash)) continue
    const group = groupOfSlot(slot)
    if (isNarrow ? load<i64>(group, KEY_BYTES) === bitsOfRow(row) : haveEqualKeys(group, record)) return slot
  }
  return 0
}

/** Gives the key of a job's row a group, whose sums the caller must set. Returns the group, or 0 if the key has one or can get none. */
export function addGroup(row: i32): i32 {
  const record = Batch.keys + row * KEY_RECORD_BYTES
  const group = noGroup + (groupCount + 1) * groupBytes
  const longBytes = isLongKey(record) ? encodedKeyBytes(load<i32>(record)) : 0
  isFull = groupCount === MAX_GROUPS || group + groupBytes + longBytes > longKeys
  if (isFull) return 0
  const hash = hashOfRow(row)
  const slot = probe(row, hash)
  if (!slot || load<u16>(slot)) return 0
  v128.store(group, v128.load(record))
  v128.store(group, v128.load(record, 16), 16)
  if (longBytes) {
    longKeys -= longBytes
    copyBytes(longKeys, keyOfRecord(record), longBytes)
    store<i32>(group, longKeys, LONG_KEY_AT)
  }
  // This comes last, so that a stack overflow in the copy leaves no group with an unfinished key.
  store<i32>(slot, (hash << 16) | ++groupCount)
  return group
}

// The next two give each row the group in its first slot, if that has its key. They store only at addresses that they know in advance.
// A load may have to wait for the address of each store before it, and the rows could then not overlap.

/** This takes the bits as they are, so a -0 or an unusual NaN is left to `probe`. @noinline */
function matchNarrowKeys(count: i32): void {
  const index = table
  const shift = 32 - indexBits
  const first = noGroup
  const bytes = groupBytes
  for (let at = Batch.groups, value = valuesOf(Plan.operands), end = at + count * 4; at < end; at += 4, value += 8) {
    const bits = load<i64>(value)
    const group = first + i32(load<u16>(slotOf(index, shift, hashOfBits(bits)))) * bytes
    store<i32>(at, select(group, first, load<i64>(group, KEY_BYTES) === bits))
  }
}

/** The loops are short, so that the cache misses of a large table overlap. @noinline */
function matchRecords(count: i32): void {
  const index = table
  const shift = 32 - indexBits
  const first = noGroup
  const bytes = groupBytes
  const end = Batch.groups + count * 4
  for (let at = Batch.groups, next = Batch.hashes; at < end; at += 4, next += 4) {
    const hash = load<i32>(next)
    // The tag cancels out, and leaves the number, only if it matches. So a miss touches no group but the first.
    const number = load<u32>(slotOf(index, shift, hash)) ^ (hash << 16)
    store<i32>(at, first + select(number, 0, number <= 0xffff) * bytes)
  }
  for (let at = Batch.groups, record = Batch.keys; at < end; at += 4, record += KEY_RECORD_BYTES) {
    const group = load<i32>(at)
    store<i32>(at, select(group, first, haveEqualKeys(group, record)))
  }
}

/** One bit for each of up to 64 rows from `first` on, set if it has no group. @inline */
function rowsWithNoGroup(first: i32, count: i32): i64 {
  const none = i32x4.splat(noGroup)
  let rows: i64 = 0
  for (let i = 0, at = Batch.groups + first * 4; i < count; i += 8, at += 32) {
    const eight = i16x8.narrow_i32x4_s(i32x4.eq(v128.load(at), none), i32x4.eq(v128.load(at, 16), none))
    rows |= i64(i16x8.bitmask(eight)) << i64(i)
  }
  return rows & (i64(-1) >>> i64(64 - count))
}

/** Fills `Batch.groups`, and makes a job of each row that has no group. Returns the end of the jobs. @noinline */
export function findGroups(count: i32): i32 {
  // Codes have been matched already.
  if (hasNarrowKeys()) matchNarrowKeys(count)
  else if (!groupsOfCodes) matchRecords(count)
  let job = Batch.jobs
  for (let first = 0; first < count; first += 64) {
    for (let rows = rowsWithNoGroup(first, min(count - first, 64)); rows; rows &= rows - 1) {
      const row = first + i32(ctz(rows))
      const slot = probe(row, hashOfRow(row))
      if (slot && load<u16>(slot)) {
        store<i32>(Batch.groups + row * 4, groupOfSlot(slot))
        if (groupsOfCodes) rememberGroup(row, groupOfSlot(slot))
      } else {
        store<i32>(job, row, JOB_SOURCE)
        job += JOB_BYTES
      }
    }
  }
  return job
}
