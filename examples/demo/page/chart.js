// The bar chart. Figures come a few times a second, and on each frame between them the bars glide toward their places.

const LONGEST_SHOWN = 200
/** In this time a bar covers about two thirds of the way that it has left. */
const GLIDE_MS = 130
/** This turn of the colour wheel keeps each new hue far from the earlier ones. */
const GOLDEN_ANGLE = 137.5

const list = document.getElementById('chart')
const reducedMotion = matchMedia('(prefers-reduced-motion: reduce)')

/** The rows by their key as JSON. `share` is a bar's length, and `offset` is how far a row is from its place. */
let rows = new Map()
let hue = 0
let frame

function newRow(key) {
  const item = document.createElement('li')
  const [label, figure, bar] = ['bdi', 'data', 'div'].map((tag) => item.appendChild(document.createElement(tag)))
  const parts = [key].flat().map((part) => part || '(empty)')
  // A key goes in as text, never as HTML.
  label.textContent = parts
    .map((part) => (part.length > LONGEST_SHOWN ? `${part.slice(0, LONGEST_SHOWN)}…` : part))
    .join(' · ')
  bar.className = 'bar'
  bar.style.setProperty('--hue', 260 + hue)
  hue = (hue + GOLDEN_ANGLE) % 360
  return { item, figure, bar, share: 0, offset: 0 }
}

/** `entries` are `[key, number]`, highest first. */
export function drawChart(entries) {
  const tops = new Map(Array.from(rows.values(), (row) => [row, row.item.offsetTop + row.offset]))
  const longest = Math.max(...entries.map(([, value]) => Math.abs(value)))
  const places = entries.every(([, value]) => Number.isInteger(value)) || longest >= 1e6 ? 0 : 2
  const digits =
    longest < 1 ? { maximumSignificantDigits: 3 } : { minimumFractionDigits: places, maximumFractionDigits: places }
  const { format } = new Intl.NumberFormat('en', digits)
  rows = new Map(
    entries.map(([key, value]) => {
      const id = JSON.stringify(key)
      const row = rows.get(id) ?? newRow(key)
      row.figure.textContent = format(value)
      row.figure.value = value
      row.bar.classList.toggle('negative', value < 0)
      row.goal = Math.abs(value) / longest || 0
      return [id, row]
    }),
  )
  if (!rows.size) hue = 0
  // The page has the rows in their true order, and only their look lags behind. A newcomer rises from below.
  list.replaceChildren(...Array.from(rows.values(), ({ item }) => item))
  for (const row of rows.values())
    row.offset = tops.size ? (tops.get(row) ?? list.offsetHeight) - row.item.offsetTop : 0
  cancelAnimationFrame(frame)
  const now = performance.now()
  glide(now, now)
}

function glide(before, now) {
  const kept = reducedMotion.matches ? 0 : Math.exp(Math.min(before - now, 0) / GLIDE_MS)
  let isMoving = false
  for (const row of rows.values()) {
    row.offset *= kept
    row.share = row.goal + (row.share - row.goal) * kept
    if (Math.abs(row.offset) > 0.1 || Math.abs(row.share - row.goal) > 1e-4) isMoving = true
    else Object.assign(row, { offset: 0, share: row.goal })
    row.item.style.transform = `translateY(${row.offset}px)`
    row.bar.style.transform = `translateX(${100 * (row.share - 1)}%)`
  }
  if (isMoving) frame = requestAnimationFrame((next) => glide(now, next))
}
