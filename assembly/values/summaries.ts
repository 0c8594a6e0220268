// Summaries of samples, for statistics and histograms. A summary is a block of floats that change together:
//
//   ┌─────┬─────┬─────┬────────────────────────────────────────────────────────┐
//   │ sum │ min │ max │ one count, or those of a page of a histogram's buckets │
//   └─────┴─────┴─────┴────────────────────────────────────────────────────────┘
//
// This is Herlihy's protocol for small objects. Each thread owns a scratch block. A writer fills it with the new numbers and
// swings the cell to it with one CAS, and the block that it has replaced becomes its scratch block. So an add waits for no
// one, and allocates only for the first sample of a cell or of a thread.
//
// No block is pinned, so one may be rewritten or freed while it is read. The high half of the cell's word is a version, and
// what was read is believed only if the word is the same afterwards. The entry must be pinned. Its cell is 0 until the first
// add and never again, so the version only rises.
import {
  ARRAY_PAGE_BITS,
  EXPECTED,
  NodeType,
  Status,
  SUMMARY_COUNTS,
  SUMMARY_MAX,
  SUMMARY_MIN,
  SUMMARY_SUM,
  VALUE,
} from '../abi'
import { argumentData, argumentLength } from '../io/arguments'
import { emitNumber } from '../io/results'
import { THREAD_PRIVATE_BLOB, THREAD_SCRATCH_PAGE, THREAD_SCRATCH_SUMMARY } from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { cas64, load64 } from '../memory/atomics'
import { BlockUse, Reserve } from '../memory/blocks'
import { setThreadField, threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { addressOf, DEAD, highOf, pack, TAG_PLAIN, zeroWords } from '../memory/words'
import { publishStaged } from './blobs'

/** The bytes of a summary with one count. */
export const SUMMARY_BYTES = SUMMARY_COUNTS + 8

/** @inline */
function bytesOf(type: NodeType): i32 {
  return type === NodeType.Summary ? SUMMARY_BYTES : SUMMARY_COUNTS + (8 << ARRAY_PAGE_BITS)
}

/** The field of the thread state that names its scratch block for this type. @inline */
function scratchFieldOf(type: NodeType): i32 {
  return type === NodeType.Summary ? THREAD_SCRATCH_SUMMARY : THREAD_SCRATCH_PAGE
}

function writeEmpty(type: NodeType, block: i32): void {
  zeroWords(block, bytesOf(type))
  store<f64>(block, Infinity, SUMMARY_MIN)
  store<f64>(block, -Infinity, SUMMARY_MAX)
}

/** Fills `target` with the summaries `old` and `added` combined. False if a count is then no safe integer. @inline */
function combine(type: NodeType, target: i32, old: i32, added: i32, first: i32, length: i32): bool {
  store<f64>(target, load<f64>(old, SUMMARY_SUM) + load<f64>(added, SUMMARY_SUM), SUMMARY_SUM)
  store<f64>(target, min(load<f64>(old, SUMMARY_MIN), load<f64>(added, SUMMARY_MIN)), SUMMARY_MIN)
  store<f64>(target, max(load<f64>(old, SUMMARY_MAX), load<f64>(added, SUMMARY_MAX)), SUMMARY_MAX)
  if (type === NodeType.SummaryPage) {
    for (let at = SUMMARY_COUNTS; at < bytesOf(type); at += 16) v128.store(target + at, v128.load(old + at))
  }
  for (let i = 0; i < length; i++) {
    const at = SUMMARY_COUNTS + (first + i) * 8
    const count = load<f64>(old + at) + load<f64>(added + i * 8, SUMMARY_COUNTS)
    if (count > f64.MAX_SAFE_INTEGER) return false
    store<f64>(target + at, count)
  }
  return true
}

/** Points a cell at the scratch block that `field` names, and keeps the old block instead. False if it no longer holds `word`. @inline */
export function swingToScratch(cell: i32, word: i64, field: i32, scratch: i32): bool {
  // The thread gives its block up first. A death in between leaks one block, and leaves none with two owners.
  setThreadField(field, 0)
  const isSwung = cas64(cell, word, pack(highOf(word) + 1, scratch | TAG_PLAIN))
  setThreadField(field, isSwung ? addressOf(word) : scratch)
  return isSwung
}

/**
 * One try at adding the summary at `added`, whose `length` counts go to the cell's from the index `first` on. It neither
 * allocates nor frees, so a fast path may use it. Returns Ok; or, with nothing changed, Absent if the cell is dead, Overflow,
 * Full if the cell or the thread has no block yet, or Mismatch if another add came in between.
 * @inline
 */
export function tryAddSummary(type: NodeType, cell: i32, added: i32, first: i32, length: i32): Status {
  const word = load64(cell)
  const old = addressOf(word)
  const field = scratchFieldOf(type)
  const scratch = threadField(field)
  if (!old || !scratch) return word === DEAD ? Status.Absent : Status.Full
  catchUp()
  if (!combine(type, scratch, old, added, first, length))
    return load64(cell) === word ? Status.Overflow : Status.Mismatch
  return swingToScratch(cell, word, field, scratch) ? Status.Ok : Status.Mismatch
}

/** Gives the thread a scratch block and the cell an empty summary, where they have none. False if the pool is full. */
export function provideBlocks(type: NodeType, cell: i32): bool {
  const field = scratchFieldOf(type)
  // A thread state keeps its block for good, so the reserve can afford it, and a full pool takes more samples of its keys.
  if (!threadField(field)) setThreadField(field, allocate(bytesOf(type), BlockUse.Data, Reserve.Allowed))
  if (!threadField(field)) return false
  if (load64(cell)) return true
  const block = allocate(bytesOf(type), BlockUse.Data, Reserve.Forbidden)
  if (!block) return false
  setThreadField(THREAD_PRIVATE_BLOB, block)
  writeEmpty(type, block)
  if (!publishStaged(cell, 0, pack(0, block | TAG_PLAIN))) freePrivate(THREAD_PRIVATE_BLOB)
  return true
}

/** A private block with the summary at `added`, which has one count; or 0 if the pool is full. */
export function newSummary(added: i32): i32 {
  const block = allocate(bytesOf(NodeType.Summary), BlockUse.Data, Reserve.Forbidden)
  if (!block) return 0
  writeEmpty(NodeType.Summary, block)
  combine(NodeType.Summary, block, block, added, 0, 1)
  return block
}

/** Adds the summary in VALUE, whose counts go to the cell's from the index `first` on. The cell may be in a pending entry. */
export function addSummary(type: NodeType, cell: i32, first: i32): Status {
  const length = (argumentLength(VALUE) - SUMMARY_COUNTS) >> 3
  while (true) {
    const status = tryAddSummary(type, cell, argumentData(VALUE), first, length)
    if (status === Status.Full ? !provideBlocks(type, cell) : status !== Status.Mismatch) return status
  }
}

/** Room for a summary on its way out. No such call has this argument, whereas the key window may be serving a walk. @inline */
function copyAt(): i32 {
  return argumentData(EXPECTED)
}

/** Emits a summary that no other thread can change, or with no block an empty one. */
export function emitSummary(type: NodeType, block: i32): void {
  if (!block) {
    block = copyAt()
    writeEmpty(type, block)
  }
  for (let at = 0; at < bytesOf(type); at += 8) emitNumber(load<f64>(block + at))
}

/** Emits the summary that a cell held at one instant. Returns Absent if the cell is dead. */
export function readSummary(type: NodeType, cell: i32): Status {
  const copy = copyAt()
  while (true) {
    const word = load64(cell)
    if (word === DEAD) return Status.Absent
    const block = addressOf(word)
    catchUp()
    // These loads are atomic so that none can pass the second look at the cell.
    for (let at = 0; block && at < bytesOf(type); at += 8) store<i64>(copy + at, load64(block + at))
    if (load64(cell) !== word) continue
    emitSummary(type, block ? copy : 0)
    return Status.Ok
  }
}
