// The page's thread only draws. The map lives in workers/run.js, which sends the figures that are shown here.
import { faultIn, inspect } from './files.js'
import { SAMPLES } from './samples.js'
import { decoding, queryFor, resetSettings } from './settings.js'
import {
  byId,
  clearFigures,
  plural,
  save,
  seconds,
  show,
  showFigures,
  showProgress,
  showState,
  sizeOf,
} from './view.js'

/** What was chosen last: `{ name, about, isNew }`, and `files` or a sample's `make`. */
let source
/** The count that the page shows. Only this one may write to it, so no figure outlasts its file. */
let current

const WITH_RESULT = { complete: ['again', 'download', 'compare'], partial: ['again', 'download'] }

function endRun() {
  if (current?.worker) {
    current.worker.onmessage = null
    // The workers that it has started end with it, and the map's memory is freed.
    current.worker.terminate()
  }
  current = undefined
}

function fail(message) {
  endRun()
  clearFigures()
  showState('failed', message, source ? ['again'] : [])
  if (message.includes('under File format')) byId('format').open = true
}

function choose(chosen) {
  source = { ...chosen, isNew: true }
  resetSettings()
  show({ title: 'Top groups', source: source.name })
  count()
  // On a narrow screen the result is below the controls.
  byId('result').scrollIntoView({ block: 'nearest' })
}

function chooseFiles(files) {
  if (files.length === 1) choose({ name: files[0].name, files })
  else if (files.length) choose({ name: `${files.length} files`, files })
}

async function count() {
  endRun()
  const run = { source }
  current = run
  clearFigures()
  showState('counting', `${source.files ? 'Opening' : 'Making'} ${source.name}…`, ['stop'])
  try {
    const inputs = await inputsOf(source, decoding())
    if (current === run) start(run, inputs)
  } catch (error) {
    if (current === run) fail(error.message)
  }
}

async function inputsOf(chosen, options) {
  chosen.files ??= [await chosen.make(chosen.name)]
  const inputs = []
  for (const file of chosen.files) {
    try {
      inputs.push(await inspect(file, options))
    } catch (error) {
      throw new Error(faultIn(file, error))
    }
  }
  return inputs
}

function start(run, inputs) {
  const query = queryFor(inputs[0], source.isNew)
  source.isNew = false
  const size = inputs.reduce((sum, { file }) => sum + file.size, 0)
  show({
    title: query.title,
    source: [source.name, sizeOf(size), source.about].filter(Boolean).join(' · '),
    'keys-name': query.item === 'word' ? 'Distinct words' : 'Groups',
    status: `Counting ${source.name}…`,
  })
  run.query = query
  run.worker = new Worker(new URL('./workers/run.js', import.meta.url), { type: 'module' })
  run.worker.onmessage = ({ data }) => REPLIES[data.type](data, run)
  run.worker.onerror = ({ message }) =>
    current === run && fail(message ?? 'A worker did not load. Is the server running?')
  run.worker.postMessage({ type: 'count', inputs, query })
}

/** The figures stay, and the status changes. */
const showIdle = (run, status) => showState(run.state, status, WITH_RESULT[run.state])

const REPLIES = {
  figures: showFigures,
  failed: ({ message }) => fail(message),
  counted(result, run) {
    const { items, skipped, bytes, size, ms, workers, isPartial } = result
    showFigures(result)
    Object.assign(run, { state: isPartial ? 'partial' : 'complete', ms, workers })
    const { name } = run.source
    const counted = plural(items, run.query.item)
    const status = isPartial
      ? `Stopped at ${Math.floor((100 * bytes) / size) || 0}% of ${name}. The figures are of only ${counted}.`
      : `Counted ${counted} in ${name} with ${plural(workers, 'worker')}.`
    showIdle(run, skipped ? `${status} Left out ${plural(skipped, 'row')} with no ${run.query.valueName}.` : status)
  },
  comparing: ({ fraction }) => showProgress(fraction),
  compared({ ms, agrees, message }, run) {
    showProgress(1)
    if (message) return showIdle(run, message)
    const shared = `The shared map took ${seconds(run.ms)} with ${plural(run.workers, 'worker')}`
    const plain = `A Map and plain JavaScript took ${seconds(ms)} with 1 worker`
    showIdle(run, `${shared}. ${plain}. The results ${agrees ? 'agree' : 'differ'}.`)
  },
  csv({ blob, rows }, run) {
    const name = `${run.source.name.replace(/(\.\w+)?(\.gz)?$/, '')}-${run.state === 'partial' ? 'partial' : 'result'}.csv`
    save(blob, name)
    showIdle(run, `${name} has ${plural(rows, 'row')}. Text that a spreadsheet would run has an apostrophe in front.`)
  },
}

function ask(type, status, actions) {
  showState(current.state ?? 'counting', status, actions)
  current.worker.postMessage({ type })
}

byId('stop').onclick = () => {
  if (current.worker) return ask('stop', 'Stopping…', ['stop'])
  endRun()
  showState('empty', `Stopped before anything in ${source.name} was counted.`, ['again'])
}
byId('again').onclick = count
byId('settings').onchange = count
byId('settings').onsubmit = (event) => event.preventDefault()
byId('compare').onclick = () => ask('compare', 'Counting again, into a Map…', ['stop'])
byId('download').onclick = () => ask('csv', 'Writing the CSV…', ['download', 'again'])

for (const [id, sample] of Object.entries(SAMPLES)) byId(id).onclick = () => choose(sample)
byId('choose').onclick = () => byId('files').click()
byId('files').onchange = ({ target }) => {
  chooseFiles([...target.files])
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
  const { items, files } = event.dataTransfer
  const folder = Array.from(items, (item) => item.webkitGetAsEntry()).find((entry) => entry?.isDirectory)
  if (!folder) return chooseFiles([...files])
  source = undefined
  byId('settings').hidden = true
  show({ title: 'Top groups', source: folder.name })
  fail(`${folder.name}: is a folder. Open it, and drop the files in it.`)
}
