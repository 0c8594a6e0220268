import { afterAll, beforeAll, expect, test } from 'vitest'
import { build } from './harness/build.js'
import { Team } from './harness/run.js'
import { readSites } from './harness/thread.js'

let folder
let team

beforeAll(async () => {
  folder = await build()
  team = new Team(folder)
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

test('the pool runs out at every allocation site in turn, with a clean error and a whole heap', async () => {
  const fresh = new Team(folder)
  let result
  try {
    for (const scenario of ['growth', 'deep', 'large-texts', 'locks', 'lock-promises', 'bulk-numbers']) {
      result = await fresh.run({ scenario, seed: 1, fault: 'full', sweep: true, count: 400 })
      expect(result.failure).toBeUndefined()
    }
  } finally {
    fresh.close()
  }
  const sites = readSites(folder).map((name, id) => ({ name, failed: result.covered[id] === 1 }))
  const allocations = sites.filter(({ name }) => name.startsWith('allocate '))
  expect(allocations.length).toBeGreaterThan(0)
  expect(allocations.filter(({ failed }) => !failed)).toEqual([])
})

test('a seed gives the same schedule in any process, whatever ran before it', async () => {
  const job = { scenario: 'deep', seed: 1, fault: 'death', count: 100 }
  const fresh = new Team(folder)
  const first = await fresh.run(job).finally(() => fresh.close())
  await team.run({ scenario: 'large-texts', seed: 1, count: 20 })
  expect(first.switches).toBeGreaterThan(job.count * 5)
  expect((await team.run(job)).switches).toBe(first.switches)
  expect((await team.run({ ...job, seed: 101 })).switches).not.toBe(first.switches)
})
