// The same count without the library: one thread, a Map and plain JavaScript. It then checks the shared map's result.
import { attach } from '../../../../dist/index.js'
import { chunksOf, faultIn } from '../files.js'
import { eachRow, tableOf } from '../table.js'
import { handlesFrom } from './handles.js'

const WORDS = /[\p{L}\p{M}\p{N}]+(?:['’][\p{L}\p{M}\p{N}]+)*/gu
/** Joins the two parts of a key. No decoded text has half a surrogate pair. */
const JOINT = '\ud800'

const map = new Map()
const addOne = (key) => map.set(key, (map.get(key) ?? 0) + 1)

function addSample(key, sample) {
  const group = map.get(key)
  if (!group) return map.set(key, { count: 1, sum: sample, min: sample, max: sample })
  group.count++
  group.sum += sample
  if (sample < group.min) group.min = sample
  if (sample > group.max) group.max = sample
}

/** This and `rowReader` give a function that counts a piece of text, and returns the rest that may be unfinished. */
function wordReader(_, { words, lowercase }) {
  return (text, isLast) => {
    const tokens = text.match(words ? WORDS : /\S+/g) ?? []
    const rest = isLast || !tokens.length ? '' : text.slice(text.lastIndexOf(tokens.pop()))
    for (const token of tokens) addOne(lowercase ? token.toLowerCase() : token)
    return rest
  }
}

function rowReader(input, { key, value, header, decimal }) {
  const { delimiter, names, titleRows } = tableOf(input, header)
  const loose = (name) => name.trim().toLowerCase()
  const indexOf = (id) => {
    if (typeof id !== 'string') return id
    return names.includes(id) ? names.indexOf(id) : names.map(loose).indexOf(loose(id))
  }
  const [first, second] = [key].flat().map(indexOf)
  const column = indexOf(value)
  let rowsToSkip = header ? titleRows + 1 : 0
  const addRow = (row) => {
    if (rowsToSkip > 0) return rowsToSkip--
    // The shared map has taken this file, so a row that is too short is a line of spaces.
    if (row.length === 1 && names.length > 1) return
    const group = second === undefined ? row[first] : row[first] + JOINT + row[second]
    if (column === undefined) addOne(group)
    else if (row[column].trim()) addSample(group, Number(decimal === ',' ? row[column].replace(',', '.') : row[column]))
  }
  return (text, isLast) => eachRow(isLast ? `${text}\n` : text, delimiter, addRow)
}

/** Floats that are added in another order may differ in their last bits. */
function isSame(a, b) {
  if (typeof a === 'number' || !b) return a === b
  const tolerance = 1e-9 * a.count * Math.max(-a.min, a.max)
  return ['count', 'min', 'max'].every((name) => a[name] === b[name]) && Math.abs(a.sum - b.sum) <= tolerance
}

function agrees(dict) {
  for (const [key, value] of dict) if (!isSame(value, map.get(Array.isArray(key) ? key.join(JOINT) : key))) return false
  return dict.size === map.size
}

self.onmessage = async ({ data: { inputs, query }, ports: [port] }) => {
  const { dict } = await handlesFrom(port)
  const started = Date.now()
  const size = inputs.reduce((sum, { file }) => sum + file.size, 0)
  let done = 0
  const onProgress = (bytes) => postMessage({ fraction: (done + bytes) / size })
  for (const input of inputs) {
    const read = (query.method === 'addRows' ? rowReader : wordReader)(input, query.options)
    const decoder = new TextDecoder(input.encoding)
    let rest = ''
    try {
      for await (const chunk of chunksOf(input, onProgress)) rest = read(rest + decoder.decode(chunk, { stream: true }))
      read(rest + decoder.decode(), true)
    } catch (error) {
      return postMessage({ failure: `The Map did not finish. ${faultIn(input.file, error)}` })
    }
    done += input.file.size
  }
  postMessage({ ms: Date.now() - started, agrees: agrees(attach(dict)) })
}
