// Every atomic operation passes through here, so that a test build can give control to a scheduler at each one.
import { step } from '../host'

// The kinds of step that the scheduler is told of.
const READ = 0
export const WRITE = 1
const NOTIFY = 2
/** A step just after an operation, so that the scheduler can also delay the plain accesses which follow it. */
const DONE = 3

/** Lets the scheduler switch threads here. It compiles to nothing in a release build. @inline */
export function pause(at: i32, kind: i32): void {
  if (isDefined(SCHEDULED)) step(at, kind)
}

/** @inline */
function done<T>(at: i32, result: T): T {
  pause(at, DONE)
  return result
}

/** @inline */
export function load32(at: i32): i32 {
  pause(at, READ)
  return done(at, atomic.load<i32>(at))
}

/** @inline */
export function load64(at: i32): i64 {
  pause(at, READ)
  return done(at, atomic.load<i64>(at))
}

/** A plain load, which orders nothing. It saves the alignment check of an atomic load. @inline */
export function peek64(at: i32): i64 {
  pause(at, READ)
  return done(at, load<i64>(at))
}

/** @inline */
export function store32(at: i32, value: i32): void {
  pause(at, WRITE)
  atomic.store<i32>(at, value)
  pause(at, DONE)
}

/** @inline */
export function store64(at: i32, value: i64): void {
  pause(at, WRITE)
  atomic.store<i64>(at, value)
  pause(at, DONE)
}

/** @inline */
export function cas32(at: i32, expected: i32, next: i32): bool {
  pause(at, WRITE)
  return done(at, atomic.cmpxchg<i32>(at, expected, next)) === expected
}

/** @inline */
export function cas64(at: i32, expected: i64, next: i64): bool {
  pause(at, WRITE)
  return done(at, atomic.cmpxchg<i64>(at, expected, next)) === expected
}

/** Returns the word that was there, which is `expected` on success. @inline */
export function exchangeIf64(at: i32, expected: i64, next: i64): i64 {
  pause(at, WRITE)
  return done(at, atomic.cmpxchg<i64>(at, expected, next))
}

/** @inline */
export function swap32(at: i32, value: i32): i32 {
  pause(at, WRITE)
  return done(at, atomic.xchg<i32>(at, value))
}

/** @inline */
export function swap64(at: i32, value: i64): i64 {
  pause(at, WRITE)
  return done(at, atomic.xchg<i64>(at, value))
}

/** @inline */
export function add32(at: i32, delta: i32): i32 {
  pause(at, WRITE)
  return done(at, atomic.add<i32>(at, delta))
}

/** @inline */
export function add64(at: i32, delta: i64): i64 {
  pause(at, WRITE)
  return done(at, atomic.add<i64>(at, delta))
}

/** @inline */
export function or64(at: i32, bits: i64): i64 {
  pause(at, WRITE)
  return done(at, atomic.or<i64>(at, bits))
}

/** @inline */
export function and64(at: i32, bits: i64): i64 {
  pause(at, WRITE)
  return done(at, atomic.and<i64>(at, bits))
}

/** @inline */
export function notify(at: i32): void {
  pause(at, NOTIFY)
  atomic.notify(at, -1)
}

/** A plain store, which saves a memory fence. It is only for a word that guides a choice, and is safe with any bits. @inline */
export function poke64(at: i32, value: i64): void {
  pause(at, WRITE)
  store<i64>(at, value)
  pause(at, DONE)
}
