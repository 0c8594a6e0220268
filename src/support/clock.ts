// The clock and the timers as they were at import, before a test's fake ones replaced them.

/** The one clock that all threads share. It can jump, so it only decides who goes first, and never ends a wait. */
export const now: () => number = Date.now
export const setRealTimeout: typeof setTimeout = setTimeout
export const clearRealTimeout: typeof clearTimeout = clearTimeout

/** The longest delay that `setTimeout` takes. */
export const MAX_DELAY = 2 ** 31 - 1
