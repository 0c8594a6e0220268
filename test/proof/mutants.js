// Shows that the schedules can fail: plants each bug in a copy of the source, and expects a schedule to catch it.
// With names as arguments, plants only those. `--max N` gives up on a bug after N schedules.
import { availableParallelism } from 'node:os'
import { parseArgs } from 'node:util'
import { build, sourcesWith } from './harness/build.js'
import { runScenario, Team } from './harness/run.js'
import { plantedBugs } from './planted-bugs.js'

const ROUND = 2000

const { values, positionals: names } = parseArgs({ options: { max: { type: 'string' } }, allowPositionals: true })
const maxSchedules = Number(values.max ?? 200_000)
if (!Number.isInteger(maxSchedules) || maxSchedules < 1) {
  console.error(`--max must be a whole number from 1 up, but is "${values.max}"`)
  process.exit(2)
}

async function firstFailure(team, scenario) {
  let schedules = 0
  for (let seed = 1; schedules < maxSchedules; ) {
    const result = await runScenario(team, scenario, seed, ROUND)
    schedules += result.schedules
    if (result.failure) return { schedules, ...result.failure }
    seed = result.nextSeed
  }
}

/** A bug is caught if a schedule fails, fails again in the same way when replayed, and passes without the bug. */
async function hunt(bug, clean) {
  const folder = await build(bug)
  const team = new Team(folder)
  try {
    const found = await firstFailure(team, bug.scenario)
    if (!found) return [false, `${maxSchedules} schedules passed`]
    const { id, message, schedules } = found
    // In a new process, as a person would replay it.
    const fresh = new Team(folder)
    const again = await fresh.replay(id).finally(() => fresh.close())
    if (again.failure?.message !== message) return [false, `${id} does not replay`]
    if ((await clean.replay(id)).failure) return [false, `${id} fails without the bug too`]
    return [true, `${id}, after ${schedules} schedules\n       ${message.split('\n')[0]}`]
  } finally {
    team.close()
  }
}

const unknown = names.find((name) => !plantedBugs.some((bug) => bug.name === name))
if (unknown) {
  console.error(`No bug is named "${unknown}". The names are:\n${plantedBugs.map(({ name }) => name).join('\n')}`)
  process.exit(2)
}
const queue = plantedBugs.filter(({ name }) => names.length === 0 || names.includes(name))
// Before any build, so that a bug which no longer fits the source is reported at once.
for (const bug of queue) await sourcesWith(bug)

const cleanBuild = await build()
const tally = { passed: 0, failed: 0 }
async function serve() {
  const clean = new Team(cleanBuild)
  for (let bug = queue.shift(); bug; bug = queue.shift()) {
    const [caught, detail] = await hunt(bug, clean).catch((error) => [false, error.message])
    tally[caught ? 'passed' : 'failed']++
    console.log(`${caught ? 'caught' : 'MISSED'} ${bug.name}: ${detail}`)
  }
  clean.close()
}
await Promise.all(Array.from({ length: Math.min(availableParallelism(), 2) }, serve))
console.log(`${tally.passed} passed, ${tally.failed} failed, in ${Math.round(process.uptime())} s`)
process.exitCode = tally.failed ? 1 : 0
