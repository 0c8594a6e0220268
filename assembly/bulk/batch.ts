// The core of a bulk add. Items are queued, and a full queue is counted as one group. The repeats of frequent keys are
// first summed in private, in `private-sums.ts`. Each other item becomes a job: its slots and its entry are prefetched,
// so that the cache misses of the group overlap, and it is then added to the dict in order. If an item cannot be
// counted, the private sums of the items after it are undone, so exactly the items before it are counted.

import { CALL_ARGUMENTS, CALL_BUFFER_BYTES, CALL_TEXT, CallFlag, Op, PAGE_BITS, SHORT_KEY, Status } from '../abi'
import { call } from '../calls/call'
import { cellAtPathEnd, lookUpPath } from '../calls/path'
import { recoverIfCutOff } from '../calls/recovery'
import { THREAD_PRIVATE_WORKSPACE } from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { BlockUse, Reserve } from '../memory/blocks'
import { currentThread, setThreadField } from '../memory/current-thread'
import { hasFreePages } from '../memory/page-summaries'
import { DEAD } from '../memory/words'
import { Attempt } from '../state'
import { hashShort } from '../table/keys'
import { hasKey, optimisticProbe } from '../table/probe'
import { addToKey } from '../values/counts'
import { addQuickly } from '../values/numbers'
import {
  addSumsToDict,
  droppedItems,
  dropSums,
  hasSumTable,
  openSums,
  SUM_SLOT_BYTES,
  statusOfSums,
  sumRepeats,
  sumRun,
  undoSums,
} from './private-sums'
import {
  BATCH_ITEM_BYTES,
  BATCH_ITEM_DELTA,
  BATCH_ITEM_HASH,
  BATCH_ITEM_KEY_AT,
  BATCH_ITEM_POSITION,
  JOB_BYTES,
  JOB_PREFETCH,
  prefetchGroup,
} from './queue'

/** The longest encoded key that the queue takes. */
export const MAX_BATCH_KEY_BYTES = 256
/**
 * A group ends when less room than this is left for long keys: the longest, and the vectors that are written past its
 * end.
 */
const LONG_KEY_MARGIN = MAX_BATCH_KEY_BYTES + 32

// A workspace is a private block with a group's jobs, items and long keys, the input window, and the table of private
// sums. A call without a workspace keeps a small group and a small window in the call buffer.
const LARGE_GROUP = 256
const SMALL_GROUP = 20
const LARGE_WINDOW = 14336
/** The scanner reads up to 64 bytes past its input. */
const SMALL_WINDOW = CALL_BUFFER_BYTES - CALL_TEXT - 80
const WINDOW_AT = LARGE_GROUP * (JOB_BYTES + BATCH_ITEM_BYTES) + 4096
const SUMS_AT = WINDOW_AT + LARGE_WINDOW + 128 + 2 * SUM_SLOT_BYTES

/** The buffer into which the input is copied, a part at a time. */
export let window: i32 = 0
export let windowBytes: i32 = 0

let dict: i32 = 0
let isSumming = false
/** This many more groups skip the private sums, because the last group that tried them had almost no repeats. */
let groupsNotToSum: i32 = 0

let jobs: i32 = 0
let queue: i32 = 0
let nextItem: i32 = 0
/** Where the encoded keys of more than two words start. It is also the end of the queue. */
let longKeys: i32 = 0
let longKeysLimit: i32 = 0
/** Where the next such key goes. */
export let nextLongKey: i32 = 0
let counted: f64 = 0

/** The position of the item at which `flushQueue` stopped. */
export let stoppedAt: i32 = 0

/** Sets up for about `items` items, in a workspace if that is worth it. @inline */
export function openBatch(items: i32): void {
  recoverIfCutOff()
  const sumBytes = SUM_SLOT_BYTES << min(29 - clz(items), 14)
  const bytes = SUMS_AT + sumBytes
  // A call can do without a workspace, so that never takes room which keys may need.
  const workspace =
    items >= 1024 && hasFreePages((bytes * 8) >> PAGE_BITS)
      ? allocate(bytes, BlockUse.OptionalData, Reserve.Forbidden)
      : 0
  setThreadField(THREAD_PRIVATE_WORKSPACE, workspace)
  openSums((workspace + SUMS_AT) & (-2 * SUM_SLOT_BYTES), workspace ? sumBytes : 0, workspace)
  const group = workspace ? LARGE_GROUP : SMALL_GROUP
  window = workspace ? workspace + WINDOW_AT : currentThread + CALL_TEXT
  windowBytes = workspace ? LARGE_WINDOW : SMALL_WINDOW
  jobs = workspace ? workspace : currentThread + CALL_ARGUMENTS
  queue = nextItem = jobs + group * JOB_BYTES
  longKeys = nextLongKey = queue + group * BATCH_ITEM_BYTES
  longKeysLimit = window - LONG_KEY_MARGIN
  counted = 0
  groupsNotToSum = 0
}

/** Returns how many items the engine has counted. The sums must have been flushed. */
export function closeBatch(): f64 {
  freePrivate(THREAD_PRIVATE_WORKSPACE)
  return counted - droppedItems
}

/** What the items add. Only ones can be summed in private. */
export enum Deltas {
  Any,
  AllOne,
}

/**
 * Finds the counter of this node at the end of the path. Returns false if its parent is absent, or the dict has a
 * policy.
 */
export function findCounter(node: i32, deltas: Deltas): bool {
  dict = lookUpPath() === Status.Ok && !Attempt.policy ? cellAtPathEnd(node) : 0
  isSumming = deltas === Deltas.AllOne && hasSumTable()
  return dict !== 0
}

/** Adds the private sums to the counter. Returns Ok, or the reason why some were dropped. */
export function flushSums(node: i32): Status {
  while (true) {
    findCounter(node, Deltas.Any)
    const status = dict ? addSumsToDict(dict) : statusOfSums()
    if (status !== Status.Absent) return status
    // The parent was deleted under the call, so the sums belong to its next value.
    const reached = call(Op.Get, CallFlag.None, node)
    if (reached >= Status.Full) dropSums(reached)
  }
}

/** @inline */
function enqueue(first: i64, second: i64, hash: i32, position: i32, delta: i64): bool {
  const item = nextItem
  store<i64>(item, first)
  store<i64>(item, second, 8)
  store<i32>(item, hash, BATCH_ITEM_HASH)
  store<i32>(item, position, BATCH_ITEM_POSITION)
  store<i64>(item, delta, BATCH_ITEM_DELTA)
  nextItem = item + BATCH_ITEM_BYTES
  return nextItem < longKeys
}

/**
 * Queues an encoded key of two words, and counts the group if it is full. Returns false if an item could not be
 * counted.
 * @inline
 */
export function enqueueShortKey(first: i64, second: i64, position: i32, delta: i64): bool {
  return enqueue(first, second, hashShort(first, second), position, delta) || flushQueue()
}

/**
 * Sums the 8-byte keys from `at` for as long as they are repeats, and returns how far it came. The queue must be empty,
 * so that no item is counted before an earlier one.
 */
export function countRepeats(at: i32, to: i32): i32 {
  if (!isSumming) return at
  const end = sumRun(at, to)
  counted += (end - at) >> 3
  return end
}

/** @inline */
export function isQueueEmpty(): bool {
  return nextItem === queue
}

/** As `enqueueShortKey`, for the encoded key of this many bytes at `nextLongKey`. */
export function enqueueEncodedKey(bytes: i32, hash: i32, position: i32, delta: i64): bool {
  const second = load<i32>(nextLongKey) > SHORT_KEY ? i64(nextLongKey) : load<i64>(nextLongKey, 8)
  const hasSpace = enqueue(load<i64>(nextLongKey), second, hash, position, delta)
  nextLongKey += bytes
  return (hasSpace && nextLongKey <= longKeysLimit) || flushQueue()
}

/** @inline */
function add(job: i32): bool {
  const item = load<i32>(job)
  const hash = load<i32>(item, BATCH_ITEM_HASH)
  const delta = load<i64>(item, BATCH_ITEM_DELTA)
  const isShort = load<i32>(item) <= SHORT_KEY
  // A key for which `prefetchGroup` saw no entry is most likely new.
  if (isShort && load<i32>(job, JOB_PREFETCH)) {
    const entry = optimisticProbe(dict, hash)
    if (entry && hasKey(entry, load<i64>(item), load<i64>(item, 8)) && addQuickly(entry, delta) !== DEAD) return true
  }
  return addToKey(dict, isShort ? item : load<i32>(item, BATCH_ITEM_KEY_AT), hash, delta, Reserve.Forbidden) !== DEAD
}

/** Counts the group. False if an item could not be counted: see `stoppedAt`. */
export function flushQueue(): bool {
  let end = jobs
  const sums = isSumming && --groupsNotToSum < 0
  if (sums) {
    end = sumRepeats(queue, nextItem, jobs)
    groupsNotToSum = end - jobs > (LARGE_GROUP - 8) * JOB_BYTES ? 7 : 0
  } else for (let item = queue; item < nextItem; item += BATCH_ITEM_BYTES, end += JOB_BYTES) store<i32>(end, item)
  if (end - jobs > JOB_BYTES) prefetchGroup(dict, jobs, end)
  let job = jobs
  while (job < end && add(job)) job += JOB_BYTES
  if (job < end) {
    if (sums) undoSums(job, end, nextItem)
    nextItem = load<i32>(job)
    stoppedAt = load<i32>(nextItem, BATCH_ITEM_POSITION)
  }
  counted += (nextItem - queue) / BATCH_ITEM_BYTES
  nextItem = queue
  nextLongKey = longKeys
  return job === end
}

/** Counts the group, and returns `position`; or that of an item which could not be counted. */
export function flushQueueAt(position: i32): i32 {
  return flushQueue() ? position : stoppedAt
}
