// Counts parts of a source until none is left: into the shared Counter if it is given one, or else into its own Map.
import { Counter } from '../../../dist/index.js'
import { eachEvent, readPart } from './sources.js'

function intoCounter(counts) {
  return {
    addEvent: (key) => counts.add(key),
    addWords: (bytes, decoding) => counts.addStream([bytes], decoding),
  }
}

/** Whether `\s` matches a code unit. The pattern is slow, so it is asked only about those that may be spaces. */
function isSpace(code) {
  if (code < 0x1680) return code === 32 || (code >= 9 && code <= 13) || code === 0xa0
  return (code <= 0x3000 || code === 0xfeff) && /\s/.test(String.fromCharCode(code))
}

function intoMap(map) {
  const add = (key) => map.set(key, (map.get(key) ?? 0) + 1)
  return {
    addEvent: add,
    addWords(bytes, { encoding, fatal }) {
      const text = new TextDecoder(encoding, { fatal }).decode(bytes)
      let words = 0
      for (let start = 0, end = 0; end <= text.length; end++) {
        if (end < text.length && !isSpace(text.charCodeAt(end))) continue
        if (end > start) {
          add(text.slice(start, end))
          words++
        }
        start = end + 1
      }
      return words
    },
  }
}

async function count({ parts, countsHandle, progressHandle }) {
  const progress = Counter.attach(progressHandle)
  const map = countsHandle ? undefined : new Map()
  const { addEvent, addWords } = map ? intoMap(map) : intoCounter(Counter.attach(countsHandle))
  // `add` is atomic, so each part goes to exactly one worker.
  const takePart = () => parts[progress.add('taken') - 1]
  for (let part = takePart(); part !== undefined; part = takePart()) {
    const items = part.file ? await readPart(part, addWords) : eachEvent(part, addEvent)
    progress.add('items', items)
    progress.add('done')
  }
  return map
}

self.onmessage = ({ data }) =>
  count(data).then(
    (map) => postMessage({ map }),
    ({ message }) => postMessage({ error: message }),
  )
postMessage({})
