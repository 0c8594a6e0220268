// Counts the words of standard input, and drains them into the Redis hash "words". Run it on any number of machines.
import { setTimeout } from 'node:timers/promises'
import { Worker } from 'node:worker_threads'
import { createClient, ErrorReply } from 'redis'
import { Counter } from 'shared-defaultdict'
import { Flusher, LostWritesError } from './flusher.js'

const RIGHTS = '~words ~{words}:sender:* +eval +info +pttl +get +set +del +hincrby +ping'
const DENIED = /^NOPERM|ACL|can't (run|access)/
/** These states can end by themselves. Any other needs a person. */
const PASSING = /^(LOADING|BUSY|OOM|TRYAGAIN|MASTERDOWN|CLUSTERDOWN) /

const [url, interval = '1000'] = process.argv.slice(2)
const intervalMs = Number(interval)
if (!url || !(intervalMs > 0)) {
  console.error('Usage: node examples/redis/main.js redis://HOST:PORT [INTERVAL_MS] < FILE')
  process.exit(2)
}

const words = new Counter()

// While Redis is away a flush fails at once, and a connection that has gone silent is replaced.
const client = createClient({
  url,
  disableOfflineQueue: true,
  pingInterval: 5000,
  socket: { socketTimeout: 15_000, reconnectStrategy: () => intervalMs },
})
client.on('error', (error) => console.error(`Redis: ${error.message || error.code}`))
await client.connect()

const flusher = new Flusher(words, client, 'words')
// The input is not touched until Redis has passed the checks, so a refusal loses nothing.
while (!(await tryToOpen())) await setTimeout(intervalMs)

const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: words.share(), stdin: true })
process.stdin.pipe(worker.stdin)
let counting = true
worker.on('error', (error) => {
  console.error(`Counting stopped: ${error.message}`)
  process.exitCode = 1
  process.stdin.destroy()
})
worker.on('exit', () => {
  counting = false
})

for (let done = false; !done; ) {
  await setTimeout(intervalMs)
  // Read before the flush: only one that began after the last add has sent everything.
  const isLast = !counting
  try {
    await (isLast ? flusher.close() : flusher.flush())
    done = isLast
  } catch (error) {
    if (error instanceof LostWritesError) reportLoss(error)
    else console.error(`Flush failed, and will be retried: ${error.message}`)
  }
}
client.destroy()

async function tryToOpen() {
  try {
    await flusher.open()
    return true
  } catch (error) {
    if (error instanceof ErrorReply && !PASSING.test(error.message)) {
      console.error(`Nothing was read or added, as this Redis cannot keep exact counts: ${error.message}`)
      if (DENIED.test(error.message)) console.error(`The user needs these ACL rules: ${RIGHTS}`)
      process.exit(1)
    }
    console.error(`Redis is not ready, and will be asked again: ${error.message}`)
    return false
  }
}

/** The count goes on under a new mark, but the totals are no longer known to be exact. */
function reportLoss({ message, unsure }) {
  process.exitCode = 1
  console.error(message)
  if (!unsure.length) return
  console.error('It may or may not have added the counts on standard output. They are not sent again')
  console.log(JSON.stringify(unsure))
}
