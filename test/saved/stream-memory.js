// Saves a large dict to a file, or restores it from there, in a process of its own. Prints how many keys it had, and the
// most that the process grew by meanwhile, beside its pool.
import { createReadStream, createWriteStream } from 'node:fs'
import { pipeline } from 'node:stream/promises'
import { Counter, DefaultDict, Pool, text } from 'shared-defaultdict'

const [step, shape, count, path] = process.argv.slice(2)
const isCounter = shape === 'counts'
const poolBytes = count * (isCounter ? 64 : 60_000)
const pool = new Pool({ initialBytes: poolBytes, maxBytes: poolBytes })

// This makes every page of the pool resident, so whatever the process gains later is beside the pool.
const words = new Int32Array(new Counter({ pool }).share().memory.buffer)
for (let i = 0; i < words.length; i += 1024) Atomics.or(words, i, 0)

function fill() {
  const dict = isCounter ? new Counter({ pool }) : new DefaultDict(text(), { pool })
  const value = 'x'.repeat(50_000)
  for (let i = 0; i < Number(count); i++) {
    if (isCounter) dict.add(`key-${i}`, i % 100)
    else dict.get(`key-${i}`).write(value)
  }
  return dict
}

let dict = step === 'restore' ? undefined : fill()
const before = process.memoryUsage.rss()
let most = before

async function* watched(chunks) {
  let seen = 0
  for await (const chunk of chunks) {
    if (seen++ % 16 === 0) most = Math.max(most, process.memoryUsage.rss())
    yield chunk
  }
}

if (step === 'restore') {
  const chunks = watched(createReadStream(path))
  dict = await (isCounter
    ? Counter.restoreStream(chunks, { pool })
    : DefaultDict.restoreStream(chunks, text(), { pool }))
} else await pipeline(watched(dict.serializeStream()), createWriteStream(path))

const sum = isCounter ? dict.total() : dict.peek(`key-${count - 1}`).length
console.log(JSON.stringify({ size: dict.size, sum, grownMiB: (most - before) / 2 ** 20 }))
