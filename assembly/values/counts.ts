// Adding to the count of a key without a path, for the fast paths and for bulk calls. Each function returns the new count;
// or DEAD, having changed no count.

import { CallFlag, Policy, Status } from '../abi'
import { enterCall, leaveCall } from '../calls/recovery'
import { HAZARD_KEY, THREAD_PRIVATE_ENTRY, TOP_LEVEL } from '../layout'
import { freePrivate } from '../memory/allocate'
import { load64 } from '../memory/atomics'
import { endOfKey } from '../memory/block-layout'
import { Reserve } from '../memory/blocks'
import { reportStatus } from '../memory/current-thread'
import { DEAD } from '../memory/words'
import {
  assumePolicy,
  DEADLINE_SHIFT,
  expiryBytes,
  initExpiry,
  loadPolicy,
  recordUse,
  reportDeadline,
  useTopLevelEntry,
} from '../policy/expiry'
import { countWrite, maintainAfterInsert, maintainAfterUpdate, OVERHEAD_BYTES } from '../policy/maintain'
import { Call } from '../state'
import { insert, insertWord, NOT_FOUND, newEntry } from '../table/insert'
import { hashKey, headerOf } from '../table/keys'
import { probeByKey } from '../table/probe'
import { pinRoot, setCallRoot } from '../table/root'
import { addQuickly, addToEntry } from './numbers'

/** What an add does to its key's expiry word. Each of these applies only where the dict's policy has it too. */
const ADD: Policy = Policy.CountsUses | Policy.RenewOnUse | Policy.RenewOnWrite

/**
 * Adds to a key of a dict with no policy, or inserts it with the delta as its count. It tries again for as long as the insert
 * returns Ok, which means that another thread has inserted the key first. A failure reports its status.
 */
export function addToKey(dict: i32, key: i32, hash: i32, delta: i64, reserve: Reserve): i64 {
  let status = Status.Ok
  while (status === Status.Ok) {
    const entry = probeByKey(dict, key, hash, HAZARD_KEY)
    if (entry) {
      const count = addToEntry(entry, delta)
      if (count !== DEAD) return count
    }
    // A live entry that refused the delta has overflowed: one that was dead then is dead now.
    const overflows = entry !== 0 && load64(entry) !== DEAD
    status = overflows ? Status.Overflow : insertWord(dict, key, delta, hash, HAZARD_KEY, entry, reserve)
    if (status === Status.Created) return delta
  }
  reportStatus(status)
  return DEAD
}

/** Adds to a pinned top-level entry of a counter with this policy. It gives up if the key has expired, or a sweep is due. */
export function addIfUnexpired(entry: i32, delta: i64, policy: Policy, now: f64): i64 {
  const at = endOfKey(entry)
  const expiry = load64(at)
  if (countWrite() || expiry >> DEADLINE_SHIFT <= i64(now)) return DEAD
  // With nothing but a ttl, a use leaves the expiry word as it is.
  if (policy === Policy.Ttl) reportDeadline(expiry)
  else {
    assumePolicy(policy, now)
    if (!recordUse(at, expiry, ADD)) return DEAD
  }
  return addQuickly(entry, delta)
}

/** As `addToKey`, in one try, for a top-level counter with a policy. A new key gets the dict's ttl, and may evict another. */
export function addOrInsertWithPolicy(root: i32, rootId: f64, key: i32, delta: i64): i64 {
  setCallRoot(root, rootId)
  Call.flags = CallFlag.None
  enterCall()
  let count = DEAD
  if (inline.always(pinRoot())) {
    loadPolicy(root)
    const hash = hashKey(key)
    const found = probeByKey(root, key, hash, TOP_LEVEL)
    if (!found) {
      if (insertCount(root, key, hash, delta)) count = delta
    } else if (useTopLevelEntry(found, ADD)) count = addToEntry(found, delta)
    if (count !== DEAD) {
      if (found) maintainAfterUpdate(0)
      else maintainAfterInsert(hash, OVERHEAD_BYTES + headerOf(key))
    }
  }
  leaveCall()
  return count
}

/** Inserts a key that a probe has just missed, with its expiry word. @inline */
function insertCount(root: i32, key: i32, hash: i32, count: i64): bool {
  const entry = newEntry(key, count, expiryBytes(), Reserve.Forbidden)
  if (!entry) return false
  inline.always(initExpiry(entry))
  if (insert(root, entry, hash, TOP_LEVEL, NOT_FOUND, THREAD_PRIVATE_ENTRY) === Status.Created) return true
  freePrivate(THREAD_PRIVATE_ENTRY)
  return false
}
