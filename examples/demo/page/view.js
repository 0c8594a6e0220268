// The card with the result. Names from files go in as text, never as HTML.
import { drawChart } from './chart.js'

export const byId = (id) => document.getElementById(id)
export const plural = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`
export const seconds = (ms) => `${(ms / 1000).toFixed(2)} s`

const { format: megabytes } = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 })
export const sizeOf = (bytes) => (bytes < 1e5 ? plural(Math.round(bytes), 'byte') : `${megabytes(bytes / 1e6)} MB`)

const BADGES = { counting: 'Counting', complete: 'Complete', partial: 'Partial' }

/** Sets the text of each element, by its id. */
export function show(texts) {
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text
}

/** `state` says what the figures are worth. `actions` are the ids of the buttons that work now. */
export function showState(state, status, actions) {
  byId('result').dataset.state = state
  show({ badge: BADGES[state] ?? '', status })
  const focused = document.activeElement
  for (const button of document.querySelectorAll('.actions button')) button.disabled = !actions.includes(button.id)
  // The keyboard would lose its place on a button that has gone off.
  if (focused.disabled) byId(actions[0])?.focus({ preventScroll: true })
}

export function showProgress(fraction) {
  byId('progress').value = fraction
}

export function showFigures({ top, distinct, bytes, size, ms }) {
  showProgress(size ? bytes / size : 1)
  const speed = ms ? `${sizeOf((1000 * bytes) / ms)}/s` : '–'
  show({ read: sizeOf(bytes), distinct: distinct.toLocaleString('en'), time: seconds(ms), speed })
  drawChart(top)
}

export function clearFigures() {
  showProgress(0)
  show({ read: '–', distinct: '–', time: '–', speed: '–' })
  drawChart([])
}

export function save(blob, name) {
  const link = Object.assign(document.createElement('a'), { href: URL.createObjectURL(blob), download: name })
  link.click()
  // Some browsers read the link only after the user has confirmed.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}
