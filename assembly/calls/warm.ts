// The short way to a number cell, for a caller with a hint: no path, no probe, and for a warm key no fence but the CAS.
// Each function answers NaN, having changed nothing, where the call must go the long way. None makes a call, and each
// check stands by itself. Some leave a loop that never comes round, since one shared way out gives the straightest code.

import { NodeType, Op, POOL_ID } from '../abi'
import { cas64, load32, load64 } from '../memory/atomics'
import { cellBehindKey } from '../memory/block-layout'
import { isKnown } from '../memory/growth'
import { abandonFastPath, isInPinTable, tryPinInTable } from '../memory/pin-table'
import { isCurrent, isStillCurrent } from '../memory/versions'
import { DEAD } from '../memory/words'
import { isAlive } from '../table/probe'
import { combine, isSafe, numberOf, wordOf } from '../values/numbers'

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

/** Whether the hint's key is present. The stamp is checked last, so the word was read from that very entry. @inline */
export function isPresent(entry: i32, version: f64, generationAt: i32): bool {
  return entry > 0 && isAlive(entry) && isCurrent(entry, version, generationAt)
}

/** A read pins nothing. It may read a block that was freed, and believes it only if the hint holds afterwards. */
export function readWarm(entry: i32, version: f64, generationAt: i32, offset: i32, type: NodeType): f64 {
  while (entry > 0) {
    if (type === NodeType.Int64) break
    let word = load64(entry)
    if (offset) {
      const cell = cellBehindKey(entry, offset)
      if (word === DEAD) break
      if (!isKnown(cell)) break
      word = load64(cell)
    }
    if (word === DEAD) break
    if (!isCurrent(entry, version, generationAt)) break
    return numberOf(type, word)
  }
  return NaN
}

/**
 * Adds to an int, in one try. `changeWarm` does the rest: with no loop and no other type, this takes half the
 * instructions for an entry that is pinned already.
 */
export function addWarm(entry: i32, version: f64, generationAt: i32, offset: i32, delta: i32): f64 {
  while (entry > 0) {
    // A new pin is followed by an atomic load of the version, on which `isStillCurrent` relies.
    if (!isInPinTable(entry))
      if (!tryPinInTable(entry) || !isCurrent(entry, version, generationAt)) return abandonFastPath(entry)
    if (!isStillCurrent(entry, version, generationAt)) break
    let cell = entry
    if (offset) {
      if (!isAlive(entry)) break
      cell = cellBehindKey(entry, offset)
    }
    // The CAS confirms this read.
    const word = load<i64>(cell)
    if (!isSafe(word + delta)) break
    if (!cas64(cell, word, word + delta)) break
    return f64(word + delta)
  }
  return NaN
}

/**
 * Returns the new value after an add, min or max, and otherwise the old one. The operand is not checked: one that does
 * not suit the type goes the long way.
 */
export function changeWarm(
  entry: i32,
  version: f64,
  generationAt: i32,
  offset: i32,
  type: NodeType,
  op: Op,
  operand: f64,
): f64 {
  if (entry <= 0) return NaN
  if (!isInPinTable(entry)) if (!tryPinInTable(entry)) return abandonFastPath(entry)
  if (!isCurrent(entry, version, generationAt)) return abandonFastPath(entry)
  let cell = entry
  if (offset) {
    if (!isAlive(entry)) return NaN
    cell = cellBehindKey(entry, offset)
  }
  let word = load64(cell)
  if (word === DEAD) return NaN
  if (type === NodeType.Float) {
    // The usual cases come first. A word that is not its value's bits reads as NaN here, and fails every comparison.
    const old = reinterpret<f64>(word)
    if (op === Op.Add) {
      const sum = old + operand
      if (abs(sum) > 0) if (cas64(cell, word, reinterpret<i64>(sum))) return sum
    } else if ((op === Op.Min ? operand - old : op === Op.Max ? old - operand : 0) > 0) return old
  } else if (type !== NodeType.Int || trunc(operand) !== operand || !isSafe(i64(operand))) return NaN
  const given = wordOf(type, operand)
  do {
    const next = combine(type, op, word, given)
    const result = numberOf(type, op <= Op.Max ? next : word)
    if (next === DEAD || isNaN(result)) break
    if (next === word || cas64(cell, word, next)) return result
    backOff()
    word = load64(cell)
  } while (word !== DEAD)
  return NaN
}
