// Sweeps, which remove the keys that have expired.

import { CALL_ROOT, Policy } from '../abi'
import { ROOT_SWEEP_CURSOR } from '../layout'
import { load64, store64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { Attempt, Cursor } from '../state'
import { Shrink } from '../table/unlink'
import { nextToSweep } from './cursor'
import { expiredCount, isPastDeadline, keepIfUnexpired, NO_USE } from './expiry'

/** A sweep passes at most this many slots for each key that it is to look at, since an index may be nearly empty. */
const SLOTS_PER_KEY = 16

/** Looks at up to `count` keys, and tells whether it removed any. */
export function sweepSome(count: i32): bool {
  if (!(Attempt.policy & Policy.Ttl)) return false
  const before = expiredCount
  Cursor.position = load64(threadField(CALL_ROOT) + ROOT_SWEEP_CURSOR)
  Cursor.slotsLeft = count * SLOTS_PER_KEY
  // A cursor that starts in the middle has seen every key once it has wrapped around twice.
  for (let rounds = i32(!Cursor.position); count && rounds < 2; ) {
    const entry = nextToSweep()
    if (!entry) rounds++
    else if (count-- && isPastDeadline(Cursor.expiry)) keepIfUnexpired(entry, NO_USE, Shrink.IfSparse)
  }
  store64(threadField(CALL_ROOT) + ROOT_SWEEP_CURSOR, Cursor.position)
  return expiredCount !== before
}
