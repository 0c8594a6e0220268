// Counts one input, on whichever thread reads it.

import { mayRaiseDoubts } from './doubts.js'
import { detectEncoding, HEAD_BYTES } from './encoding.js'
import { isGzip, refuseBinary } from './formats.js'
import { gunzip } from './gzip.js'

/** Counts chunks of text whose encoding is settled. */
export async function countText(chunks, { encoding, warning }, { words, progress, warn }) {
  async function* measured() {
    for await (const chunk of chunks) {
      if (mayRaiseDoubts(chunk, encoding)) progress.add('suspect chunks')
      yield chunk
      progress.add('bytes', chunk.length)
    }
  }
  if (warning) warn(warning)
  await words.addStream(measured(), {
    encoding,
    onInvalid: (used) =>
      warn(`bytes that are not valid ${used} were counted as U+FFFD. If it is in another encoding, pass --encoding`),
  })
}

/** Counts an input that can be read only once, from its start, so that this is the first look at its text. */
export async function countWhole(source, givenEncoding, job) {
  const raw = await peek(source)
  const { head, chunks } = isGzip(raw.head) ? await peek(gunzip(raw.chunks)) : raw
  refuseBinary(head)
  await countText(chunks, detectEncoding(head, givenEncoding), job)
}

/** The first bytes of an async iterable, however small its chunks are, and all its chunks with those put back. */
async function peek(source) {
  const rest = source[Symbol.asyncIterator]()
  let head = Buffer.alloc(0)
  while (head.length < HEAD_BYTES) {
    const { done, value } = await rest.next()
    if (done) break
    head = Buffer.concat([head, value])
  }
  async function* chunks() {
    yield head
    yield* rest
  }
  return { head, chunks: chunks() }
}
