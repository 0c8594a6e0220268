// Read-write locks. A key's entry holds its queue of requests, first come first served: the holders are the first
// request, or the leading run of shared ones. Nothing else says who holds a lock, so a dead thread's locks are released
// by removing its requests. The entry dies with its last request.
//
// The entry's word is a lone request, or points at a queue. Joining copies the queue. Any other change is made in
// place, so that unlocking never allocates, and is then confirmed by raising a version in the word, which fails a copy
// that began before it. If a copy came first, the change is made again.
import { MAIL_WAKE, Status } from '../abi'
import {
  ENTRY_KEY,
  HAZARD_KEY,
  HAZARD_VALUE,
  POOL_LOCK_TABLES,
  ROOT_NEXT,
  THREAD_BYTES,
  THREAD_OWN_BLOB,
  THREAD_SCRATCH,
} from '../layout'
import { add32, cas32, cas64, load32, load64, notify, store64 } from '../memory/atomics'
import { catchUp } from '../memory/growth'
import { me, report, setField } from '../memory/me'
import { allocate, discard, pin, pinned, retire, unpin } from '../memory/reclaim'
import { addressOf, DEAD, highOf, pack, TAG_PLAIN } from '../memory/words'
import { END_OF_HASHES } from '../table/index-shape'
import { hashKey, keyOfStep } from '../table/keys'
import { probe } from '../table/probe'
import { changeSize } from '../table/size'
import { closeWalk, holdEntry, nextEntry, openWalk } from '../table/walk'
import { insertWord, unlink } from '../table/write'
import { publishStaged } from '../values/blobs'

// Bits of an entry's word.
const QUEUED: i64 = 1
const MARKED_ABANDONED: i64 = 2
// A request is a ticket, the address of its thread's record, and these bits. One that has left is zero.
const SHARED: i64 = 8
/** Its thread knows that it holds the lock. Only then does a death abandon anything. */
const ENTERED: i64 = 16

const EVERY_TICKET = 0

// The requests that `openQueue` last found.
let first: i32 = 0
let end: i32 = 0

/** @inline */
function threadOf(request: i64): i32 {
  return i32(request) & -THREAD_BYTES
}

/** @inline */
function isMine(request: i64, ticket: i32): bool {
  return threadOf(request) === me && (ticket === EVERY_TICKET || highOf(request) === ticket)
}

/** Returns an entry's word, and pins its requests. A lone one is copied to a private word, to be treated alike. */
function openQueue(entry: i32): i64 {
  while (true) {
    const word = load64(entry)
    if (!(word & QUEUED)) {
      first = me + THREAD_SCRATCH
      end = first + 8
      store<i64>(first, word === DEAD ? 0 : word & ~MARKED_ABANDONED)
      return word
    }
    pin(HAZARD_VALUE, addressOf(word))
    if (load64(entry) !== word) continue
    catchUp()
    first = addressOf(word) + 8
    end = first + load<i32>(addressOf(word)) * 8
    return word
  }
}

function grantOf(word: i64): i32 {
  return word & MARKED_ABANDONED ? Status.Abandoned : Status.Ok
}

/**
 * Asks for the lock of the first step's key, and returns its entry, which lasts for as long as the request. Reports Ok,
 * Abandoned, Full, Busy or BusyHere; a busy request stays in the queue only if it may `wait`.
 */
export function requestLock(table: i32, ticket: i32, shared: bool, wait: bool): i32 {
  const key = keyOfStep(0, 0)
  const hash = hashKey(key)
  const request = pack(ticket, me) | (shared ? SHARED : 0)
  while (true) {
    const entry = probe(table, key, 0, hash, HAZARD_KEY)
    const word = entry ? openQueue(entry) : DEAD
    let status: i32 =
      word === DEAD ? insertWord(table, key, request | ENTERED, hash, HAZARD_KEY, entry, false) : Status.Full
    if (word === DEAD && status === Status.Ok) continue
    if (word !== DEAD) status = join(entry, word, request, wait)
    if (status === RACED) continue
    unpin(HAZARD_VALUE)
    report(status === Status.Created ? Status.Ok : status)
    return pinned(HAZARD_KEY)
  }
}

const RACED = -1

function join(entry: i32, word: i64, request: i64, wait: bool): i32 {
  let count = 0
  let admitted = true
  let busy: i32 = Status.Busy
  for (let at = first; at < end; at += 8) {
    const other = load64(at)
    if (!other) continue
    count++
    if (!(other & request & SHARED)) admitted = false
    if (threadOf(other) === me) busy = Status.BusyHere
  }
  if (!admitted && !wait) return load64(entry) === word ? busy : RACED
  if (admitted) request |= ENTERED
  let next = request
  if (count) {
    const queue = allocate(16 + count * 8, false)
    if (!queue) return Status.Full
    setField(THREAD_OWN_BLOB, queue)
    // Requests only leave, so no more are copied than were counted.
    let target = queue + 8
    for (let at = first; at < end; at += 8) {
      const other = load64(at)
      store<i64>(target, other)
      if (other) target += 8
    }
    store<i64>(target, request)
    store<i32>(queue, (target - queue) >> 3)
    next = i64(queue) | QUEUED
  }
  if (!publishStaged(entry, word, next | (word & MARKED_ABANDONED))) {
    discard(THREAD_OWN_BLOB)
    return RACED
  }
  if (word & QUEUED) retire(addressOf(word) | TAG_PLAIN, end - first)
  return admitted ? grantOf(word) : busy
}

/** @inline */
function nextVersion(word: i64): i64 {
  return word + (i64(1) << 32)
}

/** Enters if a waiting request's turn has come. Returns Ok, Abandoned or Busy. */
export function pollLock(entry: i32, ticket: i32): i32 {
  let status = RACED
  while (status === RACED) {
    const word = openQueue(entry)
    let ahead = SHARED | ENTERED
    let isFirst = true
    let at = first
    let request = load64(at)
    while (!isMine(request, ticket)) {
      if (request) {
        ahead &= request
        isFirst = false
      }
      at += 8
      request = load64(at)
    }
    if (isFirst || request & ENTERED || ahead & request & SHARED) {
      store64(at, request | ENTERED)
      if (cas64(entry, word, nextVersion(word))) status = grantOf(word)
    } else status = Status.Busy
  }
  unpin(HAZARD_VALUE)
  return status
}

/** Unlocks, or gives up a request. A lock that was never `used` leaves an abandoned mark as it is. */
export function leaveLock(table: i32, entry: i32, ticket: i32, used: bool): void {
  // The request keeps the entry linked until now, so the pin needs no check.
  pin(HAZARD_KEY, entry)
  leave(table, entry, ticket, used)
}

/** Removes one request of this record; or, for a dead thread, every one. */
function leave(table: i32, entry: i32, ticket: i32, used: bool): void {
  while (true) {
    const word = openQueue(entry)
    if (word === DEAD) break
    // The mark changes before the request goes, since the next holder may enter at once.
    const marked = used ? markAfter(word, ticket) : word
    if (marked !== word && word & QUEUED) {
      cas64(entry, word, marked)
      continue
    }
    for (let at = first; at < end; at += 8) if (isMine(load64(at), ticket)) store64(at, 0)
    // Counted after the store: of two that leave at once, at least one sees the queue empty.
    let remains = false
    for (let at = first; at < end && !remains; at += 8) remains = load64(at) !== 0
    const emptied = marked & MARKED_ABANDONED ? MARKED_ABANDONED : DEAD
    if (!cas64(entry, word, !remains ? emptied : word & QUEUED ? nextVersion(word) : word)) continue
    if (remains) wakeHolders()
    else if (word & QUEUED) retire(addressOf(word) | TAG_PLAIN, end - first)
    if (!remains && emptied === DEAD) {
      changeSize(table, -1)
      unlink(table, entry, hashKey(entry + ENTRY_KEY), HAZARD_KEY, true)
    }
    break
  }
  unpin(HAZARD_VALUE)
}

/** An exclusive holder clears the mark by unlocking, and sets it by dying. */
function markAfter(word: i64, ticket: i32): i64 {
  for (let at = first; at < end; at += 8) {
    const request = load64(at)
    if (isMine(request, ticket) && (request & (SHARED | ENTERED)) === ENTERED) {
      return ticket === EVERY_TICKET ? word | MARKED_ABANDONED : word & ~MARKED_ABANDONED
    }
  }
  return word
}

/** Wakes the threads whose turn has come. Each sleeps on one word of its own, whatever it waits for. */
function wakeHolders(): void {
  let isFirst = true
  for (let at = first; at < end; at += 8) {
    const request = load64(at)
    if (!request) continue
    if (!isFirst && !(request & SHARED)) break
    // The facade looks after the waiters of its own thread.
    if (!(request & ENTERED) && threadOf(request) !== me) {
      add32(threadOf(request) + MAIL_WAKE, 1)
      notify(threadOf(request) + MAIL_WAKE)
    }
    if (!(request & SHARED)) break
    isFirst = false
  }
}

/** Lists a root as a table of locks, to be searched when a thread dies. */
export function registerLockTable(root: i32): void {
  do store<i32>(root + ROOT_NEXT, load32(POOL_LOCK_TABLES))
  while (!cas32(POOL_LOCK_TABLES, load<i32>(root + ROOT_NEXT), root))
}

/** Counts the keys that are held or awaited. For a dead thread, `release` first removes its requests. */
export function visitLocks(table: i32, release: bool): i32 {
  let count = 0
  for (let cursor: i64 = 0; cursor < END_OF_HASHES; closeWalk(HAZARD_KEY, false)) {
    cursor = openWalk(table, cursor)
    for (let entry = nextEntry(); entry; entry = nextEntry()) {
      if (!holdEntry(entry, HAZARD_KEY)) continue
      if (load64(entry) !== MARKED_ABANDONED) count++
      // Also where it has no request left: it may have died before it woke the next.
      if (release) leave(table, entry, EVERY_TICKET, true)
    }
  }
  return count
}

export function releaseAllLocks(): void {
  for (let table = load32(POOL_LOCK_TABLES); table; table = load<i32>(table + ROOT_NEXT)) {
    catchUp()
    visitLocks(table, true)
  }
}
