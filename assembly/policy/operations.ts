// The operations that ask about a dict's policy.

import { CALL_ROOT, Status } from '../abi'
import { emitNumber } from '../io/results'
import { ROOT_REMOVED } from '../layout'
import { load64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { Attempt } from '../state'
import { deadlineOfKey } from './expiry'

/** Emits the deadline of the path's top-level key. */
export function emitDeadline(): Status {
  const deadline = Attempt.policyEntry ? deadlineOfKey() : Infinity
  if (isNaN(deadline)) return Status.Absent
  emitNumber(deadline)
  return Status.Ok
}

/** Emits how many keys have expired, and how many were evicted. */
export function emitRemovedCounts(): Status {
  emitNumber(f64(load64(threadField(CALL_ROOT) + ROOT_REMOVED)))
  emitNumber(f64(load64(threadField(CALL_ROOT) + ROOT_REMOVED + 8)))
  return Status.Ok
}
