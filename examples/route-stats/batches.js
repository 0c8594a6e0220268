// Reads a log as batches of whole lines, in bounded memory. It may be gzipped, and in UTF-8 or marked UTF-16.
import { createReadStream } from 'node:fs'
import { encodingOf } from '../common/formats.js'
import { unpacked } from '../common/gzip.js'
import { MAX_LINE } from './parse.js'

async function* textOf(stream) {
  const { head, chunks } = await unpacked(stream)
  const decoder = new TextDecoder(encodingOf(head))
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
