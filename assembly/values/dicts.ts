// Calls on a dict as a whole, and the removal of one of its keys. The walks take one segment a call: the first argument
// is the cursor, and the call writes the cursor behind that segment back into it.

import { EXPECTED, Op, Policy, Status, VALUE } from '../abi'
import { cachedAddressFor, isLarge, versionFor } from '../calls/path'
import { bitsArgument, numberArgument, setArgument } from '../io/arguments'
import { emitCachedEntry, emitKey, emitNumber } from '../io/results'
import { cas64, load64 } from '../memory/atomics'
import { pinCell, unpin } from '../memory/hazards'
import { DEAD } from '../memory/words'
import { emitExpiry, expiredCount, keepIfUnexpired, NO_USE } from '../policy/expiry'
import { Attempt, Path } from '../state'
import { isAlive } from '../table/probe'
import { beginRemoval, finishRemoval, killKey } from '../table/remove'
import { firstPartOf, hasNestedDicts, isNumber, itemTypeOf, typeOf } from '../table/schema'
import { sizeOf } from '../table/size'
import { END_OF_HASHES } from '../table/trie'
import { Shrink } from '../table/unlink'
import {
  closeWalk,
  closeWalkAndShrink,
  isUndisturbed,
  nextEntry,
  openWalk,
  pinWalkedEntry,
  wordOfEntry,
} from '../table/walk'
import { equalsExpected } from './blobs'
import { takeValue } from './copy'
import { wordOfBits } from './numbers'

/** Pins the entry that the walk gave, and tells whether it is present. One that has expired is removed. */
function isKept(entry: i32): bool {
  return (
    pinWalkedEntry(entry, Path.depth) &&
    (Path.depth !== 0 || !Attempt.policy || keepIfUnexpired(entry, NO_USE, Shrink.Never))
  )
}

/** The word of that entry, or DEAD. @inline */
function countOf(entry: i32): i64 {
  return Attempt.policy & Policy.Ttl && !isKept(entry) ? DEAD : wordOfEntry(entry, Path.depth)
}

/** Kills the entry that was found if its scalar is the expected one. */
function killIfExpected(node: i32, expectsDefault: bool): Status {
  while (true) {
    const word = isNumber(node) ? load64(Path.entry) : pinCell(Path.entry)
    if (word === DEAD) return Status.Absent
    const holds = isNumber(node)
      ? word === wordOfBits(typeOf(node), bitsArgument(EXPECTED))
      : equalsExpected(word, expectsDefault)
    if (!holds) return Status.Mismatch
    if (!cas64(Path.entry, word, DEAD)) continue
    beginRemoval(word, Path.dict, Path.depth - 1)
    return Status.Ok
  }
}

/** Removes the key at the end of the path, which must have been given as a key. */
export function removeKey(op: Op, dictNode: i32, expectsDefault: bool): Status {
  const level = Path.depth - 1
  if (op === Op.DeleteIf) {
    const status = killIfExpected(firstPartOf(dictNode), expectsDefault)
    if (status !== Status.Ok) return status
  } else if (!killKey(Path.dict, dictNode, level)) return Status.Absent
  if (op === Op.Take) {
    emitExpiry()
    takeValue(Path.entry, firstPartOf(dictNode), level)
  }
  return finishDelete(Path.entry, dictNode, level)
}

/** Finishes the removal of a key that a call has asked for. An idle thread must not keep a large entry. */
export function finishDelete(entry: i32, dictNode: i32, level: i32): Status {
  finishRemoval(level, Shrink.IfSparse)
  if (hasNestedDicts(dictNode) || isLarge(entry, dictNode)) unpin(level)
  return Status.Ok
}

/** Emits each key with its hint. */
function scan(dictNode: i32): void {
  for (let entry = nextEntry(); entry; entry = nextEntry()) {
    // Taken before the entry is seen alive. If the address has been used again since, the stamp is only out of date.
    const version = versionFor(entry, dictNode)
    if (!isKept(entry)) continue
    emitKey(itemTypeOf(dictNode), entry)
    emitCachedEntry(cachedAddressFor(entry, dictNode), version)
  }
}

/** Emits each key of a counter whose count is `floor` or more, with that count. */
function rank(dictNode: i32, floor: f64): void {
  for (let entry = nextEntry(); entry; entry = inline.always(nextEntry())) {
    const glimpse = countOf(entry)
    if (glimpse === DEAD || f64(glimpse) < floor || !pinWalkedEntry(entry, Path.depth)) continue
    const count = load64(entry)
    if (count === DEAD) continue
    emitKey(itemTypeOf(dictNode), entry)
    emitNumber(f64(count))
  }
}

/** Emits the sum of the counts in two halves, which are exact for far more entries than a segment has. */
function total(): void {
  let high: i64 = 0
  let low: i64 = 0
  for (let entry = nextEntry(); entry; entry = inline.always(nextEntry())) {
    const count = countOf(entry)
    if (count === DEAD) continue
    high += count >> 32
    low += u32(count)
  }
  emitNumber(f64(high))
  emitNumber(f64(low))
}

/** Removes each key. If they are `wanted`, it emits them with their values, and stops before one could come twice. */
function empty(dict: i32, dictNode: i32, wanted: bool): void {
  for (let entry = nextEntry(); entry; entry = nextEntry()) {
    if (!isKept(entry)) continue
    if (wanted && !isUndisturbed()) return
    if (!killKey(dict, dictNode, Path.depth)) continue
    if (wanted) {
      emitKey(itemTypeOf(dictNode), entry)
      takeValue(entry, firstPartOf(dictNode), Path.depth)
    }
    finishRemoval(Path.depth, Shrink.Never)
  }
}

export function actOnDict(op: Op, dictNode: i32, dict: i32): Status {
  if (op === Op.Size) {
    emitNumber(sizeOf(dict))
    // The removal of a parent overwrites the count.
    return !Path.entry || isAlive(Path.entry) ? Status.Ok : Status.Absent
  }
  if (op >= Op.Clear) {
    const before = expiredCount
    for (let cursor: i64 = 0; cursor < END_OF_HASHES; closeWalkAndShrink(Path.depth)) {
      cursor = openWalk(dict, cursor)
      if (op === Op.Clear) empty(dict, dictNode, false)
      else for (let entry = nextEntry(); entry; entry = nextEntry()) isKept(entry)
    }
    emitNumber(expiredCount - before)
    return Status.Ok
  }
  setArgument(VALUE, f64(openWalk(dict, i64(numberArgument(VALUE)))))
  if (op === Op.Scan) scan(dictNode)
  else if (op === Op.Rank) rank(dictNode, numberArgument(EXPECTED))
  else if (op === Op.Total) total()
  else empty(dict, dictNode, true)
  const undisturbed = op === Op.Drain ? closeWalkAndShrink(Path.depth) : closeWalk(Path.depth)
  return undisturbed ? Status.Ok : Status.Rebuilt
}
