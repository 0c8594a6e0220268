// The planted bugs of gathers, and of the fast paths for sets and distinct counts. See `planted-bugs.js`.

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

const GATHER = 'assembly/gather/gather.ts'
const ROWS = 'assembly/gather/rows.ts'
const MEMBERS = 'assembly/calls/members.ts'

export const plantedGatherBugs = [
  bug('gather-that-ignores-tombstones', 'totals-by-segments', GATHER, 'tombstonesOf(link) !== tombstones || ', ''),
  bug('gather-from-a-replaced-segment', 'gathered-growth', GATHER, ' || !isSegmentLinked()', ''),
  bug('gather-that-ignores-versions', 'totals-by-pages', GATHER, 'isNoneRetired() ? Status.Ok', 'true ? Status.Ok'),
  bug(
    'gather-that-keeps-an-expired-key',
    'expiry-walks',
    GATHER,
    'if (hasExpiry() && hasExpired(',
    'if (false && hasExpired(',
  ),
  bug('row-of-a-dead-entry', 'gathered-structs', ROWS, 'if (!isAlive(entry)) continue', ''),
  bug('row-of-a-reused-summary', 'gathered-stats', ROWS, 'return load64(cell) === held', 'return true'),
  bug(
    'score-of-a-reused-summary',
    'gathered-stats',
    'assembly/gather/threshold.ts',
    'load64(cell) === word ? score : Infinity',
    'score',
  ),
  bug('rows-kept-through-a-restart', 'gathered-growth', 'src/engine/gather.ts', 'consumer.restart?.()', ''),
  bug('dead-member-taken-for-present', 'sets', MEMBERS, ' && isAlive(entry)) return', ') return'),
  bug(
    'member-of-a-deleted-parent',
    'sets',
    MEMBERS,
    'entry !== 0 && isPresent(parent, version, generationAt)',
    'entry !== 0',
  ),
  bug('member-below-an-unpinned-parent', 'sets', MEMBERS, 'pin(HAZARD_PARENT, parent)', ''),
  bug(
    'register-below-a-deleted-parent',
    'distinct',
    MEMBERS,
    'pinParent(parent, version, generationAt) && tryAddHash',
    '(pinParent(parent, version, generationAt) || true) && tryAddHash',
  ),
]
