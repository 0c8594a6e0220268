// A list is a chain of blobs that never change, in which each item points at the one before it. The list's cell has the
// last item in its high half, and the first with TAG_LIST in its low half. The items are freed together, so pinning the
// first protects them all.
//
// Each item also has a skew-binary jump pointer, as in Myers' random-access stack, so any index is O(log n) steps away.

import { ItemType, Status, VALUE } from '../abi'
import { numberArgument } from '../io/arguments'
import { emitNumber } from '../io/results'
import { BLOB_JUMP, BLOB_ORDINAL, BLOB_PREVIOUS } from '../layout'
import { cas64, load64 } from '../memory/atomics'
import { pinCell } from '../memory/hazards'
import { addressOf, DEAD, highOf, pack, TAG_LIST } from '../memory/words'
import { retireAndKeep } from '../table/remove'
import { emitBlob, publishStaged, stageBlob } from './blobs'

/** The item's position in its list, counted from 1. @inline */
function ordinalOf(item: i32): i32 {
  return load<i32>(item, BLOB_ORDINAL)
}

/** @inline */
function jumpOf(item: i32): i32 {
  return load<i32>(item, BLOB_JUMP)
}

function lengthOf(word: i64): i32 {
  return word ? ordinalOf(highOf(word)) : 0
}

/** Emits the length of a pinned list, and then its items from the last to the first. */
export function emitList(type: ItemType, word: i64): void {
  const length = lengthOf(word)
  emitNumber(length)
  for (let left = length, item = highOf(word); left > 0; left--, item = load<i32>(item, BLOB_PREVIOUS)) {
    emitBlob(type, item)
  }
}

/** Appends the staged item, and returns the new length; or 0 if the list was taken out. */
export function append(cell: i32, item: i32): i32 {
  for (let word = pinCell(cell); word !== DEAD; word = pinCell(cell)) {
    const last = highOf(word)
    const length = lengthOf(word) + 1
    let jump = item
    if (last) {
      // If the two jumps before this one have the same length, this one spans both. Otherwise it goes back by one item.
      const hop = jumpOf(last)
      jump = ordinalOf(last) - ordinalOf(hop) === ordinalOf(hop) - ordinalOf(jumpOf(hop)) ? jumpOf(hop) : last
    }
    store<i32>(item, length, BLOB_ORDINAL)
    store<i32>(item, last, BLOB_PREVIOUS)
    store<i32>(item, jump, BLOB_JUMP)
    if (publishStaged(cell, word, pack(item, (last ? addressOf(word) : item) | TAG_LIST))) return length
  }
  return 0
}

export function push(cell: i32): Status {
  const item = stageBlob()
  if (!item) return Status.Full
  const length = append(cell, item)
  if (!length) return Status.Absent
  emitNumber(length)
  return Status.Ok
}

/** The item of a pinned list at an index, which counts from the end if it is negative; or 0. */
function itemAt(word: i64, given: f64): i32 {
  const length = f64(lengthOf(word))
  if (given >= length || given < -length) return 0
  const index = i32(given < 0 ? given + length : given)
  let item = highOf(word)
  while (ordinalOf(item) > index + 1) {
    item = ordinalOf(jumpOf(item)) > index ? jumpOf(item) : load<i32>(item, BLOB_PREVIOUS)
  }
  return item
}

export function drainList(type: ItemType, cell: i32): Status {
  let word = load64(cell)
  while (word !== DEAD && !cas64(cell, word, 0)) word = load64(cell)
  if (word === DEAD) return Status.Absent
  retireAndKeep(word)
  emitList(type, word)
  return Status.Ok
}

export function emitLength(cell: i32): Status {
  const word = pinCell(cell)
  if (word === DEAD) return Status.Absent
  emitNumber(lengthOf(word))
  return Status.Ok
}

/** The index is VALUE. */
export function emitItemAt(type: ItemType, cell: i32): Status {
  const word = pinCell(cell)
  if (word === DEAD) return Status.Absent
  emitBlob(type, itemAt(word, numberArgument(VALUE)))
  return Status.Ok
}
