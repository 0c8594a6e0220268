// The planted bugs of `once`.
const CALL = 'assembly/calls/call.ts'
const CURSOR = 'assembly/policy/cursor.ts'
const EXPIRY = 'assembly/policy/expiry.ts'
const ONCE = 'assembly/values/once.ts'
const ONCE_CACHE = 'src/engine/once-cache.ts'
const QUEUE = 'assembly/locks/queue.ts'
const REFRESH = 'assembly/values/refresh.ts'
const RUNS = 'assembly/locks/runs.ts'

const bug = (name, scenario, file, find, replace) => ({ name, scenario, file, find, replace })

export const plantedOnceBugs = [
  // Runs.
  bug('store-a-once-after-its-delete', 'once', ONCE, 'op === Op.FinishOnce && word !== ownRunWord()', 'false'),
  bug('run-that-replaces-a-live-one', 'once', ONCE, 'word && isRunning(highOf(word), cell)', 'false'),
  bug('dead-run-that-is-never-replaced', 'dead-nested-runs', ONCE, 'word && isRunning(highOf(word), cell)', 'word'),
  bug(
    'run-invalidated-by-its-own-rollback',
    'once',
    CALL,
    'if (op === Op.BeginOnce) withdrawRunWord(cellAtPathEnd(target))',
    '',
  ),
  bug(
    'run-that-shares-no-failure',
    'once-outcomes',
    'src/locks/compute.ts',
    'this.run.shareFailure(describeFailure(error))',
    '{}',
  ),
  bug('run-that-shares-no-value', 'once-outcomes', 'src/locks/compute.ts', 'run.shareValue(first)', '{}'),
  bug(
    'outcome-that-is-never-freed',
    'once-outcomes',
    QUEUE,
    'retireValue(swap64(outcomeCellOf(entry), DEAD))',
    'swap64(outcomeCellOf(entry), DEAD)',
  ),

  bug('ending-run-that-frees-its-waiters', 'once-outcomes', RUNS, ' || load32(endOfKey(lock) + IS_ENDING)', ''),

  // Freeing the waiters of a run that hangs.
  bug(
    'delete-that-frees-no-waiter',
    'hung-nested-runs',
    'assembly/table/remove.ts',
    'if (isRunWord(word)) freeWaiters(word, RunState.Invalidated)',
    '',
  ),
  bug(
    'store-that-frees-no-waiter',
    'hung-runs',
    ONCE,
    'else if (op !== Op.FinishOnce) freeWaiters(word, RunState.Overruled)',
    '',
  ),
  bug(
    'downgrade-that-is-not-confirmed',
    'hung-runs',
    RUNS,
    'if (word === DEAD || cas64(lock, word, confirmed(word))) return word',
    'if (word !== DEAD) cas64(lock, word, confirmed(word))\n    if (lock) return word',
  ),
  bug('expire-that-leaves-a-run', 'hung-nested-runs', EXPIRY, 'if (ttlOfCall() === 0) {', 'if (false) {'),

  // Placeholders.
  bug('placeholder-that-is-a-key', 'once', CALL, 'Path.isPlaceholder && !(traits & Trait.SeesRuns)', 'false'),
  bug('placeholder-that-is-found-by-key', 'once', 'assembly/calls/by-key.ts', ' && !isPlaceholder(entry, word)', ''),
  bug('placeholder-that-counts', 'once', 'assembly/table/insert.ts', 'if (isKey) inline', 'inline'),
  bug(
    'placeholder-of-a-failed-run',
    'once-outcomes',
    ONCE,
    'removePlaceholder(cell, ownRunWord())',
    'cas64(cell, 0, 0)',
  ),
  bug('placeholder-of-a-dead-run', 'dead-runs', QUEUE, 'if (wasRunner) removePlaceholderAt(place, run)', ''),
  bug('placeholder-that-is-evicted', 'eviction-once', CURSOR, 'isPlaceholder(entry, word) || ', ''),
  bug('result-past-the-bound', 'eviction-once', ONCE, 'if (isNewKey && Attempt.policy) restoreBound()', ''),
  bug('result-that-outlasts-an-expire', 'expiry-once', ONCE, 'isLimited ? limitTtl() : restartTtl()', 'restartTtl()'),

  // The lock that keeps a top-level key while a `once` runs inside it.
  bug(
    'run-without-its-key-lock',
    'eviction-struct-once',
    ONCE,
    'const status = lockAgainstRemoval(hash)',
    'const status = Status.Ok as Status',
  ),
  bug('run-that-locks-at-every-attempt', 'eviction-struct-once', ONCE, 'if (!threadField(CALL_KEY_LOCK)) {', '{'),
  bug(
    'run-that-keeps-its-key-lock',
    'eviction-struct-once',
    CALL,
    'leaveLock(root, rootId, lock, ticket, true, false)',
    '',
  ),
  bug(
    'run-whose-start-is-not-recorded',
    'eviction-struct-once',
    ONCE,
    'recordOnceStart() ? Status.Ok : Status.Absent',
    'Status.Ok',
  ),
  bug('eviction-of-a-running-once', 'eviction-struct-once', CURSOR, ' || isOnceRunning(entry, Cursor.expiry)', ''),
  bug(
    'expiry-of-a-running-once',
    'expiry-struct-once',
    EXPIRY,
    'isPastDeadline(expiry) && !isOnceRunning(entry, expiry)',
    'isPastDeadline(expiry)',
  ),
  bug('once-whose-ttl-runs-from-its-start', 'expiry-struct-once', ONCE, 'cell !== Attempt.policyEntry', 'true'),
  bug(
    'run-that-leaves-the-dict-over-its-bound',
    'eviction-struct-once',
    CALL,
    'callOnRoot(root, rootId, Op.RestoreBound)',
    '',
  ),

  // Refreshes.
  bug('refresh-beside-a-live-one', 'refresh', REFRESH, 'run && isRunning(run, cell)', 'false'),
  bug('dead-refresh-that-is-never-replaced', 'refresh', REFRESH, 'run && isRunning(run, cell)', 'run'),
  bug(
    'refresh-claimed-by-a-store',
    'refresh',
    REFRESH,
    'BLOB_REFRESH_RUN, lastRun,',
    'BLOB_REFRESH_RUN, load32(addressOf(word) + BLOB_REFRESH_RUN),',
  ),
  bug('refresh-of-any-value', 'refresh', REFRESH, ' === threadField(CALL_RUN)', ' >= 0'),
  bug('refresh-that-keeps-the-revision', 'lasting-refresh', REFRESH, 'highOf(word) + 1', 'highOf(word)'),
  bug('failed-refresh-that-is-tried-at-once', 'refresh', 'src/locks/refresh.ts', 'run.postponeRefresh(path)', '{}'),

  // A thread's copies of values.
  bug('once-cache-that-trusts-a-reused-entry', 'cached-once', ONCE_CACHE, ' && slot.version === version', ''),
  bug(
    'once-cache-that-outlasts-a-delete',
    'cached-once',
    ONCE_CACHE,
    ' && slot.revision === this.revisionOf(path)',
    '',
  ),
  bug('set-that-keeps-the-revision', 'cached-once', ONCE, 'highOf(word) + 1', 'highOf(word)'),
]
