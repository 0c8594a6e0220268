// The short way to a count, for a caller with a key and no hint for it. A nested counter is at `offset` in the entry of
// the hint for its parent. A top-level one has its rules, negated, as the guard, its root as the offset, and the root's
// token as the stamp. A ruled one may only be added to. Each export answers NaN, having changed no count, where the call
// must go the long way.

import { Policy, SHORT_KEY, Status } from '../abi'
import { clock } from '../host'
import { ENTRY_KEY, HAZARD_KEY, HAZARD_PARENT, ROOT_ID } from '../layout'
import { load64 } from '../memory/atomics'
import { cellBehindKey } from '../memory/block-layout'
import { Reserve } from '../memory/blocks'
import { reportStatus } from '../memory/current-thread'
import { isKnown } from '../memory/growth'
import { pin, unpin } from '../memory/hazards'
import { DEAD, pack } from '../memory/words'
import { insertWord } from '../table/insert'
import {
  firstWordOfKey,
  firstWordOfNumber,
  hashEncodedKey,
  hashShort,
  keyEquals,
  keyInCallBuffer,
  secondWordOfKey,
  secondWordOfNumber,
  shortKey,
} from '../table/keys'
import { hasKey, optimisticProbe, probeByKey } from '../table/probe'
import { addQuickly, addToEntry } from '../values/numbers'
import { addIfUnexpired, addWithPolicy } from './ruled-counter'
import { isPresent } from './warm'

/** Adds to a key, or inserts it with the delta as its count. Returns the new count; or DEAD, with the reason reported. */
export function addToKey(dict: i32, key: i32, hash: i32, delta: i64, reserve: Reserve): i64 {
  let status = Status.Ok
  while (status === Status.Ok) {
    const entry = probeByKey(dict, key, hash, HAZARD_KEY)
    if (entry) {
      const count = addToEntry(entry, delta)
      if (count !== DEAD) return count
    }
    // A live entry that refused the delta has overflowed: one that was dead then is dead now.
    const overflows = entry !== 0 && load64(entry) !== DEAD
    status = overflows ? Status.Overflow : insertWord(dict, key, delta, hash, HAZARD_KEY, entry, reserve)
    if (status === Status.Created) return delta
  }
  reportStatus(status)
  return DEAD
}

/** Where the counter is, if its parent has not been freed. Otherwise it is some address that can be read. @inline */
function likelyDict(parent: i32, generationAt: i32, offset: i32): i32 {
  if (generationAt <= 0) return offset
  const dict = cellBehindKey(abs(parent), offset)
  return isKnown(dict + 8) ? dict : 0
}

/** `isPresent` is always inlined. This call keeps its code out of the top-level paths, which do not need it. */
function hasParent(parent: i32, version: f64, generationAt: i32): bool {
  return isPresent(abs(parent), version, generationAt)
}

/** Whether the counter is still there. If so, all that was read from it before was true. @inline */
function isThere(parent: i32, version: f64, generationAt: i32, offset: i32): bool {
  return generationAt > 0
    ? hasParent(parent, version, generationAt)
    : load64(offset + ROOT_ID) === reinterpret<i64>(version)
}

/** Adds to a key, or with a `delta` of NaN reads its count. */
function countSlowly(parent: i32, version: f64, generationAt: i32, offset: i32, key: i32, hash: i32, delta: f64): f64 {
  if (generationAt < 0) return addWithPolicy(offset, version, key, hash, i64(delta))
  pin(HAZARD_PARENT, generationAt ? abs(parent) : offset)
  if (isThere(parent, version, generationAt, offset)) {
    const dict = likelyDict(parent, generationAt, offset)
    if (!isNaN(delta)) {
      const count = addToKey(dict, key, hash, i64(delta), Reserve.Forbidden)
      return count === DEAD ? NaN : f64(count)
    }
    const entry = probeByKey(dict, key, hash, HAZARD_KEY)
    const word = entry ? load64(entry) : DEAD
    // A disposal may be why the key is absent.
    if (word !== DEAD || isThere(parent, version, generationAt, offset)) return word === DEAD ? 0 : f64(word)
  }
  unpin(HAZARD_PARENT)
  return NaN
}

/** As `countSlowly`, for a key whose image is at `long`; or, if that is 0, is these two words. @inline */
function countKey(
  parent: i32,
  version: f64,
  generationAt: i32,
  offset: i32,
  long: i32,
  first: i64,
  second: i64,
  delta: f64,
): f64 {
  const hash = long ? hashEncodedKey(long, i32(first)) : hashShort(first, second)
  const entry = inline.always(optimisticProbe(likelyDict(parent, generationAt, offset), hash))
  if (
    entry &&
    isThere(parent, version, generationAt, offset) &&
    (long ? keyEquals(long, entry + ENTRY_KEY) : hasKey(entry, first, second))
  ) {
    let count: i64
    if (generationAt >= 0) count = isNaN(delta) ? load64(entry) : addQuickly(entry, i64(delta))
    else count = addIfUnexpired(entry, i64(delta), -generationAt, -generationAt & Policy.Ttl ? clock() : 0)
    if (count !== DEAD) return f64(count)
  }
  return countSlowly(parent, version, generationAt, offset, long ? long : shortKey(first, second), hash, delta)
}

/** Adds to the key that the facade has just written at CALL_KEYS. With a `delta` of NaN, it reads the count. */
export function countGiven(parent: i32, version: f64, generationAt: i32, offset: i32, length: i32, delta: f64): f64 {
  const key = keyInCallBuffer(length)
  const long = length > SHORT_KEY ? key : 0
  return countKey(parent, version, generationAt, offset, long, firstWordOfKey(key, length), secondWordOfKey(key), delta)
}

/** As `countGiven`, for a number. A key of NaN goes the long way, and adding 0 turns -0 into 0. */
export function countNumber(parent: i32, version: f64, generationAt: i32, offset: i32, key: f64, delta: f64): f64 {
  if (isNaN(key)) return key
  const bits = reinterpret<i64>(key + 0)
  return countKey(parent, version, generationAt, offset, 0, firstWordOfNumber(bits), secondWordOfNumber(bits), delta)
}

/** The commonest use of `countKey`, in fewer instructions: an add to a top-level counter that has no rules. @inline */
function addAtTop(root: i32, rootId: f64, first: i64, second: i64, delta: i32): f64 {
  const hash = hashShort(first, second)
  const entry = inline.always(optimisticProbe(root, hash))
  if (entry && isThere(0, rootId, 0, root) && hasKey(entry, first, second)) {
    const count = addQuickly(entry, delta)
    if (count !== DEAD) return f64(count)
  }
  return countSlowly(0, rootId, 0, root, shortKey(first, second), hash, delta)
}

/** As `countNumber`, for `addAtTop`. */
export function addNumber(root: i32, rootId: f64, key: f64, delta: i32): f64 {
  if (isNaN(key)) return key
  const bits = reinterpret<i64>(key + 0)
  return addAtTop(root, rootId, firstWordOfNumber(bits), secondWordOfNumber(bits), delta)
}

/** The same for a short string. Its bytes come four to a word, which spares them the mailbox. */
export function addString(root: i32, rootId: f64, length: i32, a: i32, b: i32, c: i32, delta: i32): f64 {
  return addAtTop(root, rootId, pack(a, length), pack(c, b), delta)
}
