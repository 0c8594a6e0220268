// The runs of a `once`: who stores, who shares an outcome, and who is freed from a run that hangs.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'
import { EMPTY, failed } from '../checks/model.js'
import { dictScenario, orFailure } from './dicts.js'
import { disposeScenario } from './dispose.js'
import { dict, expand, int, once, struct } from './kinds.js'

const KEYS = ['key-a', 'key-b']
/** Only a watcher frees the lock of a dead thread's run. */
const WATCHED = { needsWatcher: true }

/** With a ttl of 0 no value stays, so a call has a result only by running, or by sharing the outcome of a run. */
function checkOutcomes(history) {
  const ends = history.filter(({ op }) => op === 'store' || op === 'fail')
  const runs = history
    .filter(({ op, result }) => op === 'compute' && result === EMPTY)
    .map((begin) => ({ begin, end: ends.find(({ args }) => args[0] === begin.args[0]) }))
    .filter(({ end }) => end && !end.pending && !end.full)
  const outcomeOf = ({ end }) => (end.op === 'fail' ? failed(end.args[0]) : end.args[0])
  const hasBeenFull = history.some(({ full }) => full)
  for (const call of history.filter(({ op, pending, full }) => op === 'compute' && !pending && !full)) {
    const others = runs.filter(({ begin }) => begin !== call && begin.path[0] === call.path[0])
    const fail = (fault) => assert.fail(`${fault}:${describeCalls([call, ...others.flatMap(Object.values)])}`)
    const isRunningAt = (time) => (run) => run.begin.end < time && time < run.end.start
    if (call.result === EMPTY && others.some(isRunningAt(call.end))) fail('Two functions of one once ran at a time')
    // A call that slept for an earlier run which was cut off may not have joined this one yet.
    const awaited = others.find((run) => run.begin.end < call.start && isRunningAt(call.sleptAt)(run))
    if (awaited && !hasBeenFull && call.result !== outcomeOf(awaited)) fail('A waiter missed the outcome of its run')
  }
}

/** No `clear` comes at the end, so a placeholder that a failure has left behind shows as a linked entry. */
function outcomes() {
  const kind = dict(KEYS, once('compute', 0.5), 'ref')
  let hasLeak
  let mayRunOut
  const plain = dictScenario(kind, WATCHED)
  return {
    ...plain,
    // Every call here is a whole run or a wait, so a few make a long schedule.
    work: (thread, target, calls) => plain.work(thread, target, Math.min(calls, 3)),
    create: (library, options) => kind.create(library, { ...options, ttl: 0 }),
    inspect(thread, _target, cutOff) {
      hasLeak = cutOff > 0
      mayRunOut = thread.mayRunOut
    },
    // In a full pool, a runner may have no room for the copy of its outcome.
    check: (history) => mayRunOut || checkOutcomes(history),
    empty(_thread, target) {
      target.sweep()
      assert(hasLeak || target.size === 0, 'A run has left a key behind')
      return true
    },
  }
}

const INVALIDATIONS = [
  (cache) => cache.delete(KEYS[0]),
  (cache) => cache.loadAndDelete(KEYS[0]),
  (cache) => cache.expire(KEYS[0], 0),
  (cache) => cache.clear(),
  (cache) => cache.drain(),
]

/** The function of the last worker invalidates its own run, and then hangs until the other workers have ended. */
function hungRuns(value, cellOf, invalidations) {
  const kind = dict(KEYS, value, '')
  const hang = ({ id, random, scheduler }, cache) => {
    for (let turns = random.below(6); turns > 0; turns--) scheduler.yield()
    random.pick(invalidations)(cache)
    for (let other = 1; other < id; other++) scheduler.join(other)
  }
  return {
    ...WATCHED,
    create: (library, options) => kind.create(library, { ...options, ttl: Infinity }),
    work(thread, cache) {
      const hangs = thread.id === thread.plan.workers
      const label = `${thread.id}.0/8;`
      const fn = () => {
        if (hangs) hang(thread, cache)
        return hangs ? 'stale' : expand(label)
      }
      if (thread.id === 0) return
      thread.call('compute', [0], [], () => {
        try {
          const result = cellOf(cache.ref(KEYS[0])).computeSync(fn)
          assert(hangs || result !== 'stale', 'A waiter got the result of an invalidated run')
        } catch (error) {
          if (error.code !== 'ERR_COMPUTE_FAILED' || !thread.mayRunOut) throw error
        }
      })
    },
    inspect(_thread, cache) {
      assert.notEqual(cellOf(cache.ref(KEYS[0])).read(), 'stale', 'An invalidated run has stored its result')
    },
    check() {},
    empty: (_thread, cache) => cache.clear() ?? true,
  }
}

/** Each worker makes one call, whose function fails unless its thread dies. `lastCall` is the main thread's. */
function deadRuns(value, cellOf, lastCall) {
  const kind = dict(KEYS, value, '')
  const compute = (thread, cache, key) =>
    thread.call('compute', [0], [], () => {
      const fn = () => {
        thread.scheduler.betweenCalls()
        throw new Error(failed('0.0'))
      }
      return orFailure(() => cellOf(cache.ref(key)).computeSync(fn))
    })
  return {
    ...WATCHED,
    create: kind.create,
    work: (thread, cache) => thread.id && compute(thread, cache, KEYS[thread.id % 2]),
    inspect() {},
    check() {},
    empty: (thread, cache) => lastCall(cache, () => compute(thread, cache, KEYS[1])) ?? true,
  }
}

const stores = [(cache) => cache.set(KEYS[0], 'set'), (cache) => cache.ref(KEYS[0]).loadOrStore('stored')]
const CALLS = 'enter enter enter enter ref ref delete loadAndDelete'

export const onceScenarios = {
  once: dictScenario(dict(KEYS, once(), `${CALLS} set has keys drain clear`), WATCHED),
  'nested-once': dictScenario(dict(KEYS, struct(int(), dict(KEYS, once(), `${CALLS} set`)), CALLS), WATCHED),
  'cached-once': dictScenario(
    dict(KEYS, once('read read read loadOrStore'), 'enter enter enter enter enter set renew'),
    {
      seeksReuse: true,
    },
  ),
  'once-outcomes': outcomes(),
  'hung-runs': hungRuns(once(), (ref) => ref, [...INVALIDATIONS, ...stores]),
  'hung-nested-runs': hungRuns(struct(int(), once()), (ref) => ref.f1, INVALIDATIONS),
  // A walk unlinks dead entries, and would leave a placeholder that the watcher has missed.
  'dead-runs': deadRuns(
    once(),
    (ref) => ref,
    (cache) => void [...cache.keys()],
  ),
  // The next caller must replace the run word of a dead thread, or it would try for ever.
  'dead-nested-runs': deadRuns(
    struct(int(), once()),
    (ref) => ref.f1,
    (cache, compute) => compute() && cache.clear(),
  ),
  'dispose-once': disposeScenario(dict(KEYS, once(), 'enter enter enter enter delete set'), WATCHED),
}
