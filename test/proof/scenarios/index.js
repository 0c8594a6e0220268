// A scenario has `create(library, options)`; `work(thread, target, calls)`, which every thread runs; `inspect`, which
// reads the outcome when the workers have ended; `check(history, deaths)`; and `empty`, if its keys can be removed.
import { aggregateScenarios } from './aggregates.js'
import { bucketScenarios } from './buckets.js'
import { bulkScenarios } from './bulk.js'
import { dictScenario } from './dicts.js'
import { disposeLocks, disposeScenario } from './dispose.js'
import { gatherScenarios } from './gathers.js'
import { interner } from './interner.js'
import { counter, dict, int, list, struct, text } from './kinds.js'
import { lockPromises } from './lock-promises.js'
import { lateWaiters, manyWaitQueues, yieldedKeys } from './lock-scripts.js'
import { locks } from './locks.js'
import { onceScenarios } from './once.js'
import { permitScenarios } from './permits.js'
import { policyScenarios } from './policies.js'
import { refreshScenarios } from './refresh.js'
import { withOneHash, withRoles } from './roles.js'

const letters = (count) => Array.from('abcdefghijkl'.slice(0, count), (letter) => `key-${letter}`)
const numbers = (count) => Array.from({ length: count }, (_, i) => i)
/** One key for each way that a string crosses into the engine. */
const MIXED_KEYS = ['a', 'longer than two words', 'é', 'k'.repeat(600)]
/** Keys that lie in two chunks, and differ only in the last. */
const CHUNKED_KEYS = ['a', 'b', 'c'].map((end) => 'k'.repeat(4100) + end)

/** Longer programs and longer stalls, for races that need something to go away and come back. */
const REUSE = { seeksReuse: true }

const THROUGH_REFS = 'enter enter enter enter enter delete loadAndDelete peek'
const inner = counter(letters(5), 'add add add add add enter delete loadAndDelete peek count entries drain measure')
const oneCount = counter(letters(1), 'add count count count')

export const scenarios = {
  counter: dictScenario(
    counter(
      letters(6),
      'add add add add load renew has peek count delete delete loadAndDelete loadAndDelete compareAndDelete',
    ),
  ),
  // Segments come and go, so the same link often points at the same address again.
  churn: dictScenario(counter(letters(3), 'renew renew add delete delete has'), REUSE),
  growth: dictScenario(counter(numbers(12), 'add add add add add load peek count delete measure')),
  walks: dictScenario(
    counter(letters(6), 'add add add add renew renew renew delete keys keys entries mostCommon drain clear'),
  ),
  // A key that is renewed under a walk may land in a slot that the walk has yet to read.
  'renewed-keys': dictScenario(counter(letters(3), 'keys renew renew'), REUSE),
  refs: dictScenario(dict(MIXED_KEYS, int(3), `${THROUGH_REFS} load compareAndDelete`)),
  'chunked-keys': dictScenario(counter(CHUNKED_KEYS, 'add add add count delete keys drain')),
  // Long programs on few keys, so that threads cache the keys and get pin tables, while entries are freed and reused.
  'cached-keys': dictScenario(counter(letters(3), 'add add add add add count count has delete renew'), REUSE),
  'cached-numbers': dictScenario(counter(numbers(3), 'add add add add add count count count delete renew'), REUSE),
  'cached-refs': dictScenario(dict(letters(3), struct(int(), int(5)), `${THROUGH_REFS} enter enter renew`), REUSE),
  'cached-nested': dictScenario(
    dict(letters(2), counter(letters(2), 'add add add count has enter'), `${THROUGH_REFS} enter enter enter has`),
    REUSE,
  ),
  'cached-nested-numbers': dictScenario(
    dict(letters(2), counter(numbers(2), 'add add add count has enter'), `${THROUGH_REFS} enter enter enter has`),
    REUSE,
  ),
  // A key has the same hash in the key cache, whichever counter it is in and whichever parent that has.
  'cache-collisions': dictScenario(dict(letters(2), struct(oneCount, oneCount), 'enter'), {
    ...REUSE,
    hasUnsaltedCache: true,
  }),
  texts: dictScenario(dict(letters(2), text(), `${THROUGH_REFS} compareAndDelete drain measure`)),
  // Small blocks, so that threads race for one word of the allocator's bitmap.
  'small-blocks': dictScenario(dict(letters(4), text([8]), 'enter enter enter enter renew'), REUSE),
  // Blobs in one block, in a few chunks, and in whole pages.
  'large-texts': dictScenario(dict(letters(2), text([8, 3000, 7000, 17000, 17000]), THROUGH_REFS)),
  lists: dictScenario(dict(letters(2), list(), `${THROUGH_REFS} enter enter`)),
  structs: dictScenario(dict(letters(2), struct(int(5), text(), list()), `${THROUGH_REFS} drain`)),
  nested: dictScenario(dict(letters(2), inner, `${THROUGH_REFS} enter enter clear`)),
  deep: dictScenario(
    dict(letters(2), dict(numbers(3), struct(text(), list(), inner), `${THROUGH_REFS} drain`), THROUGH_REFS),
  ),
  'one-step-stores': dictScenario(dict(letters(3), text(), 'set set ref ref ref peek has delete entries')),
  ...onceScenarios,
  ...refreshScenarios,
  'dispose-counter': disposeScenario(counter(numbers(6), 'add add add add count has delete entries drain'), REUSE),
  'dispose-text-counter': disposeScenario(counter(letters(3), 'add add add count count delete'), REUSE),
  'dispose-nested': disposeScenario(dict(letters(2), struct(int(), text(), inner), `${THROUGH_REFS} drain`)),
  'dispose-locks': disposeLocks,
  locks,
  'lock-promises': lockPromises,
  interner,
  ...bulkScenarios,
  'stalled-walks': withOneHash(withRoles(counter(letters(3), 'keys'), counter(letters(3), 'renew'))),
  'stalled-reads': withRoles(dict(letters(1), text(), 'peek'), dict(letters(1), text(), 'enter')),
  // While an add stands still, its entry's address goes to the same key of another counter.
  'stalled-adds': withRoles(
    dict(letters(2), counter(numbers(1), 'add'), 'enter'),
    dict(letters(2), counter(numbers(1), 'add delete'), 'enter'),
  ),
  // While an add to a cached entry stands still, its entry's address goes to another key.
  'stalled-cached-adds': withRoles(counter(numbers(2), 'add'), counter(numbers(2), 'add delete')),
  // A ref outlives its key, and another key takes over the address. `load` and `has` go through the key cache.
  'reused-parents': dictScenario(
    dict(letters(2), dict(letters(1), int(), 'load load has'), 'enter enter enter enter delete'),
    REUSE,
  ),
  'late-waiters': lateWaiters,
  'many-wait-queues': manyWaitQueues,
  'yielded-keys': yieldedKeys,
  ...permitScenarios,
  ...policyScenarios,
  ...aggregateScenarios,
  ...gatherScenarios,
  ...bucketScenarios,
}
