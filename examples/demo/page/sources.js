// What there is to count. A source is `{ name, parts }`, and workers take its parts one at a time.

const EVENTS_IN_PART = 50_000
const EVENT_PARTS = 200
const PART_BYTES = 2 ** 20
const ADVICE = 'Choose its encoding, or tick Lossy to count it anyway.'
const SECTIONS = ['GET /products/', 'GET /users/', 'GET /articles/', 'POST /cart/']

export const eventSource = {
  name: `${(EVENT_PARTS * EVENTS_IN_PART).toLocaleString('en')} events`,
  parts: Array.from({ length: EVENT_PARTS }, (_, seed) => seed),
}

/** Calls `visit` with made-up requests, the same ones for the same seed: a few very common, and a long tail. */
export function eachEvent(seed, visit) {
  let state = Math.imul(seed + 1, 0x9e3779b1)
  for (let i = 0; i < EVENTS_IN_PART; i++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    const rank = Math.floor(Math.exp((state / 2 ** 32) * 12))
    visit(SECTIONS[rank % SECTIONS.length] + rank)
  }
  return EVENTS_IN_PART
}

const MARKS = { '239,187,191': 'utf-8', '255,254': 'utf-16le', '254,255': 'utf-16be' }

async function bytesOf(blob) {
  return new Uint8Array(await blob.arrayBuffer())
}

/** The encoding that `addStream` reads a file in: that of its byte-order mark, or else the one `chosen`. */
function encodingOf(head, chosen) {
  return MARKS[head.subarray(0, 3).join()] ?? MARKS[head.subarray(0, 2).join()] ?? chosen
}

/** The offset of the next space, tab or line end. In UTF-16, `from` must be even. */
async function nextSpace(file, from, encoding) {
  const width = encoding.startsWith('utf-16') ? 2 : 1
  for (let start = from; start < file.size; start += 65536) {
    const view = new DataView(await file.slice(start, start + 65536).arrayBuffer())
    for (let at = 0; at + width <= view.byteLength; at += width) {
      const code = width === 1 ? view.getUint8(at) : view.getUint16(at, encoding === 'utf-16le')
      if (code === 32 || (code >= 9 && code <= 13)) return start + at
    }
  }
  return file.size
}

/** Cuts a file at white space, so that no word is in two parts. `encoding` and `fatal` are those of `addStream`. */
export async function fileSource(file, { encoding: chosen, fatal }) {
  const head = await bytesOf(file.slice(0, 4096))
  const encoding = encodingOf(head, chosen)
  // NUL is valid in every encoding, so UTF-16 with no mark would otherwise pass as UTF-8.
  if (fatal && new TextDecoder(encoding).decode(head).includes('\0')) {
    throw new Error(`${file.name} has NUL characters when read as ${encoding}, which text does not. ${ADVICE}`)
  }
  const parts = []
  for (let start = 0; start < file.size; ) {
    const end = await nextSpace(file, start + PART_BYTES, encoding)
    parts.push({ file, start, end, decoding: { encoding, fatal } })
    start = end
  }
  return { name: `the words of ${file.name}`, parts }
}

/** Gives `count` the bytes of a part of a file and their decoding. An error names the file. */
export async function readPart({ file, start, end, decoding }, count) {
  try {
    return await count(await bytesOf(file.slice(start, end)), decoding)
  } catch (error) {
    if (error.code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw new Error(`${file.name}: ${error.message}`)
    throw new Error(`${file.name} is not valid ${error.encoding} at byte offset ${start + error.offset}. ${ADVICE}`)
  }
}
