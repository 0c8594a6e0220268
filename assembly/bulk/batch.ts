// The private memory of a bulk call. A source fills a batch of rows, one array for each operand, and each stage of
// `pipeline.ts` is then a short loop over those arrays. They lie in a workspace, which is a private block of the pool:
//
//   ┌──────┬────────────────────────┬───────┬──────────────────────┐
//   │ plan │ arrays, one item a row │ arena │ the source's own use │
//   └──────┴────────────────────────┴───────┴──────────────────────┘
//
// A short call, or one in a pool with little room, keeps a batch of a few rows in its thread's call buffer.
// biome-ignore-all lint/style/useConst: other modules assign these.

import { CALL_BUFFER_BYTES, CALL_ITEMS, EXPECTED, ITEM_BYTES } from '../abi'
import { argumentLength, copyArgument } from '../io/arguments'
import { THREAD_PRIVATE_WORKSPACE } from '../layout'
import { borrow } from '../memory/borrow'
import { currentThread } from '../memory/current-thread'
import { FOLD_BYTES, FOLD_OPERAND, FOLD_TYPE, Fold, OPERAND_BYTES, OPERAND_COLUMN, OPERAND_TYPE, Operand } from './abi'

// The engine's fields of an operand. `columns.ts` has more, from OPERAND_OF_SOURCE on.
/** The array of its values, 8 bytes each: a float, an integer, or a span's length above its address. */
export const OPERAND_VALUES = OPERAND_COLUMN + 4
/** The array of bytes that are 1 where a value is missing. Such a value is 0, or an empty span. */
export const OPERAND_MISSING = OPERAND_VALUES + 4
/** Whether any value of this batch may be missing. If not, that array is all zeros. */
export const OPERAND_HAS_MISSING = OPERAND_MISSING + 4
export const OPERAND_OF_SOURCE = OPERAND_HAS_MISSING + 4
/** The offset of a fold's private sum in a group. */
export const FOLD_SUM = FOLD_OPERAND + 4

/** The bytes of an operand's three arrays for each row. */
const OPERAND_ROW_BYTES = 8 + 1 + 4
/** The room for each row's encoded key. A longer key is in the arena. */
export const KEY_RECORD_BYTES = 32
/** `jobs.ts` has the fields of a job. */
export const JOB_BYTES = 32
/** Vectors are read and written up to this far behind the end of a span, of an encoded key or of a window. */
export const OVERRUN = 80

export const MANY_ROWS: i32 = isDefined(TINY_TABLES) ? 8 : 512
const FEW_ROWS = 8
/** A call of fewer rows than this is not worth a workspace. */
export const MIN_ROWS_FOR_WORKSPACE: i32 = isDefined(TINY_TABLES) ? 16 : 256
const LARGE_ARENA: i32 = isDefined(TINY_TABLES) ? 256 : 32768
const SMALL_ARENA = 96

export namespace Plan {
  /** The node of the dict that takes the rows. */
  export let node: i32 = 0
  /** The shape of that dict's entries, which is part of each encoded key. */
  export let shape: i32 = 0
  /** The first operand, which is the key. */
  export let operands: i32 = 0
  /** The first fold, which is also the end of the operands. */
  export let folds: i32 = 0
  export let end: i32 = 0
}

export namespace Batch {
  /** How many rows the arrays have room for. */
  export let capacity: i32 = 0
  /** For each row of a text: its address in the window. */
  export let starts: i32 = 0
  /** For each row: its encoded key, as `keys.ts` describes it, and that key's hash. */
  export let keys: i32 = 0
  export let hashes: i32 = 0
  /** For each row: the address of its group of private sums. */
  export let groups: i32 = 0
  /** For each row: a byte that is 1 if the row is skipped. It is written only if `hasMissing`. */
  export let skips: i32 = 0
  export let hasMissing = false
  /** The rows that must go to the dict. */
  export let jobs: i32 = 0
  /** Room for one encoded key of an inner dict, such as a member of a set. */
  export let member: i32 = 0
  export let memberBytes: i32 = 0
}

/** The bytes that a batch makes and that vary in length, such as tuples and long keys. It is emptied for each batch. */
export namespace Arena {
  export let start: i32 = 0
  export let next: i32 = 0
  /** OVERRUN more bytes may be written behind this. */
  export let end: i32 = 0
}

/** The part that `openWorkspace` leaves to the source. It is aligned to 16 bytes. */
export namespace Workspace {
  export let source: i32 = 0
  export let sourceBytes: i32 = 0
}

/** @inline */
export function typeOfOperand(operand: i32): Operand {
  return load<i32>(operand, OPERAND_TYPE)
}

/** @inline */
export function valuesOf(operand: i32): i32 {
  return load<i32>(operand, OPERAND_VALUES)
}

/** @inline */
export function isMissing(operand: i32, row: i32): bool {
  return load<u8>(load<i32>(operand, OPERAND_MISSING) + row) !== 0
}

/** The array of its rows' places, which `inner-keys.ts` describes. @inline */
export function placesOf(operand: i32): i32 {
  return load<i32>(operand, OPERAND_MISSING) + Batch.capacity
}

/** Notes that an operand has no value in this row. */
export function setMissing(operand: i32, row: i32): void {
  store<u8>(load<i32>(operand, OPERAND_MISSING) + row, 1)
  store<i64>(valuesOf(operand) + row * 8, typeOfOperand(operand) <= Operand.Tuple ? Arena.start : 0)
  store<i32>(operand, 1, OPERAND_HAS_MISSING)
  Batch.hasMissing = true
}

/** Empties the batch for a source. */
export function beginBatch(): void {
  Arena.next = Arena.start
  for (let operand = Plan.operands; Batch.hasMissing && operand < Plan.folds; operand += OPERAND_BYTES) {
    for (let row = 0; row < Batch.capacity; row += 8) store<i64>(load<i32>(operand, OPERAND_MISSING) + row, 0)
    store<i32>(operand, 0, OPERAND_HAS_MISSING)
  }
  Batch.hasMissing = false
}

let nextPart: i32 = 0

function carve(bytes: i32): i32 {
  const part = nextPart
  nextPart += (bytes + 15) & -16
  return part
}

/** Places the parts from `base` on, and returns where the source's part starts. It writes to none of them. */
function layOut(base: i32, operands: i32, rows: i32, arenaBytes: i32, memberBytes: i32): i32 {
  nextPart = base
  Batch.capacity = rows
  Batch.memberBytes = memberBytes
  Plan.operands = carve(argumentLength(EXPECTED))
  Plan.folds = Plan.operands + operands * OPERAND_BYTES
  Plan.end = Plan.operands + argumentLength(EXPECTED)
  Batch.keys = carve(rows * KEY_RECORD_BYTES)
  Batch.starts = carve(rows * 4)
  Batch.hashes = carve(rows * 4)
  Batch.groups = carve(rows * 4)
  Batch.jobs = carve(rows * JOB_BYTES)
  // The operands' arrays follow this one.
  Batch.skips = carve(rows + operands * rows * OPERAND_ROW_BYTES)
  Batch.member = carve(memberBytes && memberBytes + OVERRUN)
  Arena.start = carve(arenaBytes + OVERRUN)
  Arena.end = Arena.start + arenaBytes
  return nextPart
}

function copyPlan(): void {
  copyArgument(EXPECTED, 0, Plan.end - Plan.operands, Plan.operands)
  const rows = Batch.capacity
  for (let operand = Plan.operands, at = Batch.skips + rows; operand < Plan.folds; operand += OPERAND_BYTES) {
    store<i32>(operand, at, OPERAND_VALUES)
    store<i32>(operand, at + rows * 8, OPERAND_MISSING)
    for (let row = 0; typeOfOperand(operand) === Operand.One && row < rows; row++) store<f64>(at + row * 8, 1)
    at += rows * OPERAND_ROW_BYTES
  }
  for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES)
    store<i32>(fold, Plan.operands + load<i32>(fold, FOLD_OPERAND) * OPERAND_BYTES, FOLD_OPERAND)
  // This has `beginBatch` clear the arrays of missing values.
  Batch.hasMissing = true
}

/** @inline */
export function typeOfFold(fold: i32): Fold {
  return load<i32>(fold, FOLD_TYPE)
}

/**
 * Sets up for the plan in EXPECTED, and about `rows` rows. The source gets `sourceBytes` in a workspace, and otherwise what is
 * left of the call buffer. False if that is less than `leastBytes`.
 */
export function openWorkspace(operands: i32, hasMembers: bool, rows: f64, leastBytes: i32, sourceBytes: i32): bool {
  // A call on the general path may emit one item.
  const small = (currentThread + CALL_ITEMS + ITEM_BYTES + 15) & -16
  const smallMember = hasMembers ? SMALL_ARENA : 0
  const left = currentThread + CALL_BUFFER_BYTES - layOut(small, operands, FEW_ROWS, SMALL_ARENA, smallMember)
  let block = 0
  if (rows >= MIN_ROWS_FOR_WORKSPACE || left < leastBytes) {
    const arenaBytes = min(sourceBytes, LARGE_ARENA)
    const memberBytes = hasMembers ? arenaBytes : 0
    sourceBytes = (sourceBytes + 15) & -16
    const bytes = layOut(0, operands, MANY_ROWS, arenaBytes, memberBytes) + sourceBytes + 16
    block = borrow(THREAD_PRIVATE_WORKSPACE, bytes)
    if (block) layOut((block + 15) & -16, operands, MANY_ROWS, arenaBytes, memberBytes)
    else layOut(small, operands, FEW_ROWS, SMALL_ARENA, smallMember)
  }
  if (!block && left < leastBytes) return false
  Workspace.source = nextPart
  Workspace.sourceBytes = block ? sourceBytes : left
  copyPlan()
  return true
}
