// The planted bugs of waiting for locks. See `planted-bugs.js`.

const bug = (name, file, find, replace, scenario = 'lock-promises') => ({ name, scenario, file, find, replace })

const QUEUE = 'assembly/locks/queue.ts'
const WAKE = 'assembly/locks/wake.ts'
const CLIENT = 'src/locks/client.ts'

export const plantedLockBugs = [
  // Changing a request where it stands.
  bug('acquire-past-a-holder-behind', QUEUE, '(!mine || other & ACQUIRED)', '!mine'),
  bug('acquire-without-confirming', QUEUE, 'if (changed && !cas64(entry, word, confirmed(word))) continue', ''),
  bug('one-ticket-for-all', QUEUE, 'ctz(~tickets)', '0'),

  // Deadlines.
  bug(
    'holder-that-times-out',
    QUEUE,
    '!late ? acquiredRequest(holding, flags)',
    '!late ? waitingRequest(waiting, flags, deadline) | ACQUIRED',
  ),
  bug('request-that-never-times-out', 'assembly/locks/requests.ts', 'now() - highOf(request) > 0', 'false'),
  bug('wake-that-stops-at-a-timed-out-request', WAKE, 'if (timedOut) continue', ''),
  bug(
    'late-flag-by-a-store',
    WAKE,
    'cas64(at, request, request | LATE)',
    'cas64(at, load64(at), request | LATE)',
    'late-waiters',
  ),
  bug('lock-all-that-never-yields', CLIENT, 'request.yielded === request.holders', 'false'),
  bug(
    'lock-all-that-trusts-its-keys',
    'src/locks/lock.ts',
    'if (reacquireAll()) break',
    'if (reacquireAll() || true) break',
  ),
  bug('yield-under-a-reader', CLIENT, 'request.yielded === request.holders', 'request.yielded', 'yielded-keys'),

  // Waking.
  bug('wake-only-the-first-reader', WAKE, '(isFirst || request & SHARED)', 'isFirst'),
  bug('wake-without-the-bit', WAKE, 'if (bitmap) or64(', 'if (false) or64('),
  bug(
    'bit-after-the-wake-up',
    WAKE,
    '  if (bitmap) or64(bitmap + (bucket >> 6) * 8, i64(1) << i64(bucket))\n  add32(thread + CALL_WAKE, 1)\n  notify(thread + CALL_WAKE)',
    'add32(thread + CALL_WAKE, 1)\nnotify(thread + CALL_WAKE)\nif (bitmap) or64(bitmap + (bucket >> 6) * 8, i64(1) << i64(bucket))',
    'many-wait-queues',
  ),

  // A thread's wait queue.
  bug('reader-passes-its-own-writer', CLIENT, 'queue?.writers && ', 'false && queue && '),
  bug('run-after-an-abort', 'src/locks/lock.ts', 'for (;;) {\n      checkSignal(limits.signal)', 'for (;;) {'),

  // Permits.
  bug(
    'one-permit-too-many',
    QUEUE,
    'const acquires = rivals < permits &&',
    'const acquires = rivals <= permits &&',
    'permits',
  ),
  bug('permit-past-a-holder-behind', QUEUE, '(!mine || other & ACQUIRED)', '!mine', 'permit-promises'),
  bug('wake-for-only-one-permit', WAKE, 'else if (!--room) break', 'else break', 'permit-promises'),
  bug(
    'one-number-for-all-permits',
    'assembly/locks/tickets.ts',
    'if (!isUsed) return lastNumber',
    'if (lastNumber) return FIRST_NUMBER',
    'permits',
  ),
  bug('permit-lost-by-its-new-ticket', QUEUE, ' || isMine(other, holding)', '', 'permits'),
  bug('number-that-is-read-as-a-deadline', 'assembly/locks/requests.ts', ' && !(request & NUMBERED)', '', 'permits'),
  bug('untold-holder-that-clears-the-mark', QUEUE, 'wasTold || permitsOfRoot() === 1', 'permitsOfRoot()', 'permits'),

  // A full pool.
  bug(
    'leak-a-lock-that-lost-its-insert',
    'assembly/locks/allocation.ts',
    'if (status !== Status.Created) freePrivate(THREAD_PRIVATE_ENTRY)',
    '',
  ),
]
