// One process that serves HTTP from several threads on one port, with one rate limit, one cache and one /metrics.
import { availableParallelism } from 'node:os'
import { serve } from './threads.js'

function setting(name, fallback, least = 1, most = Number.MAX_SAFE_INTEGER) {
  const value = Number(process.env[name] ?? fallback)
  if (Number.isInteger(value) && value >= least && value <= most) return value
  console.error(`${name} must be a whole number from ${least} to ${most}`)
  process.exit(2)
}

const { url, workers } = await serve({
  port: setting('PORT', 0, 0, 65535),
  threads: setting('THREADS', availableParallelism(), 1, 256),
  burst: setting('BURST', 20),
  perMinute: setting('PER_MINUTE', 600),
})
console.log(url)
console.error(`Threads: ${workers.size}. Try ${url}quotes/ACME and ${url}metrics`)
