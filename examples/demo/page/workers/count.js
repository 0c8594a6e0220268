// Takes tasks until none is left, and adds their rows or words to the shared map.
import { attach } from '../../../../dist/index.js'
import { chunksOf, faultIn } from '../files.js'
import { handlesFrom } from './handles.js'

const controller = new AbortController()
let index = -1
/** The tasks from this index on are not wanted. */
let limit = Infinity

function add(task, { dict, progress, method, options }) {
  let reported = 0
  const onProgress = (bytes) => {
    progress.add('bytes', bytes - reported)
    reported = bytes
  }
  const { signal } = controller
  if (task.isPacked) return dict[method](chunksOf(task, onProgress), { ...options, signal })
  return dict[method](task.file, { ...options, signal, part: task.part, onProgress })
}

async function count({ tasks, method, options }, port) {
  const { dict, progress } = await handlesFrom(port)
  const job = { method, options, dict: attach(dict), progress: attach(progress) }
  const reply = { items: 0, skipped: 0, tasksDone: 0 }
  // `add` is atomic, so each task goes to exactly one worker.
  const take = () => job.progress.add('taken') - 1
  try {
    for (index = take(); index < Math.min(tasks.length, limit); index = take()) {
      const result = await add(tasks[index], job)
      reply.items += result.rows ?? result
      reply.skipped += result.skipped ?? 0
      reply.tasksDone++
    }
  } catch (error) {
    if (error === controller.signal.reason) reply.items += error.applied
    else reply.fault = { index, message: faultIn(tasks[index].file, error) }
  }
  postMessage({ ...reply, ended: Date.now() })
}

self.onmessage = ({ data, ports: [port] }) => {
  // An error that is reported, unlike a rejection, reaches the page.
  if (data.tasks) return count(data, port).catch(reportError)
  limit = Math.min(limit, data.stopFrom)
  if (index >= limit) controller.abort()
}
postMessage({ isReady: true })
