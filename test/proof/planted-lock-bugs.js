// The planted bugs of waiting for locks. See `planted-bugs.js`.

const bug = (name, file, find, replace, scenario = 'lock-promises') => ({ name, scenario, file, find, replace })

const QUEUE = 'assembly/locks/queue.ts'
const WAKE = 'assembly/locks/wake.ts'
const WAITING = 'src/locks/waiting.ts'

export const plantedLockBugs = [
  // Changing a request where it stands.
  bug('enter-past-a-holder-behind', QUEUE, '(!mine || other & ACQUIRED)', '!mine'),
  bug('enter-without-confirming', QUEUE, 'if (changed && !cas64(entry, word, confirmed(word))) continue', ''),
  bug('one-ticket-for-all', QUEUE, 'ctz(~tickets)', '0'),

  // Deadlines.
  bug(
    'holder-that-lapses',
    QUEUE,
    'acquires ? i64(request) | ACQUIRED',
    'acquires ? pack(deadlineOf(deadline), request) | ACQUIRED',
  ),
  bug('request-that-never-lapses', 'assembly/locks/requests.ts', 'now() - highOf(request) > 0', 'false'),
  bug('wake-that-stops-at-a-lapsed-request', WAKE, 'if (timedOut) continue', ''),
  bug(
    'late-mark-by-a-store',
    WAKE,
    'cas64(at, request, request | LATE)',
    'cas64(at, load64(at), request | LATE)',
    'late-waiters',
  ),
  bug('lock-all-that-never-stands-by', WAITING, 'request.idle === request.guards', 'false'),
  bug('lock-all-that-trusts-its-keys', 'src/locks/lock.ts', 'if (resume()) break', 'if (resume() || true) break'),
  bug('stand-by-under-a-reader', WAITING, 'request.idle === request.guards', 'request.idle', 'standing-by'),

  // Waking.
  bug('wake-only-the-first-reader', WAKE, '(isFirst || request & SHARED)', 'isFirst'),
  bug('wake-without-the-bit', WAKE, 'if (bitmap) or64(', 'if (false) or64('),
  bug(
    'bit-after-the-wake-up',
    WAKE,
    '  if (bitmap) or64(bitmap + (bucket >> 6) * 8, i64(1) << i64(bucket))\n  add32(thread + CALL_WAKE, 1)\n  notify(thread + CALL_WAKE)',
    'add32(thread + CALL_WAKE, 1)\nnotify(thread + CALL_WAKE)\nif (bitmap) or64(bitmap + (bucket >> 6) * 8, i64(1) << i64(bucket))',
    'many-lines',
  ),

  // A thread's line.
  bug('reader-passes-its-own-writer', WAITING, 'line?.writers && ', 'false && line && '),
  bug('run-after-an-abort', 'src/locks/lock.ts', 'for (;;) {\n      checkSignal(limits.signal)', 'for (;;) {'),

  // A full pool.
  bug(
    'leak-a-lock-that-lost-its-insert',
    'assembly/locks/allocation.ts',
    'freePrivate(THREAD_PRIVATE_ENTRY)',
    'setThreadField(THREAD_PRIVATE_ENTRY, 0)',
  ),
]
