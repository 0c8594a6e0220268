// The short ways to the counts of a ruled dict. Each export answers NaN or DEAD, having changed no count, where the call must
// go the long way.
import { Policy, Status } from '../abi'
import { THREAD_OWN_ENTRY } from '../layout'
import { load64 } from '../memory/atomics'
import { cellBehindKey } from '../memory/block-layout'
import { isKnown } from '../memory/growth'
import { discard } from '../memory/hazards'
import { hold, isHeld, refuse } from '../memory/pin-table'
import { isCurrent } from '../memory/versions'
import { DEAD } from '../memory/words'
import {
  assumeRules,
  DEADLINE_SHIFT,
  enterLife,
  enterRules,
  FOREVER,
  initLife,
  lifeBytes,
  noteUse,
  setTerms,
} from '../policy/expiry'
import { countWrite, tidy } from '../policy/maintain'
import { insert, newEntry } from '../table/insert'
import { probe } from '../table/probe'
import { aimAtRoot, enterRoot } from '../table/root'
import { addQuickly, addToEntry } from '../values/numbers'
import { enterCall, leaveCall } from './call'
import { MAX_WARM_BYTES } from './path'
import { isPresent } from './warm'

/** The rules that an add meets. */
const ADD: Policy = Policy.CountsUses | Policy.RenewOnUse | Policy.RenewOnWrite

/** The deadline of a key of a ruled counter, if that is finite and still ahead; otherwise NaN. It pins nothing. */
export function deadlineWarm(negated: i32, stamp: f64, guard: i32, now: f64): f64 {
  const entry = -negated
  if (entry <= 0) return NaN
  const at = cellBehindKey(entry, 0)
  if (!isKnown(at)) return NaN
  const end = load64(at) >> DEADLINE_SHIFT
  return end > i64(now) && end < FOREVER && isPresent(entry, stamp, guard) ? f64(end) : NaN
}

/** Adds to an entry that is pinned, if it lives at this time. */
export function addIfLiving(entry: i32, delta: i64, rules: Policy, now: f64): i64 {
  const at = cellBehindKey(entry, 0)
  const life = load64(at)
  if (countWrite() || life >> DEADLINE_SHIFT <= i64(now)) return DEAD
  if (rules !== Policy.Ttl) {
    assumeRules(rules, now)
    if (!noteUse(at, life, ADD)) return DEAD
  }
  return addQuickly(entry, delta)
}

/** As `addWarm`. The address in the hint is negated. */
export function addRuled(negated: i32, stamp: f64, guard: i32, delta: i32, rules: Policy, now: f64): f64 {
  const entry = -negated
  if (entry <= 0) return NaN
  if (!(isHeld(entry) || hold(entry)) || !isCurrent(entry, stamp, guard)) return refuse(entry)
  if (cellBehindKey(entry, 0) - entry > MAX_WARM_BYTES - 16) return refuse(entry)
  const count = addIfLiving(entry, delta, rules, now)
  return count === DEAD ? NaN : f64(count)
}

/** Adds to a key that lives, or inserts one that is absent with the dict's life. The look at a life may overwrite `key`. */
export function addToRuled(root: i32, token: f64, key: i32, hash: i32, delta: i64): f64 {
  aimAtRoot(root, token)
  setTerms(0)
  enterCall()
  let count = DEAD
  if (inline.always(enterRoot())) {
    enterRules(root)
    const found = probe(root, key, 0, hash, 0)
    if (!found) {
      const entry = newEntry(key, delta, 0, lifeBytes(), false)
      if (entry) {
        inline.always(initLife(entry))
        if (insert(root, entry, hash, 0, 0, THREAD_OWN_ENTRY) === Status.Created) count = delta
        else discard(THREAD_OWN_ENTRY)
      }
    } else if (enterLife(found, ADD)) count = addToEntry(found, delta)
    if (count !== DEAD) tidy(!found, hash)
  }
  leaveCall()
  return count === DEAD ? NaN : f64(count)
}
