// Learning of the end of a browser's worker. Each worker holds a Web Lock for life, which the browser passes on only
// after the worker's last step. Every other thread waits for that lock, so any whose event loop runs can release it.
//
// A thread asks for a lock only when it knows that the worker was granted it, or it could get in first and take a live
// worker for dead. It learns that from the lock manager or from a broadcast, and never from the pool: both of those stop
// at the edge of a storage partition, as the locks do, while a pool can be shared across it.
//
// WebKit (bug 305677) crashes the page if a worker that is being terminated sets something up for the first time. So each
// function that a timer or the lock manager calls has run before. And `TypeError` is named, since a broadcast then makes one.
import type { Identity } from '../engine/instance'
import { nodeProcess } from '../support/node'

/** After news of a request, the lock manager is asked at intervals that double up to this. */
const LAST_LOOK_MS = 2048

/**
 * Makes this thread known if it is a worker, and calls `onWorker` for each other one that uses the library. The function
 * which that returns is called when the worker has ended. Keep the result, on which this thread's own lock hangs.
 */
export function watchWebWorkers(prefix: string, me: Identity, onWorker: (worker: Identity) => () => void): object {
  // In Deno a lock that is held keeps its worker from ending, and one that is awaited keeps the process alive.
  const locks = nodeProcess() ? undefined : globalThis.navigator?.locks
  if (!locks) return {}
  const ownName = `${prefix},${me.nonce},${me.host}`
  /** What to do at the end of each worker, by the name of its lock. */
  const watched = new Map<string, () => void>()
  const channel = new BroadcastChannel(prefix)
  let timer: ReturnType<typeof setTimeout> | undefined

  const awaitEnd = (onEnd: () => void, name: string): void => {
    watched.set(name, onEnd)
    // Shared, since a watcher that is blocked is granted the lock too, and cannot give it back.
    locks
      .request(name, { mode: 'shared' }, ignore)
      .then(() => watched.delete(name) && onEnd())
      .catch(ignore)
  }
  const watch = (name = ''): void => {
    const [start, nonce, host] = name.split(',')
    if (start === prefix && name !== ownName && !watched.has(name))
      awaitEnd(onWorker({ nonce: +nonce, host: +host }), name)
  }
  // A worker that is busy never hears of its own grant, so the others look for it.
  const look = (delay: number): void => {
    locks.query().then(({ held }) => held?.map(({ name }) => watch(name)), ignore)
    clearTimeout(timer)
    if (delay <= LAST_LOOK_MS) timer = setTimeout(look, delay, delay * 2)
  }
  channel.onmessage = ({ data }) => (data ? watch(data) : look(1))
  look(1)

  const forLife = new Promise(ignore)
  // A window takes none: the functions of a frame that has been removed can still be called.
  if ('WorkerGlobalScope' in globalThis) {
    const announce = (isGranted: unknown): unknown => {
      channel.postMessage(isGranted && ownName)
      return forLife
    }
    locks.request(ownName, announce).catch(ignore)
    announce('')
  }
  // WebKit forgets the requests of a page that goes into the back/forward cache. Its workers keep their locks.
  addEventListener('pageshow', () => watched.forEach(awaitEnd))
  return [channel, forLife, TypeError]
}

/** An opaque origin is refused Web Locks. Its workers are then not released, and all else works. */
function ignore(): void {}
