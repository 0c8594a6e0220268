// Number cells. Every change is a CAS, so that it can refuse an overflow, and can never revive a DEAD cell.

import { EXPECTED, NodeType, Op, Status, VALUE } from '../abi'
import { bitsArgument } from '../io/arguments'
import { emitBigInt, emitNumber } from '../io/results'
import { cas64, exchangeIf64, load64, peek64 } from '../memory/atomics'
import { DEAD } from '../memory/words'
import { applyCallTtl, applyCallTtlAfterStore, changesBeforeStore } from '../policy/expiry'
import { Attempt } from '../state'

const MAX_SAFE: i64 = 9007199254740991

// The bits of the float -0 are those of DEAD. So a cell holds -0 as a NaN that no value has, since every real NaN is
// stored as ONE_NAN.
const ONE_NAN: i64 = 0x7ff8000000000000
const MINUS_ZERO: i64 = 0x7ff8000000000001

/**
 * Whether this is a safe integer. It is false for DEAD plus any safe integer, so one test of a sum covers both
 * failures.
 * @inline
 */
export function isSafe(value: i64): bool {
  return u64(value + MAX_SAFE) <= u64(2 * MAX_SAFE)
}

/** The word in which a cell of this type holds an int or a float. @inline */
export function wordOf(type: NodeType, value: f64): i64 {
  if (type === NodeType.Int) return i64(value)
  const bits = reinterpret<i64>(value)
  return isNaN(value) ? ONE_NAN : bits === DEAD ? MINUS_ZERO : bits
}

/** @inline */
export function numberOf(type: NodeType, word: i64): f64 {
  return type === NodeType.Int ? f64(word) : reinterpret<f64>(word === MINUS_ZERO ? DEAD : word)
}

/** The word for a number or bigint that the facade gave as these bits. */
export function wordOfBits(type: NodeType, bits: i64): i64 {
  return type === NodeType.Int64 ? bits : wordOf(type, reinterpret<f64>(bits))
}

export function emitWord(type: NodeType, word: i64): void {
  if (type === NodeType.Int64) emitBigInt(word)
  else emitNumber(numberOf(type, word))
}

/** @inline */
export function combineFloats(op: Op, old: f64, operand: f64): f64 {
  return op === Op.Add ? old + operand : op === Op.Min ? min(old, operand) : op === Op.Max ? max(old, operand) : operand
}

/** Whether an operation combines its operand with the value, where the others replace the value. @inline */
function isArithmetic(op: Op): bool {
  return op === Op.Add || op === Op.Min || op === Op.Max
}

/** The word that an operation makes of a live `word`; or DEAD for an overflow. @inline */
export function combine(type: NodeType, op: Op, word: i64, operand: i64): i64 {
  if (!isArithmetic(op)) return operand
  if (type === NodeType.Float) return wordOf(type, combineFloats(op, numberOf(type, word), numberOf(type, operand)))
  if (op !== Op.Add) return op === Op.Min ? min(word, operand) : max(word, operand)
  const sum = word + operand
  return (type === NodeType.Int ? isSafe(sum) : ((word ^ sum) & (operand ^ sum)) >= 0) ? sum : DEAD
}

/** Emits the new value after an add, min or max, and otherwise the old one. */
export function changeNumber(op: Op, type: NodeType, cell: i32): Status {
  const operand = wordOfBits(type, bitsArgument(VALUE))
  let word = load64(cell)
  while (word !== DEAD) {
    if (op === Op.CompareAndSwap && word !== wordOfBits(type, bitsArgument(EXPECTED))) return Status.Mismatch
    const next = combine(type, op, word, operand)
    if (next === DEAD) return Status.Overflow
    if ((op === Op.Write || op === Op.Swap) && Attempt.policyEntry && !applyCallTtl()) return Status.Absent
    const changes = op === Op.CompareAndSwap ? changesBeforeStore() : 0
    const seen = next === word ? word : exchangeIf64(cell, word, next)
    if (seen === word) {
      if (op === Op.CompareAndSwap && !applyCallTtlAfterStore(changes)) return Status.Absent
      emitWord(type, isArithmetic(op) ? next : word)
      return Status.Ok
    }
    word = seen
  }
  return Status.Absent
}

/**
 * Adds to an int cell, and returns the sum. Returns DEAD, with nothing changed, if the cell is dead or the sum too
 * large.
 */
export function addToEntry(entry: i32, delta: i64): i64 {
  let word = load64(entry)
  while (isSafe(word + delta)) {
    const seen = exchangeIf64(entry, word, word + delta)
    if (seen === word) return word + delta
    word = seen
  }
  return DEAD
}

/**
 * As `addToEntry`, with the first try outside the loop, since even a loop that runs once is measurably slower.
 * @inline
 */
export function addQuickly(entry: i32, delta: i64): i64 {
  // The CAS confirms this read.
  const word = peek64(entry)
  if (!isSafe(word + delta)) return DEAD
  return cas64(entry, word, word + delta) ? word + delta : addToEntry(entry, delta)
}
