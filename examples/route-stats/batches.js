// Reads a log as batches of whole lines, in bounded memory. It may be gzipped, and in UTF-8 or marked UTF-16.
import { createReadStream } from 'node:fs'
import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { MAX_LINE } from './parse.js'

const UTF_16_MARKS = { fffe: 'utf-16le', feff: 'utf-16be' }

/** The first two bytes of a stream in hex, and then all its chunks. */
async function withMark(stream) {
  const rest = stream[Symbol.asyncIterator]()
  let head = Buffer.alloc(0)
  while (head.length < 2) {
    const { value, done } = await rest.next()
    if (done) break
    head = Buffer.concat([head, value])
  }
  async function* chunks() {
    yield head
    yield* rest
  }
  return [head.toString('hex', 0, 2), chunks()]
}

async function* textOf(stream) {
  const [mark, chunks] = await withMark(stream)
  // An error reaches the reader of the last stream, so the callback has nothing to do.
  if (mark === '1f8b') return yield* textOf(pipeline(chunks, createGunzip({ chunkSize: 2 ** 18 }), () => {}))
  const decoder = new TextDecoder(UTF_16_MARKS[mark])
  for await (const chunk of chunks) yield decoder.decode(chunk, { stream: true })
  yield decoder.decode()
}

/** Each batch ends with a line break. */
export async function* batchesOf(file) {
  let rest = ''
  for await (const chunk of textOf(file === '-' ? process.stdin : createReadStream(file, { highWaterMark: 2 ** 18 }))) {
    const text = rest + chunk
    // A CR at the very end may be the first half of a CRLF.
    const end = Math.max(text.lastIndexOf('\n'), text.slice(0, -1).lastIndexOf('\r')) + 1
    if (end) yield text.slice(0, end)
    // A line that is too long is refused anyway, so its middle is not kept.
    rest = text.length - end > MAX_LINE ? text.slice(end, end + MAX_LINE) + text.at(-1) : text.slice(end)
  }
  if (rest) yield rest.endsWith('\r') ? rest : `${rest}\n`
}
