// The fast paths for a caller that has a cached entry: no path, no probe, and for a key in the pin table no fence but the CAS.
// `counts.ts`, `numbers.ts` and `fast-paths.ts` in `src/engine/` are the other half. Each function takes the entry's address and
// version, the address of the generation in that version, and the offset of a cell, which is 0 for the entry's own word. Each
// may give up, having changed nothing.
//
// Only the functions that take a policy look at a key's expiry, so the others are not for a dict that has one.

import { NodeType, Op, POOL_ID, Policy, Status, VALUE } from '../abi'
import { argumentData } from '../io/arguments'
import { HAZARD_PARENT, THREAD_PRIVATE_BLOB } from '../layout'
import { freePrivate } from '../memory/allocate'
import { cas64, load32, load64, peek64 } from '../memory/atomics'
import { cellBehindKey, cellOf, isSmallEntry } from '../memory/block-layout'
import { isKnown } from '../memory/growth'
import { pin, unpin } from '../memory/hazards'
import { abandonFastPath, isInPinTable, tryPinInTable } from '../memory/pin-table'
import { isCurrent, isStillCurrent } from '../memory/versions'
import { addressOf, DEAD, highOf, pack, TAG_BLOB } from '../memory/words'
import { tryUseKeptKey } from '../policy/expiry'
import { countWrite } from '../policy/maintain'
import { isAlive } from '../table/probe'
import { retireValue } from '../table/remove'
import { publishStaged, stageBlob, unpinValue } from '../values/blobs'
import { tryChangeBucket } from '../values/buckets'
import { addIfUnexpired } from '../values/counts'
import { append } from '../values/lists'
import { combine, isSafe, numberOf, wordOf } from '../values/numbers'
import { findSummaryPage, indexInPage } from '../values/sparse-array'
import { tryAddSummary } from '../values/summaries'
import { enterCall, leaveCall } from './recovery'

/** This many loads take a microsecond or two. */
const SPINS: i32 = isDefined(SCHEDULED) ? 1 : 4096

/**
 * Spins after a lost race. The winner then makes many changes while it has the cache line, where each would have moved
 * the line. It waits for no one, and reads only a word that never changes.
 * @inline
 */
function backOff(): void {
  for (let spins = SPINS; spins; spins--) load32(POOL_ID)
}

/** Whether the entry's key is present. The version is checked last, so the word was read from that very entry. @inline */
export function isPresent(entry: i32, version: f64, generationAt: i32): bool {
  return isAlive(entry) && isCurrent(entry, version, generationAt)
}

/**
 * Keeps the entry from being freed, by way of the pin table. False if it cannot, or if the entry is out of date. The pin
 * serves one change of a cell, during which this thread must free nothing.
 * @inline
 */
function pinCachedEntry(entry: i32, version: f64, generationAt: i32): bool {
  if (isInPinTable(entry)) return isStillCurrent(entry, version, generationAt)
  if (!isSmallEntry(entry)) return false
  // A new pin is followed by an atomic load of the version, on which `isStillCurrent` relies.
  if (tryPinInTable(entry) && isCurrent(entry, version, generationAt)) return true
  abandonFastPath(entry)
  return false
}

/** The word of a cell of an entry that is not pinned, or DEAD. It may be believed only if the version holds afterwards. @inline */
function readCell(entry: i32, offset: i32): i64 {
  const word = load64(entry)
  if (!offset || word === DEAD) return word
  const cell = cellBehindKey(entry, offset)
  return isKnown(cell) ? load64(cell) : DEAD
}

/** The value of an int or a float, or NaN. */
export function readNumberAt(entry: i32, version: f64, generationAt: i32, offset: i32, type: NodeType): f64 {
  const word = readCell(entry, offset)
  return word !== DEAD && isCurrent(entry, version, generationAt) ? numberOf(type, word) : NaN
}

/** The revision of the value of a `once`; or NaN if it has none. */
export function revisionAt(entry: i32, version: f64, generationAt: i32, offset: i32): f64 {
  const word = readCell(entry, offset)
  return addressOf(word) && isCurrent(entry, version, generationAt) ? highOf(word) : NaN
}

/** Adds to an int, and returns the sum or NaN. */
export function addToIntAt(entry: i32, version: f64, generationAt: i32, offset: i32, delta: i32): f64 {
  if (!pinCachedEntry(entry, version, generationAt)) return NaN
  let cell = entry
  if (offset) {
    // A composite entry dies before its cells do.
    if (!isAlive(entry)) return NaN
    cell = cellBehindKey(entry, offset)
  }
  while (true) {
    // The CAS confirms this read.
    const word = peek64(cell)
    if (!isSafe(word + delta)) return NaN
    if (cas64(cell, word, word + delta)) return f64(word + delta)
    backOff()
  }
}

/** Changes an int or a float. Returns the new value after Add, Min or Max, and the old one after Swap; or NaN. */
export function changeNumberAt(
  entry: i32,
  version: f64,
  generationAt: i32,
  offset: i32,
  type: NodeType,
  op: Op,
  operand: f64,
): f64 {
  if (!pinCachedEntry(entry, version, generationAt) || (offset && !isAlive(entry))) return NaN
  const cell = offset ? cellBehindKey(entry, offset) : entry
  let word = load64(cell)
  if (type === NodeType.Float && word !== DEAD) {
    // The usual cases come first. A word that is not its value's bits reads as NaN here, and fails every comparison.
    const old = reinterpret<f64>(word)
    if (op === Op.Add) {
      const sum = old + operand
      if (abs(sum) > 0 && cas64(cell, word, reinterpret<i64>(sum))) return sum
    } else if ((op === Op.Min && operand > old) || (op === Op.Max && operand < old)) return old
  }
  const given = wordOf(type, operand)
  for (; word !== DEAD; word = load64(cell)) {
    const next = combine(type, op, word, given)
    const result = numberOf(type, op === Op.Swap ? word : next)
    // A result of NaN could not be told from giving up, so the general path makes that change.
    if (next === DEAD || isNaN(result)) break
    if (next === word || cas64(cell, word, next)) return result
    backOff()
  }
  return NaN
}

/** Adds to the count of a top-level key in a counter with this policy, at the time `now`. Returns the sum or NaN. */
export function addWithPolicyAt(
  entry: i32,
  version: f64,
  generationAt: i32,
  delta: i32,
  policy: Policy,
  now: f64,
): f64 {
  const count = pinCachedEntry(entry, version, generationAt) ? addIfUnexpired(entry, delta, policy, now) : DEAD
  return count === DEAD ? NaN : f64(count)
}

/** Copies VALUE into a private blob, for an entry that it pins. Returns the blob, or 0. `endStore` must follow. @inline */
function beginStore(entry: i32, version: f64, generationAt: i32): i32 {
  enterCall()
  // The pin table does not serve here, since the call may free blocks.
  pin(0, entry)
  return isPresent(entry, version, generationAt) ? stageBlob() : 0
}

/** @inline */
function endStore(isStored: bool): void {
  if (!isStored) {
    // The address may be another block's by now, which an idle thread must not keep.
    unpin(0)
    // The general path may be cut off before it starts, and the next call would take this blob for its own.
    freePrivate(THREAD_PRIVATE_BLOB)
  }
  unpinValue()
  leaveCall()
}

/** Replaces a blob with VALUE, in one try, and tells whether it did. */
export function writeBlobAt(entry: i32, version: f64, generationAt: i32, offset: i32): bool {
  const blob = beginStore(entry, version, generationAt)
  const old = blob ? load64(cellOf(entry, offset)) : DEAD
  const isStored = old !== DEAD && publishStaged(cellOf(entry, offset), old, pack(0, blob | TAG_BLOB))
  if (isStored) retireValue(old)
  endStore(isStored)
  return isStored
}

/** Appends VALUE to a list, and returns the new length; or 0. */
export function pushAt(entry: i32, version: f64, generationAt: i32, offset: i32): i32 {
  const item = beginStore(entry, version, generationAt)
  const length = item ? append(cellOf(entry, offset), item) : 0
  endStore(length !== 0)
  return length
}

/** Adds the summary in VALUE, which has one count, to that in a cell. Tells whether it did. @inline */
function addToSummary(type: NodeType, cell: i32, index: i32): bool {
  while (true) {
    const status = tryAddSummary(type, cell, argumentData(VALUE), index, 1)
    if (status !== Status.Mismatch) return status === Status.Ok
    backOff()
  }
}

/** Adds that summary to statistics, and tells whether it did. */
export function addToStatsAt(entry: i32, version: f64, generationAt: i32, offset: i32): bool {
  if (!pinCachedEntry(entry, version, generationAt) || !isAlive(entry)) return false
  return addToSummary(NodeType.Summary, offset ? cellBehindKey(entry, offset) : entry, 0)
}

/** The same for a bucket of a histogram. It gives up if the bucket has no page yet. */
export function addToHistogramAt(entry: i32, version: f64, generationAt: i32, offset: i32, bucket: i32): bool {
  // A probe may free blocks, so the pin table does not serve here.
  pin(HAZARD_PARENT, entry)
  if (!isPresent(entry, version, generationAt)) {
    // The address may be another block's by now, which an idle thread must not keep.
    unpin(HAZARD_PARENT)
    return false
  }
  const page = findSummaryPage(cellBehindKey(entry, offset), bucket)
  return page !== 0 && addToSummary(NodeType.SummaryPage, page, indexInPage(bucket))
}

/** One try at TakeTokens, under no policy or one with ValueSetsDeadline. It has given up unless it returns Ok or Mismatch. */
export function takeTokensAt(entry: i32, version: f64, generationAt: i32, offset: i32, policy: Policy): Status {
  if (!pinCachedEntry(entry, version, generationAt) || !isAlive(entry)) return Status.Stale
  if (policy && (countWrite() || !tryUseKeptKey(entry, policy))) return Status.Stale
  return tryChangeBucket(Op.TakeTokens, cellOf(entry, offset), policy !== 0)
}
