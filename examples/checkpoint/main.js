// Counts the words of standard input, on top of the counts that earlier runs have left in a file.
import { setTimeout } from 'node:timers/promises'
import { readCheckpoint, writeCheckpoint } from './checkpoint.js'

function fail(message) {
  console.error(message)
  process.exit(1)
}

const [path, interval = '1000'] = process.argv.slice(2)
if (!path || !/^\d{1,9}$/.test(interval)) fail('Usage: node main.js FILE [INTERVAL_MS] < TEXT')

const counts = await readCheckpoint(path).catch((error) => fail(error.message))
console.log(`Loaded ${counts.total()} words`)

const ended = new AbortController()
const counting = counts.addStream(process.stdin).finally(() => ended.abort())
// An error is thrown below, after what was counted has been saved.
counting.catch(() => {})

for (let isLast = false; !isLast; ) {
  await setTimeout(Number(interval), undefined, { signal: ended.signal }).catch(() => {})
  isLast = ended.signal.aborted
  // Counting goes on during the write, so the file has at least these.
  const total = counts.total()
  await writeCheckpoint(counts, path).catch((error) => fail(error.message))
  console.log(`Saved ${total} words`)
}
await counting
