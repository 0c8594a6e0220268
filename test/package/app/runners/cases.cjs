// The tests of a user who waits for locks under fake timers, for any runner.
const assert = require('node:assert/strict')
const { once } = require('node:events')
const { join } = require('node:path')
const { Worker } = require('node:worker_threads')

/** `timers` has the runner's `fake()`, `advance(ms)` and `restore()`. */
module.exports = function defineCases(test, lib, timers) {
  const underFakeTimers = (name, run) =>
    test(name, async () => {
      const locks = new lib.KeyedLock()
      const rows = new lib.DefaultDict(lib.struct({ lock: lib.mutex(), value: lib.once(lib.text()) }))
      const worker = new Worker(join(__dirname, 'holder.cjs'), { workerData: [locks.share(), rows.share()] })
      await once(worker, 'message')
      const { lock, value } = rows.get('k')
      const waitForAll = (options) =>
        [
          locks.withLock('k', () => 'served', options),
          locks.lockAll(['a', 'k'], options).then((guard) => guard.unlock() ?? 'served'),
          lock.withLock(() => 'served', options),
          value.compute(() => 'ran', options),
        ].map((wait) => wait.catch((error) => error.code))
      timers.fake()
      try {
        await run({ locks, value, waitForAll, releaseAfter: (ms) => worker.postMessage(ms) })
      } finally {
        timers.restore()
        await worker.terminate()
      }
    })
  const assertAll = async (waits, outcome) =>
    assert.equal((await Promise.all(waits)).join(), Array(4).fill(outcome).join())

  underFakeTimers('a waiter hears an unlock', async ({ waitForAll, releaseAfter }) => {
    const waits = waitForAll()
    releaseAfter(20)
    await assertAll(waits, 'served')
  })

  underFakeTimers('real time does not run a timeout out', async ({ waitForAll, releaseAfter }) => {
    const waits = waitForAll({ timeout: 20 })
    timers.advance(19)
    releaseAfter(100)
    await assertAll(waits, 'served')
  })

  underFakeTimers('fake time does', async ({ waitForAll }) => {
    const waits = waitForAll({ timeout: 3_600_000 })
    timers.advance(3_600_000)
    await assertAll(waits, 'ERR_TIMEOUT')
  })

  underFakeTimers('a blocking call times out, though no one can move the clock', ({ locks, value }) => {
    assert.throws(() => locks.lockSync('k', { timeout: 10 }), { code: 'ERR_TIMEOUT' })
    assert.throws(() => value.computeSync(() => 'ran', { timeout: 10 }), { code: 'ERR_TIMEOUT' })
  })
}
