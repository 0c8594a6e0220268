// Copying a value into the results, as its schema describes it. A value is either read while its entry is alive, or
// taken out of an entry that this thread has killed.

import { NodeType, Status } from '../abi'
import { emitKey, emitNone } from '../io/results'
import { load64, swap64 } from '../memory/atomics'
import { cellOf } from '../memory/block-layout'
import { pinCell } from '../memory/hazards'
import { addressOf, DEAD } from '../memory/words'
import { Removal } from '../state'
import { finishRemoval, killNext, retireAndKeep } from '../table/remove'
import { endOf, firstPartOf, isNumber, isSummary, itemTypeOf, offsetOf, typeOf } from '../table/schema'
import { Shrink } from '../table/unlink'
import { emitBlob, keepPinnedIfSmall } from './blobs'
import { emitBucket, readBucket } from './buckets'
import { emitList } from './lists'
import { emitWord } from './numbers'
import { emitSummary, readSummary } from './summaries'

function emitCell(node: i32, word: i64): void {
  if (isNumber(node)) emitWord(typeOf(node), word)
  else if (typeOf(node) === NodeType.List) emitList(itemTypeOf(node), word)
  else if (isSummary(node)) emitSummary(typeOf(node), addressOf(word))
  else if (typeOf(node) === NodeType.Bucket) emitBucket(addressOf(word))
  else emitBlob(itemTypeOf(node), addressOf(word))
}

/**
 * Emits each part of a value except its dicts, which the facade walks. If it meets a cell that a removal has taken, it
 * returns Absent, and not a part of the value.
 */
export function readValue(entry: i32, node: i32): Status {
  if (typeOf(node) === NodeType.Struct) {
    for (let part = firstPartOf(node); part < endOf(node); part = endOf(part)) {
      if (readValue(entry, part) !== Status.Ok) return Status.Absent
    }
  } else if (typeOf(node) !== NodeType.Dict) {
    const cell = cellOf(entry, offsetOf(node))
    if (isSummary(node)) return readSummary(typeOf(node), cell)
    if (typeOf(node) === NodeType.Bucket) return readBucket(cell)
    const word = isNumber(node) ? load64(cell) : pinCell(cell)
    if (word === DEAD) return Status.Absent
    emitCell(node, word)
    if (typeOf(node) !== NodeType.List && !isNumber(node)) keepPinnedIfSmall(addressOf(word))
  }
  return Status.Ok
}

/**
 * Empties and emits a value of the entry just killed at `level`. A dict is emitted as its keys and values, with "no
 * value" at the end.
 */
export function takeValue(entry: i32, node: i32, level: i32): void {
  const cell = cellOf(entry, offsetOf(node))
  if (typeOf(node) === NodeType.Struct) {
    for (let part = firstPartOf(node); part < endOf(node); part = endOf(part)) takeValue(entry, part, level)
  } else if (typeOf(node) === NodeType.Dict) {
    for (let inner = killNext(cell, level + 1); inner; inner = killNext(cell, level + 1)) {
      emitKey(itemTypeOf(node), inner)
      takeValue(inner, firstPartOf(node), level + 1)
      finishRemoval(level + 1, Shrink.Never)
    }
    emitNone()
  } else if (cell === entry) {
    emitCell(node, Removal.lastWord)
  } else {
    const word = swap64(cell, DEAD)
    if (!isNumber(node)) retireAndKeep(word)
    emitCell(node, word)
  }
}
