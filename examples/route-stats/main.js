// A table of the routes in a web server's access logs. This thread reads the files, and workers parse their lines.
import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { Piscina } from 'piscina'
import { DefaultDict, distinct, histogram, struct } from 'shared-defaultdict'
import { batchesOf } from './batches.js'
import { MS_PER_UNIT } from './parse.js'
import { printTable, warn } from './table.js'

const USAGE =
  "Usage: main.js [--time s|ms|us] [FILE...], where - is standard input, and --time is the last field's unit"
const WORKERS = Math.min(Math.max(availableParallelism(), 2), 8)
const FAULTS_SHOWN = 10

function readOptions() {
  try {
    const { values, positionals } = parseArgs({ options: { time: { type: 'string' } }, allowPositionals: true })
    if (!Object.hasOwn(MS_PER_UNIT, values.time ?? 'ms')) throw new Error(`"${values.time}" is not a unit of time`)
    const sample = fileURLToPath(new URL('./sample.log', import.meta.url))
    return { unit: values.time, files: positionals.length ? positionals : [sample] }
  } catch (error) {
    warn(error.message)
    warn(USAGE)
    process.exit(2)
  }
}

const { unit, files } = readOptions()
const routes = new DefaultDict(struct({ samples: histogram(), clients: distinct() }))
const workers = new Piscina({
  filename: new URL('./worker.js', import.meta.url).href,
  workerData: { handle: routes.share(), unit },
  maxThreads: WORKERS,
})
let unread = 0
let hasDurations = false

async function readLog(file) {
  const reports = []
  let linesBefore = 0
  // Reports are taken in the order of their batches, which gives each line its number in the file.
  const takeReport = async () => {
    const { lines, faults, sawDuration } = await reports.shift()
    for (const [index, fault] of faults)
      if (++unread <= FAULTS_SHOWN) warn(`${file}:${linesBefore + index + 1}: ${fault}`)
    linesBefore += lines
    hasDurations ||= sawDuration
  }
  try {
    for await (const batch of batchesOf(file)) {
      if (reports.push(workers.run(batch)) > 2 * WORKERS) await takeReport()
    }
  } finally {
    while (reports.length) await takeReport()
  }
}

for (const file of files) {
  await readLog(file).catch((error) => {
    warn(`${file}: ${error.message}`)
    process.exitCode = 1
  })
}

// There is nothing to merge: every worker has added to the same dict.
printTable(routes, unit)
if (unread) warn(`Lines that could not be read, and are left out: ${unread}`)
if (unread && !routes.size) process.exitCode = 1
if (hasDurations && !unit)
  warn("Lines end in a number. If it is a duration, pass --time s for nginx, or us for Apache's %D")
