// The planted bugs of expiry and eviction. See `planted-bugs.js`.

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

const EXPIRY = 'assembly/policy/expiry.ts'
const CURSOR = 'assembly/policy/cursor.ts'
const EVICTION = 'assembly/policy/eviction.ts'
const COUNTS = 'assembly/calls/ruled-counter.ts'

export const plantedLifeBugs = [
  // Expiry.
  bug('life-that-includes-its-deadline', 'expiry', EXPIRY, 'DEADLINE_SHIFT <= now()', 'DEADLINE_SHIFT < now()'),
  bug('short-way-past-the-deadline', 'renewals', COUNTS, 'expiry >> DEADLINE_SHIFT <= i64(now)', 'false'),
  bug('deadline-of-a-freed-entry', 'renewals', COUNTS, ' && isPresent(entry, version, generationAt)', ''),
  bug('deadline-that-has-passed', 'renewals', COUNTS, 'end > i64(now)', 'end > 0'),
  bug(
    'walk-that-keeps-expired-keys',
    'expiry-walks',
    'assembly/values/dicts.ts',
    'keepIfUnexpired(entry, NO_USE, Shrink.Never)',
    'true',
  ),
  bug(
    'hint-below-a-life',
    'expiry-nested',
    'assembly/calls/path.ts',
    '(Attempt.policy && isNested(dictNode))) return 0\n  return Attempt.policy ||',
    'false) return 0\nreturn (Attempt.policy && !isNested(dictNode)) ||',
  ),
  bug(
    'expiry-that-removes-nothing',
    'expiry',
    EXPIRY,
    'if (markAndRemove(entry, expiry, EXPIRED, shrink)) return false',
    'if (shrink === Shrink.Never || !use || markAndRemove(entry, expiry, EXPIRED, shrink)) return false',
  ),
  bug(
    'seal-over-a-renewal',
    'renewals',
    EXPIRY,
    'cas64(expiryWordAt(entry), expiry, mark)',
    'cas64(expiryWordAt(entry), load64(expiryWordAt(entry)), mark)',
  ),
  bug('renewal-that-shortens', 'renewals', EXPIRY, 'next = max(next, expiryAfter(', 'next = max(DEAD, expiryAfter('),
  bug('expire-that-revives', 'renewed-spans', EXPIRY, 'mustLive && isPastDeadline(expiry)', 'false'),
  bug('life-that-keeps-the-old-length', 'renewed-spans', EXPIRY, 'restarts && Attempt.policy & RENEWS', 'false'),
  bug(
    'life-given-without-a-version',
    'renewed-spans',
    EXPIRY,
    '| version | (expiry & USE_COUNT_MASK)',
    '| (expiry & COUNTERS)',
  ),
  bug(
    'length-stored-after-the-deadline',
    'renewed-spans',
    EXPIRY,
    'if (restarts && Attempt.policy & RENEWS) store64(at + 8, reinterpret<i64>(ttlOfCall()))',
    `if (restarts && Attempt.policy & RENEWS) {
      if (!cas64(at, expiry, expiryOfCall())) continue
      store64(at + 8, reinterpret<i64>(ttlOfCall()))
      return true
    }`,
  ),
  bug(
    'expiry-of-a-running-once',
    'expiry-once',
    EXPIRY,
    'isPastDeadline(expiry) && !isOnceRunning(entry, expiry)',
    'isPastDeadline(expiry)',
  ),
  bug(
    'once-that-lives-from-its-start',
    'expiry-once',
    'assembly/values/once.ts',
    'cell === Attempt.policyEntry',
    'false',
  ),

  // Eviction.
  bug('eviction-of-a-running-once', 'eviction-once', CURSOR, 'evicts && isOnceRunning(entry, Cursor.expiry)', 'false'),
  bug(
    'run-that-leaves-the-dict-over-its-bound',
    'eviction-once',
    'src/kinds/once.ts',
    'if (keeper) engine.callRoot',
    'if (false) engine.callRoot',
  ),
  bug('hand-that-trusts-an-emptied-slot', 'eviction', CURSOR, 'if (addressOf(load64(slot)) !== entry) continue', ''),
  bug('hand-that-trusts-a-replaced-segment', 'eviction', CURSOR, 'if (load64(linkAt) !== link) break', ''),
  bug(
    'removal-counted-by-each-helper',
    'eviction',
    EXPIRY,
    'if (isMarkedRemoved(expiry)) mark = expiry',
    'if (isMarkedRemoved(expiry)) add64(threadField(CALL_ROOT) + ROOT_REMOVED + i32((mark = expiry)), 1)',
  ),
  bug('eviction-that-gives-up-early', 'eviction', EVICTION, 'idleRounds <= stride', 'idleRounds < stride'),
  bug('bound-that-evicts-only-one', 'eviction-once', EVICTION, 'excess === 1', 'excess > 0'),
  bug('short-insert-past-the-bound', 'eviction', COUNTS, 'maintainAfterInsert(hash)', 'maintainAfterUpdate()'),
  bug('short-add-to-an-expired-key', 'expiry', COUNTS, 'if (useTopLevelEntry(found, ADD)) ', ''),
]
