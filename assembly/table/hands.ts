// Forgetting without a timer. Two hands go round the index of a ruled dict, and writers move them a few keys at a time.
// One removes the keys that have expired. The other evicts, as in CLOCK: it counts down a key's uses, and takes a key
// that has none left. A hand is only a position, so threads that race for it at worst look at a key twice.
import { MAIL_ROOT, PAGE_BYTES, ROOT_PLAN, Rule } from '../abi'
import {
  BLOB_DATA,
  BLOB_LENGTH,
  BLOB_PREVIOUS,
  CHUNKED,
  ENTRY_KEY,
  HAZARD_VALUE,
  ROOT_EVICTING_HAND,
  ROOT_MAX_KEYS,
  ROOT_SWEEPING_HAND,
  SHAPE_OWNER,
} from '../layout'
import { cas64, load64, store64 } from '../memory/atomics'
import { catchUp } from '../memory/growth'
import { field } from '../memory/me'
import { capacity } from '../memory/pages'
import { pin, pinCell, sweep, unpin, unpinAll } from '../memory/reclaim'
import { usedBytes } from '../memory/roster'
import { cellOf, FIRST_CELL, ownersOf } from '../memory/shapes'
import { addressOf, highOf, pack, TAG_BLOB, TAG_LIST, tagOf } from '../memory/words'
import { afterLeaf, descend, leaf, leafAt, maskOf } from './index-shape'
import { EVICTED, endLife, expiries, isRunning, lifeOf, lives, ruledEntry, rules, USES } from './life'
import { nests } from './plan'
import { isAlive } from './probe'
import { enterRoot } from './root'
import { sizeOf } from './size'

// A thread sweeps SWEEP keys each time that its writes have run up this debt. A new key pays for more than three.
export const DUE: i32 = isDefined(TINY_TABLES) ? 100 : 512
const DEBT_OF_NEW_KEY = 56
const SWEEP: i32 = isDefined(TINY_TABLES) ? 2 : 32
/** A dict that cannot evict looks at this many keys before it calls the pool full. */
const LAST_SWEEP = 4096
/** After passing this many keys that were used, the hand takes the next, so that no call waits for a whole round. */
const MAX_PASSED = 128
/** About what a key of a nested dict takes. */
const NESTED_KEY_BYTES = 48
/** The room that an emptied dict may still fail to give to one value. */
const MARGIN = 4 * PAGE_BYTES

let debt: i32 = 0
/** The hand that is being moved: a hash in its segment, under the number of a slot. */
let hand: i64 = 0

/** Counts a write to a present key, and tells whether a sweep is due. @inline */
export function runUpDebt(): bool {
  return ++debt >= DUE
}

/** Moves the hand to the next live entry, and pins that at level 0. Returns 0 where the hand goes round. */
function advance(): i32 {
  do {
    descend(field(MAIL_ROOT), i32(hand), true)
    while (addressOf(leaf) && highOf(hand) < maskOf(leaf)) {
      hand += pack(1, 0)
      const slot = addressOf(leaf) + highOf(hand) * 8
      const entry = addressOf(load64(slot))
      if (!entry) continue
      pin(0, entry)
      // As in a probe, nothing is believed until the link is seen unchanged.
      if (addressOf(load64(slot)) !== entry || load64(leafAt) !== leaf) continue
      catchUp()
      if (isAlive(entry)) return entry
    }
    hand = u32(afterLeaf(u32(hand)))
  } while (hand)
  return 0
}

/** Looks at up to `count` keys, and tells whether it removed any. */
function sweepSome(count: i32): bool {
  if (!(rules & Rule.Ttl)) return false
  const before = expiries
  hand = load64(field(MAIL_ROOT) + ROOT_SWEEPING_HAND)
  // From where it stood, the hand has seen every key by the time that it goes round again.
  for (let rounds = i32(!hand); count && rounds < 2; ) {
    const entry = advance()
    if (!entry) rounds++
    else if (count-- && entry !== ruledEntry) lives(entry, 0, true)
  }
  store64(field(MAIL_ROOT) + ROOT_SWEEPING_HAND, hand)
  return expiries !== before
}

/** Roughly the bytes of a pinned entry and of all that it owns. */
function weigh(entry: i32): i32 {
  const isOwner = load<i32>(entry, ENTRY_KEY) & SHAPE_OWNER
  let bytes = lifeOf(entry) + 16 - entry
  for (let left = isOwner ? 1 : ownersOf(entry); left > 0; left--) {
    const cell = isOwner ? entry : cellOf(entry, left * FIRST_CELL)
    const word = pinCell(cell)
    const first = addressOf(word)
    if (tagOf(word) === TAG_BLOB || tagOf(word) === TAG_LIST) {
      let blob = tagOf(word) === TAG_LIST ? highOf(word) : first
      for (; ; blob = load<i32>(blob, BLOB_PREVIOUS)) {
        bytes += BLOB_DATA + (load<i32>(blob, BLOB_LENGTH) & ~CHUNKED)
        if (blob === first) break
      }
    } else if (first) bytes += sizeOf(cell) * NESTED_KEY_BYTES
  }
  unpin(HAZARD_VALUE)
  return bytes
}

/** Removes one key other than the call's own. Returns 0 if there is none, and otherwise its bytes if it `weighs`. */
function evict(weighs: bool): i32 {
  hand = load64(field(MAIL_ROOT) + ROOT_EVICTING_HAND)
  let bytes = 0
  for (let passed = 0, idleRounds = 0; !bytes && idleRounds < 2; ) {
    const entry = advance()
    if (!entry) idleRounds++
    if (!entry || entry === ruledEntry) continue
    const life = load64(lifeOf(entry))
    if (isRunning(entry, life)) continue
    idleRounds = 0
    const weight = weighs ? weigh(entry) : 1
    if (!lives(entry, 0, true)) bytes = weight
    else if (life & USES && ++passed < MAX_PASSED) cas64(lifeOf(entry), life, life - 1)
    else if (endLife(entry, life, EVICTED, true)) bytes = weight
  }
  store64(field(MAIL_ROOT) + ROOT_EVICTING_HAND, hand)
  return bytes
}

/** Follows a write to a ruled dict. It sweeps a little, and after a new key it restores the bound. */
export function tidy(isNew: bool): void {
  const root = field(MAIL_ROOT)
  const maxKeys = load<i32>(root, ROOT_MAX_KEYS)
  if (isNew) debt += DEBT_OF_NEW_KEY
  if (runUpDebt()) {
    sweepSome(SWEEP)
    // It starts anywhere, so that dicts which are written in turn all get sweeps.
    debt = highOf(hand) & (DUE >> 3)
  } else if (!isNew) return
  // A key that has expired goes before one that lives.
  while (maxKeys && sizeOf(root) > maxKeys && (sweepSome(4) || evict(false))) {}
  unpin(0)
}

/** Whether evicting could free this many bytes. It stops at that sum, so it costs no more than the evictions would. */
function couldFree(bytes: i32): bool {
  // The values of nested dicts are not weighed, so such a dict is taken to have the whole pool.
  if (nests(field(MAIL_ROOT) + ROOT_PLAN)) return bytes < usedBytes()
  hand = 0
  for (let entry = advance(); entry && bytes > 0; entry = advance()) if (entry !== ruledEntry) bytes -= weigh(entry)
  return bytes <= 0
}

/** Removes keys after the pool has refused a call that needs `bytes`, and more in each `round`. False if it removed none. */
export function makeRoom(bytes: i32, round: i32): bool {
  if (!rules || !enterRoot()) return false
  let isFreed = sweepSome(rules & Rule.Evict ? SWEEP : LAST_SWEEP)
  if (!isFreed && rules & Rule.Evict) {
    sweep()
    const lack = bytes + (bytes >> 6) + usedBytes() - capacity()
    if (bytes < PAGE_BYTES || couldFree(lack + MARGIN)) {
      // A little more than is needed spares the next calls a refusal.
      for (let left = max(lack, 0) + ((capacity() >> 10) << min(round, 8)); left > 0; isFreed = true) {
        const weight = evict(true)
        if (!weight) break
        left -= weight
      }
    }
  }
  unpinAll()
  return isFreed
}
