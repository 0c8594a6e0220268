// What `node:cluster` does with processes: starts the threads on one port, and replaces any that ends.
import { once } from 'node:events'
import { createServer } from 'node:net'
import { Worker } from 'node:worker_threads'
import { newState } from './state.js'

const host = '127.0.0.1'

/** Whether two sockets can listen on one port. An older Node ignores the option, so only a trial can tell. */
async function canReusePort() {
  const [first, second] = [createServer(), createServer()]
  try {
    await once(first.listen({ host, port: 0, reusePort: true }), 'listening')
    await once(second.listen({ host, port: first.address().port, reusePort: true }), 'listening')
    return true
  } catch {
    return false
  } finally {
    first.close()
    second.close()
  }
}

/** Resolves once all threads listen. `workers` always has the threads that do. */
export async function serve({ port, threads, ...limit }) {
  const reusePort = threads > 1 && (await canReusePort())
  if (threads > 1 && !reusePort) {
    console.error('This Node or this system has no reusePort, so one thread serves. Use Node 22.12 or later on Linux')
  }
  const handles = Object.entries(newState(limit)).map(([name, dict]) => [name, dict.share()])
  const workers = new Set()

  /** A thread that fails before it listens would fail again, so that rejects, and ends the process. */
  async function start(listenOn) {
    const workerData = { handles, listen: { host, port: listenOn, reusePort } }
    const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData })
    const [actualPort] = await once(worker, 'message')
    workers.add(worker)
    worker.on('error', console.error)
    // The library has seen the same event, and has released the thread's locks and its runs of `compute`.
    worker.once('exit', () => {
      console.error('A thread has ended. Another takes its place')
      workers.delete(worker)
      start(actualPort)
    })
    return actualPort
  }

  // With port 0, the first thread finds a free one for all.
  const actualPort = await start(port)
  if (reusePort) await Promise.all(Array.from({ length: threads - 1 }, () => start(actualPort)))
  return { url: `http://${host}:${actualPort}/`, workers }
}
