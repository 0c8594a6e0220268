// The planted bugs of the kinds that aggregate, and of the buffer. See `planted-bugs.js`.

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

const SAMPLES = 'assembly/values/samples.ts'

export const plantedAggregateBugs = [
  bug(
    'member-looked-up-before-it-is-added',
    'sets',
    'src/kinds/set.ts',
    'return this.$table.at(member).run(Op.Max | CREATES, this.$table.level.field.node, 0) === Status.Created',
    'return !this.has(member) && this.$table.at(member).run(Op.Max | CREATES, this.$table.level.field.node, 0) <= Status.Created',
  ),
  bug('sample-folded-over-another', 'stats', SAMPLES, 'cas64(cell, word, next)', 'cas64(cell, load64(cell), next)'),
  bug('rest-of-a-drained-sample-dropped', 'stats', 'src/kinds/stats.ts', 'folded < FOLDS.length', 'folded < 0'),
  bug('max-of-a-drained-sample-dropped', 'stats', SAMPLES, '  return folded\n', 'return folded === 2 ? 3 : folded\n'),
  bug('sample-to-an-unpinned-entry', 'stats', SAMPLES, 'isInPinTable(entry) || tryPinInTable(entry)', 'true'),
  bug('bucket-of-an-unpinned-entry', 'histograms', SAMPLES, 'if (!isNaN(bucket)) pin(HAZARD_PARENT, entry)', ''),
  bug('warm-sum-over-another', 'stats', SAMPLES, 'cas64(at, before,', 'cas64(at, load64(at),'),
  bug(
    'warm-sample-counted-in-a-drained-bucket',
    'histograms',
    SAMPLES,
    'addQuickly(count, 1) === DEAD',
    'addQuickly(count, 1) === DEAD && isNaN(bucket)',
  ),
  bug('sample-counted-in-a-drained-bucket', 'nested-histograms', SAMPLES, '? Status.Absent :', '? Status.Ok :'),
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
  bug('failed-flush-forgets-its-sums', 'buffers', 'src/bulk/buffer.ts', 'sums[rows.add(key)] = sums[row]', ''),
  bug(
    'failed-flush-keeps-another-sum',
    'buffers',
    'src/bulk/buffer.ts',
    'sums[rows.add(key)] = sums[row]',
    'rows.add(key)',
  ),
]
