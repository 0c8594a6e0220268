// A distinct count is a HyperLogLog sketch. A value's hash chooses a register and gives a rank, and each register keeps
// its highest rank. The registers lie in a sparse array, several to a cell.
import { EXPECTED, ItemType, Op, RANK_BITS, RANKS_PER_CELL, REGISTERS, Status, VALUE } from '../abi'
import { argumentLength, numberArgument, valueAt } from '../io/arguments'
import { cas64, load64 } from '../memory/atomics'
import { DEAD } from '../memory/words'
import { hashValue } from './distinct-hash'

const RANK_MASK = (1 << RANK_BITS) - 1
const SCALE = f64(REGISTERS * REGISTERS) / (2 * Math.LN2)

/** The registers that the value which is being noted gives to its cell. */
let noted: i64 = 0

/**
 * Hashes the value of a Note, and returns the index of its cell. The second argument is its number of units, times 8,
 * plus its type.
 * @inline
 */
export function cellOfValue(): i32 {
  const about = i32(numberArgument(EXPECTED))
  const hash = hashValue((about & 7) as ItemType, about >> 3)
  const register = u32(hash) >> RANK_BITS
  noted = i64(hash & RANK_MASK) << ((register % RANKS_PER_CELL) * RANK_BITS)
  return register / RANKS_PER_CELL
}

/** Raises each register of a cell to the same register of the value that is noted, or of the first argument. */
export function raiseRanks(op: Op, cell: i32): Status {
  const ranks = op === Op.Note ? noted : i64(numberArgument(VALUE))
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
 * The number of distinct values, by the improved raw estimator of Otmar Ertl, "New cardinality estimation algorithms for
 * HyperLogLog sketches". The first argument has the cells that are not zero, in order, as floats.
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
  for (let weight: f64 = 1; share > 0; weight *= 2) {
    share *= share
    sigma += share * weight
  }
  return floor(SCALE / (sum + REGISTERS * sigma) + 0.5)
}
