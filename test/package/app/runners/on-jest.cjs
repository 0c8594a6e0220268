// The configuration says whether the timers are fake from the start, and which kind they are.
const { jest: runner, test } = require('@jest/globals')

require('./cases.cjs')(test, require('shared-defaultdict'), {
  fake: () => runner.useFakeTimers(),
  advance: (ms) => runner.advanceTimersByTime(ms),
  restore: () => runner.useRealTimers(),
})
