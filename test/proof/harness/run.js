// Hands jobs to teams. Each team is a process, since V8 has one lock for all the waits in a process.
import { fork } from 'node:child_process'
import { parseId } from './plan.js'

/** A job takes a second or so. Only a loop in the facade that makes no step can reach this. */
const HANG_MS = 150_000
/** Schedules in one job. */
const BATCH = 500

/** How the schedules of a scenario are shared out. */
const SHARES = [
  { share: 0.4 },
  { share: 0.15, fault: 'death' },
  { share: 0.3, fault: 'death', sweep: true },
  { share: 0.15, fault: 'full', sweep: true },
]

export class Team {
  #folder
  #child

  constructor(folder) {
    this.#folder = folder
  }

  /** Resolves to `{ schedules, switches, trails, nextSeed, nextPlace, covered, failure }`. */
  run(job) {
    this.#child ??= fork(new URL('./team.js', import.meta.url), [this.#folder], { execArgv: [] })
    const child = this.#child
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => child.kill('SIGKILL'), HANG_MS)
      const onExit = () => {
        clearTimeout(timer)
        reject(new Error(`A team crashed or hung in ${JSON.stringify(job)}`))
      }
      child.once('exit', onExit).once('message', (result) => {
        clearTimeout(timer)
        child.off('exit', onExit)
        resolve(result)
      })
      child.send(job)
    })
  }

  replay(id, tracing) {
    return this.run({ ...parseId(id), count: 1, tracing })
  }

  close() {
    this.#child?.kill()
  }
}

/** Runs at least `count` schedules of a scenario, up to the first failure. */
export async function runScenario(team, scenario, seed, count) {
  const total = { schedules: 0, switches: 0, death: 0, full: 0 }
  let nextSeed = seed
  for (const { share, fault, sweep } of SHARES) {
    let done = 0
    for (let from = 0; done < count * share || from; ) {
      const result = await team.run({
        scenario,
        fault,
        sweep,
        seed: nextSeed,
        from,
        count: Math.min(Math.max(count * share - done, 1), BATCH),
        limit: 2 * BATCH,
      })
      done += result.schedules
      nextSeed = result.nextSeed
      from = result.nextPlace
      total.schedules += result.schedules
      total.switches += result.switches
      if (fault) total[fault] += result.schedules
      total.covered = result.covered
      if (result.failure) return { ...total, failure: result.failure }
    }
  }
  return { ...total, nextSeed }
}
