// Sets both limiters up where the arguments say, each inside the one before: `cluster`, `fork` or `thread`. The last
// prints what came of it, without and with `perProcess`.
import { fork } from 'node:child_process'
import cluster from 'node:cluster'
import { fileURLToPath } from 'node:url'
import { Worker } from 'node:worker_threads'

const file = fileURLToPath(import.meta.url)
const [place, ...rest] = process.argv.slice(2)

async function report() {
  const { Counter } = await import('shared-defaultdict')
  const { SharedStore } = await import('shared-defaultdict/express-rate-limit')
  const { sharedStore } = await import('shared-defaultdict/fastify-rate-limit')
  const hits = new Counter({ ttl: Infinity })
  const outcomesOf = (options) =>
    [() => new SharedStore(hits, options), () => sharedStore(hits, options)].map((setUp) => {
      try {
        setUp()
        return 'accepted'
      } catch (error) {
        return String(error)
      }
    })
  console.log(JSON.stringify({ plain: outcomesOf({ prefix: 'a' }), perProcess: outcomesOf({ perProcess: true }) }))
}

if (place === 'cluster') {
  cluster.setupPrimary({ args: rest })
  cluster.fork()
} else if (place === 'fork') fork(file, rest)
else if (place === 'thread') new Worker(file, { argv: rest })
else await report()
// The channel to the primary would keep a cluster's worker alive.
process.channel?.unref()
