// Reads files and standard input into one dict, on a pool of workers. Nothing is merged: they all add to that dict.
import { fstatSync } from 'node:fs'
import { getSystemErrorMap } from 'node:util'
import { Piscina } from 'piscina'
import { Counter } from 'shared-defaultdict'
import { STDIN } from './options.js'
import { IS_FOLDER, runTask, tasksOf } from './tasks.js'
import { plural, showProgress } from './terminal.js'

/**
 * Calls `dict[method](source, options)` for every part of every input. `noun` is what the command calls a key, and
 * `explain(error)` may put an error of the library in the command's terms. `results` has what each call returned.
 */
export async function readInputs(inputs, { dict, method, options, workers, noun, explain }) {
  const started = performance.now()
  const failIn = (input) => (error) => {
    throw new Error(`${input.name}: ${causeOf(error, noun) ?? explain(error) ?? error.message}`)
  }
  const tasks = []
  for (const input of inputs) {
    if (input !== STDIN) tasks.push(...(await tasksOf(input, workers, options).catch(failIn(input))))
  }
  const progress = new Counter({ pool: dict.pool })
  const job = { dict, method, options, progress }
  const threads = Math.min(workers, tasks.length)
  const readsStdin = inputs.includes(STDIN)

  const size = readsStdin ? Infinity : tasks.reduce((sum, { size, part }) => sum + (part?.index ? 0 : size), 0)
  // The line of progress would erase what the user types.
  const isTyped = readsStdin && process.stdin.isTTY
  const hide = isTyped ? undefined : showProgress(size, () => [progress.count('bytes'), plural(dict.size, noun)])
  const results = await Promise.all([
    threads ? runOnWorkers(tasks, threads, job, failIn) : [],
    readsStdin ? readStdin(job).catch(failIn(STDIN)) : [],
  ]).finally(hide)
  const seconds = (performance.now() - started) / 1000
  return { results: results.flat(), bytes: progress.count('bytes'), seconds, workers: threads + Number(readsStdin) }
}

async function runOnWorkers(tasks, threads, job, failIn) {
  const pool = new Piscina({
    filename: new URL('./worker.js', import.meta.url).href,
    workerData: { ...job, dict: job.dict.share(), progress: job.progress.share() },
    minThreads: threads,
    maxThreads: threads,
  })
  const runs = tasks.map((task) => pool.run(task).catch(failIn(task)))
  // Taken in order, so that the fault which is reported is a file's first, whichever worker meets one sooner.
  for (const run of runs) run.catch(() => {})
  const results = []
  for (const run of runs) results.push(await run)
  return results
}

/** Only the main thread has standard input. */
async function readStdin(job) {
  // Node would show a folder as an empty stream.
  if (fstatSync(0).isDirectory()) throw new Error(IS_FOLDER)
  return runTask({ stream: process.stdin }, job)
}

function causeOf({ name, code, errno, message, encoding, offset }, noun) {
  if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA') {
    const advice = 'Name its encoding, as in --encoding windows-1252, or pass --lossy to read such bytes as U+FFFD'
    return `its text is not valid ${encoding} at byte offset ${offset}. ${advice}`
  }
  if (code === 'ERR_NUL') return `${message}. Name its encoding, as in --encoding utf-16le, or pass --lossy`
  if (code === 'ERR_POOL_FULL') return `has more ${noun}s than fit in memory (2 GiB at most)`
  if (name === 'NotReadableError') return 'changed while it was read. Pass --workers 1 to read a file that is growing'
  return getSystemErrorMap().get(errno)?.[1]
}
