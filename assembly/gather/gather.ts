// A gather reads the numbers of a whole dict optimistically, a list of entries at a time. It sums counts, or copies keys and
// numbers into rows. There are three ways, each of which leaves to the next what it gives up on:
//
// 1. By pages, in a large dict. If an entry of the pool is retired meanwhile, the facade drops all that it has and starts again.
// 2. By segments, in hash order as a walk goes. Of a segment that loses a key meanwhile, nothing is kept.
// 3. By a walk of that one segment, which pins each entry and needs no workspace.
//
// `src/engine/gather.ts` is the other half. Each export works on the dict of `dictNode` at the end of the path. `node` is the part
// of each value to copy, which must have only numbers and `stats`; or SUMS.

import { CALL_CURSOR, CallFlag, Status } from '../abi'
import { endCall } from '../calls/call'
import { cellAtPathEnd, lookUpPath } from '../calls/path'
import { enterCall } from '../calls/recovery'
import { beginResults, emitBigInt, emitNumber } from '../io/results'
import { ENTRY_KEY } from '../layout'
import { load64 } from '../memory/atomics'
import { currentThread } from '../memory/current-thread'
import { addressOf, DEAD } from '../memory/words'
import { isPastDeadline } from '../policy/expiry'
import { Attempt, Call, Path } from '../state'
import { valueBytesOf } from '../table/schema'
import { END_OF_HASHES, maskOf } from '../table/trie'
import { closeWalk, isSegmentLinked, openWalk, walkedLink, walksWholeSegment } from '../table/walk'
import { sweepSegment } from '../values/dicts'
import { LISTED_BYTES, prefetchListed, wordBehindKey } from './entries'
import { isNoneRetired, listPage, markEntries } from './pages'
import { copyRows, Outcome, rowsCopied } from './rows'
import { listSlots, tombstonesOf } from './slots'
import { clearThreshold, dropLow, hasThreshold } from './threshold'
import { ENOUGH_ROWS, listAt, MAX_LISTED } from './workspace'

/** In place of a node to copy: the values are counts, and are summed. */
const SUMS = 0

// What the call has so far. The sums are those of the counts' high halves and of their low halves, so neither can overflow.
let rows: i32 = 0
let highSum: i64 = 0
let lowSum: i64 = 0
// The sums of the last list, which may yet prove wrong.
let highOfList: i64 = 0
let lowOfList: i64 = 0

/** @inline */
function hasExpiry(): bool {
  return Attempt.policy !== 0 && !Path.depth
}

/** Whether a listed entry's expiry word, which is at this offset behind its key, is past its deadline. */
function hasExpired(list: i32, end: i32, offset: i32): bool {
  for (let item = list; item < end; item += LISTED_BYTES) {
    if (isPastDeadline(load64(wordBehindKey(load<i32>(item), offset)))) return true
  }
  return false
}

function sumCounts(list: i32, end: i32): void {
  let high: i64 = 0
  let low: i64 = 0
  for (let item = list; item < end; item += LISTED_BYTES) {
    const count = load64(load<i32>(item))
    if (count === DEAD) continue
    high += count >> 32
    low += u32(count)
  }
  highOfList = high
  lowOfList = low
}

/** Reads the entries in the workspace's list. What it has read counts only after `keepList`. */
function readList(dictNode: i32, node: i32, end: i32): Outcome {
  if (hasExpiry() && hasExpired(listAt, end, valueBytesOf(dictNode))) return Outcome.NeedsSweep
  if (node !== SUMS) return copyRows(node, listAt, hasThreshold() ? dropLow(listAt, end) : end, rows)
  sumCounts(listAt, end)
  return Outcome.Done
}

function keepList(node: i32): void {
  if (node !== SUMS) rows = rowsCopied
  else {
    highSum += highOfList
    lowSum += lowOfList
  }
}

/** Reads the segment that the walk has opened. */
function readSegment(dictNode: i32, node: i32): Outcome {
  const link = walkedLink()
  if (!addressOf(link)) return Outcome.Done
  if (maskOf(link) >= MAX_LISTED || !walksWholeSegment()) return Outcome.GivesUp
  const tombstones = tombstonesOf(link)
  const end = listSlots(link, listAt)
  // This is the last word that is read of an entry whose key is short. Of most counts, only the entry's own word is read.
  const behindKey = valueBytesOf(dictNode) + (hasExpiry() ? 8 : 0)
  prefetchListed(listAt, end, behindKey || (node !== SUMS && !hasThreshold()) ? ENTRY_KEY + 8 + behindKey : 0)
  const outcome = readList(dictNode, node, end)
  if (tombstonesOf(link) !== tombstones || !isSegmentLinked()) return Outcome.GivesUp
  if (outcome === Outcome.Done) keepList(node)
  return outcome
}

function readSegments(dictNode: i32, node: i32): Status {
  const dict = cellAtPathEnd(dictNode)
  let cursor = i64(load<f64>(currentThread + CALL_CURSOR))
  let outcome = Outcome.Done
  while (outcome === Outcome.Done && cursor < END_OF_HASHES && rows < ENOUGH_ROWS) {
    let next = openWalk(dict, cursor)
    outcome = readSegment(dictNode, node)
    if (outcome === Outcome.NeedsSweep) {
      // An expired key cannot just be left out: until it is removed, a thread that read the clock earlier may renew it.
      sweepSegment(dict, cursor)
      next = openWalk(dict, cursor)
      outcome = readSegment(dictNode, node)
    }
    if (outcome === Outcome.Done) cursor = next
  }
  closeWalk(Path.depth)
  store<f64>(currentThread + CALL_CURSOR, f64(cursor))
  if (outcome === Outcome.NeedsRoom) return rows ? Status.Ok : Status.Full
  return outcome === Outcome.Done ? Status.Ok : Status.Rebuilt
}

function readPages(dictNode: i32, node: i32, pages: i32): Status {
  let index = i32(load<f64>(currentThread + CALL_CURSOR))
  for (; index < pages && rows < ENOUGH_ROWS; index++) {
    const outcome = readList(dictNode, node, listPage(index, listAt))
    if (outcome === Outcome.NeedsRoom && rows) break
    if (outcome !== Outcome.Done) return Status.Rebuilt
    keepList(node)
  }
  store<f64>(currentThread + CALL_CURSOR, index)
  return isNoneRetired() ? Status.Ok : Status.Rebuilt
}

function begin(): Status {
  enterCall()
  Call.flags = CallFlag.IsWalk
  rows = 0
  highSum = lowSum = 0
  return lookUpPath()
}

/** Emits a count and the two sums. */
function finish(status: Status, count: i32): Status {
  clearThreshold()
  beginResults()
  emitNumber(count)
  emitBigInt(highSum)
  emitBigInt(lowSum)
  return endCall(status)
}

/** Marks the entries for `gatherPages`. Its count is the number of their pages, or 0 if they must be read by segments. */
export function markPages(dictNode: i32): Status {
  const status = begin()
  return finish(status, status === Status.Ok ? markEntries(cellAtPathEnd(dictNode), listAt, MAX_LISTED) : 0)
}

/** Reads the marked pages from the index CALL_CURSOR on, and moves that. Its count is of rows. Returns Rebuilt if it gives up. */
export function gatherPages(dictNode: i32, node: i32, pages: i32): Status {
  let status = begin()
  if (status === Status.Ok) status = readPages(dictNode, node, pages)
  return finish(status, rows)
}

/**
 * Reads the segments from CALL_CURSOR on, and moves that behind the last that is done. Its count is of rows. Returns Rebuilt if
 * the next segment is left to a walk, and Full if that one's keys need a larger workspace.
 */
export function gatherSegments(dictNode: i32, node: i32): Status {
  let status = begin()
  if (status === Status.Ok) status = readSegments(dictNode, node)
  return finish(status, rows)
}
