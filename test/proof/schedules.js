// Runs the scenarios under the scheduler. See docs/internals/testing.md.
import { availableParallelism } from 'node:os'
import { parseArgs } from 'node:util'
import { build } from './harness/build.js'
import { parseId } from './harness/plan.js'
import { runScenario, Team } from './harness/run.js'
import { readSites } from './harness/thread.js'
import { scenarios } from './scenarios/index.js'

const USAGE = `Usage: npm run test:schedules -- [options]
  --count N        run at least N schedules (default 20000)
  --seed N         start from this seed (default 1)
  --scenario NAME  only this one: ${Object.keys(scenarios).join(', ')}
  --jobs N         use N processes (default: one for each core)
  --replay ID      run one schedule, and print each step
  --sites          list the sites at which no thread was stopped`

function readOptions() {
  const text = { type: 'string' }
  const flag = { type: 'boolean' }
  const { values } = parseArgs({
    options: { count: text, seed: text, jobs: text, scenario: text, replay: text, sites: flag, help: flag },
  })
  const numbers = { count: 20_000, seed: 1, jobs: availableParallelism() }
  for (const name of Object.keys(numbers).filter((name) => name in values)) {
    numbers[name] = Number(values[name])
    if (!Number.isInteger(numbers[name]) || numbers[name] < 1 || numbers[name] > 2 ** 30) {
      throw new Error(`--${name} must be a whole number from 1 to 2^30, but is "${values[name]}"`)
    }
  }
  const scenario = values.scenario ?? values.replay?.split(':')[0]
  if (scenario !== undefined && !Object.hasOwn(scenarios, scenario))
    throw new Error(`No scenario is named "${scenario}"`)
  if (values.replay) parseId(values.replay)
  return { ...values, ...numbers }
}

async function replay(folder, id) {
  const team = new Team(folder)
  const { failure } = await team.replay(id, true).finally(() => team.close())
  console.log(failure ? `FAIL ${id}: ${failure.message}` : `ok   ${id}`)
  return [{ failure }]
}

async function explore(folder, { scenario, count, seed, jobs }) {
  const queue = scenario ? [scenario] : Object.keys(scenarios)
  const each = count / queue.length
  const results = []
  const serve = async (team) => {
    for (let name = queue.shift(); name; name = queue.shift()) {
      const result = await runScenario(team, name, seed, each)
      results.push(result)
      const { schedules, death, full, failure } = result
      const faults = `${death} for deaths, ${full} for a full pool`
      console.log(`${failure ? 'FAIL' : 'ok  '} ${name}: ${schedules} schedules (${faults})`)
      if (failure) console.log(`  ${failure.message}\n  Replay: npm run test:schedules -- --replay ${failure.id}`)
    }
  }
  const teams = Array.from({ length: jobs }, () => new Team(folder))
  try {
    await Promise.all(teams.map(serve))
  } finally {
    for (const team of teams) team.close()
  }
  return results
}

function summarize(folder, results, listSites) {
  const sum = (name) => results.reduce((total, result) => total + result[name], 0)
  const sites = readSites(folder).map((name, id) => ({ name, hit: results.some(({ covered }) => covered[id]) }))
  const share = (areAllocations) => {
    const chosen = sites.slice(1).filter(({ name }) => name.startsWith('allocate ') === areAllocations)
    return `${chosen.filter(({ hit }) => hit).length} of ${chosen.length}`
  }
  if (listSites) for (const { name, hit } of sites.slice(1)) if (!hit) console.log(`not reached: ${name}`)
  console.log(`${sum('schedules')} schedules with ${sum('switches')} switches in ${Math.round(process.uptime())} s`)
  console.log(`Threads were stopped at ${share(false)} sites, and ${share(true)} allocation sites failed`)
}

let options
try {
  options = readOptions()
} catch (error) {
  console.error(`${error.message}\n${USAGE}`)
  process.exit(2)
}
if (options.help) console.log(USAGE)
else {
  const folder = await build()
  const results = await (options.replay ? replay(folder, options.replay) : explore(folder, options))
  if (!options.replay) summarize(folder, results, options.sites)
  const failed = results.filter(({ failure }) => failure).length
  console.log(`${results.length - failed} passed, ${failed} failed`)
  process.exitCode = failed ? 1 : 0
}
