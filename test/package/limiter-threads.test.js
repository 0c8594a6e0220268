import { once } from 'node:events'
import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { expect, inject, onTestFinished, test } from 'vitest'
import { load } from './support/packed.js'

const { Counter } = await load('shared-defaultdict')

/** Starts a server in each of two threads. Their clock stands still unless the test moves it. */
async function startServers(host) {
  const clock = new BigInt64Array(new SharedArrayBuffer(8)).fill(BigInt(Date.now()))
  const workerData = { host, clock, handle: new Counter({ ttl: Infinity }).share() }
  const start = async () => {
    const worker = new Worker(join(inject('app'), 'adapters/limit-server.js'), { workerData })
    onTestFinished(() => worker.terminate())
    return (await once(worker, 'message'))[0]
  }
  const ports = await Promise.all([start(), start()])
  const get = async (path, i) => {
    const response = await fetch(`http://127.0.0.1:${ports[i % 2]}${path}`)
    await response.arrayBuffer()
    const { status, headers } = response
    return status === 200
      ? `${headers.get('x-ratelimit-remaining')} left`
      : `${status} for ${headers.get('retry-after')}`
  }
  return {
    send: async (count, path) => (await Promise.all(Array.from({ length: count }, (_, i) => get(path, i)))).sort(),
    pass: (ms) => Atomics.add(clock, 0, BigInt(ms)),
  }
}

/** The answers when `passed` requests pass, each with its own count, and `refused` are told to wait. */
const answers = (passed, refused, seconds) =>
  [...Array.from({ length: passed }, (_, i) => `${i} left`), ...Array(refused).fill(`429 for ${seconds}`)].sort()

test.each(['express', 'fastify'])('%s in two threads lets exactly 100 of 300 requests pass', async (host) => {
  const { send, pass } = await startServers(host)
  expect(await send(300, '/')).toEqual(answers(100, 200, 60))
  pass(17_500)
  expect(await send(2, '/')).toEqual(answers(0, 2, 43))
  expect(await send(20, '/login')).toEqual(answers(5, 15, 10))
  pass(42_499)
  expect(await send(2, '/')).toEqual(answers(0, 2, 1))
  expect(await send(6, '/login')).toEqual(answers(5, 1, 10))
  pass(1)
  expect(await send(110, '/')).toEqual(answers(100, 10, 60))
})
