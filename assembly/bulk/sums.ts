// Summing the values of frequent keys in private, to add them to the dict later in one step for each key.
//
// A key gets a group only after one of its rows has found it in the dict. So a row that a full pool must refuse is refused in its
// turn, a key that comes only once costs nothing here, and adding the sums cannot fail unless another call has changed the key.
import { NodeType, Status } from '../abi'
import { Reserve } from '../memory/blocks'
import { FOLD_BYTES, FOLD_NODE_TYPE, FOLD_OPERAND, Fold, Operand } from './abi'
import {
  Batch,
  FOLD_SUM,
  isMissing,
  JOB_BYTES,
  MIN_ROWS_FOR_WORKSPACE,
  OPERAND_HAS_MISSING,
  Plan,
  typeOfFold,
  typeOfOperand,
  valuesOf,
} from './batch'
import { addToKey, beginKey, findDict, MAX_SUMMABLE, prefetch } from './folds'
import {
  addGroup,
  canGrow,
  clearGroups,
  closeGroups,
  groupBytes,
  groupCount,
  growTable,
  hashOfGroup,
  isFull,
  keyBytesOfGroup,
  noGroup,
  openGroups,
} from './groups'
import { JOB_HASH, JOB_KEY, JOB_SOURCE } from './jobs'
import { keyOfRecord } from './keys'
import { magnitude } from './operands'
import { stageSummary } from './staging'

// A private sum is two floats: the sum of the values, and their count. That of statistics has two more: the least value, and
// minus the greatest, so that one instruction lowers both.
const SUM_COUNT = 8
const SUM_LEAST = 16
const SUM_MINUS_GREATEST = 24
const NUMBER_SUM_BYTES = 16
const STATS_SUM_BYTES = 32

/** The sums are added after this many rows at the latest, so that other threads see them. */
const MAX_ROWS: i32 = isDefined(TINY_TABLES) ? 40 : 1 << 23
/** A full table starts afresh after this many misses for each of its groups, since other keys may be the frequent ones by then. */
const MISSES_PER_GROUP = 16
/**
 * A table of this many groups must have had a hit for every GROUPS_PER_HIT of them. Fewer hits mean that the keys are evenly
 * spread over several times as many as it can hold, so the next PAUSE_ROWS do without it.
 */
const TRIAL_GROUPS = 4096
const GROUPS_PER_HIT = 96
const PAUSE_ROWS = 1 << 18

let hasTable = false
/** This many more rows go straight to the dict. */
let pause: i32 = 0
// Since the table was last emptied.
let rows: i32 = 0
let totalMagnitude: f64 = 0
let hits: i32 = 0
/** The rows that had no group since it has been full. */
let misses: i32 = 0

/** Why a sum could not be added, or Ok. */
export let dropReason: i32 = Status.Ok
/** How many rows the dropped sums held. */
export let droppedRows: f64 = 0

/** Starts a call in which this many rows may be summed. */
export function openSums(summableRows: f64): void {
  let bytes = keyBytesOfGroup()
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES) {
    store<i32>(fold, bytes, FOLD_SUM)
    bytes += typeOfFold(fold) === Fold.Stats ? STATS_SUM_BYTES : NUMBER_SUM_BYTES
  }
  hasTable = summableRows >= MIN_ROWS_FOR_WORKSPACE && openGroups(bytes, summableRows)
  pause = rows = hits = misses = 0
  totalMagnitude = droppedRows = 0
  dropReason = Status.Ok
}

/** Whether any fold of a group has summed a value. @inline */
function hasSums(group: i32): bool {
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES) {
    if (load<f64>(group + load<i32>(fold, FOLD_SUM), SUM_COUNT) > 0) return true
  }
  return false
}

function addGroupToDict(job: i32): void {
  const group = load<i32>(job, JOB_SOURCE)
  let isDropped = false
  let groupRows: f64 = 0
  beginKey()
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES) {
    const at = group + load<i32>(fold, FOLD_SUM)
    const sum = load<f64>(at)
    const count = load<f64>(at, SUM_COUNT)
    if (!count) continue
    groupRows = select(count, groupRows, count > groupRows)
    // If a stack overflow cuts the flush off, the end of the call flushes again, and must not add this sum twice.
    store<f64>(at, 0, SUM_COUNT)
    if (typeOfFold(fold) === Fold.Stats)
      stageSummary(sum, load<f64>(at, SUM_LEAST), -load<f64>(at, SUM_MINUS_GREATEST), count)
    const value = load<i32>(fold, FOLD_NODE_TYPE) === NodeType.Int64 ? i64(sum) : reinterpret<i64>(sum)
    // This may use the reserve. The key may have been deleted since, and its rows have already been reported as added.
    const status = addToKey(fold, job, value, Reserve.Allowed)
    if (status === Status.Ok) continue
    dropReason = status
    isDropped = true
  }
  if (isDropped) droppedRows += groupRows
}

/** Adds all sums to the dict, and empties the table. It overwrites the jobs. */
function flushSums(): void {
  if (!hasTable) return
  const end = noGroup + (groupCount + 1) * groupBytes
  for (let group = noGroup + groupBytes; group < end; ) {
    let jobsEnd = Batch.jobs
    for (const limit = jobsEnd + Batch.capacity * JOB_BYTES; group < end && jobsEnd < limit; group += groupBytes) {
      if (!hasSums(group)) continue
      store<i32>(jobsEnd, group, JOB_SOURCE)
      store<i32>(jobsEnd, keyOfRecord(group), JOB_KEY)
      store<i32>(jobsEnd, hashOfGroup(group), JOB_HASH)
      jobsEnd += JOB_BYTES
    }
    if (jobsEnd === Batch.jobs) break
    findDict()
    for (let job = Batch.jobs, prefetched = job; job < jobsEnd; job += JOB_BYTES) {
      if (job === prefetched) prefetched = prefetch(job, jobsEnd)
      addGroupToDict(job)
    }
  }
  if (groupCount) clearGroups()
  rows = hits = misses = 0
  totalMagnitude = 0
}

/** Adds all sums to the dict, and frees the table. */
export function closeSums(): void {
  const lastCount = groupCount
  flushSums()
  closeGroups(lastCount)
  hasTable = false
}

/** Must come before a fallback item. Its integer may be of any size, and would then leave no room for the sums of earlier rows. */
export function flushIntegerSums(): void {
  for (let fold = Plan.folds; groupCount && fold < Plan.end; fold += FOLD_BYTES) {
    const type = typeOfOperand(load<i32>(fold, FOLD_OPERAND))
    if (type === Operand.Int || type === Operand.Int64) flushSums()
  }
}

/** Tells whether a batch of this many rows is to use the table, which it may flush first. */
export function beginSums(count: i32): bool {
  if (!hasTable) return false
  if (groupCount >= TRIAL_GROUPS && hits < groupCount / GROUPS_PER_HIT) pause = PAUSE_ROWS
  const grows = isFull && !pause && canGrow()
  if (pause || grows || misses > groupCount * MISSES_PER_GROUP) flushSums()
  if (grows) hasTable = growTable()
  // Sums of integers are floats too, which this keeps exact. A row with a larger value must also find the sums before it added.
  if (rows > MAX_ROWS || totalMagnitude + magnitude > f64(MAX_SUMMABLE - 2 * MAX_ROWS)) flushSums()
  pause = max(pause - count, 0)
  if (!hasTable || pause || magnitude > f64(MAX_SUMMABLE - 2 * MAX_ROWS)) return false
  rows += count
  totalMagnitude += magnitude
  return true
}

/** Gives a group with empty sums to the key of a row that has just found it in the dict. */
export function admit(row: i32): void {
  const group = isFull ? 0 : addGroup(row)
  for (let fold = Plan.folds; group && fold < Plan.end; fold += FOLD_BYTES) {
    const at = group + load<i32>(fold, FOLD_SUM)
    // Adding to -0 changes no number, not even 0.
    v128.store(at, f64x2(-0.0, 0))
    if (typeOfFold(fold) === Fold.Stats) v128.store(at, f64x2.splat(Infinity), SUM_LEAST)
  }
}

/** Adds each row's value to the sum at this offset of the group that `groups` has for it. @inline */
function sumColumn(groups: i32, values: i32, count: i32, offset: i32, fold: Fold, isInt64: bool): void {
  const one = f64x2(0, 1)
  const secondSign = f64x2(0, -0.0)
  for (const end = groups + count * 4; groups < end; groups += 4, values += 8) {
    const at = load<i32>(groups) + offset
    const value = isInt64 ? f64x2.splat(f64(load<i64>(values))) : v128.load64_splat(values)
    v128.store(at, f64x2.add(v128.load(at), i64x2.shuffle(value, one, 0, 3)))
    if (fold !== Fold.Stats) continue
    const old = v128.load(at, SUM_LEAST)
    const signed = v128.xor(value, secondSign)
    // The two orders differ only for 0 and -0, of which the union of the bits is the lower.
    v128.store(at, v128.or(f64x2.pmin(old, signed), f64x2.pmin(signed, old)), SUM_LEAST)
  }
}

/** The groups of the rows, with none for a row that is skipped or lacks this operand. It overwrites the hashes. */
function groupsWithValues(operand: i32, count: i32): i32 {
  if (!Batch.hasMissing || !(load<i32>(operand, OPERAND_HAS_MISSING) | load<i32>(Plan.operands, OPERAND_HAS_MISSING)))
    return Batch.groups
  for (let row = 0; row < count; row++) {
    const isLeftOut = i32(isMissing(operand, row)) | load<u8>(Batch.skips + row)
    store<i32>(Batch.hashes + row * 4, select(noGroup, load<i32>(Batch.groups + row * 4), isLeftOut))
  }
  return Batch.hashes
}

/** Sums the first rows of the batch in their groups. Of those, `jobs` had none. */
export function sumRows(count: i32, jobs: i32): void {
  hits += count - jobs
  if (isFull) misses += jobs
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES) {
    const operand = load<i32>(fold, FOLD_OPERAND)
    const groups = groupsWithValues(operand, count)
    const offset = load<i32>(fold, FOLD_SUM)
    if (typeOfFold(fold) === Fold.Stats) sumColumn(groups, valuesOf(operand), count, offset, Fold.Stats, false)
    else if (load<i32>(fold, FOLD_NODE_TYPE) === NodeType.Int64)
      sumColumn(groups, valuesOf(operand), count, offset, Fold.Number, true)
    else sumColumn(groups, valuesOf(operand), count, offset, Fold.Number, false)
  }
}
