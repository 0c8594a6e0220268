// A distinct count is a HyperLogLog sketch. A value's hash chooses a register and gives a rank, and each register keeps
// its highest rank. The registers lie in a sparse array, several to a cell.
import {
  CALL_VALUE_TYPE,
  CALL_VALUE_UNITS,
  ItemType,
  RANK_BITS,
  RANKS_PER_CELL,
  REGISTERS,
  Status,
  VALUE,
} from '../abi'
import { argumentLength, numberArgument, valueAt } from '../io/arguments'
import { cas64, load64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { DEAD } from '../memory/words'
import { hashValue } from './distinct-hash'
import { findIntInPage } from './sparse-array'

const RANK_MASK = (1 << RANK_BITS) - 1
const SCALE = f64(REGISTERS * REGISTERS) / (2 * Math.LN2)

/** The `ranksOf` this call's value. */
let hashedRanks: i64 = 0

/** The index of the cell that has the register of a hash. @inline */
export function cellIndexOf(hash: i32): i32 {
  return (u32(hash) >> RANK_BITS) / RANKS_PER_CELL
}

/** A cell in which the register of a hash has its rank, and the others are 0. @inline */
export function ranksOf(hash: i32): i64 {
  return i64(hash & RANK_MASK) << (((u32(hash) >> RANK_BITS) % RANKS_PER_CELL) * RANK_BITS)
}

/** Hashes VALUE, and returns the index of its cell. `addHashedValue` then changes that cell. */
export function hashDistinctValue(): i32 {
  const hash = hashValue(threadField(CALL_VALUE_TYPE) as ItemType, threadField(CALL_VALUE_UNITS))
  hashedRanks = ranksOf(hash)
  return cellIndexOf(hash)
}

/** Notes a hash in a sketch whose parent is pinned. False if the sketch has no page for it yet, or has been removed. */
export function tryAddHash(sketch: i32, hash: i32): bool {
  const cell = findIntInPage(sketch, cellIndexOf(hash))
  if (!cell) return false
  const ranks = ranksOf(hash)
  const word = load64(cell)
  // Most values raise no register.
  const mask = i64(RANK_MASK) << i64(((u32(hash) >> RANK_BITS) % RANKS_PER_CELL) * RANK_BITS)
  return (word !== DEAD && (word & mask) >= ranks) || raiseRanks(cell, ranks) === Status.Ok
}

export function addHashedValue(cell: i32): Status {
  return raiseRanks(cell, hashedRanks)
}

/** VALUE has the registers of one cell of a saved sketch. */
export function mergeRegisters(cell: i32): Status {
  return raiseRanks(cell, i64(numberArgument(VALUE)))
}

/** Raises each register of a cell to the same register of `ranks`. */
function raiseRanks(cell: i32, ranks: i64): Status {
  for (let word = load64(cell); word !== DEAD; word = load64(cell)) {
    let next: i64 = 0
    for (let i = 0, mask: i64 = RANK_MASK; i < RANKS_PER_CELL; i++, mask <<= RANK_BITS) {
      next |= max(word & mask, ranks & mask)
    }
    if (next === word || cas64(cell, word, next)) return Status.Ok
  }
  return Status.Absent
}

/**
 * The number of distinct values, by the improved raw estimator of Otmar Ertl, "New cardinality estimation algorithms
 * for HyperLogLog sketches". VALUE has the cells that are not zero, in order, as floats.
 */
export function estimate(): f64 {
  let empty: f64 = REGISTERS
  let sum: f64 = 0
  for (let at = 0; at < argumentLength(VALUE); at += 8) {
    for (let ranks = i64(load<f64>(valueAt(at))); ranks; ranks >>= RANK_BITS) {
      if (!(ranks & RANK_MASK)) continue
      empty--
      sum += 1 / f64(u64(1) << (ranks & RANK_MASK))
    }
  }
  if (!sum) return 0
  let share = empty / REGISTERS
  let sigma = share
  for (let factor: f64 = 1; share > 0; factor *= 2) {
    share *= share
    sigma += share * factor
  }
  return floor(SCALE / (sum + REGISTERS * sigma) + 0.5)
}
