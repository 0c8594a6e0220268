// A task is what one thread reads: a whole input, or one `part` of it. The library finds where each part begins.
import { createReadStream, openAsBlob } from 'node:fs'
import { stat } from 'node:fs/promises'
import { encodingOf, HEAD_BYTES, isGzip, refuseBinary } from './formats.js'
import { unpacked } from './gzip.js'

const SMALLEST_PART = 2 ** 16

export const IS_FOLDER = 'is a folder. Name the files in it'

/** The tasks of an input, which has a `path` or else `bytes` in shared memory. A `size` that is unknown is infinite. */
export async function tasksOf(input, workers, decoding) {
  const { size, canBeDivided } = input.bytes
    ? { size: input.bytes.length, canBeDivided: true }
    : await inspect(input.path, decoding)
  const count = canBeDivided ? Math.min(workers, Math.ceil(size / SMALLEST_PART)) : 1
  if (count <= 1) return [{ ...input, size }]
  return Array.from({ length: count }, (_, index) => ({ ...input, size, part: { index, count } }))
}

async function inspect(path, decoding) {
  const stats = await stat(path)
  if (stats.isDirectory()) throw new Error(IS_FOLDER)
  if (!stats.isFile()) return { size: Infinity }
  const blob = await openAsBlob(path)
  // Node gives a file of 4 GiB or more a Blob of the wrong size, which cannot be divided.
  if (blob.size !== stats.size) return { size: stats.size }
  const head = new Uint8Array(await blob.slice(0, HEAD_BYTES).arrayBuffer())
  if (isGzip(head)) return { size: Infinity }
  refuseBinary(head, decoding)
  return { size: stats.size, canBeDivided: encodingOf(head, decoding.encoding) === 'utf-8' }
}

async function sourceOf({ path, bytes, stream, size, part }, decoding) {
  if (bytes) return bytes
  if (part) {
    // Node cannot post a file's Blob to a worker, so each opens its own. Their parts fit only if the sizes agree.
    const blob = await openAsBlob(path)
    if (blob.size !== size) throw new DOMException('The file has changed', 'NotReadableError')
    return blob
  }
  const { head, chunks } = await unpacked(stream ?? createReadStream(path, { highWaterMark: 2 ** 20 }))
  refuseBinary(head, decoding)
  return chunks
}

/** Reads a task into `dict` with its `method`, which is `addStream` or `addRows`, and returns what that does. */
export async function runTask(task, { dict, method, options, progress }) {
  let reported = 0
  const onProgress = (bytes) => {
    progress.add('bytes', bytes - reported)
    reported = bytes
  }
  return dict[method](await sourceOf(task, options), { ...options, part: task.part, onProgress })
}
