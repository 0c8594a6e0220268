// A worker of a team. It plays its part in each schedule that the main thread starts.
import { parentPort, threadId, workerData } from 'node:worker_threads'
import { collect, post } from './shared.js'
import { Thread } from './thread.js'

const { folder, shared } = workerData
const thread = await Thread.load(threadId, folder, shared)
const { scheduler } = thread

async function play(handle) {
  let target
  thread.call('attach', [], [], () => {
    target = thread.library.attach({ ...handle, memory: shared.memory })
  })
  if (!target) return
  if (thread.id === 1 && thread.plan.relayAt >= 0) thread.release(target.pool, 2)
  else await thread.scenario.work(thread, target, thread.plan.calls)
  scheduler.betweenCalls()
}

// A death inside the facade's own promises or listeners has no one to catch it.
for (const event of ['unhandledRejection', 'uncaughtException'])
  process.on(event, (error) => scheduler.noteFailure(error))

parentPort.postMessage('ready')
for (;;) {
  scheduler.awaitBaton()
  const { schedule, handle } = collect(shared.mail[0])
  thread.begin(schedule)
  try {
    if (!scheduler.dead) await play(handle)
  } catch (error) {
    scheduler.noteFailure(error)
  }
  scheduler.end(() => {
    const { history } = thread
    const { failure, mortalSteps } = scheduler
    const diedAt = scheduler.dead ? scheduler.now() : 0
    // Whatever a call does, it does before its thread dies.
    for (const record of history) record.end ||= diedAt
    post(shared.mail[thread.id], { history, failure, mortalSteps, diedAt, inCall: scheduler.site !== 0 })
  })
}
