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
import { ENTRY_KEY, THREAD_DRAFT, THREAD_DRAFT_LEVEL, THREAD_OWN_ENTRY } from '../layout'
import { load64 } from '../memory/atomics'
import { cellOf } from '../memory/block-layout'
import { field, setField } from '../memory/current-thread'
import { discard, pin, unpin } from '../memory/hazards'
import { guardOf, isCurrent, stampOf } from '../memory/versions'
import { DEAD } from '../memory/words'
import { enterLife, enterRules, initLife, lifeBytes, rules } from '../policy/expiry'
import { entryBytes, insert, newEntry } from '../table/insert'
import { hashKey, keyOfStep, stepAt } from '../table/keys'
import { probe } from '../table/probe'
import { finishRemoval, kill } from '../table/remove'
import { enterRoot } from '../table/root'
import { cellsOf, initValue, offsetOf, shapeOf } from '../table/schema'

/** A larger entry is never kept in a pin table, or pinned after its removal. Its hint has the address negated. */
export const MAX_WARM_BYTES = 512

// Where `follow` ended. The entry of step n is pinned at level n.
/** The entry of the last step; 0 if the path is empty. */
export let found: i32 = 0
/** The number of steps, which is also the level for the entries of a dict in that entry. */
export let depth: i32 = 0
/** The dict of the last step and the hash of its key, unless that step was a hint. */
export let foundIn: i32 = 0
let foundHash: i32 = 0

/** What the two guards held before any entry of the path was read. */
let topEpoch: i64 = 0
let nestedEpoch: i64 = 0
/** False below a parent that is closing, since its guard may have risen already. */
let givesHints = false

/** In a use: the call is one that a ref makes, so it may be the second half of the `get` that created the key. */
export const FOLLOWS_GET = 256
/** The key of a ruled dict that this thread drafted last. That `get` is not a use which should spare it from eviction. */
let newest: i32 = 0

let draftDict: i32 = 0
export let draftHash: i32 = 0

/** @inline */
function isNested(dictNode: i32): bool {
  return dictNode !== field(CALL_ROOT) + ROOT_SCHEMA
}

/** The cell of a node in the entry that was found. With no entry, the node is the top-level dict. @inline */
export function cellFound(node: i32): i32 {
  return found ? inline.always(cellOf(found, offsetOf(node))) : field(CALL_ROOT)
}

/** @inline */
export function isLarge(entry: i32, dictNode: i32): bool {
  return entryBytes(load<i32>(entry, ENTRY_KEY), cellsOf(dictNode)) > MAX_WARM_BYTES
}

/**
 * The address in the hint for a pinned entry of a dict on the path, or 0 if it gets none. The short ways refuse a negated
 * one. So every call on a ruled dict passes its top-level key's life, and the other dicts pay nothing for that.
 * @inline
 */
export function hintFor(entry: i32, dictNode: i32): i32 {
  return !givesHints || (rules && isNested(dictNode)) ? 0 : rules || isLarge(entry, dictNode) ? -entry : entry
}

/** The stamp in that hint. It holds only if the entry is seen alive afterwards. @inline */
export function stampFor(entry: i32, dictNode: i32): f64 {
  return stampOf(entry, isNested(dictNode) ? nestedEpoch : topEpoch)
}

/** The word of the entry that a hint names, which is pinned; or DEAD if the hint no longer holds. @inline */
function enterHint(step: i32): i64 {
  found = abs(load<i32>(step, STEP_ENTRY))
  inline.always(pin(0, found))
  const guard = guardOf(field(CALL_ROOT), isNested(load<i32>(step, STEP_NODE)))
  return isCurrent(found, load<f64>(step, STEP_VERSION), guard) ? load64(found) : DEAD
}

/**
 * Follows the path, and writes a hint into each step that it passes. Returns Ok, Stale, Gone, Full or Disposed. If it
 * `creates`, the end may be in a draft, so `commit` or `rollback` must follow. `use` has the rules that the call meets.
 */
export function follow(creates: bool, use: Policy): Status {
  const root = field(CALL_ROOT)
  topEpoch = load64(guardOf(root, false))
  nestedEpoch = load64(guardOf(root, true))
  if (!inline.always(enterRoot())) return Status.Disposed
  enterRules(root)
  givesHints = true
  found = 0
  depth = field(CALL_STEP_COUNT)
  let word: i64 = 0
  for (let level = 0; level < depth; level++) {
    const step = stepAt(level)
    if (load<i32>(step, STEP_KEY) === BY_CACHED_ENTRY) {
      word = enterHint(step)
      if (
        word !== DEAD &&
        (!rules || enterLife(found, found === newest && use & FOLLOWS_GET ? use & ~Policy.CountsUses : use))
      )
        continue
      unpin(0)
      return Status.Stale
    }
    if (word) givesHints = false
    const dictNode = load<i32>(step, STEP_NODE)
    foundIn = cellFound(dictNode)
    const key = keyOfStep(level, shapeOf(dictNode))
    foundHash = hashKey(key)
    found = probe(foundIn, key, 0, foundHash, level)
    let stamp = stampFor(found, dictNode)
    word = found ? load64(found) : DEAD
    if (word === DEAD || (rules && !level && !enterLife(found, use))) {
      if (!creates) return Status.Absent
      found = draft(level, dictNode)
      if (!found) return Status.Full
      stamp = stampFor(found, dictNode)
      word = 0
    }
    store<i32>(step, hintFor(found, dictNode), STEP_ENTRY)
    store<f64>(step, stamp, STEP_VERSION)
  }
  // If the entry is a record, this tells whether the keys of its dicts may get hints.
  if (word) givesHints = false
  return Status.Ok
}

/** Starts or extends the draft with the key of a step, and returns its entry; or 0. */
function draft(level: i32, dictNode: i32): i32 {
  const isRuled = rules !== 0 && !level
  const entry = newEntry(keyOfStep(level, shapeOf(dictNode)), 0, cellsOf(dictNode), isRuled ? lifeBytes() : 0, false)
  if (!entry) return 0
  initValue(entry, dictNode)
  if (isRuled) {
    initLife(entry)
    newest = entry
  }
  if (field(THREAD_DRAFT)) {
    if (publish(foundIn, entry, foundHash, level, THREAD_OWN_ENTRY) === Status.Created) return entry
    discard(THREAD_OWN_ENTRY)
    return 0
  }
  draftDict = foundIn
  draftHash = foundHash
  setField(THREAD_OWN_ENTRY, 0)
  setField(THREAD_DRAFT_LEVEL, level)
  setField(THREAD_DRAFT, entry)
  return entry
}

function publish(dict: i32, entry: i32, hash: i32, level: i32, owner: i32): Status {
  return insert(dict, entry, hash, level, probe(dict, entry + ENTRY_KEY, 0, hash, level), owner)
}

/** Publishes the draft. Returns Ok if there is none; Created; Full; or Gone if it lost a race. @inline */
export function commit(): Status {
  const entry = field(THREAD_DRAFT)
  if (!entry) return Status.Ok
  const status = publish(draftDict, entry, draftHash, field(THREAD_DRAFT_LEVEL), THREAD_DRAFT)
  return status === Status.Ok ? Status.Absent : status
}

/** Frees a draft that was not published. */
export function rollback(): void {
  const entry = field(THREAD_DRAFT)
  if (!entry) return
  const level = field(THREAD_DRAFT_LEVEL)
  pin(level, entry)
  setField(THREAD_DRAFT, 0)
  kill(0, level)
  finishRemoval(level, false)
  unpin(level)
}
