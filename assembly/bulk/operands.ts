// Checking the values of a batch, and joining the parts of its tuples. Each function takes the number of rows, and returns how
// many of them can go on: it stops at the first that has a bad value, or for which the arena has no room.
import { pack } from '../memory/words'
import { numberBits } from '../table/keys'
import { FOLD_BYTES, FOLD_OPERAND, OPERAND_BYTES, OPERAND_COLUMN, Operand } from './abi'
import { Arena, Batch, isMissing, Plan, setMissing, typeOfOperand, valuesOf } from './batch'

/** The sum of the magnitudes of the batch's integers, which bounds any sum of some of them. */
export let magnitude: f64 = 0

/** @inline */
export function spanOf(at: i32, length: i32): i64 {
  return pack(length, at)
}

/** The 8 bytes that stand for a number or a bigint in a key. @inline */
export function keyBits(type: Operand, value: i64): i64 {
  return type === Operand.Number ? numberBits(reinterpret<f64>(value)) : value
}

/** Copies a span, and up to 15 bytes more. @inline */
export function copySpan(target: i32, at: i32, length: i32): void {
  v128.store(target, v128.load(at))
  for (let i = 16; i < length; i += 16) v128.store(target + i, v128.load(at + i))
}

function checkSamples(values: i32, count: i32): i32 {
  // The difference of a finite number from itself is 0, and that of any other is NaN.
  let faults = i32x4.splat(0)
  for (let at = values, end = values + count * 8; at < end; at += 16)
    faults = v128.or(faults, f64x2.sub(v128.load(at), v128.load(at)))
  let row = v128.any_true(faults) ? 0 : count
  while (row < count && abs(load<f64>(values + row * 8)) < Infinity) row++
  return row
}

function checkInts(values: i32, count: i32): i32 {
  let sum: f64 = 0
  let row = 0
  for (; row < count; row++) {
    const size = abs(load<f64>(values + row * 8))
    if (size !== trunc(size) || size > f64.MAX_SAFE_INTEGER) break
    sum += size
  }
  magnitude += sum
  return row
}

function checkInt64s(values: i32, count: i32): i32 {
  let sum: f64 = 0
  let row = 0
  for (; row < count && load<i64>(values + row * 8) !== i64.MIN_VALUE; row++)
    sum += abs(f64(load<i64>(values + row * 8)))
  magnitude += sum
  return row
}

/** Writes each row's parts one after another, as `docs/internals/format.md` specifies. A tuple is missing if any part is. */
function joinParts(tuple: i32, count: i32): i32 {
  const end = tuple + (1 + load<i32>(tuple, OPERAND_COLUMN)) * OPERAND_BYTES
  const limit = Arena.end
  let next = Arena.next
  let row = 0
  for (; row < count; row++) {
    const start = next
    for (let part = tuple + OPERAND_BYTES; part < end && next <= limit; part += OPERAND_BYTES) {
      const at = valuesOf(part) + row * 8
      if (typeOfOperand(part) > Operand.Tuple) {
        store<i64>(next, keyBits(typeOfOperand(part), load<i64>(at)))
        next += 8
        continue
      }
      const length = load<i32>(at, 4)
      let rest = length
      for (; rest > 127; rest >>= 7) store<u8>(next++, rest | 128)
      store<u8>(next++, rest)
      if (length <= limit - next) copySpan(next, load<i32>(at), length)
      next += length
    }
    if (next > limit) break
    store<i64>(valuesOf(tuple) + row * 8, spanOf(start, next - start))
    Arena.next = next
  }
  for (let part = tuple + OPERAND_BYTES; Batch.hasMissing && part < end; part += OPERAND_BYTES) {
    for (let each = 0; each < row; each++) if (isMissing(part, each)) setMissing(tuple, each)
  }
  return row
}

/** A row is skipped if its key is missing, or all its values are. */
function findSkips(count: i32): void {
  for (let row = 0; row < count; row++) {
    let hasValue = false
    for (let fold = Plan.folds; fold < Plan.end; fold += FOLD_BYTES)
      hasValue = hasValue || !isMissing(load<i32>(fold, FOLD_OPERAND), row)
    store<u8>(Batch.skips + row, i32(!hasValue || isMissing(Plan.operands, row)))
  }
}

export function prepareOperands(count: i32): i32 {
  magnitude = 0
  for (let operand = Plan.operands; operand < Plan.folds; operand += OPERAND_BYTES) {
    const type = typeOfOperand(operand)
    if (type === Operand.Tuple) count = joinParts(operand, count)
    else if (type === Operand.Sample) count = checkSamples(valuesOf(operand), count)
    else if (type === Operand.Int) count = checkInts(valuesOf(operand), count)
    else if (type === Operand.Int64) count = checkInt64s(valuesOf(operand), count)
  }
  if (Batch.hasMissing) findSkips(count)
  return count
}
