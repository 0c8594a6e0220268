import { afterAll, beforeAll, expect, test } from 'vitest'
import { build } from './harness/build.js'
import { Team } from './harness/run.js'
import { readSites } from './harness/thread.js'
import { scenarios } from './scenarios/index.js'

let folder
let team
let other

beforeAll(async () => {
  folder = await build()
  team = new Team(folder)
  other = new Team(folder)
})

afterAll(() => {
  team?.close()
  other?.close()
})

test('the pool runs out at every allocation site in turn, with a clean error and a whole heap', async () => {
  const fresh = new Team(folder)
  let result
  try {
    for (const scenario of [
      'growth',
      'cached-keys',
      'deep',
      'large-texts',
      'chunked-keys',
      'first-samples',
      'buckets',
      'locks',
      'lock-promises',
      'bulk-numbers',
      'bulk-stats',
      'nested-splits-in-gaps',
    ]) {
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

// The two teams run the seeds in opposite orders, so each schedule follows different ones in each.
test.each(Object.keys(scenarios))('each step of a schedule of %s depends on its id alone', async (scenario) => {
  const count = 30
  for (const fault of [undefined, 'death']) {
    const { trails, failure } = await team.run({ scenario, fault, seed: 1, count })
    expect(failure).toBeUndefined()
    expect(new Set(trails).size).toBeGreaterThan(count / 2)
    const backwards = []
    for (let seed = count; seed > 0; seed--)
      backwards.unshift(...(await other.run({ scenario, fault, seed, count: 1 })).trails)
    expect(backwards).toEqual(trails)
  }
})
