// The inputs of the cases. They are seeded, so every side, worker and run gets the same.

function random(seed) {
  let state = seed
  return () => {
    state = (state + 0x9e3779b9) | 0
    let mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32
  }
}

/** Ranks below `distinct`: uniform, or with the frequency of rank r in proportion to 1 / r. */
function ranks({ distinct, length, zipf }, part) {
  const next = random(1 + part)
  return Uint32Array.from({ length }, () => (zipf ? (distinct + 1) ** next() - 1 : next() * distinct))
}

/** Scattered, and small enough for every engine to keep unboxed, which is a Map's best case. */
export const numberKey = (rank) => Math.imul(rank, 0x2545f491) & 0x3fffffff

/** A flat string of its own, as a parser would give: not a rope, and not a slice of a larger one. */
export const flat = (text) => [...text].join('')

function hex(seed, digits) {
  const next = random(seed)
  return Array.from({ length: digits }, () => Math.floor(next() * 16).toString(16)).join('')
}

/** Like the names of places: from 4 to about 25 letters, and 10 on average. The last letters spell the rank, so no two are equal. */
function nameOf(rank) {
  const next = random(rank * 7919)
  const letters = Array.from({ length: 1 + Math.floor(-3 * Math.log(next() * next() || 1)) }, () => 97 + next() * 26)
  const digits = Array.from(rank.toString(26), (digit) => 97 + Number.parseInt(digit, 26))
  return String.fromCharCode(65 + next() * 26, ...letters, 32, ...digits)
}

const SHAPES = {
  name: nameOf,
  short: (rank) => `key-${rank}`,
  route: (rank) => `/api/v1/${['items', 'users', 'orders'][rank % 3]}/${rank}`,
  uuid: (rank) => hex(rank * 7919, 30).replace(/(.{8})(.{4})(.{3})(.{3})/, '$1-$2-4$3-a$4-'),
  address: (rank) => [0, 8, 16, 24].map((shift) => (Math.imul(rank + 1, 0x9e3779b1) >>> shift) & 255).join('.'),
  middle: (rank) => `tenant/eu-west/${String(rank).padStart(6, '0')}/settings/profile`,
}

function partOfText(text, part, parts) {
  const cut = (index) => {
    let at = Math.floor((text.length * index) / parts)
    while (at > 0 && at < text.length && text[at] > 32) at++
    return at
  }
  return text.slice(cut(part), cut(part + 1))
}

/** The same words in Cyrillic letters, which take two bytes each. */
function toCyrillic(bytes) {
  const text = new TextDecoder().decode(bytes)
  return new TextEncoder().encode(
    text.replace(/[A-Za-z]/g, (letter) => String.fromCharCode(letter.charCodeAt(0) + 0x3cf)),
  )
}

/** The keys that a spec asks for: numbers, unless it has strings or a shape. */
function keysOf(spec, part = 0, parts = 1) {
  const drawn = ranks({ ...spec, length: spec.length / parts }, part)
  if (spec.hasAll) for (let rank = 0; rank < spec.distinct; rank++) drawn[rank] = rank
  if (spec.type !== 'strings' && !spec.shape) return spec.plain ? Array.from(drawn, numberKey) : drawn.map(numberKey)
  const strings = Array.from({ length: spec.distinct }, (_, rank) => flat(SHAPES[spec.shape ?? 'short'](rank)))
  return Array.from(drawn, (rank) => strings[rank])
}

/** Like temperatures: from -42.0 to 63.0, with one decimal. */
function valuesOf({ length }) {
  const next = random(0)
  return new Float64Array(length).map(() => Math.round((next() + next() + next() - 1.2) * 350) / 10 + 0)
}

/** The bytes of `name;12.3` lines. */
export function linesOf(spec) {
  const values = valuesOf(spec)
  const lines = keysOf(spec).map((key, i) => `${key};${values[i].toFixed(1)}\n`)
  return new TextEncoder().encode(lines.join(''))
}

/** The columns of a spec, cut into tables of `rows` rows. */
function batchesOf(spec) {
  const [keys, values] = [keysOf(spec), valuesOf(spec)]
  return Array.from({ length: spec.length / spec.rows }, (_, i) => {
    const range = [i * spec.rows, (i + 1) * spec.rows]
    return { keys: keys.slice(...range), values: values.slice(...range) }
  })
}

/** Returns a function that gives the input of one run, for one of `parts` workers. */
export function inputOf(spec, text, part = 0, parts = 1) {
  if (spec.type === 'words') {
    const decoded = new TextDecoder().decode(text.subarray(0, spec.bytes))
    return () => decoded.trim().split(/\s+/)
  }
  let input
  if (spec.type === 'text') {
    input = partOfText(spec.cyrillic ? toCyrillic(text.subarray(0, spec.bytes)) : text, part, parts)
  } else if (spec.type === 'file') input = spec
  else if (spec.type === 'lines') input = linesOf(spec)
  else if (spec.type === 'columns') input = { keys: keysOf(spec), values: valuesOf(spec) }
  else if (spec.type === 'batches') input = batchesOf(spec)
  else input = keysOf(spec, part, parts)
  if (!spec.fresh) return () => input
  const lines = input.join('\n')
  return () => lines.split('\n')
}

/** The values that both sides of a case store. */
export const METHODS = ['GET', 'POST', 'PUT', 'DELETE'].map(flat)
export const TEXTS = ['ok', 'pending', 'in progress', 'failed: timed out'].map(flat)
export const recordOf = (key) => ({
  id: key,
  name: 'A name of the usual length',
  email: `${key}@example.com`,
  roles: ['reader', 'writer'],
  active: true,
  visits: 12345,
})
export const RECORDS = ['u17', 'u18', 'u19', 'u20'].map(recordOf)
