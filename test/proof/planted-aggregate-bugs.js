// The planted bugs of the kinds that aggregate, and of the buffer. See `planted-bugs.js`.

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

const SUMMARIES = 'assembly/values/summaries.ts'
const BY_ENTRY = 'assembly/calls/by-entry.ts'

export const plantedAggregateBugs = [
  bug(
    'member-looked-up-before-it-is-added',
    'sets',
    'src/kinds/set.ts',
    'return addMember(uncachedPathTo(this.tableAt(path), member))',
    'return !hasKey(uncachedPathTo(this.tableAt(path), member)) && (addMember(uncachedPathTo(this.tableAt(path), member)) || true)',
  ),
  bug('sample-added-over-another', 'stats', SUMMARIES, 'cas64(cell, word,', 'cas64(cell, load64(cell),'),
  bug('summary-without-its-version', 'stats', SUMMARIES, 'highOf(word) + 1', '0'),
  bug('summary-believed-without-a-second-look', 'stats', SUMMARIES, 'if (load64(cell) !== word) continue', ''),
  bug(
    'summary-read-without-catching-up',
    'stats-after-growth',
    SUMMARIES,
    'addressOf(word)\n    catchUp()',
    'addressOf(word)',
  ),
  bug('scratch-block-kept-through-its-cas', 'stats', SUMMARIES, '  setThreadField(field, 0)\n', ''),
  bug(
    'scratch-block-taken-after-a-lost-race',
    'histograms',
    SUMMARIES,
    'isSwung ? addressOf(word) : scratch',
    'addressOf(word)',
  ),
  bug(
    'first-summary-stored-over-another',
    'stats',
    SUMMARIES,
    'publishStaged(cell, 0,',
    'publishStaged(cell, load64(cell),',
  ),
  bug('sample-dropped-in-a-drained-summary', 'nested-stats', SUMMARIES, 'DEAD ? Status.Absent :', 'DEAD ? Status.Ok :'),
  bug(
    'key-created-before-its-first-sample',
    'first-samples',
    'src/engine/summaries.ts',
    '  call(path, op, node)',
    '  call(path, Op.Get, node)\n  call(path, op, node)',
  ),
  bug(
    'sample-to-an-unpinned-entry',
    'stats',
    BY_ENTRY,
    '!pinCachedEntry(entry, version, generationAt) || !isAlive(entry)) return false',
    '!isPresent(entry, version, generationAt)) return false',
  ),
  bug('bucket-of-an-unpinned-entry', 'histograms', BY_ENTRY, 'pin(HAZARD_PARENT, entry)', ''),
  bug(
    'merged-deadline-stored-over-another',
    'merged-deadlines',
    'assembly/policy/expiry.ts',
    'expiry >= expiryOfCall() || replaceExpiry(at, expiry)',
    'expiry >= expiryOfCall() || replaceExpiry(at, load64(at))',
  ),
  bug(
    'register-raised-over-its-neighbour',
    'distinct',
    'assembly/values/distinct.ts',
    'cas64(cell, word, next)',
    'cas64(cell, load64(cell), next)',
  ),
  bug(
    'register-raised-in-a-drained-sketch',
    'distinct',
    'assembly/values/distinct.ts',
    'return Status.Absent',
    'return Status.Ok',
  ),
  bug('failed-flush-forgets-its-sums', 'buffers', 'src/bulk/buffer.ts', 'sums[numbers.add(key)] = sums[number]', ''),
  bug(
    'failed-flush-keeps-another-sum',
    'buffers',
    'src/bulk/buffer.ts',
    'sums[numbers.add(key)] = sums[number]',
    'numbers.add(key)',
  ),
]
