// The workers of `deaths.js`. Each message names a part to play, and is answered with that part's result.
import * as lib from '../../dist/index.js'
import { granted, watching } from './scenarios/web-locks.js'

const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 250)

/** Adds, inserts, deletes and locks without end. `steps` rises between any two calls. */
async function churn({ locks, counts }, { index, steps, added, writer, overlaps }) {
  for (let i = 0; ; i++) {
    counts.add(`worker-${index}`)
    Atomics.add(added, index, 1)
    counts.add(`passing-${i % 50}`)
    Atomics.add(steps, index, 1)
    counts.delete(`passing-${(i * 7) % 50}`)
    const guard = index % 2 ? locks.lockSync('shared') : await locks.lock('shared')
    if (Atomics.exchange(writer, 0, index + 1) && !guard.abandoned) Atomics.add(overlaps, 0, 1)
    Atomics.add(steps, index, 1)
    if (Atomics.exchange(writer, 0, 0) !== index + 1) Atomics.add(overlaps, 0, 1)
    guard.unlock()
  }
}

const parts = {
  async churn(data) {
    const [locks, counts, cache] = data.handles.map((handle) => lib.attach(handle))
    await granted()
    locks.lockSync(`own-${data.index}`)
    await cache.get(`once-${data.index}`).compute(() => {
      postMessage('running')
      return churn({ locks, counts }, data)
    })
  },

  /** Takes a lock, answers, and goes on as `next` says. */
  async hold({ handle, key, next, yields = true, isGranted = true }) {
    if (!isGranted) LockManager.prototype.request = () => new Promise(() => {})
    const locks = handle ? lib.attach(handle) : new lib.KeyedLock()
    const shared = locks.share()
    if (yields && isGranted) await granted()
    locks.lockSync(key)
    self.locks = locks
    postMessage(shared)
    if (next === 'close') close()
    while (next === 'spin');
    while (next === 'block') block()
  },

  async wait({ handle, key, blocks }) {
    const locks = lib.attach(handle)
    // Its own request for the holder's Web Lock is out before it blocks, and must not hold up the page's.
    await watching()
    postMessage('waiting')
    postMessage(await locks[blocks ? 'withLockSync' : 'withLock'](key, ({ abandoned }) => abandoned))
  },

  /** Stays blocked while news of other workers queues up, and answers just before it hears that. */
  async answerBeforeNews({ handle, gate }) {
    lib.attach(handle)
    postMessage('attached')
    Atomics.wait(gate, 0, 0)
    await null
    postMessage('done')
  },

  add: ({ handle }) => postMessage(lib.attach(handle).add('key')),
}

self.onmessage = ({ data }) => Promise.resolve(parts[data.part](data)).catch(reportError)
