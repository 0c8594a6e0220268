// Adding one value to one part of a key's value, in shared memory. Each fold has a fast path on the key's pinned entry. Whatever
// that gives up on, such as most new keys, a full pool and every error, takes the general path as a single call would.
import {
  ARGUMENT_BYTES,
  ARGUMENT_DATA,
  ARGUMENT_LENGTH,
  CALL_ARGUMENTS,
  CALL_INDEX,
  CALL_ROOT_ID,
  CALL_STEP_COUNT,
  CallFlag,
  NODE_INITIAL,
  NodeType,
  Op,
  Policy,
  STEP_KEY,
  STEP_LENGTH,
  STEP_NODE,
  Status,
  SUMMARY_COUNTS,
  VALUE,
} from '../abi'
import { call } from '../calls/call'
import { cellAtPathEnd, followPath } from '../calls/path'
import { argumentData, setArgument } from '../io/arguments'
import { HAZARD_KEY, HAZARD_PARENT, KEY_LENGTH_MASK, SHAPE_COMPOSITE, SHAPE_NUMBER, SHAPE_POINTER } from '../layout'
import { cas64, load64, peek64 } from '../memory/atomics'
import { cellBehindKey } from '../memory/block-layout'
import { free, Reserve } from '../memory/blocks'
import { currentThread, threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { pin } from '../memory/hazards'
import { DEAD, pack, TAG_PLAIN } from '../memory/words'
import { expiryWordAt, isPastDeadline, recordUse } from '../policy/expiry'
import { countWrite } from '../policy/maintain'
import { Attempt, Path } from '../state'
import { insertWord, NOT_FOUND } from '../table/insert'
import { stepAt } from '../table/keys'
import { isAlive, optimisticProbe, probeByKey } from '../table/probe'
import { firstPartOf } from '../table/schema'
import { addOrInsertWithPolicy } from '../values/counts'
import { cellIndexOf, ranksOf, tryAddHash } from '../values/distinct'
import { addQuickly, combine, wordOfBits } from '../values/numbers'
import { findSummaryPage, indexInPage } from '../values/sparse-array'
import { newSummary, tryAddSummary } from '../values/summaries'
import { FOLD_BYTES, FOLD_NODE, FOLD_NODE_TYPE, FOLD_OFFSET, Fold } from './abi'
import { Batch, JOB_BYTES, Plan, typeOfFold } from './batch'
import { prefetchPlaces } from './inner-keys'
import { JOB_HASH, JOB_KEY, pinEntryOfJob, prefetchJobs } from './jobs'
import { isKeyOf } from './keys'
import { stageSample } from './staging'

/** What an add does to its key's expiry word. Each of these applies only where the dict's policy has it too. */
const ADD: Policy = Policy.CountsUses | Policy.RenewOnUse | Policy.RenewOnWrite

/** The dict at the end of the path, with its parents pinned; or 0 if it is absent or disposed. */
export let dict: i32 = 0
/** Whether that is a top-level dict with a policy, whose entries have expiry words. */
let hasExpiryWords = false
/** Whether the links that the last prefetch saw are still those of this dict. */
let isPrefetchValid = false
/** The live entry of the key that is being added to, pinned in HAZARD_KEY or HAZARD_PARENT; or 0 if it is not known. */
let entry: i32 = 0
/**
 * Whether more values of that key could be summed in private and added later, with no new block and no overflow. That is so if
 * each fold found the key there and took its fast path, and left no integer beyond MAX_SUMMABLE.
 */
export let isSummable = false
/** Private sums stay below this too, so the two add up to a safe integer. */
export const MAX_SUMMABLE: i64 = (i64(1) << 52) - 1

/** Follows the path. The general path moves the pins, so this must follow each use of it, as it must the facade's own calls. */
export function findDict(): void {
  dict = followPath(false, ADD) === Status.Ok ? cellAtPathEnd(Plan.node) : 0
  hasExpiryWords = Attempt.policy !== 0 && !Path.depth
  // A nested dict may have been freed, even if another now has its address. A root that is alive never was.
  if (!dict || Path.depth) isPrefetchValid = false
}

/** Prefetches for the next jobs up to `end`, and returns how far. */
export function prefetch(job: i32, end: i32): i32 {
  isPrefetchValid = dict !== 0
  if (!dict) return job + JOB_BYTES
  end = prefetchJobs(dict, job, end)
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES) {
    if (typeOfFold(fold) > Fold.Stats) prefetchPlaces(fold, job, end)
  }
  return end
}

/** Must come before the folds of each key. @inline */
export function beginKey(): void {
  entry = 0
  isSummable = true
}

/** @inline */
function tryAddNumber(type: NodeType, cell: i32, value: i64): bool {
  const operand = inline.always(wordOfBits(type, value))
  // The CAS confirms the first read.
  for (let word = peek64(cell); word !== DEAD; word = load64(cell)) {
    const next = combine(type, Op.Add, word, operand)
    if (next === DEAD) break
    if (!cas64(cell, word, next)) continue
    if (type !== NodeType.Float && u64(next + MAX_SUMMABLE) > u64(2 * MAX_SUMMABLE)) isSummable = false
    return true
  }
  return false
}

/** @inline */
function tryAddSample(type: NodeType, cell: i32, index: i32): bool {
  let status = Status.Mismatch
  while (status === Status.Mismatch) status = tryAddSummary(type, cell, argumentData(VALUE), index, 1)
  return status === Status.Ok
}

/** Under a policy, a new member takes the general path, which pays for the dict's maintenance. */
function tryAddMember(fold: Fold, members: i32, hash: i32): bool {
  let found = optimisticProbe(members, hash)
  const isSure = found !== 0 && isKeyOf(found, Batch.member) && isAlive(found)
  if (!isSure) found = probeByKey(members, Batch.member, hash, HAZARD_KEY)
  if (found && (fold === Fold.Member ? isAlive(found) : addQuickly(found, 1) !== DEAD)) return true
  // An insert must come straight after a full probe.
  if (Attempt.policy || isSure) return false
  const word = i64(fold === Fold.Count)
  return insertWord(members, Batch.member, word, hash, HAZARD_KEY, found, Reserve.Forbidden) === Status.Created
}

/** The fast path of a fold whose cell is a nested dict. */
function tryAddInside(fold: Fold, inner: i32, value: i32): bool {
  // The probe needs HAZARD_KEY. An entry that is alive after its second pin cannot have been retired before that.
  pin(HAZARD_PARENT, entry)
  if (!isAlive(entry)) return false
  if (fold === Fold.Distinct) return tryAddHash(inner, value)
  if (fold !== Fold.Histogram) return tryAddMember(fold, inner, value)
  const page = findSummaryPage(inner, value)
  return page !== 0 && tryAddSample(NodeType.SummaryPage, page, indexInPage(value))
}

/** @inline */
function tryFold(fold: i32, value: i64): bool {
  const offset = load<i32>(fold, FOLD_OFFSET)
  const cell = offset ? cellBehindKey(entry, offset) : entry
  const type = typeOfFold(fold)
  if (type === Fold.Number) return tryAddNumber(load<i32>(fold, FOLD_NODE_TYPE), cell, value)
  return type === Fold.Stats ? tryAddSample(NodeType.Summary, cell, 0) : tryAddInside(type, cell, i32(value))
}

/** Adds a step to the path for an encoded key, whose offset from the thread state may have any sign. */
function pushStep(dictNode: i32, key: i32): void {
  const step = stepAt(threadField(CALL_STEP_COUNT))
  store<i32>(currentThread + CALL_STEP_COUNT, threadField(CALL_STEP_COUNT) + 1)
  store<i32>(step, dictNode, STEP_NODE)
  store<i32>(step, key - currentThread, STEP_KEY)
  store<i32>(step, load<i32>(key) & KEY_LENGTH_MASK, STEP_LENGTH)
}

function addByPath(fold: i32, key: i32, value: i64): Status {
  const steps = threadField(CALL_STEP_COUNT)
  const type = typeOfFold(fold)
  const argument = currentThread + CALL_ARGUMENTS + VALUE * ARGUMENT_BYTES
  let node = load<i32>(fold, FOLD_NODE)
  let op = Op.Add
  pushStep(Plan.node, key)
  store<i32>(argument, 8, ARGUMENT_LENGTH)
  if (type === Fold.Number) store<i64>(argument, value, ARGUMENT_DATA)
  else if (type === Fold.Distinct) {
    op = Op.MergeRegisters
    store<i32>(currentThread + CALL_INDEX, cellIndexOf(i32(value)))
    setArgument(VALUE, f64(ranksOf(i32(value))))
  } else if (type === Fold.Stats || type === Fold.Histogram) {
    op = type === Fold.Stats ? Op.AddToStats : Op.AddToHistogram
    store<i32>(currentThread + CALL_INDEX, i32(value))
    store<i32>(argument, SUMMARY_COUNTS + 8, ARGUMENT_LENGTH)
  } else {
    op = type === Fold.Member ? Op.AddMember : Op.Add
    pushStep(node, Batch.member)
    node = firstPartOf(node)
    setArgument(VALUE, 1)
  }
  const status = call(op, CallFlag.None, node)
  store<i32>(currentThread + CALL_STEP_COUNT, steps)
  findDict()
  return status === Status.Created ? Status.Ok : status
}

/** Inserts a key that a probe has just missed, with the summary in VALUE as its whole value. */
function tryInsertSummary(key: i32, hash: i32): bool {
  const summary = newSummary(argumentData(VALUE))
  if (!summary) return false
  // No thread state names the block, so a death here leaks it.
  const word = pack(0, summary | TAG_PLAIN)
  const isInserted = insertWord(dict, key, word, hash, HAZARD_KEY, NOT_FOUND, Reserve.Forbidden) === Status.Created
  if (!isInserted) free(summary)
  return isInserted
}

/** Inserts a key that a probe has just missed, if its whole value is one number or one summary. */
function tryInsert(fold: i32, key: i32, hash: i32, value: i64, reserve: Reserve): bool {
  if (Plan.shape === SHAPE_POINTER && !Attempt.policy) return tryInsertSummary(key, hash)
  if (Plan.shape !== SHAPE_NUMBER) return false
  const type: NodeType = load<i32>(fold, FOLD_NODE_TYPE)
  const initial = load<i64>(load<i32>(fold, FOLD_NODE), NODE_INITIAL)
  const word = combine(type, Op.Add, initial, wordOfBits(type, value))
  if (word === DEAD) return false
  if (!Attempt.policy) return insertWord(dict, key, word, hash, HAZARD_KEY, NOT_FOUND, reserve) === Status.Created
  // A counter with a policy has its own way in.
  if (!hasExpiryWords || type !== NodeType.Int || initial) return false
  return addOrInsertWithPolicy(dict, load<f64>(currentThread + CALL_ROOT_ID), key, word) !== DEAD
}

/** Records a use of a pinned top-level entry. False if it has expired, or maintenance is due. */
function tryUse(found: i32): bool {
  const at = expiryWordAt(found)
  const expiry = load64(at)
  return !countWrite() && !isPastDeadline(expiry) && recordUse(at, expiry, ADD)
}

/** The entry of a job's key, alive or dead, pinned in HAZARD_KEY; or 0. @inline */
function findEntry(job: i32, key: i32): i32 {
  const found = isPrefetchValid ? pinEntryOfJob(job) : 0
  // The cells of a large struct may reach into pages that this thread has not caught up with.
  catchUp()
  return found && isKeyOf(found, key) ? found : probeByKey(dict, key, load<i32>(job, JOB_HASH), HAZARD_KEY)
}

/**
 * Does one fold on the key of the job since `beginKey`, and returns Ok or an error. `value` is a number's bits, or a row's place.
 * A summary must be in VALUE, and a member in `Batch.member`.
 * @inline
 */
export function addToKey(fold: i32, job: i32, value: i64, reserve: Reserve): Status {
  const key = load<i32>(job, JOB_KEY)
  if (!entry && dict) {
    const found = findEntry(job, key)
    if (!found && tryInsert(fold, key, load<i32>(job, JOB_HASH), value, reserve)) {
      isSummable = false
      return Status.Ok
    }
    // A composite entry dies before its cells do.
    if (found && isAlive(found) && (!hasExpiryWords || tryUse(found))) entry = found
  }
  if (entry && tryFold(fold, value)) return Status.Ok
  entry = 0
  isSummable = false
  return addByPath(fold, key, value)
}

/** Inserts the key of a job for which the prefetch saw no entry, unless it is there by now. */
function tryInsertUnseen(type: NodeType, job: i32, value: i64): bool {
  const key = load<i32>(job, JOB_KEY)
  const hash = load<i32>(job, JOB_HASH)
  if (inline.always(probeByKey(dict, key, hash, HAZARD_KEY))) return false
  if (type === NodeType.Summary) stageSample(value)
  isSummable = false
  return inline.always(tryInsert(Plan.folds, key, hash, value, Reserve.Forbidden))
}

/** As `addToKey`, for a job whose one fold changes the entry's own word. It gives up where the prefetch was wrong. @inline */
export function tryAddPlainly(type: NodeType, job: i32, value: i64): bool {
  const found = pinEntryOfJob(job)
  if (!found) return tryInsertUnseen(type, job, value)
  if (!isKeyOf(found, load<i32>(job, JOB_KEY))) return false
  isSummable = true
  if (type !== NodeType.Summary) return tryAddNumber(type, found, value)
  stageSample(value)
  return tryAddSample(type, found, 0)
}

/** Whether `tryAddPlainly` can serve the jobs of the last prefetch. @inline */
export function hasPlainEntries(): bool {
  return isPrefetchValid && !hasExpiryWords && Plan.shape !== SHAPE_COMPOSITE
}
