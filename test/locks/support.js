import { beforeAll, describe } from 'vitest'
import * as workers from '../support/workers.js'

/**
 * The library ends every sleep after 250 ms and looks again, which would hide a lost wake-up. Here that sleep has no
 * end, so a lost wake-up hangs the test.
 */
function sleepUntilWoken() {
  const { wait, waitAsync } = Atomics
  const endless = (sleep) => (words, index, value, ms) => sleep(words, index, value, ms === 250 ? Infinity : ms)
  Object.assign(Atomics, { wait: endless(wait), waitAsync: endless(waitAsync) })
  return () => Object.assign(Atomics, { wait, waitAsync })
}

function removeWaitAsync() {
  const { waitAsync } = Atomics
  delete Atomics.waitAsync
  return () => {
    Atomics.waitAsync = waitAsync
  }
}

/** Defines the tests twice: with `Atomics.waitAsync`, and without it on any thread. */
export function eachWayOfWaiting(define) {
  for (const [name, prepare] of [
    ['woken by waitAsync', sleepUntilWoken],
    ['without waitAsync', removeWaitAsync],
  ]) {
    describe(name, () => {
      beforeAll(() => prepare())
      const prelude = `(${prepare})();`
      const prepared = (fn) => `(context) => { ${prelude} return (${fn})(context) }`
      define({
        prelude,
        spawn: (data, fn, options) => workers.spawn(data, prepared(fn), options),
        inWorkers: (count, data, fn) => workers.inWorkers(count, data, prepared(fn)),
      })
    })
  }
}

/** Shared 32-bit words, for tests to change with or without atomics. */
export function sharedWords(length) {
  return new Int32Array(new SharedArrayBuffer(length * 4))
}

/** Lets the event loop turn until `isDone`. */
export async function until(isDone) {
  while (!isDone()) await new Promise((resolve) => setTimeout(resolve, 1))
}

/** For a key that is held in shared mode: resolves once a writer is in its queue, which turns new readers away. */
export function writerQueued(locks, key) {
  return until(() => {
    const guard = locks.tryLock(key, { mode: 'shared' })
    guard?.unlock()
    return !guard
  })
}
