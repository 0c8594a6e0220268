// This worker runs the function that `spawn` sent.
import { once } from 'node:events'
import { runInThisContext } from 'node:vm'
import { parentPort, workerData } from 'node:worker_threads'
import * as lib from 'shared-defaultdict'

const { source, data, index, barrier } = workerData
const [ARRIVED, ROUND] = [0, 1]

/** Blocks until all the workers of the team have arrived. */
function meet() {
  const { parties, words } = barrier
  const round = Atomics.load(words, ROUND)
  if (Atomics.add(words, ARRIVED, 1) === parties - 1) {
    Atomics.store(words, ARRIVED, 0)
    Atomics.add(words, ROUND, 1)
    Atomics.notify(words, ROUND)
  }
  while (Atomics.load(words, ROUND) === round) Atomics.wait(words, ROUND, round)
}

const signal = (message) => parentPort.postMessage({ signal: message })
const receive = async () => (await once(parentPort, 'message'))[0]
const result = await runInThisContext(`(${source})`)({ lib, data, index, meet, signal, receive })
parentPort.postMessage({ result })
