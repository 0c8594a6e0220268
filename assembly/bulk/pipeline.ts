// The stages that every bulk call takes with each batch, whatever its source and its kind:
//
// 1. Check the values, and join the parts of tuples (`operands.ts`).
// 2. Encode and hash the keys (`keys.ts`).
// 3. Look the keys up in the private table (`groups.ts`). Each row that has no group there becomes a job.
// 4. Prefetch for all the jobs (`jobs.ts`, `inner-keys.ts`), and then add them to the dict in order (`folds.ts`).
// 5. Sum the other rows in their groups (`sums.ts`).
//
// Only the fourth can fail, and the fifth takes only the rows before that failure. So exactly the first rows are added.
import { CALL_ROOT, CALL_STEP_COUNT, NodeType, Policy, Status } from '../abi'
import { recoverIfCutOff } from '../calls/recovery'
import {
  HAZARD_KEY,
  HAZARD_PARENT,
  ROOT_POLICY,
  SHAPE_COMPOSITE,
  SHAPE_POINTER,
  THREAD_PRIVATE_WORKSPACE,
} from '../layout'
import { freePrivate } from '../memory/allocate'
import { Reserve } from '../memory/blocks'
import { reportStatus, threadField } from '../memory/current-thread'
import { unpin } from '../memory/hazards'
import { shapeOf } from '../table/schema'
import { FOLD_BYTES, FOLD_NODE_TYPE, FOLD_OPERAND, Fold } from './abi'
import {
  Batch,
  isMissing,
  JOB_BYTES,
  openWorkspace,
  Plan,
  placesOf,
  typeOfFold,
  typeOfOperand,
  valuesOf,
} from './batch'
import { groupsOfCodes, matchCodes, useCodes } from './codes'
import { addToKey, beginKey, findDict, hasPlainEntries, isSummable, prefetch, tryAddPlainly } from './folds'
import { findGroups, isFull, noGroup } from './groups'
import { findPlaces } from './inner-keys'
import { dropSkippedJobs, fillKeysOfJobs, JOB_SOURCE, listAllRows } from './jobs'
import { encodeKeys, encodeMember } from './keys'
import { prepareOperands } from './operands'
import { stageSample } from './staging'
import { admit, beginSums, closeSums, droppedRows, dropReason, openSums, sumRows } from './sums'

// What `setPlan` was told.
let operandCount: i32 = 0
let lastFoldType = Fold.Number

let isOpen = false
let addedRows: f64 = 0
let skippedRows: f64 = 0
/** How many rows the next batch may have. */
export let rowLimit: i32 = 0
/** Whether the last batch stopped at a row that it had begun to add. That must not be tried again from its start. */
export let hasFailed = false
let doneFolds: i32 = 0
let failure: i32 = Status.Ok

/** Must come before a source opens the pipeline. The plan is in EXPECTED, and `highestFold` is the highest type of its folds. */
export function setPlan(node: i32, operands: i32, highestFold: Fold): void {
  Plan.node = node
  // If the root has been freed, its node may hold anything. The general path then reports the disposal.
  Plan.shape = shapeOf(node) & (SHAPE_POINTER | SHAPE_COMPOSITE)
  operandCount = operands
  lastFoldType = highestFold
}

function canSum(): bool {
  // Which keys a bounded dict keeps depends on the order of their uses, and an evicted key must not come back with part of its rows.
  const evicts = !threadField(CALL_STEP_COUNT) && load<i32>(threadField(CALL_ROOT), ROOT_POLICY) & Policy.CountsUses
  return !evicts && lastFoldType <= Fold.Stats
}

/** Starts a call of about `rows` rows. The other arguments and the result are those of `openWorkspace`. */
export function openPipeline(rows: f64, mayRepeat: bool, leastBytes: i32, sourceBytes: i32): bool {
  recoverIfCutOff()
  // A stack overflow may have cut off the last call.
  freePrivate(THREAD_PRIVATE_WORKSPACE)
  useCodes(0, 0)
  isOpen = openWorkspace(operandCount, lastFoldType > Fold.Stats, rows, leastBytes, sourceBytes)
  if (isOpen) openSums(mayRepeat && canSum() ? rows : 0)
  addedRows = skippedRows = 0
  rowLimit = Batch.capacity
  return isOpen
}

/** Adds one row to the dict. If it cannot, it notes why and how far it came. @inline */
function runJob(job: i32, admits: bool): bool {
  const row = load<i32>(job, JOB_SOURCE)
  beginKey()
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES) {
    const operand = load<i32>(fold, FOLD_OPERAND)
    if (Batch.hasMissing && isMissing(operand, row)) {
      // Statistics that have had no sample have no block yet.
      admits = false
      continue
    }
    const type = typeOfFold(fold)
    const value = load<i64>(valuesOf(operand) + row * 8)
    if (type === Fold.Stats || type === Fold.Histogram) stageSample(value)
    const isTooLong = type >= Fold.Member && !encodeMember(typeOfOperand(operand), value)
    const staged = type > Fold.Stats ? i64(load<i32>(placesOf(operand) + row * 4)) : type === Fold.Stats ? 0 : value
    const status = isTooLong ? Status.Mismatch : addToKey(fold, job, staged, Reserve.Forbidden)
    if (status === Status.Ok) continue
    failure = status
    doneFolds = (fold - Plan.folds) / FOLD_BYTES
    return false
  }
  if (admits && isSummable) admit(row)
  return true
}

/** The fast path for a value of one cell, with a loop of its own for each type. Returns the first job that it gives up on. @inline */
function runPlainJobs(type: NodeType, job: i32, end: i32, admits: bool): i32 {
  const values = valuesOf(load<i32>(Plan.folds, FOLD_OPERAND))
  for (; job < end; job += JOB_BYTES) {
    const row = load<i32>(job, JOB_SOURCE)
    if (!tryAddPlainly(type, job, load<i64>(values + row * 8))) break
    if (admits && isSummable && !isFull) admit(row)
  }
  return job
}

/** Returns the first job that failed, or else `end`. @noinline */
function runJobs(end: i32, admits: bool): i32 {
  const type: NodeType = load<i32>(Plan.folds, FOLD_NODE_TYPE)
  findDict()
  fillKeysOfJobs(end)
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES) {
    if (typeOfFold(fold) > Fold.Stats) findPlaces(fold, end)
  }
  let job = Batch.jobs
  for (let prefetched = job; job < end; job += JOB_BYTES) {
    if (job === prefetched) prefetched = prefetch(job, end)
    // The last job of each prefetch is left to `runJob`, as is each that the fast path gives up on.
    if (hasPlainEntries()) {
      if (type === NodeType.Int) job = runPlainJobs(NodeType.Int, job, prefetched - JOB_BYTES, admits)
      else if (type === NodeType.Float) job = runPlainJobs(NodeType.Float, job, prefetched - JOB_BYTES, admits)
      else if (type === NodeType.Summary) job = runPlainJobs(NodeType.Summary, job, prefetched - JOB_BYTES, admits)
    }
    if (!runJob(job, admits)) break
  }
  return job
}

/** Must come before the first batch that follows a call of the facade's own. @inline */
export function resumePipeline(): void {
  hasFailed = false
  doneFolds = 0
  failure = Status.Ok
}

/** Adds the rows of the batch, and returns how many. It stops at one that it cannot add, or cannot add in this batch. */
export function addBatch(given: i32): i32 {
  let count = prepareOperands(given)
  const sums = beginSums(count)
  if (dropReason !== Status.Ok) {
    hasFailed = true
    failure = dropReason
    return 0
  }
  count = sums && groupsOfCodes ? matchCodes(count, noGroup) : encodeKeys(count)
  let end = sums ? findGroups(count) : listAllRows(count)
  if (Batch.hasMissing) end = dropSkippedJobs(end)
  const stop = end > Batch.jobs ? runJobs(end, sums) : end
  hasFailed = stop < end
  if (hasFailed) count = load<i32>(stop, JOB_SOURCE)
  if (sums) sumRows(count, (stop - Batch.jobs) / JOB_BYTES)
  let skipped = 0
  for (let row = 0; Batch.hasMissing && row < count; row++) skipped += load<u8>(Batch.skips + row)
  addedRows += count - skipped
  skippedRows += skipped
  // The rows behind a stop are read again, so batches stay short for as long as stops are frequent.
  rowLimit = min(count < given ? count * 2 + 1 : rowLimit * 2, Batch.capacity)
  return count
}

/** How many folds of the row at which the engine has stopped are done. It reports the error that stopped it, or else Ok. */
export function foldsDone(): i32 {
  reportStatus(failure >= Status.Full ? failure : Status.Ok)
  return doneFolds
}

/** Ends a call, and returns how many rows it has added. It reports Ok, or the reason why some private sums were dropped. */
export function endBulk(): f64 {
  // The facade ends a call that was cut off, too.
  recoverIfCutOff()
  if (isOpen) closeSums()
  // An idle thread must not keep an entry with all that is nested in it.
  unpin(HAZARD_KEY)
  unpin(HAZARD_PARENT)
  freePrivate(THREAD_PRIVATE_WORKSPACE)
  reportStatus(isOpen ? dropReason : Status.Ok)
  const added = isOpen ? addedRows - droppedRows : 0
  isOpen = false
  return added
}

/** How many rows the last call has skipped. */
export function rowsSkipped(): f64 {
  return skippedRows
}
