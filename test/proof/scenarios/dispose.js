// Calls on a dict that some worker disposes. Until then they fit the model; from then on they all throw, and none
// lands in an object that has taken over the memory.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'
import { dictScenario } from './dicts.js'

/** It is created and disposed in one call, since the audit knows only the roots of the main thread. */
function useSuccessor({ library }, pool, keys) {
  const successor = new library.Counter({ pool, keys: typeof keys[0] })
  try {
    for (const key of keys) assert.equal(successor.add(key, 1000), 1000, 'A write landed in a later object')
    assert.equal(successor.total(), keys.length * 1000, 'A write landed in a later object')
  } finally {
    successor.dispose()
  }
}

function checkEnd(history) {
  const calls = history.filter(({ op }) => op !== 'create' && op !== 'dispose')
  const disposals = history.filter(({ op }) => op === 'dispose')
  const began = Math.min(...disposals.map(({ start }) => start))
  const known = Math.min(
    ...[...disposals, ...calls.filter(({ disposed }) => disposed)].map((c) => (c.pending ? Infinity : c.end)),
  )
  for (const { start, end, disposed, pending, full } of calls) {
    if (disposed && end < began) assert.fail(`The call at ${start} threw before any disposal:${describeCalls(history)}`)
    if (!disposed && !pending && !full && start > known) {
      assert.fail(`The call at ${start} worked after the disposal:${describeCalls(history)}`)
    }
  }
}

export function disposeScenario(kind, traits) {
  const base = dictScenario(kind, traits)
  return {
    ...base,
    mayBeDisposed: true,
    work(thread, dict, calls) {
      const disposes = thread.id !== 0 && thread.random.chance(0.5)
      base.work(thread, dict, calls, disposes ? thread.random.below(calls) : -1, () => {
        thread.call('dispose', [], [], () => dict.dispose())
        thread.call('create', [], [], () => useSuccessor(thread, dict.pool, kind.keys))
      })
    },
    inspect(thread, dict) {
      thread.call('dispose', [], [], () => dict.dispose())
      thread.call('has', [0], [], () => dict.has(kind.keys[0]))
    },
    check(history, deaths) {
      checkEnd(history)
      // A call that threw may have taken effect before the disposal, like that of a thread which died.
      const asPending = (call) => (call.disposed ? { ...call, pending: true, result: undefined } : call)
      base.check(history.filter(({ op }) => op !== 'dispose').map(asPending), deaths)
    },
    empty: undefined,
  }
}

/** Workers lock and wait while one disposes the locks. The scheduler fails a schedule in which a waiter is never woken. */
export const disposeLocks = {
  needsWatcher: true,
  mayBeDisposed: true,
  create: (library, options) => new library.KeyedLock(options),
  work(thread, locks, calls) {
    const { random } = thread
    for (let i = 0; i < calls; i += 2) {
      let guard
      const mode = random.pick(['exclusive', 'exclusive', 'shared'])
      thread.call('acquire', [], [mode], () => {
        guard = locks.lockSync(random.pick(['a', 'a', 'b']), { mode })
      })
      if (guard) thread.scheduler.yield()
      if (thread.id !== 0 && random.chance(0.25)) {
        thread.call('dispose', [], [], () => locks.dispose())
        thread.call('create', [], [], () => useSuccessor(thread, locks.pool, ['a', 'b']))
        // Its guard is never unlocked, so only the disposal can end the waits behind it.
        if (random.chance(0.5)) continue
      }
      // An unlock is not a call on the locks, so it never throws.
      if (guard) assert(!thread.call('create', [], [], () => guard.unlock()).disposed)
    }
  },
  inspect(thread, locks) {
    thread.call('dispose', [], [], () => locks.dispose())
    thread.call('size', [], [], () => locks.size)
  },
  check: checkEnd,
}
