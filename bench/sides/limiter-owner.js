// The thread that owns a limiter's counts. It answers a list of keys with a count and a window's end for each.
import { parentPort, workerData as windowMs } from 'node:worker_threads'

const windows = new Map()

parentPort.on('message', (keys) => {
  const now = Date.now()
  const answers = []
  for (const key of keys) {
    let window = windows.get(key)
    if (!window || window.end <= now) {
      window = { count: 0, end: now + windowMs }
      windows.set(key, window)
    }
    answers.push(++window.count, window.end)
  }
  parentPort.postMessage(answers)
})
