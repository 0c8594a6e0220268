// The short way to a number cell, for a caller with a hint: no path, no probe, and for a warm key no fence but the CAS.
// Each function answers NaN, having changed nothing, where the call must go the long way.
import { Op, Type } from '../abi'
import { cas64, load64 } from '../memory/atomics'
import { isKnown } from '../memory/growth'
import { letGo } from '../memory/pin-table'
import { hold } from '../memory/pins'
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

function giveUp(entry: i32): f64 {
  letGo(entry)
  return NaN
}

/** Returns the new value after an add, min or max, and otherwise the old one. @inline */
function change(type: Type, op: Op, entry: i32, stamp: f64, guard: i32, offset: i32, operand: f64): f64 {
  if (entry <= 0) return NaN
  if (!hold(entry) || !isCurrent(entry, stamp, guard) || (offset && !isAlive(entry))) return giveUp(entry)
  const cell = cellOf(entry, offset)
  while (true) {
    const word = load64(cell)
    const next = combine(type, op, word, wordOf(type, operand))
    const result = numberOf(type, op <= Op.Max ? next : word)
    if (word === DEAD || next === DEAD || (type === Type.Float && isNaN(result))) return NaN
    if (next === word || cas64(cell, word, next)) return result
  }
}

/** The commonest change, in a function that makes no call and so saves no register. `changeWarm` must follow a NaN. */
export function addWarm(entry: i32, stamp: f64, guard: i32, offset: i32, delta: i32): f64 {
  if (entry <= 0) return NaN
  if (!hold(entry)) return NaN
  if (!isCurrent(entry, stamp, guard)) return NaN
  let cell = entry
  if (offset) {
    if (!isAlive(entry)) return NaN
    cell = cellOf(entry, offset)
  }
  const word = load<i64>(cell)
  if (!isSafe(word + delta)) return NaN
  if (!cas64(cell, word, word + delta)) return NaN
  return f64(word + delta)
}

export function changeWarm(entry: i32, stamp: f64, guard: i32, offset: i32, type: Type, op: Op, operand: f64): f64 {
  if (type === Type.Int) return change(Type.Int, op, entry, stamp, guard, offset, operand)
  return change(Type.Float, op, entry, stamp, guard, offset, operand)
}
