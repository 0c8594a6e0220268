// A program in which threads fill many small pools together, so that one is often inside the engine, where V8 may not
// interrupt it, at the moment when another grows the memory.
import { bytes, Counter, DefaultDict, KeyedLock, Pool } from 'shared-defaultdict'
import { inWorkers } from '../support/workers.js'

const [WORKERS, POOLS, KEYS] = [4, 40, 24]

const pools = Array.from({ length: POOLS }, () => {
  const pool = new Pool({ maxBytes: 2 ** 25 })
  return [new Counter({ pool }), new DefaultDict(bytes(), { pool }), new KeyedLock({ pool })]
})

const data = { handles: pools.map((objects) => objects.map((each) => each.share())), KEYS }
await inWorkers(WORKERS, data, ({ lib, assert, data, meet }) => {
  const keys = Array.from({ length: data.KEYS }, (_, i) => `${i}`.padEnd(2000, '.'))
  const blob = new Uint8Array(20_000).fill(1)
  const texts = keys.map((_, i) =>
    Buffer.from(Array.from({ length: 400 }, (_, j) => `${i}-${j}`.padEnd(24, '.')).join(' ')),
  )
  for (const handles of data.handles) {
    const [counts, blobs, locks] = handles.map(lib.attach)
    meet()
    for (const [i, key] of keys.entries()) {
      counts.addTokens(texts[i])
      locks.withLockSync(key, () => counts.add(key))
      assert.ok(blobs.get(key).swap(blob).at(-1) !== 0)
    }
  }
})
console.log(`${pools.filter(([counts]) => counts.total() === WORKERS * KEYS * 401).length} exact pools`)
