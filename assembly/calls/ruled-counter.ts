// The short ways to the counts of a ruled dict. Each export answers NaN or DEAD, having changed no count, where the call must
// go the long way.
import { Policy, Status } from '../abi'
import { THREAD_PRIVATE_ENTRY } from '../layout'
import { freePrivate } from '../memory/allocate'
import { load64 } from '../memory/atomics'
import { endOfKey } from '../memory/block-layout'
import { Reserve } from '../memory/blocks'
import { isKnown } from '../memory/growth'
import { abandonFastPath, isInPinTable, tryPinInTable } from '../memory/pin-table'
import { isCurrent } from '../memory/versions'
import { DEAD } from '../memory/words'
import {
  assumePolicy,
  DEADLINE_SHIFT,
  enterPolicyEntry,
  expiryBytes,
  initExpiry,
  loadPolicy,
  NO_DEADLINE,
  recordUse,
} from '../policy/expiry'
import { countWrite, maintainAfterInsert, maintainAfterUpdate } from '../policy/maintain'
import { Call } from '../state'
import { insert, newEntry } from '../table/insert'
import { probeByKey } from '../table/probe'
import { pinRoot, setCallRoot } from '../table/root'
import { addQuickly, addToEntry } from '../values/numbers'
import { MAX_FAST_PATH_BYTES } from './path'
import { enterCall, leaveCall } from './recovery'
import { isPresent } from './warm'

/** The rules that an add meets. */
const ADD: Policy = Policy.CountsUses | Policy.RenewOnUse | Policy.RenewOnWrite

/** The deadline of a key of a ruled counter, if that is finite and still ahead; otherwise NaN. It pins nothing. */
export function deadlineWarm(negated: i32, version: f64, generationAt: i32, now: f64): f64 {
  const entry = -negated
  if (entry <= 0) return NaN
  const at = endOfKey(entry)
  if (!isKnown(at)) return NaN
  const end = load64(at) >> DEADLINE_SHIFT
  return end > i64(now) && end < NO_DEADLINE && isPresent(entry, version, generationAt) ? f64(end) : NaN
}

/** Adds to an entry that is pinned, if it lives at this time. */
export function addIfUnexpired(entry: i32, delta: i64, policy: Policy, now: f64): i64 {
  const at = endOfKey(entry)
  const expiry = load64(at)
  if (countWrite() || expiry >> DEADLINE_SHIFT <= i64(now)) return DEAD
  if (policy !== Policy.Ttl) {
    assumePolicy(policy, now)
    if (!recordUse(at, expiry, ADD)) return DEAD
  }
  return addQuickly(entry, delta)
}

/** As `addWarm`. The address in the hint is negated. */
export function addRuled(negated: i32, version: f64, generationAt: i32, delta: i32, policy: Policy, now: f64): f64 {
  const entry = -negated
  if (entry <= 0) return NaN
  if (!(isInPinTable(entry) || tryPinInTable(entry)) || !isCurrent(entry, version, generationAt))
    return abandonFastPath(entry)
  if (endOfKey(entry) - entry > MAX_FAST_PATH_BYTES - 16) return abandonFastPath(entry)
  const count = addIfUnexpired(entry, delta, policy, now)
  return count === DEAD ? NaN : f64(count)
}

/** Adds to a key that lives, or inserts one that is absent with the dict's life. The look at a life may overwrite `key`. */
export function addWithPolicy(root: i32, rootId: f64, key: i32, hash: i32, delta: i64): f64 {
  setCallRoot(root, rootId)
  Call.flags = 0
  enterCall()
  let count = DEAD
  if (inline.always(pinRoot())) {
    loadPolicy(root)
    const found = probeByKey(root, key, hash, 0)
    if (!found) {
      const entry = newEntry(key, delta, 0, expiryBytes(), Reserve.Forbidden)
      if (entry) {
        inline.always(initExpiry(entry))
        if (insert(root, entry, hash, 0, 0, THREAD_PRIVATE_ENTRY) === Status.Created) count = delta
        else freePrivate(THREAD_PRIVATE_ENTRY)
      }
    } else if (enterPolicyEntry(found, ADD)) count = addToEntry(found, delta)
    if (count !== DEAD) {
      if (found) maintainAfterUpdate()
      else maintainAfterInsert(hash)
    }
  }
  leaveCall()
  return count === DEAD ? NaN : f64(count)
}
