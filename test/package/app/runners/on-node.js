// The argument is 'setTimeout' to fake only that, or 'at-import' to fake all before the library loads.
import { mock, test } from 'node:test'
import defineCases from './cases.cjs'

const how = process.argv[2]
if (how === 'at-import') mock.timers.enable()
const lib = await import('shared-defaultdict')
mock.timers.reset()

defineCases(test, lib, {
  fake: () => mock.timers.enable(how === 'setTimeout' ? { apis: [how] } : undefined),
  advance: (ms) => mock.timers.tick(ms),
  restore: () => mock.timers.reset(),
})
