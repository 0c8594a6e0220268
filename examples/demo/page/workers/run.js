// One count, from start to download. This worker makes the map, starts those that fill it, and reads it meanwhile.
// Finding the top keys walks the whole map, which with millions of them would cost the page many frames.
import { Counter, DefaultDict, stats } from '../../../../dist/index.js'
import { csvRow } from '../../../common/csv.js'

const BARS = 10
const READ_EVERY_MS = 100
const SMALLEST_PART = 2 ** 20
const STATISTICS = ['count', 'sum', 'min', 'max', 'mean']
const ROWS_IN_STRING = 10_000
const NOT_LOADED = 'A worker did not load. Is the server running?'

let job
let dict
let counters = []
let rival
let isStopped = false

const startWorker = (url) => new Worker(url, { type: 'module' })
const fail = ({ message }) => postMessage({ type: 'failed', message })

function nextReply(worker) {
  return new Promise((resolve, reject) => {
    worker.onmessage = ({ data }) => resolve(data)
    worker.onerror = ({ message }) => reject(new Error(message ?? NOT_LOADED))
  })
}

/** Gzip can be read only from its start, and the library divides only UTF-8. */
function tasksOf(input, workers) {
  const { file, isPacked, encoding } = input
  const count = isPacked || encoding !== 'utf-8' ? 1 : Math.min(workers, Math.ceil(file.size / SMALLEST_PART) || 1)
  return Array.from({ length: count }, (_, index) => ({ file, isPacked, part: { index, count } }))
}

/** Ends the tasks from this index on. */
function stopFrom(index) {
  for (const counter of counters) counter.postMessage({ stopFrom: index })
}

async function count({ inputs, query }) {
  job = { inputs, query }
  const { keyNames, by, method, options } = query
  const keys = keyNames.length > 1 ? keyNames.map(() => 'string') : 'string'
  dict = by ? new DefaultDict(stats(), { keys }) : new Counter({ keys })
  // A second counter hands out the tasks, and adds up the bytes that were read.
  const progress = new Counter({ pool: dict.pool })
  const tasks = inputs.flatMap((input) => tasksOf(input, query.workers))
  const workers = Math.min(query.workers, tasks.length)
  counters = Array.from({ length: workers }, () => startWorker(new URL('./count.js', import.meta.url)))
  await Promise.all(counters.map(nextReply))
  if (isStopped) stopFrom(0)

  const started = Date.now()
  const size = inputs.reduce((sum, { file }) => sum + file.size, 0)
  const figuresAt = (time) => ({
    ms: time - started,
    size,
    bytes: progress.count('bytes'),
    distinct: dict.size,
    top: dict.top(BARS, { by }).map(([key, value]) => [key, by ? value[by] : value]),
  })
  let timer = setTimeout(function report() {
    const now = Date.now()
    postMessage({ type: 'figures', ...figuresAt(now) })
    // However large the map grows, reading it takes at most a third of this thread's time.
    timer = setTimeout(report, Math.max(READ_EVERY_MS, 2 * (Date.now() - now)))
  }, READ_EVERY_MS)

  const finish = async (counter) => {
    counter.postMessage({ dict: dict.share(), progress: progress.share(), tasks, method, options })
    const reply = await nextReply(counter)
    // Earlier tasks go on, so that the fault which is reported is the file's first.
    if (reply.fault) stopFrom(reply.fault.index)
    return reply
  }
  const replies = await Promise.all(counters.map(finish)).finally(() => clearTimeout(timer))
  for (const counter of counters.splice(0)) counter.terminate()

  const [fault] = replies.flatMap(({ fault }) => fault ?? []).sort((a, b) => a.index - b.index)
  if (fault) return fail(fault)
  // There is nothing to merge: every worker has added to the same map.
  const total = (name) => replies.reduce((sum, reply) => sum + reply[name], 0)
  postMessage({
    type: 'counted',
    ...figuresAt(Math.max(...replies.map(({ ended }) => ended))),
    items: total('items'),
    skipped: total('skipped'),
    isPartial: total('tasksDone') < tasks.length,
    workers,
  })
}

function endComparison(outcome) {
  rival.onmessage = null
  rival.terminate()
  rival = undefined
  postMessage({ type: 'compared', ...outcome })
}

function compare() {
  rival = startWorker(new URL('./map.js', import.meta.url))
  rival.onmessage = ({ data }) => (data.type === 'comparing' ? postMessage(data) : endComparison(data))
  rival.onerror = (event) => {
    event.preventDefault()
    endComparison({ message: event.message ?? NOT_LOADED })
  }
  rival.postMessage({ ...job, dict: dict.share() })
}

function stop() {
  isStopped = true
  stopFrom(0)
  if (rival) endComparison({ message: 'Stopped the comparison. The figures are complete.' })
}

function csv() {
  const { keyNames, valueName, by } = job.query
  const names = [...keyNames, ...(by ? STATISTICS.map((name) => `${valueName}.${name}`) : ['count'])]
  const lineOf = ([key, value]) => `${csvRow([key, by ? STATISTICS.map((name) => value[name]) : value].flat())}\r\n`
  const entries = dict.top(dict.size, { by })
  // Without a byte-order mark, Excel would not read the file as UTF-8.
  const parts = [`\ufeff${csvRow(names)}\r\n`]
  for (let at = 0; at < entries.length; at += ROWS_IN_STRING) {
    parts.push(
      entries
        .slice(at, at + ROWS_IN_STRING)
        .map(lineOf)
        .join(''),
    )
  }
  postMessage({ type: 'csv', blob: new Blob(parts, { type: 'text/csv' }), rows: entries.length })
}

self.onmessage = async ({ data }) => {
  try {
    await { count, stop, compare, csv }[data.type](data)
  } catch (error) {
    fail(error)
  }
}
