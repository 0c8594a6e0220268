// Token buckets. The state of one is a time, and the parts that it lacked then. A token has `per` parts, so each millisecond
// brings `refill` of them, and whole settings give whole numbers at any rate. A lack beyond the capacity is owed to callers who wait.
//
// The two floats change together, by the protocol that `summaries.ts` describes, in the block of a summary. An empty cell is a
// full bucket.
//
// The time never falls. While the clock is behind it, the bucket gains nothing.
import {
  BUCKET_CAPACITY,
  BUCKET_COST,
  BUCKET_DELAY,
  BUCKET_LACK,
  BUCKET_PATIENCE,
  BUCKET_REFILL,
  BUCKET_TIME,
  NodeType,
  Op,
  Policy,
  Status,
  SUMMARY_MAX,
  SUMMARY_SUM,
  VALUE,
} from '../abi'
import { clock } from '../host'
import { argumentData } from '../io/arguments'
import { emitNumber } from '../io/results'
import { THREAD_PENDING_ENTRY, THREAD_SCRATCH_SUMMARY } from '../layout'
import { load64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { addressOf, DEAD } from '../memory/words'
import { keepKeyUntil } from '../policy/expiry'
import { Attempt } from '../state'
import { provideBlocks, swingToScratch } from './summaries'

// In these places, an empty summary is a full bucket: one that has lacked 0 since the time -Infinity.
const TIME = SUMMARY_MAX
const LACK = SUMMARY_SUM

// The state that `loadState` has read.
let time: f64 = 0
let lack: f64 = 0

/** @inline */
function argument(offset: i32): f64 {
  return load<f64>(argumentData(VALUE) + offset)
}

/** @inline */
function report(offset: i32, value: f64): void {
  store<f64>(argumentData(VALUE) + offset, value)
}

/** Reads the state that a cell held at one instant, and returns the cell's word. @inline */
function loadState(cell: i32): i64 {
  while (true) {
    const word = load64(cell)
    const block = addressOf(word)
    catchUp()
    // These loads are atomic so that neither can pass the second look at the cell.
    time = block ? reinterpret<f64>(load64(block + TIME)) : -Infinity
    lack = block ? reinterpret<f64>(load64(block + LACK)) : 0
    if (load64(cell) === word) return word
  }
}

/** What a bucket lacks at `now`, if it lacked `lacked` at `then`. @inline */
function lackAt(now: f64, then: f64, lacked: f64): f64 {
  return max(lacked - max(now - then, 0) * argument(BUCKET_REFILL), 0)
}

/** The milliseconds in which a bucket gains this many parts. @inline */
function timeToGain(parts: f64): f64 {
  return ceil(parts / argument(BUCKET_REFILL))
}

/** Takes the cost from the state, unless that is too long a wait, and reports the outcome. @inline */
function take(now: f64): bool {
  const cost = argument(BUCKET_COST)
  const shortage = lack + cost - argument(BUCKET_CAPACITY)
  const delay = cost > 0 && shortage > 0 ? time - now + timeToGain(shortage) : 0
  const isTaken = delay <= argument(BUCKET_PATIENCE)
  if (isTaken) lack += cost
  report(BUCKET_TIME, time)
  report(BUCKET_LACK, lack)
  report(BUCKET_DELAY, delay)
  return isTaken
}

/**
 * Gives the cost back, unless the bucket has been taken from since the given state. A later waiter's time is already fixed, so
 * tokens given back ahead of it could be spent at that same time, in a burst beyond the capacity.
 */
function giveBack(): bool {
  if (lack !== lackAt(time, argument(BUCKET_TIME), argument(BUCKET_LACK))) return false
  lack = max(lack - argument(BUCKET_COST), 0)
  return true
}

/** The result is never fuller than either bucket, even if one of them has a time that is still to come. */
function merge(now: f64): bool {
  lack = max(lack, lackAt(now, argument(BUCKET_TIME), argument(BUCKET_LACK)))
  time = max(time, argument(BUCKET_TIME))
  return true
}

/**
 * One try at an operation. If it `setsDeadline`, the cell is a top-level entry. It neither allocates nor frees, so a fast path
 * may use it. Returns Ok; or, with the bucket unchanged, Mismatch for a refusal, Absent if the key has been removed, Full if the
 * cell or the thread has no block yet, or Busy if another change came in between.
 * @inline
 */
export function tryChangeBucket(op: Op, cell: i32, setsDeadline: bool): Status {
  const word = loadState(cell)
  if (word === DEAD) return Status.Absent
  // The clock is read after the state, so a thread that has stood still does not act on a time from before the key was made.
  const now = clock()
  lack = lackAt(now, time, lack)
  time = max(time, now)
  if (!(op === Op.TakeTokens ? take(now) : op === Op.ReturnTokens ? giveBack() : merge(now))) return Status.Mismatch
  const scratch = threadField(THREAD_SCRATCH_SUMMARY)
  if (!word || !scratch) return Status.Full
  if (setsDeadline && !keepKeyUntil(cell, time + timeToGain(lack))) return Status.Absent
  store<f64>(scratch, time, TIME)
  store<f64>(scratch, lack, LACK)
  return swingToScratch(cell, word, THREAD_SCRATCH_SUMMARY, scratch) ? Status.Ok : Status.Busy
}

/**
 * Does TakeTokens, ReturnTokens or MergeBucket. If the key is new and its bucket sets its deadline, this only creates it, with a
 * full bucket, and the facade calls again. A take in the pending entry would be wrong: before that is published, other threads may
 * create the same key, spend its tokens and see it expire, and the take would then have had the same tokens as they.
 */
export function changeBucket(op: Op, cell: i32): Status {
  const setsDeadline = (Attempt.policy & Policy.ValueSetsDeadline) !== 0
  if (setsDeadline && threadField(THREAD_PENDING_ENTRY))
    return provideBlocks(NodeType.Summary, cell) ? Status.Ok : Status.Full
  while (true) {
    const status = tryChangeBucket(op, cell, setsDeadline)
    if (status === Status.Full ? !provideBlocks(NodeType.Summary, cell) : status !== Status.Busy) return status
  }
}

/** Emits the state in a block that no other thread can change, or with no block that of a full bucket. */
export function emitBucket(block: i32): void {
  emitNumber(block ? load<f64>(block, TIME) : -Infinity)
  emitNumber(block ? load<f64>(block, LACK) : 0)
}

/** Emits the state that a cell held at one instant. Returns Absent if the cell is dead. */
export function readBucket(cell: i32): Status {
  if (loadState(cell) === DEAD) return Status.Absent
  emitNumber(time)
  emitNumber(lack)
  return Status.Ok
}
