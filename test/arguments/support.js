import { spawn } from '../support/workers.js'

/** The warnings that `fn(lib, assert)` gives on a new thread. It is sent as text, so it sees nothing of the test's scope. */
export function warningsOf(fn) {
  const run = async ({ lib, assert, data }) => {
    const messages = []
    process.removeAllListeners('warning').on('warning', ({ message }) => messages.push(message))
    await new Function(`return ${data}`)()(lib, assert)
    await new Promise(setImmediate)
    return messages
  }
  return spawn(String(fn), run).result
}
