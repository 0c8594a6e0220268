// Calls on a dict that some worker disposes. Until then they fit the model; from then on they all throw, and none
// lands in an object that has taken over the memory.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'
import { dictScenario } from './dicts.js'

/** Its whole life is in one call, since the audit knows only the roots of the main thread. */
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
