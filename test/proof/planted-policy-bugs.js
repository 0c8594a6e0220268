// The planted bugs of expiry and eviction. See `planted-bugs.js`.

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

const EXPIRY = 'assembly/policy/expiry.ts'
const CURSOR = 'assembly/policy/cursor.ts'
const EVICTION = 'assembly/policy/eviction.ts'
const MAINTAIN = 'assembly/policy/maintain.ts'
const SWEEP = 'assembly/policy/sweep.ts'
const FOOTPRINT = 'assembly/policy/footprint.ts'
const DEADLINES = 'assembly/policy/deadlines.ts'
const ZONES = 'assembly/policy/zones.ts'
const COUNTS = 'assembly/values/counts.ts'

export const plantedPolicyBugs = [
  // Expiry.
  bug('key-present-at-its-deadline', 'expiry', EXPIRY, 'DEADLINE_SHIFT <= now()', 'DEADLINE_SHIFT < now()'),
  bug('fast-add-past-the-deadline', 'renewals', COUNTS, 'expiry >> DEADLINE_SHIFT <= i64(now)', 'false'),
  bug(
    'walk-that-keeps-expired-keys',
    'expiry-walks',
    'assembly/values/dicts.ts',
    'keepIfUnexpired(entry, NO_USE, Shrink.Never)',
    'true',
  ),
  bug(
    'cached-entry-below-an-expiring-key',
    'expiry-nested',
    'assembly/calls/path.ts',
    ' || (Attempt.policy && isNested(dictNode))',
    '',
  ),
  bug(
    'expiry-that-removes-nothing',
    'expiry',
    EXPIRY,
    'if (markAndRemove(entry, expiry, EXPIRED, shrink)) return false',
    'if (shrink === Shrink.Never || !use || markAndRemove(entry, expiry, EXPIRED, shrink)) return false',
  ),
  bug(
    'mark-over-a-renewal',
    'renewals',
    EXPIRY,
    'cas64(expiryWordAt(entry), expiry, mark)',
    'cas64(expiryWordAt(entry), load64(expiryWordAt(entry)), mark)',
  ),
  bug('renewal-that-shortens', 'renewals', EXPIRY, 'next = max(next, expiryAfter(', 'next = max(DEAD, expiryAfter('),
  bug(
    'expire-that-revives',
    'renewed-ttls',
    EXPIRY,
    'isPastDeadline(expiry) && !keepIfUnexpired(',
    'false && !keepIfUnexpired(',
  ),
  bug(
    'renewal-by-the-old-ttl',
    'renewed-ttls',
    EXPIRY,
    'if (Attempt.policy & RENEWS) store64(at + 8, reinterpret<i64>(ttlOfCall()))',
    '',
  ),
  bug(
    'ttl-given-without-counting-the-change',
    'renewed-ttls',
    EXPIRY,
    'expiryOfCall() | countsAfterChange(expiry)',
    'expiryOfCall() | (expiry & COUNTERS)',
  ),
  bug(
    'ttl-stored-after-the-deadline',
    'renewed-ttls',
    EXPIRY,
    'if (Attempt.policy & RENEWS) store64(at + 8, reinterpret<i64>(ttlOfCall()))',
    'if (!cas64(at, expiry, expiryOfCall() | countsAfterChange(expiry))) return false\nif (Attempt.policy & RENEWS) store64(at + 8, reinterpret<i64>(ttlOfCall()))\nif (at) return true',
  ),
  bug(
    'ttl-of-a-swap-that-has-lost',
    'ttl-of-swaps',
    'assembly/values/numbers.ts',
    '(op === Op.Write || op === Op.Swap) && Attempt',
    '!isArithmetic(op) && Attempt',
  ),

  // The deadline that `addWithExpiry` gives.
  bug('fast-add-that-reports-no-deadline', 'deadlines', COUNTS, 'Policy.Ttl) reportDeadline(expiry)', 'Policy.Ttl) {}'),
  bug('insert-that-reports-no-deadline', 'deadlines', EXPIRY, '  reportDeadline(expiry)\n', ''),
  bug('use-that-reports-no-deadline', 'bounded-deadlines', EXPIRY, 'reportDeadline(next)', ''),

  // Eviction.
  bug('cursor-that-trusts-an-emptied-slot', 'eviction', CURSOR, 'if (addressOf(load64(slot)) !== entry) continue', ''),
  bug(
    'cursor-that-trusts-a-replaced-segment',
    'eviction',
    CURSOR,
    'continue\n      if (load64(linkAt) !== link) break',
    'continue',
  ),
  bug(
    'removal-counted-by-each-helper',
    'eviction',
    EXPIRY,
    'if (isMarkedRemoved(expiry)) mark = expiry',
    'if (isMarkedRemoved(expiry)) add64(threadField(CALL_ROOT) + ROOT_REMOVED + i32((mark = expiry)), 1)',
  ),
  bug('eviction-that-gives-up-early', 'eviction', EVICTION, 'idleRounds <= stride', 'idleRounds < stride'),
  bug('bound-that-evicts-only-one', 'eviction-struct-once', MAINTAIN, 'excess === 1', 'excess > 0'),
  bug('fast-insert-past-the-bound', 'eviction', COUNTS, 'maintainAfterInsert(hash, ', 'maintainAfterUpdate('),
  bug('fast-add-to-an-expired-key', 'expiry', COUNTS, 'if (useTopLevelEntry(found, ADD)) ', ''),

  // Room in a full pool.
  bug('sweep-of-an-unpinned-entry', 'expiry-walks', SWEEP, 'if (pinWalkedEntry(entry, TOP_LEVEL)) ', ''),
  bug(
    'split-without-room-for-deadlines',
    'expiry-walks',
    'assembly/table/rebuild.ts',
    'newNode(Leaf.depth, withDeadlines,',
    'newNode(Leaf.depth, false,',
  ),
  bug(
    'threshold-that-never-rises',
    'eviction',
    'assembly/policy/low-counts.ts',
    '>> 1 : lowestHigh',
    '>> 1 : threshold',
  ),
  bug('footprint-of-an-unpinned-entry', 'nested-eviction-for-room', FOOTPRINT, '    pin(level, entry)\n', ''),
  bug('footprint-of-an-unpinned-value', 'list-eviction-for-room', FOOTPRINT, 'pinCell(cell)', 'load64(cell)'),
  bug(
    'zone-that-takes-any-block-for-a-key',
    'nested-growth-for-room',
    ZONES,
    'hash, TOP_LEVEL) !== 0',
    'hash, TOP_LEVEL) >= 0',
  ),
  bug(
    'split-in-gaps-without-a-freeze',
    'nested-splits-in-gaps',
    'assembly/table/rebuild.ts',
    'freeze(Leaf.link)\n  const segments = buildInGaps()',
    'const segments = buildInGaps()',
  ),
  bug(
    'split-in-gaps-that-counts-no-segments',
    'nested-growth-for-room',
    'assembly/table/grow-in-gaps.ts',
    'store<i32>(node + FAN_BYTES, segments)',
    '',
  ),

  // The earliest deadlines.
  bug('insert-that-notes-no-deadline', 'earliest-deadlines', MAINTAIN, 'noteDeadline(hash, initialExpiry)', '{}'),
  bug('shorter-ttl-that-is-not-noted', 'expiry', EXPIRY, 'expiryOfCall() < (expiry & ~COUNTERS)', 'false'),
  bug(
    'split-that-drops-its-deadlines',
    'earliest-deadlines',
    'assembly/table/rebuild.ts',
    'if (withDeadlines) splitDeadlines(node)',
    '',
  ),
  bug(
    'sweep-that-overwrites-a-noted-deadline',
    'earliest-deadlines',
    SWEEP,
    'lowerDeadline(at, earliest)',
    'store64(at, earliest)',
  ),
  bug('sweep-that-trusts-an-empty-leaf', 'earliest-deadlines', SWEEP, 'load64(Leaf.linkAt)', 'Leaf.link'),
  bug(
    'node-recomputed-without-a-second-look',
    'earliest-deadlines',
    DEADLINES,
    'lowerDeadline(at, load64(children + earliestChild(node, depth) * 8))',
    '',
  ),
]
