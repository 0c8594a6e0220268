// Fair read-write locks. Each key that is held or awaited has an entry in its root's lock table, with a queue of
// requests. `requests.ts` has their layout. A request acquires the lock once no conflicting request holds it, or is
// ahead in the queue and has not timed out. Nothing else says who holds a lock, so a dead thread's locks are released
// by removing its requests. The entry dies with its last request. With several permits, a request acquires the lock once fewer
// than that many hold it or are ahead.
//
// A request joins by copying the queue. Every other change is made in place, so that unlocking never allocates, and is
// then confirmed by a CAS that raises the version in the entry's word. That fails the CAS of any copy that began
// earlier. If a copy or another change came first, the change is made again. So of two requests that acquire the lock,
// the later has seen the earlier, and mutual exclusion does not depend on the clock.

import { CALL_ROOT, CALL_TICKET, LockFlag, Status } from '../abi'
import { recoverIfCutOff } from '../calls/recovery'
import {
  ENTRY_KEY,
  HAZARD_KEY,
  HAZARD_ROOT,
  HAZARD_VALUE,
  LISTING_NEXT,
  LISTING_ROOT,
  POOL_LISTINGS,
  ROOT_LOCKS,
  SHAPE_COMPOSITE,
  SHAPE_NUMBER,
  THREAD_HAS_LOCKED,
  THREAD_PRIVATE_BLOB,
} from '../layout'
import { freePrivate } from '../memory/allocate'
import { cas64, load32, load64, store64, swap64 } from '../memory/atomics'
import { Reserve } from '../memory/blocks'
import { currentThread, reportStatus, setThreadField, threadField } from '../memory/current-thread'
import { catchUp } from '../memory/growth'
import { pin, pinned, retire, unpin } from '../memory/hazards'
import { addressOf, DEAD, pack, TAG_PLAIN } from '../memory/words'
import { loadPolicy } from '../policy/expiry'
import { makeRoom } from '../policy/maintain'
import { LockQueue } from '../state'
import { bytesThroughKey } from '../table/insert'
import { hashKey, keyOfStep } from '../table/keys'
import { probeByKey } from '../table/probe'
import { retireValue } from '../table/remove'
import { isRootAlive, leaveDisposedRoot, pinRoot, setCallRoot } from '../table/root'
import { END_OF_HASHES } from '../table/trie'
import { Shrink, unlink } from '../table/unlink'
import { closeWalk, nextEntry, openWalk, pinWalkedEntry } from '../table/walk'
import { publishStaged } from '../values/blobs'
import { removePlaceholderAt } from '../values/placeholders'
import { allocateForLock, countRequests, insertLock, requestCount, reserveForLock } from './allocation'
import {
  ABANDONED,
  ACQUIRED,
  confirmed,
  deadlineOf,
  FIRST_NUMBER,
  hasTimedOut,
  LATE,
  NUMBERED,
  openQueue,
  permitsOfRoot,
  QUEUED,
  SHARED,
  TICKET_SHIFT,
  threadOf,
  ticketOf,
} from './requests'
import { outcomeCellOf, placeOfRun, runnerOf, runOf } from './runs'
import { NO_TICKET, ticketForYielding, unusedNumber } from './tickets'
import { wakeAfterUnlock, wakeNext } from './wake'

/** A set of tickets has one bit for each. */
const ALL_TICKETS = -1
const FIRST_TICKET = 0
/** Stands for every request of a thread. */
const ANY_TICKET = -2
/** Returned in place of a status: another thread changed the queue first, so the caller must read it again. */
const RACED = -1
/**
 * A dict that evicts makes room for its locks too. It tries only this often, since a refusal may have another cause.
 */
const MAX_ROUNDS = 6

/** Why requests leave a queue, which decides what becomes of the ABANDONED flag. */
enum Reason {
  /** The lock was not used, so the flag stays as it is. */
  Cancel,
  /** An exclusive holder clears the flag. */
  Unlock,
  /** The holder of a permit was not told of the flag, so that stays for one who is. */
  UnlockUntold,
  /** An exclusive holder sets the flag. */
  Death,
}

/** Whether a request belongs to the current thread, and has this ticket. @inline */
function isMine(request: i64, ticket: i32): bool {
  return threadOf(request) === currentThread && (ticket === ANY_TICKET || ticketOf(request) === ticket)
}

/** The low half of a request of this thread. @inline */
function identityOf(ticket: i32, flags: LockFlag): i32 {
  return currentThread | (ticket << TICKET_SHIFT) | (flags & i32(SHARED))
}

/** @inline */
export function acquiredRequest(ticket: i32, flags: LockFlag): i64 {
  return (ticket < FIRST_NUMBER ? i64(identityOf(ticket, flags)) : pack(ticket, currentThread) | NUMBERED) | ACQUIRED
}

/** @inline */
function waitingRequest(ticket: i32, flags: LockFlag, deadline: f64): i64 {
  return pack(deadlineOf(deadline), identityOf(ticket, flags))
}

/**
 * Whether another request can hold up one with these flags. One that has timed out cannot, unless it is this thread's
 * own and the caller does not block: the event loop will then deal with it in its turn.
 */
function isActive(request: i64, flags: LockFlag): bool {
  return (
    request !== 0 && ((threadOf(request) === currentThread && !(flags & LockFlag.Blocking)) || !hasTimedOut(request))
  )
}

/** @inline */
function isRunLock(entry: i32): bool {
  return (load<i32>(entry, ENTRY_KEY) & SHAPE_COMPOSITE) !== 0
}

function statusOfGrant(word: i64): i32 {
  return word & ABANDONED ? Status.Abandoned : Status.Ok
}

/** Pins a root, and returns its lock table; or 0 if it has been disposed. */
function pinLockTable(root: i32, rootId: f64): i32 {
  setCallRoot(root, rootId)
  recoverIfCutOff()
  if (pinRoot()) return root + ROOT_LOCKS
  leaveDisposedRoot()
  return 0
}

/**
 * As `pinLockTable`, and also pins the entry of one of this thread's requests. That needs no check, since the request
 * keeps its entry linked for as long as the root lives.
 * @inline
 */
function pinLock(root: i32, rootId: f64, entry: i32): i32 {
  pin(HAZARD_KEY, entry)
  const table = pinLockTable(root, rootId)
  if (!table) unpin(HAZARD_KEY)
  return table
}

/**
 * Asks for the lock of the key in the first step of the path. Returns the lock's entry, which lasts as long as the
 * request. Reports Ok, Abandoned, Full, Disposed, Busy or BusyHere, and leaves the request's ticket in CALL_TICKET.
 */
export function requestLock(root: i32, rootId: f64, flags: LockFlag, deadline: f64): i32 {
  const table = pinLockTable(root, rootId)
  reportStatus(Status.Disposed)
  if (!table) return 0
  const before = requestCount
  const key = keyOfStep(0, flags & LockFlag.Run ? SHAPE_COMPOSITE : SHAPE_NUMBER)
  let status = requestKey(table, key, flags, deadline)
  for (let round = 0; status === Status.Full && round < MAX_ROUNDS; round++) {
    loadPolicy(root)
    const hasMadeRoom = makeRoom(bytesThroughKey(key), round)
    if (!pinRoot() || !hasMadeRoom) break
    status = requestKey(table, key, flags, deadline)
  }
  unpin(HAZARD_VALUE)
  // A disposal may be why the lock seemed free. It frees whatever this has added.
  if (!isRootAlive()) {
    countRequests(before - requestCount)
    status = leaveDisposedRoot()
  }
  reportStatus(status)
  return pinned(HAZARD_KEY)
}

/** The work of `requestLock`, in the table of a pinned root. It returns the status, and leaves the entry in HAZARD_KEY. */
export function requestKey(table: i32, key: i32, flags: LockFlag, deadline: f64): Status {
  store<i32>(currentThread + THREAD_HAS_LOCKED, 1)
  const hash = hashKey(key)
  while (true) {
    store<i32>(currentThread + CALL_TICKET, 0)
    const entry = probeByKey(table, key, hash, HAZARD_KEY)
    const word = entry ? openQueue(entry) : DEAD
    if (word !== DEAD) {
      const status = join(entry, word, flags, deadline)
      if (status !== RACED) return status
      continue
    }
    const status = insertLock(table, key, acquiredRequest(FIRST_TICKET, flags), hash, entry)
    // Ok means that another thread has inserted the key first, or that the segment was rebuilt.
    if (status === Status.Ok) continue
    if (status !== Status.Created) return status
    countRequests(1)
    return Status.Ok
  }
}

/**
 * Adds a request to the open queue, unless the lock is busy and the caller will not wait. Returns a status, or RACED.
 */
function join(entry: i32, word: i64, flags: LockFlag, deadline: f64): i32 {
  let count = 0
  let tickets = 0
  let rivals = 0
  // The permits that cannot come free while this thread blocks. It may not pass a waiter of its own, so that counts for all.
  let own: i64 = 0
  const permits = permitsOfRoot()
  for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
    const other = load64(at)
    if (!other) continue
    count++
    if (threadOf(other) === currentThread && !(other & NUMBERED)) tickets |= 1 << ticketOf(other)
    if (!isActive(other, flags)) continue
    if (!(other & flags & SHARED)) rivals++
    // The waiters of a run never hold each other up.
    if (threadOf(other) === currentThread && !(flags & LockFlag.Run && other & SHARED))
      own += other & ACQUIRED ? 1 : permits
  }
  const acquires = rivals < permits
  const busy: i32 = own < permits ? Status.Busy : Status.BusyHere
  if (!acquires && !(flags & LockFlag.Wait)) return load64(entry) === word ? busy : RACED
  // The facade has few requests in one queue, so only locks that it has never unlocked can use up its 32 tickets.
  if (tickets === ALL_TICKETS) return flags & LockFlag.Optional ? Status.Busy : Status.Full
  const ticket = acquires && permits > 1 ? unusedNumber() : ctz(~tickets)
  const request = acquires ? acquiredRequest(ticket, flags) : waitingRequest(ticket, flags, deadline)
  let next = request
  if (count) {
    // A queue that replaces another frees as much as it takes, so it does not count against the thread's share of the
    // reserve.
    const queue = allocateForLock(16 + count * 8, word & QUEUED ? Reserve.Allowed : reserveForLock())
    if (!queue) return Status.Full
    setThreadField(THREAD_PRIVATE_BLOB, queue)
    // Requests only leave, so no more are copied than were counted.
    let target = queue + 8
    for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
      const other = load64(at)
      store<i64>(target, other)
      if (other) target += 8
    }
    store<i64>(target, request)
    store<i32>(queue, (target - queue) >> 3)
    next = i64(queue) | QUEUED
  }
  if (!publishStaged(entry, word, next | (word & ABANDONED))) {
    freePrivate(THREAD_PRIVATE_BLOB)
    return RACED
  }
  if (word & QUEUED) retire(addressOf(word) | TAG_PLAIN, LockQueue.end - LockQueue.first)
  store<i32>(currentThread + CALL_TICKET, ticket)
  countRequests(1)
  return acquires ? statusOfGrant(word) : busy
}

/**
 * Gives a request this mode and deadline without moving it in the queue, and acquires the lock if its turn has come.
 * Returns Ok, Abandoned, Busy, Late or Disposed. The caller must not be using the lock, since a request that holds it
 * may go back to waiting. It leaves the request's ticket in CALL_TICKET, since that of a permit changes.
 */
export function pollLock(root: i32, rootId: f64, entry: i32, ticket: i32, flags: LockFlag, deadline: f64): i32 {
  if (!pinLock(root, rootId, entry)) return Status.Disposed
  const permits = permitsOfRoot()
  // After a change that was not confirmed, the request may have either of these tickets.
  let holding = ticket
  let waiting = ticket
  store<i32>(currentThread + CALL_TICKET, ticket)
  let changed = false
  while (true) {
    const word = openQueue(entry)
    if (word === DEAD) return leaveDisposedRoot()
    if (permits > 1 && holding === waiting) {
      if (ticket < FIRST_NUMBER) holding = unusedNumber()
      else waiting = ticketForYielding()
      if (waiting === NO_TICKET) {
        unpin(HAZARD_VALUE)
        return statusOfGrant(word)
      }
    }
    let rivals = 0
    let mine = 0
    for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
      const other = load64(at)
      if (isMine(other, waiting) || isMine(other, holding)) mine = at
      // A request further back counts too if it holds the lock. It may have acquired that while this one was shared,
      // had yielded or had timed out.
      else if ((!mine || other & ACQUIRED) && !(other & flags & SHARED) && isActive(other, flags)) rivals++
    }
    const acquires = rivals < permits && !(flags & LockFlag.Yield)
    const before = load64(mine)
    const late = before & flags & LATE
    const request =
      acquires && !late ? acquiredRequest(holding, flags) : waitingRequest(waiting, flags, deadline) | late
    if (before !== request) {
      store64(mine, request)
      changed = true
    }
    if (changed && !cas64(entry, word, confirmed(word))) continue
    if (changed) wakeNext(entry)
    unpin(HAZARD_VALUE)
    store<i32>(currentThread + CALL_TICKET, ticketOf(request))
    return late ? Status.Late : acquires ? statusOfGrant(word) : Status.Busy
  }
}

/**
 * Unlocks, or cancels a request. If the lock was not `used`, its ABANDONED flag stays as it is. So it does for the holder of one
 * of several permits, unless that `wasTold` of the flag: another holder may have died since it got its own.
 */
export function leaveLock(root: i32, rootId: f64, entry: i32, ticket: i32, used: bool, wasTold: bool): void {
  const table = pinLock(root, rootId, entry)
  if (table) {
    const unlock = wasTold || permitsOfRoot() === 1 ? Reason.Unlock : Reason.UnlockUntold
    leave(table, entry, ticket, used ? unlock : Reason.Cancel)
  }
  countRequests(-1)
}

/** Removes the current thread's requests that have this ticket, and wakes whoever is next. */
function leave(table: i32, entry: i32, ticket: i32, reason: Reason): void {
  let removed: i64 = 0
  while (true) {
    const word = openQueue(entry)
    if (word === DEAD) break
    // The flag changes before the request goes, since the next holder may acquire the lock at once.
    const flagged = reason === Reason.Unlock || reason === Reason.Death ? wordAfterRelease(word, ticket, reason) : word
    if (flagged !== word && word & QUEUED) {
      cas64(entry, word, flagged)
      continue
    }
    for (let at = LockQueue.first; at < LockQueue.end; at += 8) if (isMine(load64(at), ticket)) removed |= swap64(at, 0)
    // This is read after the removal, so of two threads that leave at once, at least one sees the queue empty.
    let remains = false
    for (let at = LockQueue.first; at < LockQueue.end && !remains; at += 8) remains = load64(at) !== 0
    const emptied = flagged & ABANDONED ? ABANDONED : DEAD
    if (!cas64(entry, word, remains ? confirmed(word) : emptied)) continue
    if (remains && reason !== Reason.Cancel) wakeAfterUnlock(entry, removed)
    else if (remains) wakeNext(entry)
    else if (word & QUEUED) retire(addressOf(word) | TAG_PLAIN, LockQueue.end - LockQueue.first)
    // The table's size is not lowered, since nothing reads it: `countBusyKeys` counts the keys by a walk.
    if (!remains && emptied === DEAD) {
      if (isRunLock(entry)) retireValue(swap64(outcomeCellOf(entry), DEAD))
      unlink(table, entry, HAZARD_KEY, Shrink.IfSparse)
    }
    break
  }
  unpin(HAZARD_VALUE)
}

/**
 * The entry's word with its new ABANDONED flag. That changes only if one of these requests holds the lock exclusively.
 */
function wordAfterRelease(word: i64, ticket: i32, reason: Reason): i64 {
  for (let at = LockQueue.first; at < LockQueue.end; at += 8) {
    const request = load64(at)
    if (isMine(request, ticket) && (request & (SHARED | ACQUIRED)) === ACQUIRED) {
      return reason === Reason.Death ? word | ABANDONED : word & ~ABANDONED
    }
  }
  return word
}

function countBusyKeys(table: i32): i32 {
  let count = 0
  for (let cursor: i64 = 0; cursor < END_OF_HASHES; closeWalk(HAZARD_KEY)) {
    cursor = openWalk(table, cursor)
    for (let entry = nextEntry(); entry; entry = nextEntry()) {
      if (pinWalkedEntry(entry, HAZARD_KEY) && load64(entry) !== ABANDONED) count++
    }
  }
  return count
}

/** Removes a dead thread's requests from the pinned lock of a run, and the run's placeholder if that thread was the runner. */
function leaveRunOfDeadThread(table: i32, lock: i32): void {
  const wasRunner = runnerOf(lock) === currentThread
  const run = runOf(lock)
  const place = placeOfRun(lock)
  // No one will ask for this id again, so an ABANDONED flag would stay for good.
  leave(table, lock, ANY_TICKET, Reason.Cancel)
  if (wasRunner) removePlaceholderAt(place, run)
}

/**
 * Removes a dead thread's requests from every queue of a table. It also visits the queues in which the thread has none,
 * since it may have died after it left and before it woke the next waiter.
 */
function leaveAllQueues(table: i32): void {
  for (let cursor: i64 = 0; cursor < END_OF_HASHES; closeWalk(HAZARD_KEY)) {
    cursor = openWalk(table, cursor)
    for (let entry = nextEntry(); entry; entry = nextEntry()) {
      if (!pinWalkedEntry(entry, HAZARD_KEY)) continue
      if (isRunLock(entry)) leaveRunOfDeadThread(table, entry)
      else leave(table, entry, ANY_TICKET, Reason.Death)
    }
  }
}

/** The number of keys that are held or awaited in a root, or -1 if it has been disposed. */
export function countLocks(root: i32, rootId: f64): i32 {
  const table = pinLockTable(root, rootId)
  const count = table ? countBusyKeys(table) : 0
  // A disposal may be why keys were missing.
  return pinLockTable(root, rootId) ? count : -1
}

/** Removes the requests of the current thread state, whose thread has ended, from every lock table of the pool. */
export function releaseAllLocks(): void {
  if (!threadField(THREAD_HAS_LOCKED)) return
  for (let listing = load32(POOL_LISTINGS); listing; listing = load<i32>(listing, LISTING_NEXT)) {
    catchUp()
    const root = load32(listing + LISTING_ROOT)
    pin(HAZARD_ROOT, root)
    catchUp()
    if (!root || load32(listing + LISTING_ROOT) !== root) continue
    store<i32>(currentThread + CALL_ROOT, root)
    leaveAllQueues(root + ROOT_LOCKS)
  }
  setThreadField(THREAD_HAS_LOCKED, 0)
}
