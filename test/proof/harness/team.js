// A process that runs schedules: its main thread and four workers, of which one runs at a time.
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { formatId, MAX_WORKERS } from './plan.js'
import { Random } from './random.js'
import { runSchedule } from './schedule.js'
import { createShared } from './shared.js'
import { readSites, Thread } from './thread.js'

const folder = process.argv[2]
const shared = createShared(readSites(folder).length)
const start = () =>
  once(new Worker(new URL('./worker.js', import.meta.url), { workerData: { folder, shared } }), 'message')
const ready = Promise.all(Array.from({ length: MAX_WORKERS }, start)).then(() => Thread.load(0, folder, shared))

/** About as many places for a death as a thread has in a schedule. */
const USUAL_PLACES = 120

/**
 * Runs seeds from `seed` up until `count` schedules are done. A `fault` strikes `at` one place; or, with `sweep`, at
 * each place in turn, after a run without it; or else at a random place.
 *
 * One sweep can have thousands of places, so a job may end in the middle of one, after `limit` schedules. Its `nextPlace` is
 * then where the next job, with the same seed, goes on `from`.
 */
function runJob(main, { count, sweep, limit = Infinity, from = 0, ...job }) {
  const tally = { schedules: 0, switches: 0, trails: [], nextSeed: job.seed, nextPlace: from }
  const run = (seed, at) => {
    const schedule = { ...job, seed, at }
    const { failure, places, switches, trail } = runSchedule(main, shared, schedule)
    tally.schedules++
    tally.switches += switches
    tally.trails.push(trail)
    if (failure) tally.failure = { id: formatId(schedule), message: failure }
    return places[job.fault] ?? 0
  }
  const sweepFrom = (seed, first) => {
    for (let at = first, places = run(seed, -1); at < places && !tally.failure; at++) {
      if (tally.schedules >= limit) return at
      run(seed, at)
    }
    return 0
  }
  while (tally.schedules < count && !tally.failure) {
    const seed = tally.nextSeed
    if (sweep) tally.nextPlace = sweepFrom(seed, tally.nextPlace)
    else run(seed, job.at ?? (job.fault ? new Random(seed, 30).below(USUAL_PLACES) : -1))
    if (tally.nextPlace) break
    tally.nextSeed++
  }
  return { ...tally, covered: [...shared.covered] }
}

process.on('message', async (job) => process.send(runJob(await ready, job)))
process.on('disconnect', () => process.exit())
