// The calls that only a ruled dict has, and the short way to its counts.
import { MAIL_ROOT, MAIL_TERMS, Op, Rule, Status, Term } from '../abi'
import { ROOT_REMOVED } from '../layout'
import { emitNumber } from '../mail/outbox'
import { load64 } from '../memory/atomics'
import { isKnown } from '../memory/growth'
import { field } from '../memory/me'
import { hold, isHeld, refuse } from '../memory/pins'
import { cellBehindKey } from '../memory/shapes'
import { isCurrent } from '../memory/stamps'
import { DEAD } from '../memory/words'
import { countWrite, restoreBound } from '../table/hands'
import {
  assumeRules,
  changeLife,
  DEADLINE_SHIFT,
  deadline,
  emitLife,
  FOREVER,
  noteUse,
  ruledEntry,
  runKeyOf,
} from '../table/life'
import { MAX_WARM_BYTES } from '../table/path'
import { addQuickly } from './counter'
import { isPresent } from './warm'

export function actOnLife(op: Op): Status {
  // A saved deadline may be for a key that this call creates, and may have passed by now.
  if (op === Op.Expire) return changeLife(true, !(field(MAIL_TERMS) & Term.HasDeadline)) ? Status.Ok : Status.Gone
  if (op === Op.Tidy) restoreBound()
  else if (op === Op.Removed) {
    emitNumber(f64(load64(field(MAIL_ROOT) + ROOT_REMOVED)))
    emitNumber(f64(load64(field(MAIL_ROOT) + ROOT_REMOVED + 8)))
  } else if (!emitLife()) {
    const answer = op === Op.RunKey ? runKeyOf(ruledEntry) : ruledEntry ? deadline() : Infinity
    if (isNaN(answer)) return Status.Gone
    emitNumber(answer)
  }
  return Status.Ok
}

/** The deadline of a key of a ruled counter, if that is finite and still ahead; otherwise NaN. It pins nothing. */
export function deadlineWarm(negated: i32, stamp: f64, guard: i32, now: f64): f64 {
  const entry = -negated
  if (entry <= 0) return NaN
  const at = cellBehindKey(entry, 0)
  if (!isKnown(at)) return NaN
  const end = load64(at) >> DEADLINE_SHIFT
  return end > i64(now) && end < FOREVER && isPresent(entry, stamp, guard) ? f64(end) : NaN
}

/** As `addWarm`, for a key of a ruled counter. The address in its hint is negated. */
export function addRuled(negated: i32, stamp: f64, guard: i32, delta: i32, rules: Rule, now: f64): f64 {
  const entry = -negated
  if (entry <= 0 || countWrite()) return NaN
  if (!(isHeld(entry) || hold(entry)) || !isCurrent(entry, stamp, guard)) return refuse(entry)
  const at = cellBehindKey(entry, 0)
  if (at - entry > MAX_WARM_BYTES - 16) return refuse(entry)
  const life = load64(at)
  if (life >> DEADLINE_SHIFT <= i64(now)) return NaN
  if (rules !== Rule.Ttl) {
    assumeRules(rules, now)
    if (!noteUse(at, life, Rule.Marks | Rule.RenewOnUse | Rule.RenewOnWrite)) return NaN
  }
  const count = addQuickly(entry, delta)
  return count === DEAD ? NaN : f64(count)
}
