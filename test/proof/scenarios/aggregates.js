// Adds to the kinds that aggregate, through a buffer and by merges, against reads and removals. See `checks/aggregates.js`.
import assert from 'node:assert/strict'
import { readSaved } from '../../saved/reader.js'
import { contentOf, fileOf } from '../../saved/writer.js'
import { checkAggregates, withFlushesAsAdds } from '../checks/aggregates.js'
import { MAX_WORKERS } from '../harness/plan.js'
import { STALLED } from './roles.js'

const KEYS = ['key-a', 'key-b']
const ALL = [0, 1]

/** Item `n` is added as 2 ** n, so the bits of a sum are its items. The main thread has the first items. */
const ITEMS = Array.from({ length: 52 }, (_, item) => item)
const MAIN_ITEMS = 16

/** The values of a distinct count. Each has a register of its own, and neighbours share a cell. */
const NEIGHBOURS = [
  804, 1496, 1748, 3147, 2083, 3232, 1107, 592, 715, 689, 4085, 2164, 6492, 10486, 3374, 9115, 2873, 16885, 1135, 5109,
  3592, 18602, 3725, 3951, 726, 7443, 1103, 3573, 989, 1350, 21655, 393, 827, 3082, 6851, 7744, 1990, 1863, 687, 812,
  5376, 4416, 3796, 5028, 7747, 2648, 1175, 6690, 7317, 2057, 6043, 1524,
]

/** An item that no other add has, or `undefined` if the thread has used up its own. Threads take turns in ITEMS. */
function freshItem({ id, history, plan }) {
  const used = history.filter(({ op }) => op === 'add' || op === 'buffer').length
  const item = id ? MAIN_ITEMS + used * MAX_WORKERS + id - 1 : used
  // In half the schedules the samples fall, so that `min` changes as often as `max`.
  return ITEMS[plan.seed % 2 ? item : ITEMS.length - 1 - item]
}

function itemsIn(sum) {
  assert(Number.isSafeInteger(sum) && sum >= 0, `A sum of ${sum}`)
  return ITEMS.filter((item) => Math.floor(sum / 2 ** item) % 2)
}

/** The items of a sum. Samples are whole, so all the other numbers of the value must be those of the same items. */
function viewOfSamples({ count, sum, min, max, buckets } = { count: 0, sum: 0, min: Infinity, max: -Infinity }) {
  const items = itemsIn(sum)
  const samples = items.map((item) => 2 ** item)
  const expected = [items.length, Math.min(...samples), Math.max(...samples)]
  assert.deepEqual([count, min, max], expected, `A count, min and max of ${[count, min, max]} for the items ${items}`)
  const isCounted = buckets?.every(([, count], item) => count === Number(items.includes(item))) ?? true
  assert(isCounted, `The buckets are not those of the items ${items}`)
  return { sum: items }
}

// A subject tells how to make a kind, add an item to its ref, and view its value; and which calls to try.
const CALLS = 'add add add add add add load read peek drain loadAndDelete loadAndDelete delete'

const sets = {
  make: (library) => library.set({ keys: 'number' }),
  calls: `${CALLS} has discard discard drainMembers`,
  parts: ['members'],
  nextItem: ({ random, plan }) => random.below(Math.ceil(5 * plan.spread)),
  add: (ref, item) => ref.add(item),
  view: (members = []) => ({ members: [...members] }),
}

const stats = {
  make: (library) => library.stats(),
  parts: ['sum'],
  add: (ref, item) => ref.add(2 ** item),
  view: viewOfSamples,
}

const histograms = {
  ...stats,
  make: (library) => library.histogram({ bounds: ITEMS.map((item) => 2 ** item) }),
}

/** The same subject with refs that create nothing. A key then comes with its first sample, so none is ever drained empty. */
function createdByAdd(subject) {
  const checkTaken = (value) => assert(value.count > 0, 'A key is there without its first sample')
  return { ...subject, refOf: (dict, key) => dict.ref(key), checkTaken }
}

const distinct = {
  make: (library) => library.distinct({ keys: 'number' }),
  parts: [],
  add: (ref, item) => ref.add(NEIGHBOURS[item]),
  // So few registers are estimated exactly.
  view: (count = 0) => ({ count }),
}

/** The same subject as a field of a struct, in a nested dict. A removal takes its outer key. */
function nested(subject) {
  return {
    ...subject,
    make: (library) => library.dict(library.struct({ other: library.int(), it: subject.make(library) })),
    refIn: (inner) => inner.get('inner').it,
    valueIn: (map) => map?.get('inner')?.it,
  }
}

/** Makes and records the calls of one thread. It keeps its refs, and uses them after their keys are removed. */
function callsOf(thread, dict, subject) {
  const { add, view, nextItem = freshItem, refIn = (ref) => ref, valueIn = (value) => value } = subject
  const { refOf = (target, key) => target.get(key), checkTaken } = subject
  const refs = []
  const look = (op, key, get) =>
    thread.call(op, [key], [], () => ALL.map((each) => (each === key ? view(get()) : null)))
  const onItem = (op, run) => (key) => {
    const item = nextItem(thread)
    if (item !== undefined) thread.call(op, [key], [item], () => run(refs[key], item))
  }
  const calls = {
    load: (key) =>
      thread.call('load', [key], [], () => {
        refs[key] = refIn(refOf(dict, KEYS[key]))
      }),
    peek: (key) => look('read', key, () => valueIn(dict.peek(KEYS[key]))),
    loadAndDelete: (key) => look('take', key, () => valueIn(dict.loadAndDelete(KEYS[key])[0])),
    delete: (key) => thread.call('delete', [key], [], () => dict.delete(KEYS[key])),
    drain: () =>
      thread.call('take', ALL, [], () => {
        const taken = new Map(dict.drain())
        for (const value of taken.values()) checkTaken?.(value)
        return KEYS.map((key) => view(valueIn(taken.get(key))))
      }),
  }
  const throughRefs = {
    add: onItem('add', add),
    has: onItem('has', (ref, item) => ref.has(item)),
    discard: onItem('discard', (ref, item) => ref.delete(item)),
    read: (key) => look('read', key, () => refs[key].read()),
    drainMembers: (key) => look('take', key, () => refs[key].drain()),
  }
  return (name, key = randomKey(thread)) => {
    if (calls[name]) return calls[name](key)
    if (!refs[key]) calls.load(key)
    if (refs[key]) throughRefs[name](key)
  }
}

function randomKey({ random, plan }) {
  return random.below(Math.ceil(KEYS.length * plan.spread))
}

function scenarioOf(subject, traits) {
  const names = (subject.calls ?? CALLS).split(' ')
  return {
    ...traits,
    create: (library, options) => new library.DefaultDict(subject.make(library), options),
    work(thread, dict, count) {
      const call = callsOf(thread, dict, subject)
      for (let i = 0; i < count; i++) call(thread.random.pick(names))
    },
    inspect: (thread, dict) => callsOf(thread, dict, subject)('drain'),
    check: (history) => checkAggregates(history, KEYS.length, subject.parts),
    empty(_thread, dict) {
      dict.clear()
      return true
    },
  }
}

const paddedStats = {
  ...stats,
  make: (library) => library.struct({ it: library.stats(), padding: library.list(library.bytes()) }),
  refIn: (ref) => ref.it,
  valueIn: (value) => value?.it,
}

/** Fills the memory with large blocks until it grows. A thread that has no small block yet then gets its first in the new pages. */
function growMemory(thread, dict) {
  const { heap, random } = thread
  const item = new Uint8Array(random.pick([1000, 2000, 4000]))
  thread.call('load', [], [], () => {
    const { padding } = dict.get('padding')
    for (const { reach } = heap; heap.reach === reach; ) padding.push(item)
  })
}

/** While a read stands still, another thread grows the memory, and puts a summary where the reader cannot yet reach it. */
const statsAfterGrowth = {
  ...scenarioOf(paddedStats, { stalled: STALLED }),
  work(thread, dict, count) {
    const call = callsOf(thread, dict, paddedStats)
    if (!thread.id) thread.call('load', [], [], () => void ['padding', ...KEYS].map((key) => dict.get(key)))
    else if (thread.id !== STALLED) growMemory(thread, dict)
    for (let i = 0; i < count; i++) call(thread.id === STALLED ? 'read' : 'add')
  },
}

const counts = {
  parts: ['sum'],
  add: (ref, item) => void ref.add(2 ** item),
  view: (sum = 0) => ({ sum: itemsIn(sum) }),
}

async function workThroughBuffer(thread, counter, count) {
  const { random, scheduler } = thread
  const call = callsOf(thread, counter, counts)
  let buffer
  thread.call('load', [], [], () => {
    buffer = counter.buffer()
  })
  const flush = () => thread.call('flush', [], [], () => buffer.flush())
  const goIdle = async () => {
    scheduler.betweenCalls()
    const record = thread.open('idle', [], [])
    await null
    scheduler.checkAlive()
    thread.close(record, null)
    flush()
  }
  for (let i = 0; i < count; i++) {
    const [key, item] = [randomKey(thread), freshItem(thread)]
    if (item !== undefined) thread.call('buffer', [key], [item], () => buffer.add(KEYS[key], 2 ** item))
    const next = random.pick(['more', 'flush', 'flush', 'idle', 'peek', 'loadAndDelete', 'drain'])
    if (next === 'idle') await goIdle()
    else if (next === 'flush') flush()
    else if (next !== 'more') call(next)
  }
  await goIdle()
}

const direct = scenarioOf(counts)
const buffers = {
  ...direct,
  create: (library, options) => new library.Counter(options),
  // The main thread cannot wait for a microtask, so it adds without a buffer.
  work: (thread, ...rest) => (thread.id ? workThroughBuffer : direct.work)(thread, ...rest),
  check: (history) => direct.check(withFlushesAsAdds(history)),
}

const FAR = 2 ** 50
const COUNTER = '{"keys":"string","kind":{"initial":"0","type":"int"}}'

/** Merges a saved counter that has one item, whose deadline tells which that is. */
function mergeItem({ scheduler }, counter, key, item) {
  try {
    counter.merge(fileOf(2, contentOf(COUNTER, 'ttl', 1000), contentOf(KEYS[key], FAR + item, 1000, 2 ** item), []))
  } finally {
    // A merge takes a death for a fault of its bytes.
    scheduler.checkAlive()
  }
}

/** Drains a counter by a save, which gives each key's deadline with its items. It must be no earlier than any of theirs. */
function takeWithDeadlines(thread, counter) {
  thread.call('take', ALL, [], () => {
    const { records } = readSaved(counter.serialize({ drain: true }))
    for (const { value, deadline } of records) {
      assert(deadline >= FAR + itemsIn(value).at(-1), `The items ${itemsIn(value)} end with item ${deadline - FAR}`)
    }
    return KEYS.map((name) => counts.view(records.find(({ key }) => key === name)?.value))
  })
}

const mergedDeadlines = {
  ...direct,
  create: (library, options) => new library.Counter({ ...options, ttl: 1000 }),
  work(thread, counter, count) {
    for (let i = 0; i < count; i++) {
      const [key, item] = [randomKey(thread), freshItem(thread)]
      if (item === undefined || thread.random.chance(0.25)) takeWithDeadlines(thread, counter)
      else thread.call('add', [key], [item], () => mergeItem(thread, counter, key, item))
    }
  },
  inspect: takeWithDeadlines,
}

export const aggregateScenarios = {
  sets: scenarioOf(sets),
  stats: scenarioOf(stats, { seeksReuse: true }),
  'first-samples': scenarioOf(createdByAdd(stats)),
  'stats-after-growth': statsAfterGrowth,
  'nested-stats': scenarioOf(nested(stats), { seeksReuse: true }),
  histograms: scenarioOf(histograms, { seeksReuse: true }),
  'nested-histograms': scenarioOf(nested(histograms)),
  'first-buckets': scenarioOf(createdByAdd(histograms)),
  distinct: scenarioOf(distinct),
  buffers,
  'merged-deadlines': mergedDeadlines,
}
