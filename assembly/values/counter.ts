// The short way to a count, for a caller with a key and no hint for it. The counter is at `offset` in the entry of the
// hint for its parent; a top-level counter has no guard, and its address as the offset. Each export answers NaN,
// having changed nothing, where the call must go the long way.
import { MAIL_KEYS, SHORT_KEY, Status } from '../abi'
import { HAZARD_KEY, HAZARD_PARENT } from '../layout'
import { cas64, exchangeIf64, load64 } from '../memory/atomics'
import { me, report } from '../memory/me'
import { tidyPins } from '../memory/pin-table'
import { hold, isHeld, refuse } from '../memory/pins'
import { pin, unpin } from '../memory/reclaim'
import { cellOf } from '../memory/shapes'
import { DEAD } from '../memory/words'
import {
  firstOfGiven,
  firstOfNumber,
  hashKey,
  hashShort,
  numberBits,
  secondOfGiven,
  secondOfNumber,
} from '../table/keys'
import { guessShort, isGuessed, probe } from '../table/probe'
import { insertWord } from '../table/write'
import { isSafe } from './numbers'
import { isPresent } from './warm'

/** The new count; or DEAD, with nothing changed, if the entry is dead or the sum too large. */
function addToEntry(entry: i32, delta: i64): i64 {
  let word = load64(entry)
  while (isSafe(word + delta)) {
    const seen = exchangeIf64(entry, word, word + delta)
    if (seen === word) return word + delta
    word = seen
  }
  return DEAD
}

/** Adds to a key, or inserts it with the delta as its count. Returns the new count; or DEAD, with the reason reported. */
export function addToKey(dict: i32, key: i32, hash: i32, delta: i64, vital: bool): i64 {
  tidyPins()
  let status = Status.Ok
  while (status === Status.Ok) {
    const entry = probe(dict, key, 0, hash, HAZARD_KEY)
    if (entry) {
      const count = addToEntry(entry, delta)
      if (count !== DEAD) return count
    }
    // A live entry that refused the delta has overflowed: one that was dead then is dead now.
    const overflows = entry !== 0 && load64(entry) !== DEAD
    status = overflows ? Status.Overflow : insertWord(dict, key, delta, hash, HAZARD_KEY, entry, vital)
    if (status === Status.Created) return delta
  }
  report(status)
  return DEAD
}

/** The common case of `addToKey`: a short key that is present. DEAD means only that `addToKey` is needed. @inline */
export function tryAddShort(dict: i32, first: i64, second: i64, hash: i32, delta: i64): i64 {
  const entry = guessShort(dict, hash)
  if (!entry) return DEAD
  if (!(isHeld(entry) || hold(entry)) || !isGuessed(entry, first, second)) {
    refuse(entry)
    return DEAD
  }
  // The first try is apart, since even a loop that runs once is slower to enter.
  const word = load64(entry)
  if (!isSafe(word + delta)) return DEAD
  return cas64(entry, word, word + delta) ? word + delta : addToEntry(entry, delta)
}

/** The counter, with its parent pinned; or 0 if the hint does not hold. @inline */
function enter(parent: i32, stamp: f64, guard: i32, offset: i32): i32 {
  if (!guard) return offset
  pin(HAZARD_PARENT, abs(parent))
  if (isPresent(abs(parent), stamp, guard)) return cellOf(abs(parent), offset)
  unpin(HAZARD_PARENT)
  return 0
}

/** @inline */
function givenKey(length: i32): i32 {
  store<i32>(me + MAIL_KEYS, length)
  return me + MAIL_KEYS
}

function numberKey(value: f64): i32 {
  store<i64>(me + MAIL_KEYS, firstOfNumber(numberBits(value)))
  store<i64>(me + MAIL_KEYS + 8, secondOfNumber(numberBits(value)))
  return me + MAIL_KEYS
}

function addSlowly(dict: i32, key: i32, delta: f64): f64 {
  const count = addToKey(dict, key, hashKey(key), i64(delta), false)
  return count === DEAD ? NaN : f64(count)
}

/** Adds to the key that the facade has just written at MAIL_KEYS. */
export function addGiven(parent: i32, stamp: f64, guard: i32, offset: i32, length: i32, delta: f64): f64 {
  const dict = enter(parent, stamp, guard, offset)
  if (!dict) return NaN
  if (length <= SHORT_KEY) {
    const first = firstOfGiven(me + MAIL_KEYS, length)
    const second = secondOfGiven(me + MAIL_KEYS)
    const count = tryAddShort(dict, first, second, hashShort(first, second), i64(delta))
    if (count !== DEAD) return f64(count)
  }
  return addSlowly(dict, givenKey(length), delta)
}

export function addNumber(parent: i32, stamp: f64, guard: i32, offset: i32, key: f64, delta: f64): f64 {
  const dict = enter(parent, stamp, guard, offset)
  if (!dict) return NaN
  // No entry has the bits of -0 or of an odd NaN, so those go on to `addSlowly`.
  const first = firstOfNumber(reinterpret<i64>(key))
  const second = secondOfNumber(reinterpret<i64>(key))
  const count = tryAddShort(dict, first, second, hashShort(first, second), i64(delta))
  if (count !== DEAD) return f64(count)
  return addSlowly(dict, numberKey(key), delta)
}

/** The count of a short key that is present, or DEAD. It pins nothing, and confirms the guess after the read. @inline */
function tryCountShort(dict: i32, first: i64, second: i64): i64 {
  const entry = guessShort(dict, hashShort(first, second))
  const word = load64(entry)
  return entry && isGuessed(entry, first, second) ? word : DEAD
}

function countSlowly(dict: i32, key: i32): f64 {
  const entry = probe(dict, key, 0, hashKey(key), HAZARD_KEY)
  const word = entry ? load64(entry) : 0
  return word === DEAD ? 0 : f64(word)
}

/** The count of the key that the facade has just written at MAIL_KEYS; 0 if it is absent. */
export function countGiven(parent: i32, stamp: f64, guard: i32, offset: i32, length: i32): f64 {
  const dict = enter(parent, stamp, guard, offset)
  if (!dict) return NaN
  const image = me + MAIL_KEYS
  const count = length <= SHORT_KEY ? tryCountShort(dict, firstOfGiven(image, length), secondOfGiven(image)) : DEAD
  return count === DEAD ? countSlowly(dict, givenKey(length)) : f64(count)
}

export function countNumber(parent: i32, stamp: f64, guard: i32, offset: i32, key: f64): f64 {
  const dict = enter(parent, stamp, guard, offset)
  if (!dict) return NaN
  const count = tryCountShort(dict, firstOfNumber(reinterpret<i64>(key)), secondOfNumber(reinterpret<i64>(key)))
  return count === DEAD ? countSlowly(dict, numberKey(key)) : f64(count)
}
