import { codeOf } from './calls.js'
import { granted } from './web-locks.js'

const TURNS = 200

/** The main thread adds in two steps with a wait between, so a second holder would lose an add. */
function takingTurns({ withWaitAsync }) {
  return {
    async main({ lib, start }) {
      const locks = new lib.KeyedLock()
      const rows = new lib.DefaultDict(lib.struct({ lock: lib.mutex(), byField: lib.int(), byKey: lib.int() }))
      const row = rows.get('row')
      const team = start(2, [locks.share(), rows.share()])
      const addSlowly = async (ref, turn) => {
        const before = ref.read()
        if (turn % 20 === 0) await team.pause()
        ref.write(before + 1)
      }
      const { waitAsync } = Atomics
      if (!withWaitAsync) Atomics.waitAsync = undefined
      try {
        await team.meet()
        for (let turn = 0; turn < TURNS; turn++) {
          await locks.withLock('row', () => addSlowly(row.byKey, turn))
          await row.lock.withLock(() => addSlowly(row.byField, turn))
        }
      } finally {
        Atomics.waitAsync = waitAsync
      }
      team.stop()
      const [first, second] = await team.results
      return { left: [row.byKey, row.byField].map((ref) => ref.read() - first - second), held: locks.size }
    },
    worker({ lib, data, meet, stopped }) {
      const [locks, rows] = data.map((handle) => lib.attach(handle))
      const { lock, byField, byKey } = rows.get('row')
      meet()
      let turns = 0
      for (; !stopped(); turns++) {
        locks.withLockSync('row', () => byKey.write(byKey.read() + 1))
        lock.withLockSync(() => byField.write(byField.read() + 1))
      }
      return turns
    },
    expected: () => ({ left: [TURNS, TURNS], held: 0 }),
  }
}

export const locks = {
  'a lock excludes workers that block and a main thread that awaits': takingTurns({ withWaitAsync: true }),
  'a lock does so without Atomics.waitAsync': takingTurns({ withWaitAsync: false }),

  'the main thread waits for a once that a worker is computing': {
    async main({ lib, start }) {
      const cache = new lib.DefaultDict(lib.once(lib.text()))
      const team = start(1, cache.share())
      await team.meet()
      const mine = cache.get('key').compute(() => 'from the main thread')
      await team.meet()
      return [await mine, ...(await team.results)]
    },
    worker({ lib, data, meet }) {
      const cache = lib.attach(data)
      return cache.get('key').computeSync(() => {
        meet()
        meet()
        return 'from the worker'
      })
    },
    expected: () => ['from the worker', 'from the worker'],
  },

  "blocking calls throw on a page's main thread, though nothing contends": {
    async main({ lib }) {
      const locks = new lib.KeyedLock()
      const { lock, value } = new lib.DefaultDict(lib.struct({ lock: lib.rwlock(), value: lib.once(lib.int()) })).get(
        '',
      )
      const calls = [
        () => locks.lockSync('a').unlock(),
        () => locks.lockAllSync(['a', 'b']).unlock(),
        () => locks.withLockSync('a', () => {}),
        () => lock.lockSync().unlock(),
        () => lock.withLockSync(() => {}),
        () => value.computeSync(() => 1),
      ]
      return { codes: await Promise.all(calls.map(codeOf)), held: locks.size }
    },
    expected: ({ mayBlock }) => ({ codes: Array(6).fill(mayBlock ? 'no error' : 'ERR_WOULD_BLOCK'), held: 0 }),
  },

  "a terminated worker's lock is released only where its end is certain, and a timeout ends the wait elsewhere": {
    async main({ lib, start, platform }) {
      const locks = new lib.KeyedLock()
      const team = start(1, locks.share())
      await team.meet()
      await team.terminate()
      const outcome = await locks
        .withLock('key', ({ abandoned }) => ({ abandoned }), { timeout: platform.seesExits ? 60_000 : 300 })
        .catch(({ code }) => code)
      team.stop()
      return { outcome, threads: locks.pool.stats().threads, other: await locks.withLock('other', () => 'free') }
    },
    async worker({ lib, data, meet, stopped }) {
      lib.attach(data).lockSync('key')
      await granted()
      meet()
      while (!stopped());
    },
    expected: ({ seesExits }) => ({
      outcome: seesExits ? { abandoned: true } : 'ERR_TIMEOUT',
      threads: seesExits ? 1 : 2,
      other: 'free',
    }),
  },
}
