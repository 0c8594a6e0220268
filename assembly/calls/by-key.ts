// The fast paths for a caller that has a key and no cached entry for it: adding to a count, reading one, finding
// a key and deleting one.
// `src/engine/counts.ts` is the other half. An add or a read returns the count; or NaN, having changed no count, where the
// call must take the general path.
//
// An add or a read starts with an optimistic probe, which pins neither the root nor the parent. So what it reads is believed
// only once the counter is seen to be still there. If that finds nothing, a full probe follows, and an add inserts the key.
//
// A key comes in arguments, or else as the `length` bytes that the facade has just written at CALL_KEYS. Adding 0 to a
// number turns -0 into 0, and NaN, whose bits vary, is left to the general path.

import { Policy, ROOT_SCHEMA, SHORT_KEY, STEP_VERSION, Status } from '../abi'
import { clock } from '../host'
import { ENTRY_KEY, HAZARD_KEY, HAZARD_PARENT, KEY_LENGTH_MASK, ROOT_ID, ROOT_POLICY } from '../layout'
import { load32, load64 } from '../memory/atomics'
import { cellBehindKey } from '../memory/block-layout'
import { Reserve } from '../memory/blocks'
import { isKnown } from '../memory/growth'
import { pin, unpin } from '../memory/hazards'
import { topGenerationAt, versionOf } from '../memory/versions'
import { DEAD, pack } from '../memory/words'
import { Path } from '../state'
import {
  firstWordOfKey,
  firstWordOfNumber,
  hashEncodedKey,
  hashKey,
  hashShort,
  keyEquals,
  keyInCallBuffer,
  secondWordOfKey,
  secondWordOfNumber,
  shortKey,
  stepAt,
} from '../table/keys'
import { hasKey, optimisticProbe, probeByKey } from '../table/probe'
import { pinRoot, setCallRoot } from '../table/root'
import { shapeOf } from '../table/schema'
import { addIfUnexpired, addOrInsertWithPolicy, addToKey } from '../values/counts'
import { deleteKey, isLargeEntry } from '../values/keys'
import { addQuickly } from '../values/numbers'
import { isPlaceholder } from '../values/run-words'
import { isPresent } from './by-entry'
import { endCall } from './call'
import { enterCall } from './recovery'

/** @inline */
function findNumber(dict: i32, bits: i64): i32 {
  return inline.always(optimisticProbe(dict, hashShort(firstWordOfNumber(bits), secondWordOfNumber(bits))))
}

/** @inline */
function hasNumber(entry: i32, bits: i64): bool {
  return hasKey(entry, firstWordOfNumber(bits), secondWordOfNumber(bits))
}

/** @inline */
function encodeNumber(bits: i64): i32 {
  return shortKey(firstWordOfNumber(bits), secondWordOfNumber(bits))
}

/** The header of a counter's key is only its length. @inline */
export function findKey(dict: i32, key: i32, header: i32): i32 {
  const isShort = (header & KEY_LENGTH_MASK) <= SHORT_KEY
  const hash = isShort ? hashShort(firstWordOfKey(key, header), secondWordOfKey(key)) : hashEncodedKey(key, header)
  return inline.always(optimisticProbe(dict, hash))
}

/** @inline */
export function hasEncodedKey(entry: i32, key: i32, header: i32): bool {
  if ((header & KEY_LENGTH_MASK) > SHORT_KEY) return keyEquals(key, entry + ENTRY_KEY)
  return hasKey(entry, firstWordOfKey(key, header), secondWordOfKey(key))
}

/** @inline */
function countOrNaN(count: i64): f64 {
  return count === DEAD ? NaN : f64(count)
}

// Top-level counters.

/** @inline */
function isRoot(root: i32, rootId: f64): bool {
  return load64(root + ROOT_ID) === reinterpret<i64>(rootId)
}

/** This is a call of its own, so that a counter with no policy need not save its registers for the clock. @noinline */
function addNowIfUnexpired(entry: i32, delta: i32, policy: Policy): i64 {
  return addIfUnexpired(entry, delta, policy, policy & Policy.Ttl ? clock() : 0)
}

/** Adds to an entry that the optimistic probe has pinned. `policy` must have been read before the root's id. @inline */
function addToFound(entry: i32, delta: i32, policy: Policy): i64 {
  return policy ? addNowIfUnexpired(entry, delta, policy) : addQuickly(entry, delta)
}

/**
 * Adds to the key whose encoded form is these two words. A root's id never comes back, so if it is unchanged after the probe,
 * the probe read this root's index, and the entry that it pinned is real. Only then is the entry's key compared.
 * @inline
 */
function addByWords(root: i32, rootId: f64, first: i64, second: i64, delta: i32): f64 {
  const entry = inline.always(optimisticProbe(root, hashShort(first, second)))
  const policy = load32(root + ROOT_POLICY)
  if (entry && isRoot(root, rootId) && hasKey(entry, first, second)) {
    const count = addToFound(entry, delta, policy)
    if (count !== DEAD) return f64(count)
  }
  return addOrInsert(root, rootId, shortKey(first, second), delta)
}

export function addByNumber(root: i32, rootId: f64, key: f64, delta: i32): f64 {
  if (isNaN(key)) return NaN
  const bits = reinterpret<i64>(key + 0)
  return addByWords(root, rootId, firstWordOfNumber(bits), secondWordOfNumber(bits), delta)
}

/** For an ASCII string of up to SHORT_KEY bytes. They come four to an argument, the first lowest in `a`, and zeros follow. */
export function addByShortString(root: i32, rootId: f64, length: i32, a: i32, b: i32, c: i32, delta: i32): f64 {
  return addByWords(root, rootId, pack(a, length), pack(c, b), delta)
}

/** As `addByWords`, for a key of any length in the call buffer. */
export function addByKey(root: i32, rootId: f64, length: i32, delta: i32): f64 {
  const key = keyInCallBuffer(length)
  const entry = findKey(root, key, length)
  const policy = load32(root + ROOT_POLICY)
  const count =
    entry && isRoot(root, rootId) && hasEncodedKey(entry, key, length) ? addToFound(entry, delta, policy) : DEAD
  return count !== DEAD ? f64(count) : addOrInsert(root, rootId, key, delta)
}

/** Pins a root, and tells whether it is still there. */
function pinIfRoot(root: i32, rootId: f64): bool {
  pin(HAZARD_PARENT, root)
  if (isRoot(root, rootId)) return true
  unpin(HAZARD_PARENT)
  return false
}

/** The rest of an add whose optimistic probe has failed. It pins the root, makes a full probe, and inserts the key if need be. */
function addOrInsert(root: i32, rootId: f64, key: i32, delta: i32): f64 {
  // If the root has been freed, this may be anything, and either branch finds that out.
  if (load<i32>(root, ROOT_POLICY)) return countOrNaN(addOrInsertWithPolicy(root, rootId, key, delta))
  return pinIfRoot(root, rootId) ? countOrNaN(addToKey(root, key, hashKey(key), delta, Reserve.Forbidden)) : NaN
}

// The rest are only for a dict with no policy.

/**
 * The entry of a key that is present, whatever its kind; or 0, which proves nothing. The entry's version is left in the first
 * step of the path, as `followPath` leaves it.
 */
export function findByKey(root: i32, rootId: f64, length: i32): i32 {
  const generation = load64(topGenerationAt(root))
  // If the root has been freed, the shape may be anything, and `isRoot` finds that out.
  const header = length | (shapeOf(root + ROOT_SCHEMA) & ~KEY_LENGTH_MASK)
  const key = keyInCallBuffer(header)
  const entry = findKey(root, key, header)
  let isFound = entry !== 0 && isRoot(root, rootId) && hasEncodedKey(entry, key, header)
  if (isFound) {
    store<f64>(stepAt(0), versionOf(entry, generation), STEP_VERSION)
    const word = load64(entry)
    isFound = word !== DEAD && !isPlaceholder(entry, word)
  }
  // No removal looks at this hazard, so an idle thread would keep the entry, and the trie nodes of any dicts in it.
  if (!isFound || isLargeEntry(entry, root + ROOT_SCHEMA)) unpin(HAZARD_KEY)
  return isFound ? entry : 0
}

/**
 * Deletes a key, whatever its kind. It leaves in `Path` what `followPath` would, which is all that `deleteKey` reads. Returns
 * Ok or Absent, which `endCall` turns into Disposed if the root is gone.
 */
export function deleteByKey(root: i32, rootId: f64, length: i32): Status {
  setCallRoot(root, rootId)
  enterCall()
  let status = Status.Absent
  if (pinRoot()) {
    const key = keyInCallBuffer(length | shapeOf(root + ROOT_SCHEMA))
    Path.dict = root
    Path.depth = 1
    Path.entry = probeByKey(root, key, hashKey(key), 0)
    if (Path.entry) status = deleteKey(root + ROOT_SCHEMA)
  }
  return endCall(status)
}

export function countByNumber(root: i32, rootId: f64, key: f64): f64 {
  if (isNaN(key)) return NaN
  const bits = reinterpret<i64>(key + 0)
  const entry = findNumber(root, bits)
  const count = entry && isRoot(root, rootId) && hasNumber(entry, bits) ? load64(entry) : DEAD
  return count !== DEAD ? f64(count) : countByFullProbe(root, rootId, encodeNumber(bits))
}

export function countByKey(root: i32, rootId: f64, length: i32): f64 {
  const key = keyInCallBuffer(length)
  const entry = findKey(root, key, length)
  const count = entry && isRoot(root, rootId) && hasEncodedKey(entry, key, length) ? load64(entry) : DEAD
  return count !== DEAD ? f64(count) : countByFullProbe(root, rootId, key)
}

function countByFullProbe(root: i32, rootId: f64, key: i32): f64 {
  if (!pinIfRoot(root, rootId)) return NaN
  const entry = probeByKey(root, key, hashKey(key), HAZARD_KEY)
  const count = entry ? load64(entry) : DEAD
  if (count !== DEAD) return f64(count)
  // A disposal may be why the key is absent.
  return pinIfRoot(root, rootId) ? 0 : NaN
}

// Nested counters, in a dict with no policy. The counter is at `offset` in the cached entry `parent`.

/** Where the counter is, if its parent has not been freed. Otherwise it is some address that can be read. @inline */
export function likelyDict(parent: i32, offset: i32): i32 {
  const dict = cellBehindKey(parent, offset)
  return isKnown(dict + 8) ? dict : 0
}

export function addToNestedByNumber(
  parent: i32,
  version: f64,
  generationAt: i32,
  offset: i32,
  key: f64,
  delta: i32,
): f64 {
  if (isNaN(key)) return NaN
  const bits = reinterpret<i64>(key + 0)
  const entry = findNumber(likelyDict(parent, offset), bits)
  const count =
    entry && isPresent(parent, version, generationAt) && hasNumber(entry, bits) ? addQuickly(entry, delta) : DEAD
  return count !== DEAD
    ? f64(count)
    : addOrInsertNested(parent, version, generationAt, offset, encodeNumber(bits), delta)
}

export function addToNestedByKey(
  parent: i32,
  version: f64,
  generationAt: i32,
  offset: i32,
  length: i32,
  delta: i32,
): f64 {
  const key = keyInCallBuffer(length)
  const entry = findKey(likelyDict(parent, offset), key, length)
  const isFound = entry !== 0 && isPresent(parent, version, generationAt) && hasEncodedKey(entry, key, length)
  const count = isFound ? addQuickly(entry, delta) : DEAD
  return count !== DEAD ? f64(count) : addOrInsertNested(parent, version, generationAt, offset, key, delta)
}

function addOrInsertNested(parent: i32, version: f64, generationAt: i32, offset: i32, key: i32, delta: i32): f64 {
  pin(HAZARD_PARENT, parent)
  if (isPresent(parent, version, generationAt)) {
    return countOrNaN(addToKey(cellBehindKey(parent, offset), key, hashKey(key), delta, Reserve.Forbidden))
  }
  // The address may be another block's by now, which an idle thread must not keep.
  unpin(HAZARD_PARENT)
  return NaN
}
