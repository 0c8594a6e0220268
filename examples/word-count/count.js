// Counts one input, on whichever thread reads it.

import { HEAD_BYTES, isGzip, refuseBinary } from './formats.js'
import { gunzip } from './gzip.js'

/** Counts chunks of text. `decoding` has the options `encoding` and `fatal` of `addStream`. */
export async function countText(chunks, decoding, { words, progress }) {
  async function* measured() {
    for await (const chunk of chunks) {
      yield chunk
      progress.add('bytes', chunk.length)
    }
  }
  await words.addStream(measured(), decoding)
}

/** Counts an input that can be read only once, from its start, so that this is the first look at its text. */
export async function countWhole(source, decoding, job) {
  const raw = await peek(source)
  const { head, chunks } = isGzip(raw.head) ? await peek(gunzip(raw.chunks)) : raw
  refuseBinary(head, decoding)
  await countText(chunks, decoding, job)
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
