// The two sides of terminate.slow.test.js: a victim that works until it is terminated, and a survivor on the same keys.
import { parentPort, workerData } from 'node:worker_threads'
import { attach } from 'shared-defaultdict'
import { meet } from '../support/barrier.js'
import { ADDED, BEGUN, DEAD, RETURNED, SAFE, SURVIVOR, WORKLOADS } from './terminate-workloads.js'

function victim({ name, handle, progress, tally, barrier }) {
  const step = WORKLOADS[name].victim(attach(handle), tally)
  parentPort.postMessage('ready')
  meet(barrier)
  for (let calls = 0; ; ) {
    const added = Atomics.load(progress, ADDED)
    Atomics.store(progress, BEGUN, calls + 1)
    step(calls)
    Atomics.store(progress, SAFE, added)
    Atomics.store(progress, RETURNED, ++calls)
    Atomics.notify(progress, RETURNED)
  }
}

function survivor({ name, handle, progress, barrier }) {
  const { keyAt, reach } = WORKLOADS[name]
  const counts = attach(handle)
  let added = 0
  const addNext = () => {
    counts.add(keyAt(added), SURVIVOR)
    Atomics.store(progress, ADDED, ++added)
  }
  meet(barrier)
  while (!Atomics.load(progress, DEAD)) {
    // Held near the victim, so that both work on the same entries and segments.
    const returned = Atomics.load(progress, RETURNED)
    if (added < reach(returned + 1) + 64) addNext()
    else Atomics.wait(progress, RETURNED, returned, 1)
  }
  // On through all that the victim may have left half-done, and then over every key again.
  while (added < reach(Atomics.load(progress, BEGUN)) + 64) addNext()
  const beforeLastPass = Array.from({ length: added }, (_, i) => counts.add(keyAt(i), SURVIVOR) - SURVIVOR)
  parentPort.postMessage(beforeLastPass)
}

if (workerData) victim(workerData)
else parentPort.on('message', survivor)
