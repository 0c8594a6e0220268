// Sweeps, which remove the keys that have expired. Most of the work goes to the segment with the earliest deadline, while
// that is in the past. A slower sweep goes round the whole index, and finds the keys that the deadlines have missed.
//
// A segment may have one expired key among a thousand. So writes earn the sweeps a credit of keys to look at, and the
// root keeps their debt. Threads that race to change that at worst sweep a little more or less.

import { CALL_ROOT, Policy } from '../abi'
import { HAZARD_VALUE, ROOT_SWEEP_CURSOR, ROOT_SWEEP_DEBT, TOP_LEVEL } from '../layout'
import { cas64, load32, load64, store32, store64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { unpin } from '../memory/hazards'
import { usedBytes } from '../memory/thread-list'
import { addressOf } from '../memory/words'
import { Attempt, Cursor, Leaf } from '../state'
import { descend } from '../table/trie'
import { Shrink } from '../table/unlink'
import { closeWalk, closeWalkAndShrink, nextEntry, openWalk, pinWalkedEntry } from '../table/walk'
import { nextToSweep } from './cursor'
import { deadlineAt, earliestDeadline, hashOfEarliestLeaf, lowerDeadline, NEVER, recomputeDeadlines } from './deadlines'
import { expiredCount, expiryAfter, expiryWordAt, isPastDeadline, keepIfUnexpired, NO_USE } from './expiry'

/** A sweep passes at most this many slots for each key that it is to look at, since an index may be nearly empty. */
const SLOTS_PER_KEY = 16

/** A sweep leaves a segment after it has removed this many keys, which bounds the pause of a call. */
const MAX_REMOVALS: i32 = isDefined(TINY_TABLES) ? 2 : 256
/** Rather than let a live key be evicted, or a write be refused, sweeps look at this many keys more than they have earned. */
const MAX_DEBT: i32 = isDefined(TINY_TABLES) ? 16 : 16384
/** Finding a segment and passing its slots takes about as long as looking at this many keys. */
const KEYS_PER_SEGMENT = 8

/** Moves the cursor that goes round the index over up to `count` keys. */
export function sweepSome(count: i32): void {
  Cursor.position = load64(threadField(CALL_ROOT) + ROOT_SWEEP_CURSOR)
  Cursor.slotsLeft = count * SLOTS_PER_KEY
  // A cursor that starts in the middle has seen every key once it has wrapped around twice.
  for (let rounds = i32(!Cursor.position); count && rounds < 2; ) {
    const entry = nextToSweep()
    if (!entry) rounds++
    else if (count-- && isPastDeadline(Cursor.expiry)) keepIfUnexpired(entry, NO_USE, Shrink.IfSparse)
  }
  store64(threadField(CALL_ROOT) + ROOT_SWEEP_CURSOR, Cursor.position)
}

/** Whether the dict has a ttl, and seems to have a key that has expired. @inline */
export function isSweepDue(): bool {
  return (Attempt.policy & Policy.Ttl) !== 0 && isPastDeadline(earliestDeadline())
}

/** Sweeps the segment with the earliest deadline, and gives it the deadline of the keys that stay. Returns what that has cost. */
function sweepEarliest(): i32 {
  const root = threadField(CALL_ROOT)
  const hash = hashOfEarliestLeaf()
  descend(root, hash)
  const at = deadlineAt(root, Leaf.linkAt, Leaf.depth)
  const due = load64(at)
  let cost = KEYS_PER_SEGMENT
  // It is raised before the keys are read, so a key that this misses lowers it again. Other threads now turn to other segments.
  // The link is read again for the same reason: an empty leaf may have got a key since the descent.
  if (isPastDeadline(due) && cas64(at, due, NEVER) && addressOf(load64(Leaf.linkAt))) {
    const before = expiredCount
    let earliest = NEVER
    openWalk(root, u32(hash))
    for (let entry = nextEntry(); entry; entry = nextEntry()) {
      cost++
      if (pinWalkedEntry(entry, TOP_LEVEL)) earliest = min(earliest, sweepEntry(entry))
      if (expiredCount - before < MAX_REMOVALS) continue
      earliest = due
      break
    }
    lowerDeadline(at, earliest)
    if (expiredCount === before) closeWalk(TOP_LEVEL)
    else closeWalkAndShrink(TOP_LEVEL)
    unpin(HAZARD_VALUE)
  }
  recomputeDeadlines(hash)
  return cost
}

/** Removes the entry pinned at TOP_LEVEL if it has expired. Returns the expiry word for when to look at it again. @inline */
function sweepEntry(entry: i32): i64 {
  const expiry = load64(inline.always(expiryWordAt(entry)))
  if (!isPastDeadline(expiry)) return expiry
  // A key that must stay for now, such as one with a running `once`, would otherwise keep its segment first in line.
  return entry === Attempt.policyEntry || keepIfUnexpired(entry, NO_USE, Shrink.Never) ? expiryAfter(1) : NEVER
}

/** Pays off this much of the debt, and sweeps for as long as that leaves some credit. */
export function sweepOnCredit(credit: i32): void {
  const debtAt = threadField(CALL_ROOT) + ROOT_SWEEP_DEBT
  const before = load32(debtAt)
  let debt = before - credit
  while (debt < 0 && isSweepDue()) debt += sweepEarliest()
  if (max(debt, 0) !== before) store32(debtAt, max(debt, 0))
}

/** Pays off this much of the debt, and sweeps one segment. False if none is due, or the debt is too high. */
export function sweepBeforeEviction(credit: i32): bool {
  const debtAt = threadField(CALL_ROOT) + ROOT_SWEEP_DEBT
  const debt = max(load32(debtAt) - credit, 0)
  const sweeps = debt < MAX_DEBT && isSweepDue()
  store32(debtAt, debt + (sweeps ? sweepEarliest() : 0))
  return sweeps
}

/** Sweeps for a call that has found the pool full, until at most `target` bytes are in use. It takes no heed of the debt. */
export function sweepForRoom(target: i32, credit: i32): void {
  for (let left = credit + MAX_DEBT; left > 0 && isSweepDue() && usedBytes() > target; ) left -= sweepEarliest()
}
