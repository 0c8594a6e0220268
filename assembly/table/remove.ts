// Removing a key with all that its value owns. To kill an entry is to swap DEAD into its own word, and that is the
// instant at which the key is removed. The thread that did so then swaps DEAD into each pointer cell, closes any nested
// dicts, and unlinks the entry. An update that was already under way either changes a cell before that is taken, or
// finds it DEAD and starts again from the root.
//
// The progress at each level of nesting is written in the thread state, so another thread can finish it if this one
// dies.

import { CALL_ROOT, MAX_STEPS, PAGE_BYTES, RunState } from '../abi'
import {
  BLOB_LENGTH,
  BLOB_PREVIOUS,
  CHUNKED,
  ENTRY_KEY,
  HAZARD_VALUE,
  REMOVAL_BYTES,
  REMOVAL_CURSOR,
  REMOVAL_DICT,
  REMOVAL_ENTRY,
  REMOVAL_SEGMENT,
  REMOVAL_SLOTS_LEFT,
  SHAPE_POINTER,
  THREAD_REMOVALS,
} from '../layout'
import { freeWaiters } from '../locks/runs'
import { add64, cas64, load64, or64, store32, swap64 } from '../memory/atomics'
import { cellOf, countPointerCells, FIRST_CELL } from '../memory/block-layout'
import { currentThread, setThreadField, threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { pin, pinned, retire, unpin } from '../memory/hazards'
import { nestedGenerationAt } from '../memory/versions'
import {
  addressOf,
  DEAD,
  highOf,
  TAG_ENTRY,
  TAG_LIST,
  TAG_PLAIN,
  TAG_SEGMENT,
  TAG_TRIE_NODE,
  tagOf,
} from '../memory/words'
import { Leaf, Removal } from '../state'
import { isPlaceholder, isRunWord } from '../values/run-words'
import { keyLengthOf } from './keys'
import { hasNestedDicts } from './schema'
import { changeSize } from './size'
import { afterLeaf, descend, END_OF_HASHES, FROZEN, forgetSlot, maskOf } from './trie'
import { Shrink, unlink } from './unlink'

/** The word of a composite entry that is about to be killed. It is still alive, but no entry below it may be cached. */
const CLOSING: i64 = 1
/** In REMOVAL_DICT: no dict links the entry, so there is nothing to unlink it from. */
const NO_DICT = 0

/** The offset in the thread state of the REMOVAL fields for a level. @inline */
function removalAt(level: i32): i32 {
  return THREAD_REMOVALS + level * REMOVAL_BYTES
}

/** Retires the blob, list or summary that a pointer cell held, once this thread has taken the word out of the cell. A run word ends its run. */
export function retireValue(word: i64): void {
  const block = addressOf(word)
  if (!block) {
    if (isRunWord(word)) freeWaiters(word, RunState.Invalidated)
    return
  }
  catchUp()
  const isList = tagOf(word) === TAG_LIST
  // This makes the list a ring, so that `destroy` can reach every item from the first. No reader follows this pointer.
  if (isList) store32(block + BLOB_PREVIOUS, highOf(word))
  if (tagOf(word) === TAG_PLAIN) retire(i32(word), 0)
  else retire(i32(word), isList ? PAGE_BYTES : load<i32>(block + BLOB_LENGTH) & ~CHUNKED)
}

/**
 * Retires such a value, but pins it so that it stays readable until HAZARD_VALUE moves on. If the thread dies while it
 * reads the value, nothing leaks.
 */
export function retireAndKeep(word: i64): void {
  pin(HAZARD_VALUE, addressOf(word))
  retireValue(word)
}

/** Writes down that this thread has killed the entry pinned at `level`, which it returns. @inline */
function recordRemoval(dict: i32, level: i32): i32 {
  const entry = pinned(level)
  // The entry is written last. After a death, it tells whoever releases this thread that the other field is valid.
  setThreadField(removalAt(level) + REMOVAL_DICT, dict)
  setThreadField(removalAt(level) + REMOVAL_ENTRY, entry)
  return entry
}

/** Takes over the word that an entry held until this thread killed it. @inline */
function takeLastWord(entry: i32, word: i64): void {
  if (load<i32>(entry + ENTRY_KEY) & SHAPE_POINTER) retireAndKeep(word)
  Removal.lastWord = word
}

/** Follows this thread's kill of the entry of `dict` that is pinned at `level`, and held `word`. `finishRemoval` must follow. */
export function beginRemoval(word: i64, dict: i32, level: i32): void {
  const entry = recordRemoval(dict, level)
  if (!isPlaceholder(entry, word)) inline.always(changeSize(dict, -1))
  takeLastWord(entry, word)
}

/** Makes the entry pinned at `level` DEAD, and returns the word that it held. @inline */
function swapInDead(level: i32): i64 {
  return swap64(pinned(level), DEAD)
}

/**
 * Kills the entry pinned at `level`, which no dict links: it is pending, or its dict is being closed. False if it was dead
 * already; otherwise `finishRemoval` must follow.
 */
export function killUnlinked(level: i32): bool {
  const word = swapInDead(level)
  if (word !== DEAD) takeLastWord(recordRemoval(NO_DICT, level), word)
  return word !== DEAD
}

/**
 * As `killUnlinked`, for an entry of `dict`, whose node in the schema is `dictNode`. Cached entries below it must be
 * out of date before it dies. So it first sets CLOSING, which stops new ones from being made, and then raises the
 * generation.
 */
export function killKey(dict: i32, dictNode: i32, level: i32): bool {
  if (hasNestedDicts(dictNode)) {
    cas64(pinned(level), 0, CLOSING)
    add64(nestedGenerationAt(threadField(CALL_ROOT)), 1)
  }
  const word = swapInDead(level)
  if (word !== DEAD) inline.always(beginRemoval(word, dict, level))
  return word !== DEAD
}

/**
 * Closes a dict whose parent this thread has killed, or whose root it is disposing. Each call kills one entry and
 * returns it, and `finishRemoval` must follow. Returns 0 at the end.
 */
export function killNext(dict: i32, level: i32): i32 {
  const state = removalAt(level)
  while (true) {
    const entry = killInSegment(level)
    if (entry) return entry
    const cursor = load<i64>(currentThread + state + REMOVAL_CURSOR)
    if (cursor === END_OF_HASHES) {
      store<i64>(currentThread + state + REMOVAL_CURSOR, 0)
      unpin(level)
      return 0
    }
    descend(dict, i32(cursor))
    const next = afterLeaf(cursor)
    // Once the link is DEAD, no rebuild can replace the segment, so this thread must retire it and the entries still in
    // it.
    if (!cas64(Leaf.linkAt, Leaf.link, DEAD)) continue
    setThreadField(state + REMOVAL_SLOTS_LEFT, maskOf(Leaf.link))
    setThreadField(state + REMOVAL_SEGMENT, addressOf(Leaf.link))
    store<i64>(currentThread + state + REMOVAL_CURSOR, next)
  }
}

/** Kills and returns the next live entry of the segment that is being closed. At its end, retires it and returns 0. */
function killInSegment(level: i32): i32 {
  const state = removalAt(level)
  const segment = threadField(state + REMOVAL_SEGMENT)
  if (!segment) return 0
  for (let i = threadField(state + REMOVAL_SLOTS_LEFT); i > 0; i--) {
    // Each slot is frozen as it is read, so an earlier insert is seen, and a later one fails.
    const entry = addressOf(or64(segment + i * 8, FROZEN))
    setThreadField(state + REMOVAL_SLOTS_LEFT, i - 1)
    if (!entry) continue
    catchUp()
    pin(level, entry)
    if (killUnlinked(level)) return entry
    retire(entry | TAG_ENTRY, 0)
  }
  setThreadField(state + REMOVAL_SEGMENT, 0)
  retire(segment | TAG_SEGMENT, PAGE_BYTES / 8)
  return 0
}

/** Frees whatever the entry that was killed at `level` still owns, and then unlinks or retires the entry. */
export function finishRemoval(level: i32, shrink: Shrink): void {
  const state = removalAt(level)
  const entry = threadField(state + REMOVAL_ENTRY)
  for (let i = 0, pointerCells = inline.always(countPointerCells(entry)); i < pointerCells; i++)
    emptyCell(cellOf(entry, FIRST_CELL + i * 8), level + 1)
  const dict = threadField(state + REMOVAL_DICT)
  if (dict) unlink(dict, entry, level, shrink)
  setThreadField(state + REMOVAL_ENTRY, 0)
  if (!dict) retire(entry | TAG_ENTRY, keyLengthOf(entry))
}

function emptyCell(cell: i32, level: i32): void {
  while (true) {
    const word = load64(cell)
    if (tagOf(word) === TAG_SEGMENT || tagOf(word) === TAG_TRIE_NODE) {
      while (killNext(cell, level)) finishRemoval(level, Shrink.Never)
      return
    }
    if (word === DEAD) return
    // This must be a CAS, since a word of 0 may be an empty dict that is just getting its first segment.
    if (cas64(cell, word, DEAD)) {
      retireValue(word)
      return
    }
  }
}

/** Finishes every removal that this thread state has begun, from the innermost out. */
export function finishAllRemovals(): void {
  // The state may be a dead thread's. This thread has not probed for those entries, so its remembered slot says nothing
  // of them.
  forgetSlot()
  for (let level = MAX_STEPS - 1; level >= 0; level--) {
    const state = removalAt(level)
    if (threadField(state + REMOVAL_ENTRY)) finishRemoval(level, Shrink.IfSparse)
    while (killInSegment(level)) finishRemoval(level, Shrink.Never)
    store<i64>(currentThread + state + REMOVAL_CURSOR, 0)
  }
}
