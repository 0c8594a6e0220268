// The operations that remove or save the key at the end of the path. `dictNode` is the node of the dict that has the key.
// A removal needs that dict too, so the last step of its path must be a key, and not a cached entry.

import { CallFlag, EXPECTED, Policy, Status } from '../abi'
import { bitsArgument } from '../io/arguments'
import { emitKey } from '../io/results'
import { cas64, load64 } from '../memory/atomics'
import { isSmallEntry } from '../memory/block-layout'
import { pinCell, unpin } from '../memory/hazards'
import { DEAD } from '../memory/words'
import { emitExpiry } from '../policy/expiry'
import { Attempt, Call, Path, Removal } from '../state'
import { beginRemoval, finishRemoval, killKey } from '../table/remove'
import { firstPartOf, hasNestedDicts, isNumber, itemTypeOf, typeOf } from '../table/schema'
import { Shrink } from '../table/unlink'
import { equalsExpected } from './blobs'
import { readValue, takeValue } from './copy'
import { wordOfBits } from './numbers'
import { isPlaceholder } from './run-words'

/** Whether a pinned entry is too large for an idle thread to keep pinned. @inline */
export function isLargeEntry(entry: i32, dictNode: i32): bool {
  return hasNestedDicts(dictNode) || !isSmallEntry(entry)
}

/** Returns Absent if the entry was a placeholder. */
function finishDelete(dictNode: i32): Status {
  const wasKey = !isPlaceholder(Path.entry, Removal.lastWord)
  const level = Path.depth - 1
  const isLarge = isLargeEntry(Path.entry, dictNode)
  finishRemoval(level, Shrink.IfSparse)
  if (isLarge) unpin(level)
  return wasKey ? Status.Ok : Status.Absent
}

export function deleteKey(dictNode: i32): Status {
  return killKey(Path.dict, dictNode, Path.depth - 1) ? finishDelete(dictNode) : Status.Absent
}

/** The value must be a scalar. */
export function deleteKeyIfExpected(dictNode: i32): Status {
  const node = firstPartOf(dictNode)
  while (true) {
    const word = isNumber(node) ? load64(Path.entry) : pinCell(Path.entry)
    if (word === DEAD) return Status.Absent
    const isExpected = isNumber(node) ? word === wordOfBits(typeOf(node), bitsArgument(EXPECTED)) : equalsExpected(word)
    if (!isExpected) return Status.Mismatch
    if (!cas64(Path.entry, word, DEAD)) continue
    beginRemoval(word, Path.dict, Path.depth - 1)
    return finishDelete(dictNode)
  }
}

/** Emits what comes before a value in a save: the key, and for a top-level key that can expire its deadline and ttl. */
function emitSavedKey(dictNode: i32): void {
  emitKey(itemTypeOf(dictNode), Path.entry)
  if (Attempt.policy & Policy.Ttl && Path.entry === Attempt.policyEntry) emitExpiry()
}

/** Deletes the key, and emits its value. In a save, the key comes first. */
export function takeKey(dictNode: i32): Status {
  if (!killKey(Path.dict, dictNode, Path.depth - 1)) return Status.Absent
  if (isPlaceholder(Path.entry, Removal.lastWord)) return finishDelete(dictNode)
  if (Call.flags & CallFlag.Encodes) emitSavedKey(dictNode)
  takeValue(Path.entry, firstPartOf(dictNode), Path.depth - 1)
  return finishDelete(dictNode)
}

/** A value that has dicts is left to the facade, since a thread can be in only one walk at a time. */
export function saveKey(dictNode: i32): Status {
  emitSavedKey(dictNode)
  return hasNestedDicts(dictNode) ? Status.Ok : readValue(Path.entry, firstPartOf(dictNode))
}
