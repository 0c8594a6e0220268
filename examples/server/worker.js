// One thread's HTTP server. It keeps nothing of its own, so any thread can answer any request.
import { createServer } from 'node:http'
import { setTimeout } from 'node:timers/promises'
import { parentPort, threadId, workerData } from 'node:worker_threads'
import { register } from 'prom-client'
import { attach } from 'shared-defaultdict'
import { expose } from 'shared-defaultdict/prom-client'

/** Paths that this site does not have, and that only a scanner asks for. */
const TRAPS = new Set(['/.env', '/.git/config', '/wp-login.php'])

const state = Object.fromEntries(workerData.handles.map(([name, handle]) => [name, attach(handle)]))
const { limits, bans, quotes, requests, fetches, seconds } = state

expose(register, requests, { name: 'requests_total', help: 'Requests, by their verdict.', labels: ['verdict'] })
expose(register, fetches, { name: 'fetches_total', help: 'Quotes that were fetched.', labels: [] })
expose(register, seconds, { name: 'response_seconds', help: 'How long an answer took.', labels: ['status'] })

/** In place of a query, or of a call to another service. */
async function fetchQuote(symbol) {
  fetches.add('')
  await setTimeout(50)
  return { symbol, price: Math.round(Math.random() * 10_000) / 100 }
}

/** The answer to a client that may not be served, if this is one. */
function refusalOf(address, path) {
  // Of racing threads, exactly one is told that the key was not there, so each ban is logged once.
  if (TRAPS.has(path) && !bans.load(address)[1]) console.error(`Banned ${address}`)
  if (bans.peek(address) !== undefined) return { verdict: 'banned', status: 403, body: 'You are banned\n' }
  const { allowed, retryAfter } = limits.ref(address).take()
  if (allowed) return undefined
  const headers = { 'retry-after': Math.ceil(retryAfter / 1000) }
  return { verdict: 'limited', status: 429, headers, body: 'Too many requests\n' }
}

async function answer(address, path) {
  const refusal = refusalOf(address, path)
  requests.add(refusal?.verdict ?? 'allowed')
  if (refusal) return refusal
  const symbol = /^\/quotes\/([A-Z]{1,8})$/.exec(path)?.[1]
  if (!symbol) return { status: 404, body: 'Try /quotes/ACME\n' }
  const quote = await quotes.ref(symbol).compute(() => fetchQuote(symbol), { refresh: 60_000, onError: console.error })
  return { status: 200, headers: { 'content-type': 'application/json' }, body: `${JSON.stringify(quote)}\n` }
}

function failed(error) {
  console.error(error)
  return { status: 500, body: 'The server has failed\n' }
}

const server = createServer(async (request, response) => {
  const start = performance.now()
  const [path] = request.url.split('?')
  if (path === '/metrics') {
    response.writeHead(200, { 'content-type': register.contentType }).end(await register.metrics())
    return
  }
  const { status, headers, body } = await answer(request.socket.remoteAddress, path).catch(failed)
  seconds.ref(status).add((performance.now() - start) / 1000)
  response.writeHead(status, { 'content-type': 'text/plain', 'x-thread': threadId, ...headers }).end(body)
})
server.listen(workerData.listen, () => parentPort.postMessage(server.address().port))
