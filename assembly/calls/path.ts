// Following the path in the call buffer, which is the keys from the root down. If a key is absent, a write builds an
// entry for it in private, with entries for the rest of the path inside it. That is the pending entry. The write does
// its work there, and then publishes it with one CAS. So a write and the keys that it creates appear at one instant, or
// not at all.

import {
  BY_CACHED_ENTRY,
  CALL_ROOT,
  CALL_STEP_COUNT,
  Policy,
  ROOT_SCHEMA,
  STEP_ENTRY,
  STEP_KEY,
  STEP_NODE,
  STEP_VERSION,
  Status,
} from '../abi'
import { ENTRY_KEY, THREAD_PENDING_ENTRY, THREAD_PENDING_LEVEL, THREAD_PRIVATE_ENTRY, TOP_LEVEL } from '../layout'
import { freePrivate } from '../memory/allocate'
import { load64 } from '../memory/atomics'
import { cellOf } from '../memory/block-layout'
import { Reserve } from '../memory/blocks'
import { setThreadField, threadField } from '../memory/current-thread'
import { pin, unpin } from '../memory/hazards'
import { generationAddress, isCurrent, nestedGenerationAt, topGenerationAt, versionOf } from '../memory/versions'
import { DEAD } from '../memory/words'
import { expiryBytes, initExpiry, loadPolicy, NO_USE, useTopLevelEntry } from '../policy/expiry'
import { Attempt, Path } from '../state'
import { insert, newEntry } from '../table/insert'
import { hashKey, keyOfStep, stepAt } from '../table/keys'
import { probeByKey } from '../table/probe'
import { finishRemoval, killUnlinked } from '../table/remove'
import { pinRoot } from '../table/root'
import { initValue, offsetOf, shapeOf, valueBytesOf } from '../table/schema'
import { Shrink } from '../table/unlink'
import { isPlaceholder } from '../values/run-words'

/** The word of a new entry, until `initValue` has given a number its initial value. */
const EMPTY_WORD: i64 = 0

/** The hash of the key of the step that is being followed. */
let stepHash: i32 = 0
/** The dict into which the pending entry is to go. */
let pendingDict: i32 = 0

/** What the root's two generations held before any entry of the path was read. */
let topGeneration: i64 = 0
let nestedGeneration: i64 = 0
/**
 * False once the path has passed a parent that is about to die. The generation may have risen for that death already,
 * so a version that was taken now would still look current afterwards.
 */
let isCacheable = false

/** A further bit in a use: the call is made through a ref, so it may follow the `get` that created the key. */
export const FOLLOWS_GET = 256
/**
 * The top-level entry that this thread created last in a dict with a policy. A `get` and the call on its ref are one
 * access to the user, so that call does not count as a use, which would give every new key a second chance.
 */
let newestEntry: i32 = 0

/** @inline */
function isNested(dictNode: i32): bool {
  return dictNode !== threadField(CALL_ROOT) + ROOT_SCHEMA
}

/** The cell of a node in the entry at the end of the path. With an empty path, it is the top-level dict. @inline */
export function cellAtPathEnd(node: i32): i32 {
  return Path.entry ? inline.always(cellOf(Path.entry, offsetOf(node))) : threadField(CALL_ROOT)
}

/**
 * The address that the facade may cache for a pinned entry of a dict on the path, or 0. Under a policy it gets none for a
 * nested key, so that every call passes the expiry of its top-level key.
 * @inline
 */
export function cachedAddressFor(entry: i32, dictNode: i32): i32 {
  return !isCacheable || (Attempt.policy && isNested(dictNode)) ? 0 : entry
}

/** The version that goes with that address. It holds only if the entry is seen alive afterwards. @inline */
export function versionFor(entry: i32, dictNode: i32): f64 {
  return versionOf(entry, isNested(dictNode) ? nestedGeneration : topGeneration)
}

/** Pins the cached entry of the first step, and returns its word; or DEAD if it is out of date or has expired. @inline */
function followCachedEntry(step: i32, use: Policy): i64 {
  const entry = load<i32>(step, STEP_ENTRY)
  Path.entry = entry
  inline.always(pin(TOP_LEVEL, entry))
  const generationAt = generationAddress(threadField(CALL_ROOT), isNested(load<i32>(step, STEP_NODE)))
  const word = isCurrent(entry, load<f64>(step, STEP_VERSION), generationAt) ? load64(entry) : DEAD
  if (word === DEAD || !Attempt.policy) return word
  return useTopLevelEntry(entry, entry === newestEntry && use & FOLLOWS_GET ? use & ~Policy.CountsUses : use)
    ? word
    : DEAD
}

/**
 * Follows the path, and writes the entry of each key into its step. Returns Ok, Stale, Absent, Full or Disposed. If it
 * `creates`, the end may be in a pending entry, so `commitPending` or `rollbackPending` must follow. `use` is recorded in
 * the expiry word of the top-level key.
 */
export function followPath(creates: bool, use: Policy): Status {
  const root = threadField(CALL_ROOT)
  topGeneration = load64(topGenerationAt(root))
  nestedGeneration = load64(nestedGenerationAt(root))
  if (!inline.always(pinRoot())) return Status.Disposed
  loadPolicy(root)
  isCacheable = true
  Path.entry = 0
  Path.isPlaceholder = false
  Path.depth = threadField(CALL_STEP_COUNT)
  // The word of the entry that was reached last. In a parent it is 0 until that is about to die.
  let word: i64 = 0
  for (let level = 0; level < Path.depth; level++) {
    const step = stepAt(level)
    if (load<i32>(step, STEP_KEY) === BY_CACHED_ENTRY) {
      word = followCachedEntry(step, use)
      if (word !== DEAD) continue
      // The address may be another block's by now, which an idle thread must not keep.
      unpin(TOP_LEVEL)
      return Status.Stale
    }
    if (word) isCacheable = false
    const dictNode = load<i32>(step, STEP_NODE)
    Path.dict = cellAtPathEnd(dictNode)
    const key = keyOfStep(level, shapeOf(dictNode))
    stepHash = hashKey(key)
    Path.entry = probeByKey(Path.dict, key, stepHash, level)
    let version = versionFor(Path.entry, dictNode)
    word = Path.entry ? load64(Path.entry) : DEAD
    if (isPlaceholder(Path.entry, word)) {
      Path.isPlaceholder = true
      isCacheable = false
      use = NO_USE
    }
    if (word === DEAD || (Attempt.policy && !level && !useTopLevelEntry(Path.entry, use))) {
      Path.isPlaceholder = false
      if (!creates) return Status.Absent
      Path.entry = addPendingEntry(level, dictNode)
      if (!Path.entry) return Status.Full
      version = versionFor(Path.entry, dictNode)
      word = 0
    }
    store<i32>(step, cachedAddressFor(Path.entry, dictNode), STEP_ENTRY)
    store<f64>(step, version, STEP_VERSION)
  }
  // The operation may be a walk of a dict in the last entry, which then is a parent too.
  if (word) isCacheable = false
  return Status.Ok
}

/** Follows the path without creating a key, or using one. Returns as `followPath` does. @inline */
export function lookUpPath(): Status {
  return followPath(false, NO_USE)
}

/**
 * Creates the entry for an absent key of the path, and returns it; or 0 if the pool is full. The first becomes the
 * pending entry, and each later one is inserted into the one before.
 */
function addPendingEntry(level: i32, dictNode: i32): i32 {
  const hasPolicy = Attempt.policy !== 0 && !level
  const bytesAfterKey = valueBytesOf(dictNode) + (hasPolicy ? expiryBytes() : 0)
  const entry = newEntry(keyOfStep(level, shapeOf(dictNode)), EMPTY_WORD, bytesAfterKey, Reserve.Forbidden)
  if (!entry) return 0
  initValue(entry, dictNode)
  if (hasPolicy) {
    initExpiry(entry)
    newestEntry = entry
  }
  if (threadField(THREAD_PENDING_ENTRY)) {
    if (publish(Path.dict, entry, stepHash, level, THREAD_PRIVATE_ENTRY) === Status.Created) return entry
    freePrivate(THREAD_PRIVATE_ENTRY)
    return 0
  }
  pendingDict = Path.dict
  Path.pendingHash = stepHash
  setThreadField(THREAD_PRIVATE_ENTRY, 0)
  setThreadField(THREAD_PENDING_LEVEL, level)
  setThreadField(THREAD_PENDING_ENTRY, entry)
  return entry
}

function publish(dict: i32, entry: i32, hash: i32, level: i32, privateField: i32): Status {
  return insert(dict, entry, hash, level, probeByKey(dict, entry + ENTRY_KEY, hash, level), privateField)
}

/** Publishes the pending entry. Returns Ok if there is none; Created; Full; or Absent if it lost a race. @inline */
export function commitPending(): Status {
  const entry = threadField(THREAD_PENDING_ENTRY)
  if (!entry) return Status.Ok
  const status = publish(pendingDict, entry, Path.pendingHash, threadField(THREAD_PENDING_LEVEL), THREAD_PENDING_ENTRY)
  return status === Status.Ok ? Status.Absent : status
}

/** Frees a pending entry that was not published. */
export function rollbackPending(): void {
  const entry = threadField(THREAD_PENDING_ENTRY)
  if (!entry) return
  const level = threadField(THREAD_PENDING_LEVEL)
  pin(level, entry)
  setThreadField(THREAD_PENDING_ENTRY, 0)
  killUnlinked(level)
  finishRemoval(level, Shrink.Never)
  unpin(level)
}
