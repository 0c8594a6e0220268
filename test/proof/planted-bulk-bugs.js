// The planted bugs of the bulk pipeline. See `planted-bugs.js`.

const bug = (name, scenario, file, find, replace) => ({
  name,
  scenario,
  file: `assembly/bulk/${file}.ts`,
  find,
  replace,
})

export const plantedBulkBugs = [
  bug('job-believes-its-prefetch', 'stalled-jobs', 'jobs', 'addressOf(load32(slot)) === entry && ', ''),
  bug('job-takes-any-key-of-its-hash', 'bulk-stats', 'folds', 'found && isKeyOf(found, key) ?', 'found ?'),
  bug('dict-kept-across-the-general-path', 'bulk-tokens', 'folds', '  findDict()\n  return status', '  return status'),
  bug('rows-summed-behind-a-failure', 'bulk-numbers', 'pipeline', 'sumRows(count, ', 'sumRows(given, '),
  bug('dropped-sums-reported-as-added', 'bulk-stats', 'sums', 'if (isDropped) droppedRows', 'if (false) droppedRows'),
  bug('summary-of-a-lost-insert-kept', 'bulk-stats', 'folds', 'if (!isInserted) free(summary)', ''),
  bug('parent-unpinned-during-its-probe', 'bulk-members', 'folds', '  pin(HAZARD_PARENT, entry)\n', ''),
]
