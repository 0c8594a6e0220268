import { Counter } from '../../../dist/index.js'
import { agree, runJob } from './job.js'
import { eventSource, fileSource } from './sources.js'
import { byId, clearResults, drawChart, format, show } from './view.js'

const TOP_KEYS = 12

let source = eventSource
/** The file that was chosen last, unless the events were chosen since. */
let chosenFile
/** The last finished run of the shared Counter. */
let shared
let controller = new AbortController()

const chosenWorkers = () => Number(byId('workers').value)
const describe = (count) => `${source.name} with ${count} worker${count === 1 ? '' : 's'}`

async function countShared(signal) {
  const workerCount = chosenWorkers()
  shared = undefined
  clearResults()
  show({ status: `Counting ${describe(workerCount)}…` })
  const counts = new Counter()
  const onProgress = ({ fraction, items, ms }) => {
    byId('progress').value = fraction
    show({ counted: format(items), distinct: format(counts.size), rate: format(ms ? (1000 * items) / ms : 0) })
    drawChart(counts.mostCommon(TOP_KEYS))
  }
  const { ms } = await runJob({ source, workerCount, counts, signal, onProgress })
  shared = { source, workerCount, counts }
  const status = counts.size ? `Counted ${describe(workerCount)}.` : 'That file has no words.'
  show({ 'shared-time': `${format(ms)} ms`, status })
}

async function compare(signal) {
  if (shared?.source !== source || shared.workerCount !== chosenWorkers()) await countShared(signal)
  const { workerCount } = shared
  show({ status: `Counting ${describe(workerCount)}, into Maps…`, 'maps-time': '–', verdict: '–' })
  const onProgress = ({ fraction }) => {
    byId('progress').value = fraction
  }
  const { counts, ms } = await runJob({ source, workerCount, signal, onProgress })
  const verdict = agree(shared.counts, counts) ? 'agree' : 'differ'
  show({
    'maps-time': `${format(ms)} ms`,
    verdict,
    status: `Compared ${describe(workerCount)}: the counts ${verdict}.`,
  })
}

/** Runs a task in place of the one under way. */
async function start(task) {
  controller.abort()
  controller = new AbortController()
  const { signal } = controller
  try {
    await task(signal)
  } catch (error) {
    if (signal.aborted) return
    // The figures would be those of a part of the input.
    clearResults()
    show({ status: `Failed: ${error.message}` })
  }
}

function countFile(file) {
  if (!file) return
  chosenFile = file
  start(async (signal) => {
    clearResults()
    show({ status: `Reading ${file.name}…` })
    const next = await fileSource(file, { encoding: byId('encoding').value, fatal: !byId('lossy').checked })
    signal.throwIfAborted()
    source = next
    await countShared(signal)
  })
}

const cores = navigator.hardwareConcurrency || 2
for (const count of [1, 2, 4, 8, 16]) byId('workers').add(new Option(count, count, false, count <= Math.min(cores, 4)))

byId('events').onclick = () => {
  source = eventSource
  chosenFile = undefined
  start(countShared)
}
byId('compare').onclick = () => start(compare)
byId('stop').onclick = () => start(() => show({ status: 'Stopped.' }))
for (const id of ['encoding', 'lossy']) byId(id).onchange = () => countFile(chosenFile)
byId('choose').onclick = () => byId('file').click()
byId('file').onchange = ({ target }) => {
  countFile(target.files[0])
  // So that choosing the same file again is a change.
  target.value = ''
}
document.ondragover = (event) => {
  event.preventDefault()
  document.body.classList.add('dragging')
}
document.ondragleave = () => document.body.classList.remove('dragging')
document.ondrop = (event) => {
  event.preventDefault()
  document.body.classList.remove('dragging')
  countFile(event.dataTransfer.files[0])
}
