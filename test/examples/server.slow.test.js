import { fork } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { request } from './request.js'
import { runExample, serveExample, times } from './run.js'

const BURST = 400
/** So slow a refill that no token comes during a test. */
const perMinute = 0.001

const nodeAt = (name) => fileURLToPath(new URL(`../package/node_modules/${name}/bin/node`, import.meta.url))

async function startServer(execPath) {
  const settings = JSON.stringify({ port: 0, threads: 3, burst: BURST, perMinute })
  const child = fork(new URL('./server-driver.js', import.meta.url), [settings], {
    execPath,
    execArgv: [],
    silent: true,
  })
  onTestFinished(() => void child.kill())
  const server = { stderr: '', terminateOne: () => child.send('terminate') && once(child, 'message') }
  child.stderr.on('data', (chunk) => {
    server.stderr += chunk
  })
  const [started] = await once(child, 'message')
  return Object.assign(server, started)
}

/** Makes requests from 16 clients at one address for as long as `goesOn`. One whose connection fails has no status. */
async function load(url, from, goesOn) {
  const responses = []
  let sent = 0
  const client = async () => {
    while (goesOn(sent)) responses.push(await request(`${url}quotes/${'ABC'[sent++ % 3]}`, from).catch(() => ({})))
  }
  await Promise.all(times(16, client))
  return responses
}

const countOf = (responses, wanted) => responses.filter(({ status }) => status === wanted).length

async function metricsOf(url) {
  const { body } = await request(`${url}metrics`)
  const valueOfSeries = (name) =>
    Number(
      body
        .split('\n')
        .find((line) => line.startsWith(`${name} `))
        ?.split(' ')[1] ?? 0,
    )
  return {
    allowed: valueOfSeries('requests_total{verdict="allowed"}'),
    limited: valueOfSeries('requests_total{verdict="limited"}'),
    served: valueOfSeries('response_seconds_count{status="200"}'),
    fetches: valueOfSeries('fetches_total'),
  }
}

// The package's checks install both versions.
const canRun = process.platform === 'linux' && (existsSync(nodeAt('node')) || process.env.REQUIRE_TOOLS)

describe.runIf(canRun).each([
  ['with reusePort', nodeAt('node'), 3],
  ['without reusePort', nodeAt('node-oldest'), 1],
])('%s', (_, node, threads) => {
  test('the limit, the cache and the metrics are one for all threads, and outlast a thread', async () => {
    const server = await startServer(node)
    const { url } = server
    expect(server.threads).toBe(threads)

    const calm = await load(url, '127.0.0.1', (sent) => sent < BURST + 100)
    expect([countOf(calm, 200), countOf(calm, 429)]).toEqual([BURST, 100])
    expect(calm.filter(({ retryAfter }) => retryAfter > 0)).toHaveLength(100)
    expect(new Set(calm.map(({ thread }) => thread)).size).toBe(threads)
    expect(new Set(calm.filter(({ status }) => status === 200).map(({ body }) => body)).size).toBe(3)
    expect(await metricsOf(url)).toEqual({ allowed: BURST, limited: 100, served: BURST, fetches: 3 })
    expect(server.stderr.includes('no reusePort')).toBe(threads === 1)

    let isReplaced = false
    let end = Infinity
    const rough = await load(url, '127.0.0.2', (sent) => {
      if (sent === BURST / 2)
        server.terminateOne().then(() => {
          isReplaced = true
        })
      if (isReplaced) end = Math.min(end, sent + BURST)
      return sent < end
    })
    const after = await metricsOf(url)
    const [allowed, limited] = [after.allowed - BURST, after.limited - 100]
    // The thread may have ended between one request's take and its count, and before it sent answers that it had counted.
    expect([BURST - 1, BURST]).toContain(allowed)
    expect(countOf(rough, 200)).toBeLessThanOrEqual(allowed)
    expect(countOf(rough, 200)).toBeGreaterThanOrEqual(BURST - 16)
    expect(countOf(rough, 429)).toBeLessThanOrEqual(limited)
    expect(countOf(rough, 429)).toBeGreaterThanOrEqual(limited - 16)
    expect(after.fetches).toBe(3)
    expect(new Set(rough.map(({ thread }) => thread).filter(Boolean)).size).toBe(threads + 1)

    // A thread that ends between requests loses nothing at all.
    await server.terminateOne()
    expect(await metricsOf(url)).toEqual(after)
    expect(countOf(await load(url, '127.0.0.1', (sent) => sent < 50), 429)).toBe(50)
  })

  test('a scanner is banned by all threads, which is logged once', async () => {
    const server = await startServer(node)
    const responses = await Promise.all(times(20, () => request(`${server.url}.env`, '127.0.0.2')))
    responses.push(...(await load(server.url, '127.0.0.2', (sent) => sent < 20)))
    expect([countOf(responses, 403), (await request(`${server.url}quotes/A`, '127.0.0.1')).status]).toEqual([40, 200])
    await vi.waitFor(() => expect(server.stderr.match(/Banned.*/g)).toEqual(['Banned 127.0.0.2']), 60_000)
  })
})

test('the program takes its settings from the environment, and refuses bad ones', async () => {
  const url = await serveExample('server', [], { THREADS: '2', BURST: '2', PER_MINUTE: '1' })
  const statuses = []
  for (const path of ['quotes/ACME', 'other', 'quotes/ACME']) statuses.push((await request(url + path)).status)
  expect(statuses).toEqual([200, 404, 429])
  await expect(runExample('server', [], { BURST: 'many' })).rejects.toThrow('BURST must be a whole number')
  await expect(runExample('server', [], { PORT: new URL(url).port, THREADS: '1' })).rejects.toThrow('EADDRINUSE')
})
