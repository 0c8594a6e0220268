// The registers of a distinct count. An int cell holds several, and each only rises.
import { RANK_BITS, RANKS_PER_CELL, Status, VALUE } from '../abi'
import { numberArgument } from '../mail/arguments'
import { cas64, load64 } from '../memory/atomics'
import { DEAD } from '../memory/words'

/** Raises each register of a cell to the same register of the call's value. */
export function raiseRanks(cell: i32): Status {
  const ranks = i64(numberArgument(VALUE))
  for (let word = load64(cell); word !== DEAD; word = load64(cell)) {
    let next: i64 = 0
    for (let i = 0, mask: i64 = (1 << RANK_BITS) - 1; i < RANKS_PER_CELL; i++, mask <<= RANK_BITS) {
      next |= max(word & mask, ranks & mask)
    }
    if (next === word || cas64(cell, word, next)) return Status.Ok
  }
  return Status.Gone
}
