// Several threads store values of shifting sizes until the pool first refuses. `node test/memory/shifting.js` prints how
// full it was then, at worst, over many seeds.
import { fileURLToPath } from 'node:url'
import { bytes, DefaultDict } from 'shared-defaultdict'
import { inWorkers } from '../support/workers.js'

/** Runs in each worker. In every phase it deletes most of its values at random, and adds some of another size. */
function shift({ lib, assert, data: { handle, seed, threads, stop }, index, meet }) {
  const dict = lib.attach(handle)
  const { maxBytes } = dict.pool.stats()
  let state = seed * 7919 + index
  const random = () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0
    return state / 2 ** 32
  }
  const source = new Uint8Array(maxBytes).map((_, i) => i % 251)
  const mine = new Map()
  let payload = 0
  let next = index
  // The aim rises with each phase, so the pool has been cut up many times before it is full.
  for (let phase = 0, refusedAt; ; phase++) {
    const typical = 8 * (maxBytes / 512) ** random()
    const kept = 0.05 + random() * 0.45
    for (const [key, length] of mine) {
      if (random() < kept) continue
      assert.equal(Buffer.compare(dict.loadAndDelete(key)[0], source.subarray(key % 251, (key % 251) + length)), 0)
      mine.delete(key)
      payload -= length + 48
    }
    meet()
    while (payload < (maxBytes * (0.3 + phase * 0.05)) / threads) {
      const length = Math.floor(typical * (0.5 + random()))
      next += threads
      try {
        dict.get(next).write(source.subarray(next % 251, (next % 251) + length))
      } catch (error) {
        if (error.code !== 'ERR_POOL_FULL') throw error
        // What was asked for counts too: a pool that lacks the room for it is rightly full.
        refusedAt = (dict.pool.stats().usedBytes + length) / maxBytes
        break
      }
      mine.set(next, length)
      payload += length + 48
    }
    if (refusedAt) Atomics.store(stop, 0, 1)
    meet()
    if (Atomics.load(stop, 0)) return refusedAt ?? 1
  }
}

/** The share of `maxBytes` that was in use at the first refusal. */
export async function fullnessAtRefusal(maxBytes, seed, threads = 3) {
  const dict = new DefaultDict(bytes(), { keys: 'number', maxBytes })
  const stop = new Int32Array(new SharedArrayBuffer(4))
  const shares = await inWorkers(threads, { handle: dict.share(), seed, threads, stop }, shift)
  return Math.min(...shares)
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const mebibytes of [1, 8]) {
    const shares = []
    for (let seed = 1; seed <= 20; seed++) shares.push(await fullnessAtRefusal(mebibytes * 2 ** 20, seed))
    console.log(`${mebibytes} MiB: ${(100 * Math.min(...shares)).toFixed(1)}% at worst, over ${shares.length} seeds`)
  }
}
