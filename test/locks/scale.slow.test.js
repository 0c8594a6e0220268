import { KeyedLock } from 'shared-defaultdict'
import { expect, test } from 'vitest'
import { inWorkers, spawn } from '../support/workers.js'

test('a million keys, locked and released, leave nothing', async () => {
  const locks = new KeyedLock()
  await inWorkers(2, locks.share(), ({ lib, assert, data, index, meet }) => {
    const locks = lib.attach(data)
    meet()
    for (let i = index; i < 1_000_000; i += 2) locks.lockSync(`key-${i}`).unlock()
    meet()
    assert.equal(locks.size, 0)
  })
  expect(locks.pool.stats().reservedBytes).toBeLessThan(8 * 2 ** 20)
})

test('each of 100,000 callers on one key costs a fixed number of engine calls, and no pool memory', async () => {
  const counted = await spawn(null, async ({ lib }) => {
    let calls = 0
    const { Instance } = WebAssembly
    const counting =
      (fn) =>
      (...args) => {
        calls++
        return fn(...args)
      }
    WebAssembly.Instance = class {
      constructor(...args) {
        const exports = Object.entries(new Instance(...args).exports)
        this.exports = Object.fromEntries(exports.map(([name, fn]) => [name, counting(fn)]))
      }
    }
    const locks = new lib.KeyedLock()
    const guard = locks.tryLock('k')
    const before = locks.pool.stats().usedBytes
    let served = 0
    const waits = Array.from({ length: 100_000 }, (_, i) => locks.withLock('k', () => served++ === i))
    const waitingBytes = locks.pool.stats().usedBytes - before
    guard.unlock()
    const inOrder = (await Promise.all(waits)).every(Boolean)
    return { inOrder, calls, waitingBytes }
  }).result
  expect(counted.inOrder).toBe(true)
  expect(counted.calls).toBeGreaterThan(100_000)
  expect(counted.calls).toBeLessThan(1_000_000)
  expect(counted.waitingBytes).toBeLessThan(1024)
})
