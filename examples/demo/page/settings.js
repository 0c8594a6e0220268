// The form: it offers the columns of a file, and tells what the user has asked for.
import { tableOf } from './table.js'
import { byId, show } from './view.js'

const PREVIEW_LINES = 4
const PREVIEW_LENGTH = 80

const form = byId('settings')
const isChecked = (id) => byId(id).checked
let columns = []

const cores = navigator.hardwareConcurrency || 2
// One core is left for the page and the chart, where there are enough.
const usual = Math.min(Math.max(cores - 1, 2), 8)
for (const count of [1, 2, 4, 8, 16]) byId('workers').add(new Option(count, count, false, count <= usual))

/** What suited the last file could misread the next one in silence. Only the workers stay as they are. */
export function resetSettings() {
  const { value } = byId('workers')
  form.reset()
  byId('workers').value = value
  form.hidden = false
  byId('format').open = false
  offerColumns([])
  show({ preview: '' })
  showDependents()
}

export const decoding = () => ({ encoding: byId('encoding').value, fatal: !isChecked('lossy') })

function offerColumns(offered) {
  columns = offered
  const optionsOf = (test) => columns.flatMap((column, i) => (test(column) ? [new Option(column.label, i)] : []))
  byId('key').replaceChildren(...optionsOf(() => true))
  byId('second-key').replaceChildren(new Option('Nothing', ''), ...optionsOf(() => true))
  byId('value').replaceChildren(...optionsOf(({ isNumeric }) => isNumeric))
  byId('key').selectedIndex = Math.max(
    columns.findIndex(({ isNumeric }) => !isNumeric),
    0,
  )
  byId('value').selectedIndex = byId('value').length - 1
  byId('statistic').disabled = !byId('value').length
  if (!byId('value').length) byId('statistic').value = 'count'
}

function showDependents() {
  byId('value').disabled = byId('statistic').value === 'count'
  show({
    splitting: isChecked('words')
      ? 'A word is a run of letters and digits, with any apostrophes inside it.'
      : 'A word is whatever stands between white space.',
  })
}

/** Fits the form to the first of the inputs, and returns what is to be counted. `isNew` lets it guess the format. */
export function queryFor(input, isNew) {
  const table = tableOf(input, isNew ? undefined : isChecked('header'))
  if (isNew) {
    byId('header').checked = table.hasHeader
    byId(table.isLikely ? 'as-rows' : 'as-words').checked = true
  }
  if (JSON.stringify(table.columns) !== JSON.stringify(columns)) offerColumns(table.columns)
  const lines = input.start.split(/[\r\n]+/, PREVIEW_LINES)
  show({ preview: lines.map((line) => line.slice(0, PREVIEW_LENGTH)).join('\n') })
  showDependents()
  return { workers: Number(byId('workers').value), ...(isChecked('as-rows') ? rowsQuery(table) : wordsQuery()) }
}

function wordsQuery() {
  const options = { ...decoding(), words: isChecked('words'), lowercase: isChecked('lowercase') }
  return { title: 'Most common words', item: 'word', keyNames: ['word'], method: 'addStream', options }
}

function rowsQuery({ delimiter, hasHeader }) {
  const keys = [...new Set(['key', 'second-key'].map((id) => columns[byId(id).value]))].filter(Boolean)
  if (!keys.length) throw new Error('No columns were found at the start of the file. Count its words instead.')
  const value = byId('value').disabled ? undefined : columns[byId('value').value]
  const ids = keys.map(({ id }) => id)
  const options = {
    ...decoding(),
    key: ids.length > 1 ? ids : ids[0],
    value: value?.id,
    header: hasHeader,
    // Given a name, the library finds the delimiter of each file by itself.
    delimiter: ids.some((id) => typeof id === 'string') ? undefined : delimiter,
    decimal: isChecked('decimal-comma') ? ',' : '.',
  }
  const keyNames = keys.map(({ label }) => label)
  const [statistic] = byId('statistic').selectedOptions
  const title = `${statistic.text}${value ? ` of ${value.label}` : ''} by ${keyNames.join(' and ')}`
  return {
    title,
    item: 'row',
    keyNames,
    valueName: value?.label,
    by: value && statistic.value,
    method: 'addRows',
    options,
  }
}
