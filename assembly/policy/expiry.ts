// The lives of the keys of a ruled dict: one that has a ttl or a bound. Behind each of its own entries lies a life word,
// with the deadline and the marks for eviction. A key ends in two steps: a CAS seals its life word, which no renewal can
// then undo, and whoever sees the seal kills the entry. So an update lands in the old value or finds it DEAD.

import { CALL_DEADLINE, CALL_ROOT, CALL_TTL, CallFlag, Policy, ROOT_SCHEMA } from '../abi'
import { clock } from '../host'
import { emitNumber } from '../io/results'
import { ENTRY_KEY, HAZARD_KEY, ROOT_LOCKS, ROOT_REMOVED, ROOT_RULES, ROOT_TTL, SHAPE_RECORD } from '../layout'
import { add64, cas64, load64, store64 } from '../memory/atomics'
import { cellBehindKey } from '../memory/block-layout'
import { field, me } from '../memory/current-thread'
import { DEAD } from '../memory/words'
import { entryBytes } from '../table/insert'
import { hashKey, numberKey } from '../table/keys'
import { isAlive, probe } from '../table/probe'
import { finishRemoval, killKey } from '../table/remove'
import { cellsOf } from '../table/schema'

/** How often the key has been used, up to this many times. The hand that evicts counts it down. */
export const USES: i64 = 3
/**
 * Counts the runs of a `once` and the lives that calls have given, and never comes back to zero. So it fails a seal that
 * missed a run, and a renewal that missed a new length of life.
 */
const VERSION: i64 = 0xfc
const FIRST_VERSION: i64 = 4
const MARKS = VERSION | USES
export const DEADLINE_SHIFT = 8
export const FOREVER: i64 = i64(1) << 53

// The two seals. As deadlines, both are long past.
export const EXPIRED: i64 = DEAD
export const EVICTED: i64 = DEAD + 8

const RENEWS = Policy.RenewOnWrite | Policy.RenewOnUse

/** The rules of the root of this call, or 0. */
export let rules: i32 = 0
/** The top-level entry of this call's path, if the root has rules; or 0. */
export let ruledEntry: i32 = 0
/** How many expired keys this thread has removed. */
export let expiries: i32 = 0
/** The time of this attempt at a call, or DEAD until it is needed. */
let time: i64 = DEAD

/** The terms of this call. */
export let terms: i32 = 0

/** @inline */
export function setTerms(given: i32): void {
  terms = given
}

/** Starts an attempt at a call on a root that is pinned. @inline */
export function enterRules(root: i32): void {
  rules = load<i32>(root, ROOT_RULES)
  ruledEntry = 0
  time = DEAD
}

/** The same for a short way, which is told what it needs. @inline */
export function assumeRules(given: i32, now: f64): void {
  rules = given
  time = i64(now)
}

function now(): i64 {
  if (time === DEAD) time = i64(clock())
  return time
}

/** The life word, and behind it in a dict that renews, the length of the life as a float. @inline */
export function lifeBytes(): i32 {
  return rules & RENEWS ? 16 : 8
}

/** The address of the life word of a top-level entry. Only a record needs the plan for that, and a call. */
export function lifeOf(entry: i32): i32 {
  const header = load<i32>(entry, ENTRY_KEY)
  return header & SHAPE_RECORD
    ? entry + entryBytes(header, cellsOf(field(CALL_ROOT) + ROOT_SCHEMA))
    : cellBehindKey(entry, 0)
}

/** A life word with no marks, for a life of this length from now. */
function lifeFor(span: f64): i64 {
  return (span < f64(FOREVER) ? min(now() + i64(ceil(span)), FOREVER) : FOREVER) << DEADLINE_SHIFT
}

/** @inline */
export function isDue(life: i64): bool {
  return life < FOREVER << DEADLINE_SHIFT && life >> DEADLINE_SHIFT <= now()
}

/** @inline */
function isSealed(life: i64): bool {
  return life <= EVICTED
}

/** The life that the call was given, or else the dict's. */
function spanOfCall(): f64 {
  return load<f64>(terms & CallFlag.HasTtl ? me + CALL_TTL : field(CALL_ROOT) + ROOT_TTL)
}

/** The life word for that life, with no marks. */
function lifeOfCall(): i64 {
  if (!(terms & CallFlag.HasDeadline)) return lifeFor(spanOfCall())
  return i64(min(ceil(load<f64>(me + CALL_DEADLINE)), f64(FOREVER))) << DEADLINE_SHIFT
}

/** Gives a private entry its life, and makes it the call's. */
export function initLife(entry: i32): void {
  ruledEntry = entry
  store<i64>(lifeOf(entry), rules & Policy.Ttl ? lifeOfCall() : FOREVER << DEADLINE_SHIFT)
  if (rules & RENEWS) store<f64>(lifeOf(entry), spanOfCall(), 8)
}

/** The key of the lock that is shared by the threads which run a `once` in this entry. It ends with such a thread. */
export function runKeyOf(entry: i32): i32 {
  return hashKey(entry + ENTRY_KEY)
}

/** Whether the function of a `once` is running in a pinned entry with this life word. @inline */
export function isRunning(entry: i32, life: i64): bool {
  return (life & VERSION) !== 0 && !isSealed(life) && hasRunLock(entry)
}

function hasRunLock(entry: i32): bool {
  const key = numberKey(runKeyOf(entry), 0)
  const lock = probe(field(CALL_ROOT) + ROOT_LOCKS, key, 0, hashKey(key), HAZARD_KEY)
  return lock !== 0 && isAlive(lock)
}

/** Seals the life of the entry pinned at level 0, and removes it. False if its life word is no longer `life`. */
export function endLife(entry: i32, life: i64, seal: i64, mayShrink: bool): bool {
  if (isSealed(life)) seal = life
  else if (!cas64(lifeOf(entry), life, seal)) return false
  const root = field(CALL_ROOT)
  if (inline.always(killKey(root, root + ROOT_SCHEMA, 0))) {
    add64(root + ROOT_REMOVED + i32(seal), 1)
    expiries += i32(seal === EXPIRED)
    finishRemoval(0, mayShrink)
  }
  return true
}

/** Notes a use in the life word at `at`. `use` has the rules that it meets. False if the word is no longer `life`. */
export function noteUse(at: i32, life: i64, use: Policy): bool {
  let next = life
  if (rules & use & Policy.CountsUses && (life & USES) !== USES) next++
  // A thread that read the clock long ago must not shorten a life.
  if (rules & use & RENEWS) next = max(next, lifeFor(reinterpret<f64>(load64(at + 8))) | (next & MARKS))
  return next === life || cas64(at, life, next)
}

/** Whether the top-level entry pinned at level 0 still lives. If its time has come, it is removed, so it never revives. */
export function lives(entry: i32, use: Policy, mayShrink: bool): bool {
  const at = lifeOf(entry)
  while (true) {
    const life = load64(at)
    if (isDue(life) && !isRunning(entry, life)) {
      if (endLife(entry, life, EXPIRED, mayShrink)) return false
    } else if (noteUse(at, life, use)) return true
  }
}

/** As `lives`, for the first step of the call's path. */
export function enterLife(entry: i32, use: Policy): bool {
  if (!lives(entry, use, true)) return false
  ruledEntry = entry
  return true
}

/**
 * Raises the version of the call's key, and if it `restarts`, gives it the life of the call. False if the key has ended.
 * A call that `mustLive` reads the clock again, since another may have cut the life short after this one found the key.
 */
export function changeLife(restarts: bool, mustLive: bool = false): bool {
  const at = lifeOf(ruledEntry)
  while (true) {
    const life = load64(at)
    if (mustLive) time = DEAD
    if (isSealed(life) || (mustLive && isDue(life) && !lives(ruledEntry, 0, true))) return false
    // The length goes first, so a renewal that has read the old one fails its CAS, or is overwritten by this one.
    if (restarts && rules & RENEWS) store64(at + 8, reinterpret<i64>(spanOfCall()))
    const version = max((life + FIRST_VERSION) & VERSION, FIRST_VERSION)
    if (cas64(at, life, (restarts ? lifeOfCall() : life & ~MARKS) | version | (life & USES))) return true
  }
}

/**
 * Gives the call's key the life that the call was given. With none, it starts the dict's if it `restarts`. False if the
 * key has ended. A write does this before each try at its CAS, so the last value stored has its own life.
 */
export function startLife(restarts: bool): bool {
  return !(restarts || terms & CallFlag.HasTtl) || changeLife(true)
}

/** The deadline of the call's key, on the scale of `Date.now()`; or NaN if the key has ended. */
export function deadline(): f64 {
  const life = load64(lifeOf(ruledEntry))
  if (isSealed(life)) return NaN
  return life >> DEADLINE_SHIFT === FOREVER || isRunning(ruledEntry, life) ? Infinity : f64(life >> DEADLINE_SHIFT)
}

/** If the call wants them, emits the deadline of its key and the length of its life, and returns true. */
export function emitLife(): bool {
  if (!(terms & CallFlag.WantsExpiry)) return false
  const at = lifeOf(ruledEntry)
  const end = load64(at) >> DEADLINE_SHIFT
  emitNumber(end === FOREVER ? Infinity : f64(end))
  emitNumber(reinterpret<f64>(load64(rules & RENEWS ? at + 8 : field(CALL_ROOT) + ROOT_TTL)))
  return true
}
