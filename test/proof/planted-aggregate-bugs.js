// The planted bugs of the kinds that aggregate, and of the buffer. See `planted-bugs.js`.

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

const SAMPLES = 'assembly/values/samples.ts'
const BY_ENTRY = 'assembly/calls/by-entry.ts'

export const plantedAggregateBugs = [
  bug(
    'member-looked-up-before-it-is-added',
    'sets',
    'src/kinds/set.ts',
    'return addMember(uncachedPathTo(this.tableAt(path), member))',
    'return !hasKey(uncachedPathTo(this.tableAt(path), member)) && (addMember(uncachedPathTo(this.tableAt(path), member)) || true)',
  ),
  bug('sample-added-over-another', 'stats', SAMPLES, 'cas64(cell, word, next)', 'cas64(cell, load64(cell), next)'),
  bug(
    'fast-path-that-drops-the-rest-of-a-drained-sample',
    'stats',
    'src/engine/operations.ts',
    'if (cellsDone < SAMPLE_CELLS)',
    'if (cellsDone === 0)',
  ),
  bug(
    'general-path-that-drops-the-rest-of-a-drained-sample',
    'stats',
    SAMPLES,
    'return done === SAMPLE_CELLS',
    'return true',
  ),
  bug('drained-sample-started-again', 'stats', SAMPLES, 'store<i32>(currentThread + CALL_CELLS_DONE, done)', ''),
  bug('max-of-a-drained-sample-dropped', 'stats', SAMPLES, '  return done\n', 'return done === 3 ? 4 : done\n'),
  bug(
    'sample-to-an-unpinned-entry',
    'stats',
    BY_ENTRY,
    '!pinCachedEntry(entry, version, generationAt) || !isAlive(entry)',
    '!isPresent(entry, version, generationAt)',
  ),
  bug('bucket-of-an-unpinned-entry', 'histograms', BY_ENTRY, 'pin(HAZARD_PARENT, entry)', ''),
  bug('fast-sum-over-another', 'stats', SAMPLES, 'cas64(summary, before,', 'cas64(summary, load64(summary),'),
  bug(
    'fast-sample-counted-in-a-drained-bucket',
    'histograms',
    BY_ENTRY,
    'addQuickly(count, 1) === DEAD',
    '(addQuickly(count, 1) === DEAD && !count)',
  ),
  bug(
    'sample-counted-in-a-drained-bucket',
    'nested-histograms',
    SAMPLES,
    'DEAD ? Status.Absent :',
    'DEAD ? Status.Ok :',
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
