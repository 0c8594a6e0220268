// Bulk adds against removals. A bulk call is atomic only for each key, so the rule is that of a ledger: for each key,
// what was taken out is what was added.
import assert from 'node:assert/strict'
import { describeCalls } from '../checks/linearize.js'
import { STALLED } from './roles.js'

const NUMBERS = [0, 1, 2, 3]
/** Keys of each length that the engine treats in its own way. */
const TOKENS = ['aaaaaaa', 'bbbbbbb', 'over-two-words', 'a-token-that-is-longer-than-a-record']
/** A call this long fills its private table, and flushes it on the way. */
const LONG_CALL = 60
const SAMPLE = 3

/** The items of a call, as runs of `[index of the key, repeats]`. The shortest calls have no workspace. */
function randomRuns({ random, plan }) {
  const runs = Array.from({ length: 4 }, () => [random.below(4), 2 + random.below(4)])
  return !plan.scarce && random.chance(0.3) ? [[random.below(3), LONG_CALL], ...runs] : runs
}

function lengthOf(runs) {
  return runs.reduce((sum, [, repeats]) => sum + repeats, 0)
}

function itemsOf(runs) {
  return runs.flatMap(([index, repeats]) => Array(repeats).fill(index))
}

function countsOf(keys, pairs) {
  const counts = keys.map(() => 0)
  for (const [key, count] of pairs) {
    assert(keys.includes(key), 'A key that no one added')
    counts[keys.indexOf(key)] += count
  }
  return counts
}

function overlapsRemoval(history, call) {
  return history.some(
    ({ op, start, end, pending }) => op === 'take' && start <= call.end && (pending || end >= call.start),
  )
}

/** Unless a row `isAtomic`, one that has failed may have some of its values added. */
function check(history, isAtomic) {
  const surplus = [0, 0, 0, 0]
  /** What may have been added, by a call that did not say exactly. */
  const unsure = [0, 0, 0, 0]
  let mayBeLost = false
  let exactTotal = 0
  for (const call of history) {
    const { op, args, result, pending, full, applied } = call
    if (op === 'take' && pending) mayBeLost = true
    else if (op === 'take') {
      assert(!full, 'A removal needed room in a full pool')
      for (const [index, count] of result.entries()) surplus[index] += count
      exactTotal += result.reduce((a, b) => a + b)
    } else if (op === 'bulk') {
      // If a key is removed under a call and the pool has no room to bring it back, only the total is known.
      const isVague = pending || (full && overlapsRemoval(history, call))
      let left = full && !isVague ? applied : Infinity
      for (const [index, repeats] of args) {
        if (isVague) unsure[index] += repeats
        else surplus[index] -= Math.min(repeats, left)
        left = Math.max(left - repeats, 0)
      }
      exactTotal -= pending || (isVague && !isAtomic) ? Number.NaN : full ? applied : lengthOf(args)
    }
  }
  const balances = surplus.every((count, index) => count <= unsure[index] && (mayBeLost || count >= 0))
  if (!balances || (exactTotal && !mayBeLost)) assert.fail(`The counts are off by ${surplus}:${describeCalls(history)}`)
}

function bulkScenario({ create, counterOf = (dict) => dict, addItems, removals, isAtomic = true }) {
  const take = (thread, target, remove) => thread.call('take', [], [], () => remove(target, thread.random))
  return {
    create,
    work(thread, target, calls) {
      let counter
      thread.call('load', [], [], () => {
        counter = counterOf(target)
      })
      for (let i = 0; counter && i < calls; i += 2) {
        const runs = randomRuns(thread)
        if (thread.random.chance(0.5)) take(thread, target, thread.random.pick(removals))
        if (!thread.random.chance(0.7)) continue
        thread.call('bulk', [], runs, () => {
          thread.scheduler.allowItems(lengthOf(runs))
          addItems(counter, runs)
        })
      }
    },
    inspect: (thread, target) => take(thread, target, removals[0]),
    check: (history) => check(history, isAtomic),
    empty(_thread, target) {
      target.clear()
      return true
    },
  }
}

/** Takes out all keys or one, and gives `countOf` the value of each. */
function removalsOf(keys, countOf) {
  const counted = (pairs) =>
    countsOf(
      keys,
      pairs.map(([key, value]) => [key, countOf(value)]),
    )
  return [
    (dict) => counted(dict.drain()),
    (dict, random) => {
      const key = random.pick(keys)
      return counted([[key, dict.loadAndDelete(key)[0]]])
    },
  ]
}

function countOfSamples({ count, sum }) {
  assert.equal(sum, count * SAMPLE, 'A sample is not whole')
  return count
}

/** Adds a row with one sample for each item. */
function addSamples(keys, value) {
  return (dict, runs) => {
    const key = itemsOf(runs).map((index) => keys[index])
    dict.addColumns({ key, sample: new Int32Array(key.length).fill(SAMPLE) }, { key: 'key', value })
  }
}

function samplesScenario(kindOf, dictOptions) {
  return bulkScenario({
    create: (library, options) => new library.DefaultDict(kindOf(library), { ...dictOptions, ...options }),
    addItems: addSamples(TOKENS, 'sample'),
    removals: removalsOf(TOKENS, countOfSamples),
  })
}

function numbersScenario(dictOptions) {
  return bulkScenario({
    create: (library, options) => new library.Counter({ keys: 'number', ...dictOptions, ...options }),
    addItems: (counter, runs) => counter.addColumns({ key: new Float64Array(itemsOf(runs)) }, { key: 'key' }),
    removals: removalsOf(NUMBERS, (count) => count),
  })
}

const bulkStructs = bulkScenario({
  create: ({ DefaultDict, struct, int, stats }, options) =>
    new DefaultDict(struct({ total: int(), samples: stats() }), { keys: 'number', ...options }),
  addItems: addSamples(NUMBERS, { total: 'sample', samples: 'sample' }),
  // The total is the field that is added last.
  removals: removalsOf(NUMBERS, ({ total, samples }) => {
    countOfSamples(samples)
    return total / SAMPLE
  }),
  isAtomic: false,
})

/** The items are the members, under two keys. */
const bulkMembers = bulkScenario({
  create: (library, options) => new library.DefaultDict(library.counter(), { keys: 'number', ...options }),
  addItems(dict, runs) {
    const items = itemsOf(runs)
    const table = { key: items.map((index) => index & 1), member: items.map((index) => TOKENS[index]) }
    dict.addColumns(table, { key: 'key', value: 'member' })
  },
  removals: [
    (dict) =>
      countsOf(
        TOKENS,
        dict.drain().flatMap(([, members]) => [...members]),
      ),
    (dict, random) => countsOf(TOKENS, dict.loadAndDelete(random.below(2))[0]),
  ],
})

const bulkTokens = bulkScenario({
  create: (library, options) => new library.DefaultDict(library.counter(), options),
  counterOf: (dict) => dict.get('parent'),
  addItems(counter, runs) {
    counter.addTokens(Buffer.from(runs.map(([index, repeats]) => `${TOKENS[index]} `.repeat(repeats)).join('')))
  },
  removals: [
    (dict) => countsOf(TOKENS, dict.loadAndDelete('parent')[0]),
    (dict) => countsOf(TOKENS, dict.all().next().value?.[1].drain() ?? []),
  ],
})

/** While a job stands still, the address of the entry that it has prefetched goes to the same key of another counter. */
function stalledJobs() {
  const countsIn = (dict) => [0, 1].map((parent) => dict.ref(parent).loadAndDelete(0)[0])
  const add = (thread, dict, parent) =>
    thread.call('bulk', [], [[parent, 1]], () => void dict.ref(parent).addColumns({ key: [0] }, { key: 'key' }))
  return {
    ...bulkScenario({
      create: ({ DefaultDict, counter }, options) =>
        new DefaultDict(counter({ keys: 'number' }), { keys: 'number', ...options }),
      removals: [countsIn],
    }),
    seeksReuse: true,
    stalled: STALLED,
    work(thread, dict, calls) {
      for (let i = 0; i < calls; i++) {
        if (thread.id !== STALLED && thread.random.chance(0.5)) thread.call('take', [], [], () => countsIn(dict))
        add(thread, dict, thread.id === STALLED ? 0 : thread.random.below(2))
      }
    },
  }
}

export const bulkScenarios = {
  'bulk-numbers': numbersScenario({}),
  'bulk-bounded-numbers': numbersScenario({ maxKeys: 100, evict: false }),
  'bulk-tokens': bulkTokens,
  'bulk-stats': samplesScenario(({ stats }) => stats(), {}),
  'bulk-expiring-stats': samplesScenario(({ stats }) => stats(), { ttl: Infinity, renew: 'write' }),
  'bulk-histograms': samplesScenario(({ histogram }) => histogram(), {}),
  'bulk-structs': bulkStructs,
  'bulk-members': bulkMembers,
  'stalled-jobs': stalledJobs(),
}
