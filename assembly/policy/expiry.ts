// The lives of the keys of a ruled dict: one that has a ttl or a bound. Behind each of its own entries lies a life word,
// with the deadline and the marks for eviction. A key ends in two steps: a CAS seals its life word, which no renewal can
// then undo, and whoever sees the seal kills the entry. So an update lands in the old value or finds it DEAD.

import { CALL_DEADLINE, CALL_ROOT, CALL_TTL, CallFlag, Policy, ROOT_SCHEMA } from '../abi'
import { clock } from '../host'
import { emitNumber } from '../io/results'
import {
  ENTRY_KEY,
  HAZARD_KEY,
  ROOT_LOCKS,
  ROOT_POLICY,
  ROOT_REMOVED,
  ROOT_TTL,
  SHAPE_COMPOSITE,
  SHAPE_NUMBER,
} from '../layout'
import { add64, cas64, load64, store64 } from '../memory/atomics'
import { endOfKey } from '../memory/block-layout'
import { currentThread, threadField } from '../memory/current-thread'
import { DEAD } from '../memory/words'
import { Attempt, Call } from '../state'
import { entryBytes } from '../table/insert'
import { hashKey, numberKey } from '../table/keys'
import { isAlive, probeByKey } from '../table/probe'
import { finishRemoval, killKey } from '../table/remove'
import { cellsOf } from '../table/schema'
import { Shrink } from '../table/unlink'

/** How often the key has been used, up to this many times. The hand that evicts counts it down. */
export const USE_COUNT_MASK: i64 = 3
/**
 * Counts the runs of a `once` and the lives that calls have given, and never comes back to zero. So it fails a seal that
 * missed a run, and a renewal that missed a new length of life.
 */
const VERSION: i64 = 0xfc
const FIRST_VERSION: i64 = 4
const COUNTERS = VERSION | USE_COUNT_MASK
export const DEADLINE_SHIFT = 8
export const NO_DEADLINE: i64 = i64(1) << 53

// The two seals. As deadlines, both are long past.
export const EXPIRED: i64 = DEAD
export const EVICTED: i64 = DEAD + 8

const RENEWS = Policy.RenewOnWrite | Policy.RenewOnUse
/** The use of a key that neither renews it nor counts against its eviction. */
export const NO_USE: Policy = 0

/** How many expired keys this thread has removed. */
export let expiredCount: i32 = 0

/** Starts an attempt at a call on a root that is pinned. @inline */
export function loadPolicy(root: i32): void {
  Attempt.policy = load<i32>(root, ROOT_POLICY)
  Attempt.policyEntry = 0
  Attempt.time = DEAD
}

/** The same for a short way, which is told what it needs. @inline */
export function assumePolicy(given: i32, now: f64): void {
  Attempt.policy = given
  Attempt.time = i64(now)
}

function now(): i64 {
  if (Attempt.time === DEAD) Attempt.time = i64(clock())
  return Attempt.time
}

/** The life word, and behind it in a dict that renews, the length of the life as a float. @inline */
export function expiryBytes(): i32 {
  return Attempt.policy & RENEWS ? 16 : 8
}

/** The address of the life word of a top-level entry. Only a record needs the plan for that, and a call. */
export function expiryWordAt(entry: i32): i32 {
  const header = load<i32>(entry, ENTRY_KEY)
  return header & SHAPE_COMPOSITE
    ? entry + entryBytes(header, cellsOf(threadField(CALL_ROOT) + ROOT_SCHEMA))
    : endOfKey(entry)
}

/** A life word with no marks, for a life of this length from now. */
function expiryAfter(ttl: f64): i64 {
  return (ttl < f64(NO_DEADLINE) ? min(now() + i64(ceil(ttl)), NO_DEADLINE) : NO_DEADLINE) << DEADLINE_SHIFT
}

/** @inline */
export function isPastDeadline(expiry: i64): bool {
  return expiry < NO_DEADLINE << DEADLINE_SHIFT && expiry >> DEADLINE_SHIFT <= now()
}

/** @inline */
function isMarkedRemoved(expiry: i64): bool {
  return expiry <= EVICTED
}

/** The life that the call was given, or else the dict's. */
function ttlOfCall(): f64 {
  return load<f64>(Call.flags & CallFlag.HasTtl ? currentThread + CALL_TTL : threadField(CALL_ROOT) + ROOT_TTL)
}

/** The life word for that life, with no marks. */
function expiryOfCall(): i64 {
  if (!(Call.flags & CallFlag.HasDeadline)) return expiryAfter(ttlOfCall())
  return i64(min(ceil(load<f64>(currentThread + CALL_DEADLINE)), f64(NO_DEADLINE))) << DEADLINE_SHIFT
}

/** Gives a private entry its life, and makes it the call's. */
export function initExpiry(entry: i32): void {
  Attempt.policyEntry = entry
  store<i64>(expiryWordAt(entry), Attempt.policy & Policy.Ttl ? expiryOfCall() : NO_DEADLINE << DEADLINE_SHIFT)
  if (Attempt.policy & RENEWS) store<f64>(expiryWordAt(entry), ttlOfCall(), 8)
}

/** The key of the lock that is shared by the threads which run a `once` in this entry. It ends with such a thread. */
export function onceLockKeyOf(entry: i32): i32 {
  return hashKey(entry + ENTRY_KEY)
}

/** Whether the function of a `once` is running in a pinned entry with this life word. @inline */
export function isOnceRunning(entry: i32, expiry: i64): bool {
  return (expiry & VERSION) !== 0 && !isMarkedRemoved(expiry) && hasOnceLock(entry)
}

function hasOnceLock(entry: i32): bool {
  const key = numberKey(onceLockKeyOf(entry), SHAPE_NUMBER)
  const lock = probeByKey(threadField(CALL_ROOT) + ROOT_LOCKS, key, hashKey(key), HAZARD_KEY)
  return lock !== 0 && isAlive(lock)
}

/** Seals the life of the entry pinned at level 0, and removes it. False if its life word is no longer `expiry`. */
export function markAndRemove(entry: i32, expiry: i64, mark: i64, shrink: Shrink): bool {
  if (isMarkedRemoved(expiry)) mark = expiry
  else if (!cas64(expiryWordAt(entry), expiry, mark)) return false
  const root = threadField(CALL_ROOT)
  if (inline.always(killKey(root, root + ROOT_SCHEMA, 0))) {
    add64(root + ROOT_REMOVED + i32(mark), 1)
    expiredCount += i32(mark === EXPIRED)
    finishRemoval(0, shrink)
  }
  return true
}

/** Notes a use in the life word at `at`. `use` has the rules that it meets. False if the word is no longer `expiry`. */
export function recordUse(at: i32, expiry: i64, use: Policy): bool {
  let next = expiry
  if (Attempt.policy & use & Policy.CountsUses && (expiry & USE_COUNT_MASK) !== USE_COUNT_MASK) next++
  // A thread that read the clock long ago must not shorten a life.
  if (Attempt.policy & use & RENEWS) next = max(next, expiryAfter(reinterpret<f64>(load64(at + 8))) | (next & COUNTERS))
  return next === expiry || cas64(at, expiry, next)
}

/** Whether the top-level entry pinned at level 0 still lives. If its time has come, it is removed, so it never revives. */
export function keepIfUnexpired(entry: i32, use: Policy, shrink: Shrink): bool {
  const at = expiryWordAt(entry)
  while (true) {
    const expiry = load64(at)
    if (isPastDeadline(expiry) && !isOnceRunning(entry, expiry)) {
      if (markAndRemove(entry, expiry, EXPIRED, shrink)) return false
    } else if (recordUse(at, expiry, use)) return true
  }
}

/** As `keepIfUnexpired`, for the first step of the call's path. */
export function enterPolicyEntry(entry: i32, use: Policy): bool {
  if (!keepIfUnexpired(entry, use, Shrink.IfSparse)) return false
  Attempt.policyEntry = entry
  return true
}

/**
 * Raises the version of the call's key, and if it `restarts`, gives it the life of the call. False if the key has ended.
 * A call that `mustLive` reads the clock again, since another may have cut the life short after this one found the key.
 */
function updateExpiry(restarts: bool, mustLive: bool): bool {
  const at = expiryWordAt(Attempt.policyEntry)
  while (true) {
    const expiry = load64(at)
    if (mustLive) Attempt.time = DEAD
    if (
      isMarkedRemoved(expiry) ||
      (mustLive && isPastDeadline(expiry) && !keepIfUnexpired(Attempt.policyEntry, NO_USE, Shrink.IfSparse))
    )
      return false
    // The length goes first, so a renewal that has read the old one fails its CAS, or is overwritten by this one.
    if (restarts && Attempt.policy & RENEWS) store64(at + 8, reinterpret<i64>(ttlOfCall()))
    const version = max((expiry + FIRST_VERSION) & VERSION, FIRST_VERSION)
    if (cas64(at, expiry, (restarts ? expiryOfCall() : expiry & ~COUNTERS) | version | (expiry & USE_COUNT_MASK)))
      return true
  }
}

/** Records that a `once` starts to run in the call's key. False if the key has ended. @inline */
export function recordOnceStart(): bool {
  return updateExpiry(false, false)
}

/** Gives the call's key the ttl or deadline of the call, or else the dict's ttl. False if the key has ended. @inline */
export function restartTtl(): bool {
  return updateExpiry(true, false)
}

/** As `restartTtl`, but also false if the key's deadline has passed by now. @inline */
export function restartTtlIfUnexpired(): bool {
  return updateExpiry(true, true)
}

/**
 * Gives the call's key the ttl of the call, if it has one. False if the key has ended. A write does this before each try at
 * its CAS, so the last value stored has its own ttl.
 */
export function applyCallTtl(): bool {
  return !(Call.flags & CallFlag.HasTtl) || restartTtl()
}

/** The deadline of the call's key, on the scale of `Date.now()`; or NaN if the key has ended. */
export function deadlineOfKey(): f64 {
  const expiry = load64(expiryWordAt(Attempt.policyEntry))
  if (isMarkedRemoved(expiry)) return NaN
  return expiry >> DEADLINE_SHIFT === NO_DEADLINE || isOnceRunning(Attempt.policyEntry, expiry)
    ? Infinity
    : f64(expiry >> DEADLINE_SHIFT)
}

/** If the call wants them, emits the deadline of its key and the length of its life, and returns true. */
export function emitExpiry(): bool {
  if (!(Call.flags & CallFlag.WantsExpiry)) return false
  const at = expiryWordAt(Attempt.policyEntry)
  const end = load64(at) >> DEADLINE_SHIFT
  emitNumber(end === NO_DEADLINE ? Infinity : f64(end))
  emitNumber(reinterpret<f64>(load64(Attempt.policy & RENEWS ? at + 8 : threadField(CALL_ROOT) + ROOT_TTL)))
  return true
}
