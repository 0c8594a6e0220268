// A program in which two threads take turns to grow a pool, and the other uses the new memory at once. The waiting
// thread spins, since sleeping would give V8 its chance to tell it of the growth.
import { bytes, Counter, DefaultDict, Interner, int, KeyedLock, list, Pool } from 'shared-defaultdict'
import { inWorkers } from '../support/workers.js'

const USES = ['short key', 'long key', 'tokens', 'walk', 'blob', 'list', 'lock', 'interner', 'stats']

const cases = USES.map((use) => {
  const pool = new Pool({ maxBytes: 2 ** 26 })
  const objects = [
    new Counter({ pool }),
    new DefaultDict(bytes(), { pool }),
    new DefaultDict(list(int()), { pool }),
    new KeyedLock({ pool }),
    new Interner({ pool }),
  ]
  return { use, handles: objects.map((each) => each.share()), turn: new Int32Array(new SharedArrayBuffer(8)) }
})

const growths = await inWorkers(2, cases, ({ lib, assert, data, index, meet }) => {
  let growths = 0
  for (const { use, handles, turn } of data) {
    const [counts, blobs, lists, locks, interner] = handles.map(lib.attach)
    const length = () => handles[0].memory.buffer.byteLength
    const long = (n) => `${n}`.padEnd(20_000, 'é')
    const blob = (n) => new Uint8Array(30_000).fill(n)
    const guards = []
    // For each use: what the growing thread does with item n, and what the other then does with the last item.
    const [make, check] = {
      'short key': [(n) => counts.add(`${n}`), (n) => assert.equal(counts.add(`${n}`), 2)],
      'long key': [(n) => counts.add(long(n)), (n) => assert.equal(counts.add(long(n)), 2)],
      tokens: [
        (n) => counts.addTokens(`${n}`.padEnd(100, 'x')),
        (n) => {
          counts.addTokens(`${n}`.padEnd(100, 'x').concat(' a b ').repeat(500))
          assert.equal(counts.count(`${n}`.padEnd(100, 'x')), 501)
        },
      ],
      walk: [(n) => counts.add(long(n), n), (n) => assert.deepEqual(counts.mostCommon(1), [[long(n), n]])],
      blob: [
        (n) => blobs.get(`${n}`).write(blob(n)),
        (n) => assert.deepEqual(blobs.get(`${n}`).swap(blob(0)), blob(n)),
      ],
      list: [(n) => lists.get(`${n >> 6}`).push(n), (n) => assert.equal(lists.peek(`${n >> 6}`).at(-1), n)],
      lock: [
        (n) => guards.push(locks.lockSync(long(n))),
        (n) => {
          assert.equal(locks.tryLock(long(n)), undefined)
          assert.throws(() => locks.lockSync(long(n), { timeout: 1 }), { code: 'ERR_TIMEOUT' })
          locks.lockSync(long(-n)).unlock()
        },
      ],
      interner: [
        (n) => interner.intern(long(n)),
        (n) => assert.equal(interner.text(interner.intern(long(n))), long(n)),
      ],
      stats: [(n) => counts.add(long(n)), (n) => assert.ok(counts.pool.stats().reservedBytes > n * 40_000)],
    }[use]

    const [ROUND, LAST] = [0, 1]
    meet()
    for (let round = 0; round < 6; round++) {
      if (round % 2 === index) {
        let n = Atomics.load(turn, LAST)
        for (const before = length(); length() === before; ) make(++n)
        growths++
        Atomics.store(turn, LAST, n)
        Atomics.store(turn, ROUND, round + 1)
      } else {
        while (Atomics.load(turn, ROUND) === round);
        check(Atomics.load(turn, LAST))
      }
    }
    meet()
    for (const guard of guards) guard.unlock()
  }
  return growths
})
console.log(`${growths[0] + growths[1]} growths`)
