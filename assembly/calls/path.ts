// Following the path in the mailbox. Where it breaks off, a write builds the rest in private as a draft, does its work
// there, and publishes it all with one CAS. So a write and the keys that it creates appear at one instant, or not at all.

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
import { ENTRY_KEY, THREAD_PENDING_ENTRY, THREAD_PENDING_LEVEL, THREAD_PRIVATE_ENTRY } from '../layout'
import { freePrivate } from '../memory/allocate'
import { load64 } from '../memory/atomics'
import { cellOf } from '../memory/block-layout'
import { Reserve } from '../memory/blocks'
import { setThreadField, threadField } from '../memory/current-thread'
import { pin, unpin } from '../memory/hazards'
import { generationAddress, isCurrent, nestedGenerationAt, topGenerationAt, versionOf } from '../memory/versions'
import { DEAD } from '../memory/words'
import { enterPolicyEntry, expiryBytes, initExpiry, loadPolicy, NO_USE } from '../policy/expiry'
import { Attempt, Path } from '../state'
import { entryBytes, insert, newEntry } from '../table/insert'
import { hashKey, keyOfStep, stepAt } from '../table/keys'
import { probeByKey } from '../table/probe'
import { finishRemoval, killUnlinked } from '../table/remove'
import { pinRoot } from '../table/root'
import { cellsOf, initValue, offsetOf, shapeOf } from '../table/schema'
import { Shrink } from '../table/unlink'

/** A larger entry is never kept in a pin table, or pinned after its removal. Its hint has the address negated. */
export const MAX_FAST_PATH_BYTES = 512

let foundHash: i32 = 0

/** What the two guards held before any entry of the path was read. */
let topGeneration: i64 = 0
let nestedGeneration: i64 = 0
/** False below a parent that is closing, since its guard may have risen already. */
let isCacheable = false

/** In a use: the call is one that a ref makes, so it may be the second half of the `get` that created the key. */
export const FOLLOWS_GET = 256
/** The key of a ruled dict that this thread drafted last. That `get` is not a use which should spare it from eviction. */
let newest: i32 = 0

let pendingDict: i32 = 0

/** @inline */
function isNested(dictNode: i32): bool {
  return dictNode !== threadField(CALL_ROOT) + ROOT_SCHEMA
}

/** The cell of a node in the entry that was found. With no entry, the node is the top-level dict. @inline */
export function cellAtPathEnd(node: i32): i32 {
  return Path.entry ? inline.always(cellOf(Path.entry, offsetOf(node))) : threadField(CALL_ROOT)
}

/** @inline */
export function isLarge(entry: i32, dictNode: i32): bool {
  return entryBytes(load<i32>(entry, ENTRY_KEY), cellsOf(dictNode)) > MAX_FAST_PATH_BYTES
}

/**
 * The address in the hint for a pinned entry of a dict on the path, or 0 if it gets none. The short ways refuse a negated
 * one. So every call on a ruled dict passes its top-level key's life, and the other dicts pay nothing for that.
 * @inline
 */
export function cachedAddressFor(entry: i32, dictNode: i32): i32 {
  if (!isCacheable || (Attempt.policy && isNested(dictNode))) return 0
  return Attempt.policy || isLarge(entry, dictNode) ? -entry : entry
}

/** The stamp in that hint. It holds only if the entry is seen alive afterwards. @inline */
export function versionFor(entry: i32, dictNode: i32): f64 {
  return versionOf(entry, isNested(dictNode) ? nestedGeneration : topGeneration)
}

/** The word of the entry that a hint names, which is pinned; or DEAD if the hint no longer holds. @inline */
function enterCachedEntry(step: i32): i64 {
  Path.entry = abs(load<i32>(step, STEP_ENTRY))
  inline.always(pin(0, Path.entry))
  const generationAt = generationAddress(threadField(CALL_ROOT), isNested(load<i32>(step, STEP_NODE)))
  return isCurrent(Path.entry, load<f64>(step, STEP_VERSION), generationAt) ? load64(Path.entry) : DEAD
}

/**
 * Follows the path, and writes a hint into each step that it passes. Returns Ok, Stale, Absent, Full or Disposed. If it
 * `creates`, the end may be in a draft, so `commitPending` or `rollbackPending` must follow. `use` has the rules that the call meets.
 */
export function followPath(creates: bool, use: Policy): Status {
  const root = threadField(CALL_ROOT)
  topGeneration = load64(topGenerationAt(root))
  nestedGeneration = load64(nestedGenerationAt(root))
  if (!inline.always(pinRoot())) return Status.Disposed
  loadPolicy(root)
  isCacheable = true
  Path.entry = 0
  Path.depth = threadField(CALL_STEP_COUNT)
  let word: i64 = 0
  for (let level = 0; level < Path.depth; level++) {
    const step = stepAt(level)
    if (load<i32>(step, STEP_KEY) === BY_CACHED_ENTRY) {
      word = enterCachedEntry(step)
      if (
        word !== DEAD &&
        (!Attempt.policy ||
          enterPolicyEntry(Path.entry, Path.entry === newest && use & FOLLOWS_GET ? use & ~Policy.CountsUses : use))
      )
        continue
      unpin(0)
      return Status.Stale
    }
    if (word) isCacheable = false
    const dictNode = load<i32>(step, STEP_NODE)
    Path.dict = cellAtPathEnd(dictNode)
    const key = keyOfStep(level, shapeOf(dictNode))
    foundHash = hashKey(key)
    Path.entry = probeByKey(Path.dict, key, foundHash, level)
    let version = versionFor(Path.entry, dictNode)
    word = Path.entry ? load64(Path.entry) : DEAD
    if (word === DEAD || (Attempt.policy && !level && !enterPolicyEntry(Path.entry, use))) {
      if (!creates) return Status.Absent
      Path.entry = addPendingEntry(level, dictNode)
      if (!Path.entry) return Status.Full
      version = versionFor(Path.entry, dictNode)
      word = 0
    }
    store<i32>(step, cachedAddressFor(Path.entry, dictNode), STEP_ENTRY)
    store<f64>(step, version, STEP_VERSION)
  }
  // If the entry is a record, this tells whether the keys of its dicts may get hints.
  if (word) isCacheable = false
  return Status.Ok
}

/** Follows the path without creating a key, or using one. Returns as `followPath` does. @inline */
export function lookUpPath(): Status {
  return followPath(false, NO_USE)
}

/** Starts or extends the draft with the key of a step, and returns its entry; or 0. */
function addPendingEntry(level: i32, dictNode: i32): i32 {
  const hasPolicy = Attempt.policy !== 0 && !level
  const entry = newEntry(
    keyOfStep(level, shapeOf(dictNode)),
    0,
    cellsOf(dictNode),
    hasPolicy ? expiryBytes() : 0,
    Reserve.Forbidden,
  )
  if (!entry) return 0
  initValue(entry, dictNode)
  if (hasPolicy) {
    initExpiry(entry)
    newest = entry
  }
  if (threadField(THREAD_PENDING_ENTRY)) {
    if (publish(Path.dict, entry, foundHash, level, THREAD_PRIVATE_ENTRY) === Status.Created) return entry
    freePrivate(THREAD_PRIVATE_ENTRY)
    return 0
  }
  pendingDict = Path.dict
  Path.pendingHash = foundHash
  setThreadField(THREAD_PRIVATE_ENTRY, 0)
  setThreadField(THREAD_PENDING_LEVEL, level)
  setThreadField(THREAD_PENDING_ENTRY, entry)
  return entry
}

function publish(dict: i32, entry: i32, hash: i32, level: i32, owner: i32): Status {
  return insert(dict, entry, hash, level, probeByKey(dict, entry + ENTRY_KEY, hash, level), owner)
}

/** Publishes the draft. Returns Ok if there is none; Created; Full; or Absent if it lost a race. @inline */
export function commitPending(): Status {
  const entry = threadField(THREAD_PENDING_ENTRY)
  if (!entry) return Status.Ok
  const status = publish(pendingDict, entry, Path.pendingHash, threadField(THREAD_PENDING_LEVEL), THREAD_PENDING_ENTRY)
  return status === Status.Ok ? Status.Absent : status
}

/** Frees a draft that was not published. */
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
