// Takes ranges of files until none is left, and counts their words into the shared Counter.
import { closeSync, openSync } from 'node:fs'
import { workerData } from 'node:worker_threads'
import { Counter } from 'shared-defaultdict'
import { countText, countWhole } from './count.js'
import { fileError, fill } from './ranges.js'

const words = Counter.attach(workerData.words)
const progress = Counter.attach(workerData.progress)
// One buffer serves every chunk: its reader is done with a chunk before it asks for the next.
const buffer = Buffer.alloc(2 ** 20)

/** `add` is atomic, so each range goes to exactly one worker. */
const nextRange = () => workerData.ranges[progress.add('taken') - 1]

for (let range = nextRange(); range; range = nextRange()) {
  try {
    const count = range.isWhole ? countWhole : countText
    await count(chunksOf(range), range.decoding, { words, progress })
  } catch (error) {
    throw fileError(range, error)
  }
}

async function* chunksOf({ path, start, end, isWhole }) {
  const fd = openSync(path)
  let at = start
  const read = () => fill(fd, buffer.subarray(0, end - at), isWhole ? null : at)
  for (let chunk = read(); chunk.length; chunk = read()) {
    at += chunk.length
    yield chunk
  }
  closeSync(fd)
}
