import { KeyedLock } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { spawn } from '../support/workers.js'

const support = new URL('../support/workers.js', import.meta.url).href

function hold({ lib, data, signal }) {
  lib.attach(data.handle).lockSync(data.key)
  signal()
  setInterval(() => {}, 1000)
}

test("a terminated worker's own workers are released with it, and no other is", async () => {
  const locks = new KeyedLock()
  const handle = locks.share()
  const parentOf = (key) =>
    spawn({ handle, key, support, hold: String(hold) }, async ({ lib, data, signal, load }) => {
      lib.attach(data.handle)
      await (await load(data.support)).spawn(data, data.hold).signalled
      signal()
    })
  const ended = parentOf('ended')
  const alive = parentOf('alive')
  await Promise.all([ended.signalled, alive.signalled])
  await ended.worker.terminate()
  expect([locks.tryLock('ended').abandoned, locks.tryLock('alive'), locks.pool.stats().threads]).toEqual([
    true,
    undefined,
    3,
  ])

  // These take over the two free records, but not their lineage.
  const heirs = ['a', 'b'].map((key) => spawn({ handle, key }, hold))
  await Promise.all(heirs.map(({ signalled }) => signalled))
  await alive.worker.terminate()
  expect([locks.tryLock('alive').abandoned, locks.tryLock('a'), locks.tryLock('b')]).toEqual([
    true,
    undefined,
    undefined,
  ])
  await Promise.all(heirs.map(({ worker }) => worker.terminate()))
})
