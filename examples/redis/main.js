// Counts the words of standard input, and drains them into the Redis hash "words". Run it on any number of machines.
import { setTimeout } from 'node:timers/promises'
import { Worker } from 'node:worker_threads'
import { createClient, ErrorReply } from 'redis'
import { Counter } from 'shared-defaultdict'
import { Flusher, LostWritesError } from './flusher.js'

const RIGHTS = '~words ~{words}:sender:* +eval +info +type +pttl +get +set +del +hincrby +ping +select'
const DENIED = /^NOPERM|ACL|can't (run|access)/
/** These states can end by themselves. Any other needs a person. */
const PASSING = /^(LOADING|BUSY|OOM|NOREPLICAS|MISCONF|TRYAGAIN|MASTERDOWN|CLUSTERDOWN|ERR max number of clients)\b/

const [url, interval = '1000'] = process.argv.slice(2)
const intervalMs = Number(interval)
if (!url || !(intervalMs > 0)) {
  console.error('Usage: node examples/redis/main.js redis://HOST:PORT [INTERVAL_MS] < FILE')
  process.exit(2)
}

const words = new Counter()
/** The first reply of Redis that no retry can cure. */
let refusal
let hasReadInput = false

// While Redis is away a flush fails at once, and a connection that has gone silent is replaced.
const client = createClient({
  url,
  disableOfflineQueue: true,
  pingInterval: 5000,
  socket: { socketTimeout: 15_000, reconnectStrategy: () => intervalMs },
})
// A refused login comes here, and the client would try it again for ever.
client.on('error', (error) => onFailure('Redis', error))
await client.connect()

const flusher = new Flusher(words, client, 'words')
// The input is not touched until Redis has passed the checks, so a refusal loses nothing.
while (!(await tryToOpen())) await setTimeout(intervalMs)

hasReadInput = true
const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: words.share(), stdin: true })
process.stdin.pipe(worker.stdin)
let counting = true
worker.on('error', (error) => {
  console.error(`Counting stopped: ${error.message}`)
  process.exitCode = 1
  process.stdin.destroy()
})
const counted = new Promise((resolve) => worker.on('exit', resolve)).then(() => {
  counting = false
})

let done = false
while (!done && !refusal) {
  await setTimeout(intervalMs)
  // Read before the flush: only one that began after the last add has sent everything.
  const isLast = !counting
  try {
    await (isLast ? flusher.close() : flusher.flush())
    done = isLast
  } catch (error) {
    if (error instanceof LostWritesError) reportLoss(error)
    else onFailure('Flush failed, and will be retried', error)
  }
}
client.destroy()
if (!done) await giveUp()

async function tryToOpen() {
  try {
    // The client pings by itself later, when a refusal would stop the count half-way.
    await client.ping()
    await flusher.open()
    return true
  } catch (error) {
    onFailure('Redis is not ready, and will be asked again', error)
    return false
  }
}

/** Logs a failure that can pass, after `lead`. Any other ends the program, at once if it has no counts to hand over. */
function onFailure(lead, error) {
  if (!(error instanceof ErrorReply) || PASSING.test(error.message)) {
    console.error(`${lead}: ${error.message || error.code}`)
  } else if (hasReadInput) {
    refusal ??= error
  } else {
    reportRefusal('Nothing was read or added', error)
    process.exit(1)
  }
}

function reportRefusal(outcome, { message }) {
  console.error(`${outcome}, as this Redis cannot keep exact counts: ${message}`)
  if (DENIED.test(message)) console.error(`The user needs these ACL rules: ${RIGHTS}`)
}

/** Stops reading, and prints the counts of all that was read and is not known to be in Redis. */
async function giveUp() {
  process.exitCode = 1
  reportRefusal('Stopped', refusal)
  if (!process.stdin.readableEnded) console.error('The rest of the input was not read')
  process.stdin.unpipe().destroy()
  worker.stdin.end()
  await counted
  console.error('Redis has not added the "unsent" counts on standard output, and may have added the "unsure" ones')
  console.log(JSON.stringify(flusher.takeRest()))
}

/** The count goes on under a new mark, but the totals are no longer known to be exact. */
function reportLoss({ message, unsure }) {
  process.exitCode = 1
  console.error(message)
  if (!unsure.length) return
  console.error('It may or may not have added the counts on standard output. They are not sent again')
  console.log(JSON.stringify(unsure))
}
