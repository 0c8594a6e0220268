// The operations on a dict as a whole, or on one segment of it. The dict is the top-level one, or is in the entry at the end
// of the path. An operation on a segment returns Rebuilt if a key may have come twice.

import { CALL_CURSOR, CALL_MIN_COUNT, Policy, Status } from '../abi'
import { cachedAddressFor, versionFor } from '../calls/path'
import { emitCachedEntry, emitKey, emitNumber } from '../io/results'
import { load64 } from '../memory/atomics'
import { currentThread } from '../memory/current-thread'
import { DEAD } from '../memory/words'
import { expiredCount, keepIfUnexpired, NO_USE } from '../policy/expiry'
import { Attempt, Path, Removal } from '../state'
import { isAlive } from '../table/probe'
import { finishRemoval, killKey } from '../table/remove'
import { firstPartOf, itemTypeOf } from '../table/schema'
import { sizeOf } from '../table/size'
import { END_OF_HASHES } from '../table/trie'
import { Shrink } from '../table/unlink'
import {
  closeWalk,
  closeWalkAndShrink,
  isSegmentLinked,
  nextEntry,
  openWalk,
  pinWalkedEntry,
  wordOfEntry,
} from '../table/walk'
import { takeValue } from './copy'
import { isPlaceholder } from './run-words'

/** Pins the entry that the walk gave, and tells whether it is present. One that has expired is removed. */
function pinIfPresent(entry: i32): bool {
  if (!pinWalkedEntry(entry, Path.depth)) return false
  return Path.depth !== 0 || !Attempt.policy || keepIfUnexpired(entry, NO_USE, Shrink.Never)
}

/** The word of that entry, or DEAD. @inline */
function countOf(entry: i32): i64 {
  return Attempt.policy & Policy.Ttl && !pinIfPresent(entry) ? DEAD : wordOfEntry(entry, Path.depth)
}

export function emitSize(dict: i32): Status {
  emitNumber(sizeOf(dict))
  // The removal of a parent overwrites the size.
  return !Path.entry || isAlive(Path.entry) ? Status.Ok : Status.Absent
}

export function clear(dictNode: i32, dict: i32): Status {
  for (let cursor: i64 = 0; cursor < END_OF_HASHES; closeWalkAndShrink(Path.depth)) {
    cursor = openWalk(dict, cursor)
    for (let entry = nextEntry(); entry; entry = nextEntry()) {
      if (pinIfPresent(entry) && killKey(dict, dictNode, Path.depth)) finishRemoval(Path.depth, Shrink.Never)
    }
  }
  return Status.Ok
}

/** Removes the expired keys of the segment at `cursor`, and returns the cursor behind it. The walk stays open. */
export function sweepSegment(dict: i32, cursor: i64): i64 {
  const next = openWalk(dict, cursor)
  for (let entry = nextEntry(); entry; entry = nextEntry()) pinIfPresent(entry)
  return next
}

/** Removes every key that has expired, and emits how many. */
export function sweepAll(dict: i32): Status {
  const before = expiredCount
  for (let cursor: i64 = 0; cursor < END_OF_HASHES; closeWalkAndShrink(Path.depth)) {
    cursor = sweepSegment(dict, cursor)
  }
  emitNumber(expiredCount - before)
  return Status.Ok
}

/** Opens the segment at CALL_CURSOR, and moves that behind it. */
function openSegment(dict: i32): void {
  const cursor = currentThread + CALL_CURSOR
  store<f64>(cursor, f64(openWalk(dict, i64(load<f64>(cursor)))))
}

function closeSegment(): Status {
  return closeWalk(Path.depth) ? Status.Ok : Status.Rebuilt
}

/** Emits each key with its cached entry. */
export function scanSegment(dictNode: i32, dict: i32): Status {
  openSegment(dict)
  for (let entry = nextEntry(); entry; entry = nextEntry()) {
    // This is read before the entry is seen alive. If the address has been used again since, it is only out of date.
    const version = versionFor(entry, dictNode)
    if (!pinIfPresent(entry) || isPlaceholder(entry, load64(entry))) continue
    emitKey(itemTypeOf(dictNode), entry)
    emitCachedEntry(cachedAddressFor(entry, dictNode), version)
  }
  return closeSegment()
}

/** Emits each key of a counter whose count is CALL_MIN_COUNT or more, with that count. */
export function scanCounts(dictNode: i32, dict: i32): Status {
  const minCount = load<f64>(currentThread + CALL_MIN_COUNT)
  openSegment(dict)
  for (let entry = nextEntry(); entry; entry = inline.always(nextEntry())) {
    // Most entries are passed by, and those need no pin.
    const seen = countOf(entry)
    if (seen === DEAD || f64(seen) < minCount || !pinWalkedEntry(entry, Path.depth)) continue
    const count = load64(entry)
    if (count === DEAD) continue
    emitKey(itemTypeOf(dictNode), entry)
    emitNumber(f64(count))
  }
  return closeSegment()
}

/** Emits the sum of the counts' high halves, and that of their low halves. Both are exact for any size of segment. */
export function totalOfSegment(dict: i32): Status {
  let high: i64 = 0
  let low: i64 = 0
  openSegment(dict)
  for (let entry = nextEntry(); entry; entry = inline.always(nextEntry())) {
    const count = countOf(entry)
    if (count === DEAD) continue
    high += count >> 32
    low += u32(count)
  }
  emitNumber(f64(high))
  emitNumber(f64(low))
  return closeSegment()
}

/** Removes each key, and emits it with its value. If the segment is rebuilt, it stops before a key could come twice. */
export function drainSegment(dictNode: i32, dict: i32): Status {
  openSegment(dict)
  for (let entry = nextEntry(); entry; entry = nextEntry()) {
    if (!pinIfPresent(entry)) continue
    if (!isSegmentLinked()) break
    if (!killKey(dict, dictNode, Path.depth)) continue
    if (!isPlaceholder(entry, Removal.lastWord)) {
      emitKey(itemTypeOf(dictNode), entry)
      takeValue(entry, firstPartOf(dictNode), Path.depth)
    }
    finishRemoval(Path.depth, Shrink.Never)
  }
  return closeWalkAndShrink(Path.depth) ? Status.Ok : Status.Rebuilt
}
