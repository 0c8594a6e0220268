// The page's controls. Its thread only draws: the workers of run.js fill the map and read it.
import { faultIn, inspect } from './files.js'
import { Run } from './run.js'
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
/** The count that the page shows, as `{ run, result }`. Only this one may write to it, so no figure outlasts its file. */
let current

const WITH_RESULT = { complete: ['again', 'download', 'compare'], partial: ['again', 'download'] }

function endRun() {
  current?.run?.end()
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
  const shown = {}
  current = shown
  clearFigures()
  showState('counting', `${source.files ? 'Opening' : 'Making'} ${source.name}…`, ['stop'])
  try {
    const inputs = await inputsOf(source, decoding())
    if (current === shown) await countInputs(inputs)
  } catch (error) {
    if (current === shown) fail(error.message)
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

const stateOf = ({ isPartial }) => (isPartial ? 'partial' : 'complete')

/** Changes the status and the buttons that work, and keeps the figures. */
const showStatus = (status, actions) =>
  showState(current.result ? stateOf(current.result) : 'counting', status, actions)
const showIdle = (status) => showStatus(status, WITH_RESULT[stateOf(current.result)])

async function countInputs(inputs) {
  const query = queryFor(inputs[0], source.isNew)
  source.isNew = false
  const { name, about } = source
  current.run = new Run(inputs, query)
  show({
    title: query.title,
    source: [name, sizeOf(current.run.size), about].filter(Boolean).join(' · '),
    'keys-name': query.item === 'word' ? 'Distinct words' : 'Groups',
    status: `Counting ${name}…`,
  })
  const result = await current.run.count(showFigures)
  current.result = result
  showFigures(result)
  const { items, skipped, bytes, size, workers, isPartial } = result
  const counted = plural(items, query.item)
  const status = isPartial
    ? `Stopped at ${Math.floor((100 * bytes) / size) || 0}% of ${name}. The figures are of only ${counted}.`
    : `Counted ${counted} in ${name} with ${plural(workers, 'worker')}.`
  showIdle(skipped ? `${status} Left out ${plural(skipped, 'row')} with no ${query.valueName}.` : status)
}

async function compare() {
  const { run, result } = current
  showStatus('Counting again, into a Map…', ['stop'])
  try {
    const { ms, agrees } = await run.compare(showProgress)
    const shared = `The shared map took ${seconds(result.ms)} with ${plural(result.workers, 'worker')}`
    const plain = `A Map and plain JavaScript took ${seconds(ms)} with 1 worker`
    showIdle(`${shared}. ${plain}. The results ${agrees ? 'agree' : 'differ'}.`)
  } catch (error) {
    showIdle(error.message)
  }
  showProgress(1)
}

async function download() {
  const { run, result } = current
  showStatus('Writing the CSV…', ['download', 'again'])
  try {
    const { blob, rows } = await run.csv()
    const name = `${source.name.replace(/(\.\w+)?(\.gz)?$/, '')}-${result.isPartial ? 'partial' : 'result'}.csv`
    save(blob, name)
    showIdle(`${name} has ${plural(rows, 'row')}. Text that a spreadsheet would run has an apostrophe in front.`)
  } catch (error) {
    fail(error.message)
  }
}

byId('stop').onclick = () => {
  if (current.run) {
    showStatus('Stopping…', ['stop'])
    return current.run.stop()
  }
  endRun()
  showState('empty', `Stopped before anything in ${source.name} was counted.`, ['again'])
}
byId('again').onclick = count
byId('settings').onchange = count
byId('settings').onsubmit = (event) => event.preventDefault()
byId('compare').onclick = compare
byId('download').onclick = download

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
