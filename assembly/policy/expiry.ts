// The expiry of the keys of a dict with a policy. Behind each top-level entry lies its expiry word:
//
//   ┌────────────────────────────────┬──────────────┬───────────┐
//   │ deadline, in ms since 1970: 56 │ changes: 6   │ uses: 2   │
//   └────────────────────────────────┴──────────────┴───────────┘
//
// In a dict that renews, a float with the key's ttl follows it.
//
// A key is removed in two steps. A CAS marks its expiry word as expired or evicted, which no renewal can then undo, and
// whoever sees that mark kills the entry. So an update that races with it lands in the old value, or finds that DEAD.

import { CALL_DEADLINE, CALL_DEADLINE_SEEN, CALL_ROOT, CALL_TTL, CallFlag, Policy, ROOT_SCHEMA, Status } from '../abi'
import { clock } from '../host'
import { emitNumber } from '../io/results'
import { ENTRY_KEY, ROOT_POLICY, ROOT_REMOVED, ROOT_TTL, TOP_LEVEL } from '../layout'
import { isKeyLocked } from '../locks/runs'
import { add64, cas64, load64, store64 } from '../memory/atomics'
import { bytesOfEntry } from '../memory/block-layout'
import { currentThread, threadField } from '../memory/current-thread'
import { DEAD } from '../memory/words'
import { Attempt, Call, Path, Removal } from '../state'
import { hashKey } from '../table/keys'
import { finishRemoval, killKey } from '../table/remove'
import { Shrink } from '../table/unlink'
import { isPlaceholder } from '../values/run-words'
import { noteDeadline } from './deadlines'

/** How often the key has been used, up to this many times. Eviction counts it down. */
export const USE_COUNT_MASK: i64 = 3
/**
 * Counts the runs of a `once` and the ttls that calls have given, and never comes back to zero. So it fails the CAS of a
 * removal that missed the start of a run, and that of a renewal that missed a new ttl.
 */
const CHANGE_COUNT_MASK: i64 = 0xfc
const ONE_CHANGE: i64 = 4
const COUNTERS = CHANGE_COUNT_MASK | USE_COUNT_MASK
export const DEADLINE_SHIFT = 8
const NO_DEADLINE: i64 = i64(1) << 53

// The two marks. As deadlines, both are long past. Their low bits are the offsets of their counts in ROOT_REMOVED.
export const EXPIRED: i64 = DEAD
export const EVICTED: i64 = DEAD + 8

/** How long `spareRecentKeys` spares a key. */
const GRACE_MS: i64 = isDefined(TINY_TABLES) ? 2 : 100

const RENEWS = Policy.RenewOnWrite | Policy.RenewOnUse
/**
 * A use is the set of `Policy` bits that a call sets off, where the dict has them too. This one neither renews the key nor
 * counts against its eviction.
 */
export const NO_USE: Policy = 0

/** How many expired keys this thread has removed. */
export let expiredCount: i32 = 0
/** The expiry word that this thread has last given to a new entry. */
export let initialExpiry: i64 = 0

/** Starts an attempt at a call on a root that is pinned. @inline */
export function loadPolicy(root: i32): void {
  Attempt.policy = load<i32>(root, ROOT_POLICY)
  Attempt.policyEntry = 0
  Attempt.time = DEAD
}

/** The same for a fast path, which is told the policy and the time. @inline */
export function assumePolicy(policy: i32, now: f64): void {
  Attempt.policy = policy
  Attempt.time = i64(now)
}

/** The time of the call. The clock is read only once in each attempt. */
export function now(): i64 {
  if (Attempt.time === DEAD) Attempt.time = i64(clock())
  return Attempt.time
}

/** The bytes that each top-level entry has for its expiry. @inline */
export function expiryBytes(): i32 {
  return Attempt.policy & RENEWS ? 16 : 8
}

/** The address of the expiry word of a top-level entry. */
export function expiryWordAt(entry: i32): i32 {
  return entry + bytesOfEntry(entry)
}

/** An expiry word with no counts, for this ttl from now. */
export function expiryAfter(ttl: f64): i64 {
  return (ttl < f64(NO_DEADLINE) ? min(now() + i64(ceil(ttl)), NO_DEADLINE) : NO_DEADLINE) << DEADLINE_SHIFT
}

/** The deadline in an expiry word, on the scale of `Date.now()`. @inline */
function deadlineIn(expiry: i64): f64 {
  return expiry >> DEADLINE_SHIFT === NO_DEADLINE ? Infinity : f64(expiry >> DEADLINE_SHIFT)
}

/** @inline */
export function isPastDeadline(expiry: i64): bool {
  return expiry < NO_DEADLINE << DEADLINE_SHIFT && expiry >> DEADLINE_SHIFT <= now()
}

/** @inline */
function isMarkedRemoved(expiry: i64): bool {
  return expiry <= EVICTED
}

/** Tells the facade the deadline under which the call uses its key. @inline */
export function reportDeadline(expiry: i64): void {
  store<f64>(currentThread + CALL_DEADLINE_SEEN, deadlineIn(expiry))
}

/** The ttl that the call was given, or else the dict's. */
function ttlOfCall(): f64 {
  return load<f64>(Call.flags & CallFlag.HasTtl ? currentThread + CALL_TTL : threadField(CALL_ROOT) + ROOT_TTL)
}

/** The expiry word for that ttl, or for the saved deadline of the call, with no counts. */
function expiryOfCall(): i64 {
  if (!(Call.flags & CallFlag.HasDeadline)) return expiryAfter(ttlOfCall())
  return i64(min(ceil(load<f64>(currentThread + CALL_DEADLINE)), f64(NO_DEADLINE))) << DEADLINE_SHIFT
}

/** Gives a private entry its expiry word, and makes it the call's top-level entry. */
export function initExpiry(entry: i32): void {
  const at = expiryWordAt(entry)
  const expiry = Attempt.policy & Policy.Ttl ? expiryOfCall() : NO_DEADLINE << DEADLINE_SHIFT
  Attempt.policyEntry = entry
  initialExpiry = expiry
  store<i64>(at, expiry)
  if (Attempt.policy & RENEWS) store<f64>(at, ttlOfCall(), 8)
  reportDeadline(expiry)
}

/** Whether a `once` is running inside a pinned key with this expiry word, which keeps the key. @inline */
export function isOnceRunning(entry: i32, expiry: i64): bool {
  return (expiry & CHANGE_COUNT_MASK) !== 0 && !isMarkedRemoved(expiry) && isKeyLocked(hashKey(entry + ENTRY_KEY))
}

/**
 * Marks the entry pinned at TOP_LEVEL as EXPIRED or EVICTED, unless it has a mark, and removes it. False if its expiry word is
 * no longer `expiry`. Of the threads that race to do this, the one that kills the entry counts the removal.
 */
export function markAndRemove(entry: i32, expiry: i64, mark: i64, shrink: Shrink): bool {
  if (isMarkedRemoved(expiry)) mark = expiry
  else if (!cas64(expiryWordAt(entry), expiry, mark)) return false
  const root = threadField(CALL_ROOT)
  if (inline.always(killKey(root, root + ROOT_SCHEMA, TOP_LEVEL))) {
    if (!isPlaceholder(entry, Removal.lastWord)) {
      add64(root + ROOT_REMOVED + i32(mark), 1)
      expiredCount += i32(mark === EXPIRED)
    }
    finishRemoval(TOP_LEVEL, shrink)
  }
  return true
}

/** Records a use in the expiry word at `at`. False if that is no longer `expiry`. */
export function recordUse(at: i32, expiry: i64, use: Policy): bool {
  if (use === NO_USE) return true
  let next = expiry
  if (Attempt.policy & use & Policy.CountsUses && (expiry & USE_COUNT_MASK) !== USE_COUNT_MASK) next++
  // A thread that read the clock long ago must not bring the deadline forward.
  if (Attempt.policy & use & RENEWS) next = max(next, expiryAfter(reinterpret<f64>(load64(at + 8))) | (next & COUNTERS))
  reportDeadline(next)
  return next === expiry || cas64(at, expiry, next)
}

/** Records a use of the top-level entry pinned at TOP_LEVEL. If it has expired, this removes it for good, and returns false. */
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
export function useTopLevelEntry(entry: i32, use: Policy): bool {
  const isKept = Attempt.policy & use & Policy.ValueSetsDeadline && tryUseKeptKey(entry, Attempt.policy)
  if (!isKept && !keepIfUnexpired(entry, use, Shrink.IfSparse)) return false
  Attempt.policyEntry = entry
  return true
}

// The functions below work on the call's top-level key. Those that return a bool return false if it has been removed.

/** The counts of an expiry word after one more change. @inline */
function countsAfterChange(expiry: i64): i64 {
  return max((expiry + ONE_CHANGE) & CHANGE_COUNT_MASK, ONE_CHANGE) | (expiry & USE_COUNT_MASK)
}

/** How often the key's expiry has been changed by a call, modulo some number. */
export function changeCountOfKey(): i32 {
  return i32(load64(expiryWordAt(Attempt.policyEntry)) & CHANGE_COUNT_MASK)
}

/** Takes the deadline and the ttl off a pending entry. */
export function clearExpiry(): void {
  const at = expiryWordAt(Attempt.policyEntry)
  initialExpiry = NO_DEADLINE << DEADLINE_SHIFT
  store<i64>(at, initialExpiry)
  if (Attempt.policy & RENEWS) store<f64>(at, Infinity, 8)
}

/** Records that a `once` starts to run. Its lock must have been taken. */
export function recordOnceStart(): bool {
  const at = expiryWordAt(Attempt.policyEntry)
  while (true) {
    const expiry = load64(at)
    if (isMarkedRemoved(expiry)) return false
    if (cas64(at, expiry, (expiry & ~COUNTERS) | countsAfterChange(expiry))) return true
  }
}

/** One try at giving the key the ttl and the deadline of the call. False if its expiry word is no longer `expiry`. */
function replaceExpiry(at: i32, expiry: i64): bool {
  // The ttl goes first, so a renewal that has read the old one fails its CAS, or is overwritten by this one.
  if (Attempt.policy & RENEWS) store64(at + 8, reinterpret<i64>(ttlOfCall()))
  if (!cas64(at, expiry, expiryOfCall() | countsAfterChange(expiry))) return false
  if (expiryOfCall() < (expiry & ~COUNTERS)) noteDeadline(hashKey(Attempt.policyEntry + ENTRY_KEY), expiryOfCall())
  return true
}

/** Starts the ttl of the call, or else the dict's. A key that is being merged keeps the deadline that it has been given. */
export function restartTtl(): bool {
  const at = expiryWordAt(Attempt.policyEntry)
  while (true) {
    const expiry = load64(at)
    if (isMarkedRemoved(expiry)) return false
    if (Call.flags & CallFlag.HasDeadline || replaceExpiry(at, expiry)) return true
  }
}

/** As `restartTtl`, but it only ever brings the deadline forward. So if another call's value is stored first, this one has not prolonged it. */
export function limitTtl(): bool {
  if (!(Attempt.policy & Policy.Ttl)) return true
  const at = expiryWordAt(Attempt.policyEntry)
  while (true) {
    const expiry = load64(at)
    if (isMarkedRemoved(expiry)) return false
    if (expiry < expiryOfCall() || replaceExpiry(at, expiry)) return true
  }
}

/** The operation `expire`. A ttl of 0 also ends the runs of any `once` in the key, as a delete does. */
export function expireKey(): Status {
  if (!restartTtlIfUnexpired()) return Status.Absent
  const entry = Attempt.policyEntry
  if (ttlOfCall() === 0) {
    const at = expiryWordAt(entry)
    for (let expiry = load64(at); isPastDeadline(expiry); expiry = load64(at)) {
      const hasRun = Path.isPlaceholder || isOnceRunning(entry, expiry)
      if (!hasRun || markAndRemove(entry, expiry, EXPIRED, Shrink.IfSparse)) break
    }
  }
  return Path.isPlaceholder ? Status.Absent : Status.Ok
}

/** As `restartTtl`, but it does not bring back a key that another call has just made expire. */
function restartTtlIfUnexpired(): bool {
  const at = expiryWordAt(Attempt.policyEntry)
  while (true) {
    const expiry = load64(at)
    // The clock is read anew, since that deadline may be later than the time at which this call found the key.
    Attempt.time = DEAD
    if (isMarkedRemoved(expiry)) return false
    if (isPastDeadline(expiry) && !keepIfUnexpired(Attempt.policyEntry, NO_USE, Shrink.IfSparse)) return false
    if (replaceExpiry(at, expiry)) return true
  }
}

/** Starts the ttl of the call, if it has one. A write does this before each try at its CAS, so the last value has its own. */
export function applyCallTtl(): bool {
  return !(Call.flags & CallFlag.HasTtl) || restartTtl()
}

/** The count of changes to compare with in `applyCallTtlAfterStore`. @inline */
export function changesBeforeStore(): i32 {
  return Call.flags & CallFlag.HasTtl ? changeCountOfKey() : 0
}

/**
 * The same for a compare-and-swap, which must leave the ttl alone if it loses, and so starts it only after its CAS. If another
 * call has given the key a ttl since `changes` was read, before that CAS, that ttl stands. If the key has expired in between,
 * the value has gone with it, so the call must count as having come too late.
 */
export function applyCallTtlAfterStore(changes: i32): bool {
  return !(Call.flags & CallFlag.HasTtl) || (Call.flags & CallFlag.HasDeadline) !== 0 || restartTtlAfterStore(changes)
}

/** The same for a call that starts the dict's ttl if it has none of its own. */
export function restartTtlAfterStore(changes: i32): bool {
  const at = expiryWordAt(Attempt.policyEntry)
  while (true) {
    const expiry = load64(at)
    if (isMarkedRemoved(expiry)) return expiry === EVICTED
    if (i32(expiry & CHANGE_COUNT_MASK) !== changes || replaceExpiry(at, expiry)) return true
  }
}

/** Gives the key the saved deadline of the call unless its own is as late, so the order of merges does not matter. */
export function mergeDeadline(): bool {
  const at = expiryWordAt(Attempt.policyEntry)
  while (true) {
    const expiry = load64(at)
    if (isMarkedRemoved(expiry)) return false
    if (expiry >= expiryOfCall() || replaceExpiry(at, expiry)) return true
  }
}

/**
 * Under ValueSetsDeadline, keeps a pinned top-level key at least until this time. It must come before the CAS that changes the
 * value, so that the key never goes before its value is back at the default. A key has no deadline only if its first ttl was
 * too long for one, and the call that gives it one needs the root pinned.
 */
export function keepKeyUntil(entry: i32, time: f64): bool {
  const at = expiryWordAt(entry)
  const wanted = i64(min(ceil(time), f64(NO_DEADLINE - 1))) << DEADLINE_SHIFT
  while (true) {
    const expiry = load64(at)
    if (isMarkedRemoved(expiry)) return false
    const isFirst = expiry >> DEADLINE_SHIFT === NO_DEADLINE
    if (!isFirst && expiry >= wanted) return true
    if (!cas64(at, expiry, wanted | (expiry & COUNTERS))) continue
    if (isFirst) noteDeadline(hashKey(entry + ENTRY_KEY), wanted)
    return true
  }
}

/**
 * Records a write to such a key, or gives up. A key that is past its deadline still serves until it is marked,
 * since its value is the default that a new key would have.
 */
export function tryUseKeptKey(entry: i32, policy: Policy): bool {
  const at = expiryWordAt(entry)
  const expiry = load64(at)
  if (isMarkedRemoved(expiry) || expiry >> DEADLINE_SHIFT === NO_DEADLINE) return false
  Attempt.policy = policy
  return !(policy & Policy.CountsUses) || recordUse(at, expiry, Policy.CountsUses)
}

/**
 * Has the sweeps of this call pass by the keys that have only just expired. A busy client that keeps within its limit is back
 * at the default between any two calls, and would otherwise pay each time for a removal and an insert.
 */
export function spareRecentKeys(): void {
  Attempt.time = now() - GRACE_MS
}

/** The key's deadline; or NaN if it has been removed. */
export function deadlineOfKey(): f64 {
  const expiry = load64(expiryWordAt(Attempt.policyEntry))
  if (isMarkedRemoved(expiry)) return NaN
  return isOnceRunning(Attempt.policyEntry, expiry) ? Infinity : deadlineIn(expiry)
}

/** Emits the key's deadline and its ttl, for a save, unless those follow from its value. */
export function emitExpiry(): void {
  if (Attempt.policy & Policy.ValueSetsDeadline) return
  const at = expiryWordAt(Attempt.policyEntry)
  emitNumber(deadlineIn(load64(at)))
  emitNumber(reinterpret<f64>(load64(Attempt.policy & RENEWS ? at + 8 : threadField(CALL_ROOT) + ROOT_TTL)))
}
