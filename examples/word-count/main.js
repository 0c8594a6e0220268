// Counts the words of files, in worker threads that share one Counter.
import { once } from 'node:events'
import { fstatSync } from 'node:fs'
import { Worker } from 'node:worker_threads'
import { Counter } from 'shared-defaultdict'
import { countWhole } from './count.js'
import { readOptions, STDIN } from './options.js'
import { fileError, rangesOf } from './ranges.js'
import { fail, printJson, printTable, showProgress } from './terminal.js'

try {
  const { files, workers, top, decoding, json } = await readOptions()
  const started = performance.now()
  const ranges = files.flatMap((file) => (file === STDIN ? [] : rangesOf(file, workers, decoding)))
  const readsStdin = files.includes(STDIN)

  const words = new Counter({ maxBytes: 2 ** 31 })
  // A second counter hands out the ranges, and adds up what was read.
  const progress = new Counter({ pool: words.pool })
  const workerData = { words: words.share(), progress: progress.share(), ranges }
  const threads = Array.from(
    { length: Math.min(workers, ranges.length) },
    () => new Worker(new URL('./worker.js', import.meta.url), { workerData }),
  )
  const tasks = threads.map((thread) => once(thread, 'exit'))
  if (readsStdin) tasks.push(countStdin(decoding, words, progress))

  const size = readsStdin ? Infinity : ranges.reduce((sum, range) => sum + range.size, 0)
  // The line of progress would erase what the user types.
  const isTyped = readsStdin && process.stdin.isTTY
  const hideProgress = isTyped ? undefined : showProgress(size, () => [progress.count('bytes'), words.size])
  await Promise.all(tasks).finally(hideProgress)
  const seconds = (performance.now() - started) / 1000

  // There is nothing to merge: every worker has counted into the same table.
  const result = { total: words.total(), distinct: words.size, top: words.mostCommon(top) }
  if (json) printJson(result)
  else printTable(result, { files, bytes: progress.count('bytes'), seconds, workers: tasks.length })
} catch (error) {
  fail(error)
}

/** Only the main thread has standard input. It counts into the same table as the workers. */
async function countStdin(decoding, words, progress) {
  try {
    // Node would show a folder as an empty stream.
    if (fstatSync(0).isDirectory()) throw new Error('is a folder. Name the files in it')
    await countWhole(process.stdin, decoding, { words, progress })
  } catch (error) {
    throw fileError(STDIN, error)
  }
}
