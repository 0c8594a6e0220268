// The short way to a number cell, for a caller with a hint: no path, no probe, and for a warm key no fence but the CAS.
// Each function answers NaN, having changed nothing, where the call must go the long way. None makes a call, and each
// check returns by itself, since that is what the compilers turn into straight code.
import { Op, Type } from '../abi'
import { exchangeIf64, load64 } from '../memory/atomics'
import { isKnown } from '../memory/growth'
import { hold, isHeld, refuse } from '../memory/pins'
import { cellOf } from '../memory/shapes'
import { isCurrent } from '../memory/stamps'
import { DEAD } from '../memory/words'
import { isAlive } from '../table/probe'
import { combine, isSafe, numberOf, wordOf } from './numbers'

/** Whether the hint's key is present. The stamp is checked last, so the word was read from that very entry. @inline */
export function isPresent(entry: i32, stamp: f64, guard: i32): bool {
  return entry > 0 && isAlive(entry) && isCurrent(entry, stamp, guard)
}

/** A read pins nothing. It may read a block that was freed, and believes it only if the hint holds afterwards. */
export function readWarm(entry: i32, stamp: f64, guard: i32, offset: i32, type: Type): f64 {
  if (entry <= 0) return NaN
  let word = load64(entry)
  if (offset) {
    const cell = cellOf(entry, offset)
    if (word === DEAD) return NaN
    if (!isKnown(cell)) return NaN
    word = load64(cell)
  }
  if (word === DEAD) return NaN
  return isCurrent(entry, stamp, guard) ? numberOf(type, word) : NaN
}

/** Returns the new value after an add, min or max, and otherwise the old one. @inline */
function change(type: Type, op: Op, cell: i32, operand: i64): f64 {
  let word = load64(cell)
  while (word !== DEAD) {
    const next = combine(type, op, word, operand)
    const result = numberOf(type, op <= Op.Max ? next : word)
    if (next === DEAD || (type === Type.Float && isNaN(result))) break
    const seen = next === word ? word : exchangeIf64(cell, word, next)
    if (seen === word) return result
    word = seen
  }
  return NaN
}

/** Adds to an int. The first try is apart, since even a loop that runs once is slower to enter. */
export function addWarm(entry: i32, stamp: f64, guard: i32, offset: i32, delta: i32): f64 {
  if (entry <= 0) return NaN
  if (!isHeld(entry)) if (!hold(entry)) return refuse(entry)
  if (!isCurrent(entry, stamp, guard)) return refuse(entry)
  if (offset) if (!isAlive(entry)) return NaN
  const cell = cellOf(entry, offset)
  let word = load64(cell)
  if (!isSafe(word + delta)) return NaN
  let seen = exchangeIf64(cell, word, word + delta)
  if (seen === word) return f64(word + delta)
  do {
    word = seen
    if (!isSafe(word + delta)) return NaN
    seen = exchangeIf64(cell, word, word + delta)
  } while (seen !== word)
  return f64(word + delta)
}

/** The operand is not checked. One that does not suit the type goes the long way. */
export function changeWarm(entry: i32, stamp: f64, guard: i32, offset: i32, type: Type, op: Op, operand: f64): f64 {
  if (entry <= 0) return NaN
  if (!isHeld(entry)) if (!hold(entry)) return refuse(entry)
  if (!isCurrent(entry, stamp, guard)) return refuse(entry)
  if (offset) if (!isAlive(entry)) return NaN
  const cell = cellOf(entry, offset)
  if (type === Type.Float) return change(Type.Float, op, cell, wordOf(Type.Float, operand))
  if (type !== Type.Int || trunc(operand) !== operand || !isSafe(i64(operand))) return NaN
  return change(Type.Int, op, cell, i64(operand))
}
