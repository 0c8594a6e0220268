// 200 workers are terminated at random moments, each while another thread adds to the same keys.
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import fc from 'fast-check'
import { Counter, Pool } from 'shared-defaultdict'
import { expect, onTestFinished, test } from 'vitest'
import { newBarrier } from '../support/barrier.js'
import { report } from './long.js'
import { BEGUN, DEAD, DRAINED_KEYS, RETURNED, SAFE, SURVIVOR, WORKLOADS } from './terminate-workloads.js'

const ROUNDS = 40
const WORKER = new URL('./terminate-worker.js', import.meta.url)
const delays = fc.sample(fc.noBias(fc.nat(5000)), { seed: Number(process.env.SEED ?? 1), numRuns: ROUNDS })

function startWorker(workerData) {
  const worker = new Worker(WORKER, { workerData })
  onTestFinished(() => worker.terminate())
  return worker
}

/** Starts a victim, and terminates it some microseconds after its first call has returned. */
async function playRound(name, pool, survivor, microseconds) {
  const counts = new Counter({ ...WORKLOADS[name].options, pool })
  const progress = new Int32Array(new SharedArrayBuffer(32))
  const tally = new Int32Array(new SharedArrayBuffer((DRAINED_KEYS + 64) * 4))
  const round = { name, handle: counts.share(), progress, tally, barrier: newBarrier(2) }
  const victim = startWorker(round)
  await once(victim, 'message')
  const finished = once(survivor, 'message')
  survivor.postMessage(round)
  const ended = once(victim, 'exit')
  await Promise.race([ended, finished, Atomics.waitAsync(progress, RETURNED, 0).value])
  Atomics.wait(progress, DEAD, 0, microseconds / 1000)
  await Promise.all([victim.terminate(), ended])
  Atomics.store(progress, DEAD, 1)
  const [found] = await finished
  return { counts, found, tally, begun: progress[BEGUN], returned: progress[RETURNED], safe: progress[SAFE] }
}

/** Every add that returned is there, and of the call in flight anything from none to all. */
function addsHold({ begun, returned }, { share }, key, count) {
  return count >= SURVIVOR + share(key, returned) && count <= SURVIVOR + share(key, begun)
}

/** An add is in a drain's result or still there, never both. Only the drain in flight may have taken it along. */
function drainsHold({ tally, safe, begun, returned }, _, key, count) {
  const total = tally[key] + count
  return total === SURVIVOR || (total === 0 && begun > returned && key >= safe)
}

test.each(Object.keys(WORKLOADS))(`${ROUNDS} workers are terminated during %s, and no add is lost`, async (name) => {
  const workload = WORKLOADS[name]
  const holds = workload.share ? addsHold : drainsHold
  const pool = new Pool()
  const survivor = startWorker()
  let inFlight = 0
  for (const microseconds of delays) {
    const round = await playRound(name, pool, survivor, microseconds)
    const { counts, found, begun, returned } = round
    const wrong = [...found.entries()].filter(
      ([key, count]) => !holds(round, workload, key, count) || counts.count(workload.keyAt(key)) !== count + SURVIVOR,
    )
    expect(wrong, `after ${returned} of ${begun} calls`).toEqual([])
    expect(counts.total()).toBe(found.reduce((sum, count) => sum + count + SURVIVOR, 0))
    expect(pool.stats().threads).toBe(2)
    counts.clear()
    inFlight += begun - returned
  }
  report(`${name}: ${inFlight} of ${ROUNDS} died in a call`)
  expect(inFlight).toBeGreaterThan(0)
})
