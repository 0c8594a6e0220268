// Reading a user's file, on the page or in a worker, and saying plainly why that has failed.
import { encodingOf, isGzip, refuseBinary } from '../../common/formats.js'

const HEAD_BYTES = 2 ** 16
const PIECE_BYTES = 2 ** 20
/** A browser unpacks a whole piece at once, and gzip can grow a thousandfold. */
const PACKED_PIECE_BYTES = 2 ** 17

const bytesOf = async (blob) => new Uint8Array(await blob.arrayBuffer())

/** Unlike `file.stream()`, this fails with an error that tells the cause. */
function streamOf(file, pieceBytes, onProgress) {
  let at = 0
  return new ReadableStream({
    async pull(controller) {
      if (at >= file.size) return controller.close()
      controller.enqueue(await bytesOf(file.slice(at, at + pieceBytes)))
      at += pieceBytes
      onProgress?.(Math.min(at, file.size))
    },
  })
}

/** The bytes of a file, unpacked. `onProgress` is told how much of the file itself has been read. */
export async function* chunksOf({ file, isPacked }, onProgress) {
  const stream = streamOf(file, isPacked ? PACKED_PIECE_BYTES : PIECE_BYTES, onProgress)
  const reader = (isPacked ? stream.pipeThrough(new DecompressionStream('gzip')) : stream).getReader()
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value
  } catch (error) {
    if (!isPacked || error instanceof DOMException) throw error
    throw new Error('its gzip data is damaged, cut short, or several files joined. Unpack it first, as with gzip -dc')
  } finally {
    reader.cancel().catch(() => {})
  }
}

/** Looks at the start of a file, and throws if it is no text. Returns `{ file, isPacked, encoding, start }`. */
export async function inspect(file, decoding) {
  // Chromium refuses to read a file that has changed, but Firefox gives what is left of one that has shrunk.
  if (file.size && !(await bytesOf(file.slice(-1))).length) throw new DOMException('', 'NotReadableError')
  const isPacked = isGzip(await bytesOf(file.slice(0, 2)))
  const chunks = []
  let length = 0
  for await (const chunk of isPacked ? chunksOf({ file, isPacked }) : [await bytesOf(file.slice(0, HEAD_BYTES))]) {
    chunks.push(chunk.subarray(0, HEAD_BYTES - length))
    length += chunk.length
    if (length >= HEAD_BYTES) break
  }
  const head = await bytesOf(new Blob(chunks))
  refuseBinary(head, decoding)
  const encoding = encodingOf(head, decoding.encoding)
  const text = new TextDecoder(encoding).decode(head)
  // A line end closes the last row, unless that row is cut off.
  return { file, isPacked, encoding, start: length < HEAD_BYTES ? `${text}\n` : text }
}

const CHOOSE_ENCODING = 'Choose its encoding under File format, or tick Lossy'

/** The library's messages name its options, and the page has controls in their place. */
const IN_PAGE_TERMS = [
  [/pass decimal: ','$/, 'tick Decimal comma under File format'],
  [/pass decimal: '\.'$/, 'untick Decimal comma under File format'],
  [/pass header: true$/, 'say so under File format'],
  [/Check the names, the delimiter .*$/, 'Files that are counted together need the same columns'],
  [/ Indexes start at 0.*$/, ' Files that are counted together need the same columns'],
  [/^(Line \d+, column )(\d+)/, (_, start, index) => start + (Number(index) + 1)],
]

function causeOf({ name, code, message, encoding, offset, line }) {
  if (code === 'ERR_NUL') return `${message}. It may be UTF-16. ${CHOOSE_ENCODING}`
  if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA')
    return `is not valid ${encoding} at byte ${offset}. ${CHOOSE_ENCODING}`
  if (code === 'ERR_TOO_LARGE' && !line) return 'has a word of over 1 MiB. Check that it is text'
  if (code === 'ERR_POOL_FULL') return 'has more distinct keys than fit in the memory that the map may take'
  if (['NotReadableError', 'NotFoundError', 'AbortError'].includes(name)) {
    return 'has changed or moved since it was chosen, or may not be read. Choose it again'
  }
  return IN_PAGE_TERMS.reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), message)
}

/** A message that names the file, the cause and the way out. */
export const faultIn = (file, error) => `${file.name}: ${causeOf(error)}.`
