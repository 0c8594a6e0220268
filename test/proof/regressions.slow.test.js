import { afterAll, beforeAll, expect, test } from 'vitest'
import { build } from './harness/build.js'
import { Team } from './harness/run.js'

let team

beforeAll(async () => {
  team = new Team(await build())
})

afterAll(() => team?.close())

// A change to the engine moves the steps, so each case tries every place in its seeds, not only the one that failed.
// `planted-bugs.js` has both faults too, which shows that new seeds still find them.
test.each([
  ['a death between the stores that record a removal', 'nested', 'death', [10, 12, 13]],
  ['an insert into a full segment that can be copied but not split', 'interner', 'full', [5, 8, 16]],
])('regression: %s', async (_, scenario, fault, seeds) => {
  for (const seed of seeds) {
    const { failure, schedules } = await team.run({ scenario, seed, fault, sweep: true, count: 1 })
    expect(failure).toBeUndefined()
    expect(schedules).toBeGreaterThan(1)
  }
})
