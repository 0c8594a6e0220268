// The calls that only a ruled dict has.
import { CALL_ROOT, CallFlag, Op, Status } from '../abi'
import { emitNumber } from '../io/results'
import { ROOT_REMOVED } from '../layout'
import { load64 } from '../memory/atomics'
import { threadField } from '../memory/current-thread'
import { Attempt, Call } from '../state'
import { restoreBound } from './eviction'
import { deadlineOfKey, emitExpiry, onceLockKeyOf, restartTtl, restartTtlIfUnexpired } from './expiry'

export function actOnPolicy(op: Op): Status {
  // A saved deadline may be for a key that this call creates, and may have passed by now.
  if (op === Op.Expire) {
    const isSet = Call.flags & CallFlag.HasDeadline ? restartTtl() : restartTtlIfUnexpired()
    return isSet ? Status.Ok : Status.Absent
  }
  if (op === Op.Tidy) restoreBound()
  else if (op === Op.Removed) {
    emitNumber(f64(load64(threadField(CALL_ROOT) + ROOT_REMOVED)))
    emitNumber(f64(load64(threadField(CALL_ROOT) + ROOT_REMOVED + 8)))
  } else if (!emitExpiry()) {
    const answer =
      op === Op.RunKey ? f64(onceLockKeyOf(Attempt.policyEntry)) : Attempt.policyEntry ? deadlineOfKey() : Infinity
    if (isNaN(answer)) return Status.Absent
    emitNumber(answer)
  }
  return Status.Ok
}
