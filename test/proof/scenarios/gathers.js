// `total`, `toColumns` and `top`, which read entries without pinning them, while other threads free and reuse those entries.
import assert from 'node:assert/strict'
import { checkHistory } from '../checks/model.js'
import { dictScenario } from './dicts.js'
import { disposeScenario } from './dispose.js'
import { counter, dict, int, struct } from './kinds.js'
import { STALLED, withRoles } from './roles.js'

const REUSE = { seeksReuse: true }
const numbers = (count) => Array.from({ length: count }, (_, i) => i)
/** Together these outgrow the first room for keys. The last lies in chunks. */
const TEXTS = ['a', 'longer than two words', 'é', 'k'.repeat(90), 'k'.repeat(1100)]

function clear(_thread, target) {
  target.clear()
  return true
}

/** Each key adds its own power of this, so the digits of a total are the counts that it has read. */
const BASE = 256

/** One worker only reads, and often stands still while it does. */
function totals(keyCount) {
  const kind = counter(numbers(keyCount), '')
  const read = (thread, counts) =>
    thread.call('entries', [], [], () => {
      const total = counts.total()
      assert(total >= 0 && total < BASE ** keyCount, `A total of ${total}`)
      return kind.keys.map((key) => (Math.floor(total / BASE ** key) % BASE) * BASE ** key || null)
    })
  return {
    ...REUSE,
    stalled: STALLED,
    create: kind.create,
    work(thread, counts, calls) {
      for (let i = thread.id === STALLED ? calls : calls * 3; i > 0; i--) {
        const key = thread.random.below(keyCount)
        if (thread.id === STALLED) read(thread, counts)
        else if (thread.id && thread.random.chance(0.4)) thread.call('delete', [key], [], () => counts.delete(key))
        else thread.call('add', [key], [BASE ** key], () => counts.add(key, BASE ** key))
      }
    },
    inspect: read,
    check: (history) => checkHistory(kind, history),
    empty: clear,
  }
}

/** All samples of a key are the key itself. The highest key is never deleted. */
const SAMPLED = [1, 2, 3, 4]
const HIGHEST = SAMPLED.at(-1)

/** Checks the statistics that a read has given for each key, and returns the highest key that has a sample. */
function highestOf(pairs) {
  assert.equal(new Set(pairs.map(([key]) => key)).size, pairs.length, 'A key came twice')
  for (const [key, { count, sum, min, max }] of pairs) {
    const expected = count ? [count * key, key, key] : [0, Infinity, -Infinity]
    assert(SAMPLED.includes(key), `A key that no one added: ${key}`)
    assert.deepEqual([sum, min, max], expected, `Key ${key} has the statistics ${[count, sum, min, max]}`)
  }
  return Math.max(0, ...pairs.map(([, { max }]) => max))
}

const STATS_READS = {
  top: (samples) => samples.top(1, { by: 'max' }),
  toColumns(samples) {
    const { key, count, sum, min, max } = samples.toColumns()
    return Array.from(key, (each, i) => [each, { count: count[i], sum: sum[i], min: min[i], max: max[i] }])
  },
}

const gatheredStats = {
  ...REUSE,
  stalled: STALLED,
  create: (library, options) => new library.DefaultDict(library.stats(), { ...options, keys: 'number' }),
  work(thread, samples, calls) {
    const { id, random } = thread
    for (let i = id === STALLED ? calls : calls * 3; i > 0; i--) {
      const key = random.pick(SAMPLED)
      const read = random.pick(Object.keys(STATS_READS))
      if (id === STALLED) thread.call(read, [], [], () => highestOf(STATS_READS[read](samples)))
      else if (id && key !== HIGHEST && random.chance(0.1)) thread.call('delete', [key], [], () => samples.delete(key))
      else thread.call('add', [key], [], () => samples.ref(key).add(key))
    }
  },
  inspect: (thread, samples) => thread.call('top', [], [], () => highestOf(STATS_READS.top(samples))),
  check(history) {
    const adds = history.filter(
      ({ op, path, pending, full }) => op === 'add' && path[0] === HIGHEST && !pending && !full,
    )
    for (const { op, start, result, pending, full } of history.filter(({ op }) => op in STATS_READS)) {
      assert(!full, `${op} needed room in a full pool`)
      if (!pending && adds.some(({ end }) => end < start)) assert.equal(result, HIGHEST, `${op} missed the highest key`)
    }
  },
  empty: clear,
}

/** A gather has many steps, and a death is tried at each, so these programs are kept short. */
function shortRoles(readersKind, othersKind) {
  const scenario = withRoles(readersKind, othersKind)
  return { ...scenario, work: (thread, target, calls) => scenario.work(thread, target, thread.id ? 6 : calls) }
}

const pair = struct(int(), int(5))

export const gatherScenarios = {
  // Two keys are read by segments, and more by pages too.
  'totals-by-segments': totals(2),
  'totals-by-pages': totals(5),
  'gathered-keys': dictScenario(counter(TEXTS, 'add add add add renew delete columns mostCommon'), REUSE),
  'gathered-growth': shortRoles(counter(numbers(9), 'columns'), counter(numbers(9), 'add add add delete')),
  'gathered-structs': shortRoles(
    dict(numbers(4), pair, 'columns'),
    dict(numbers(4), pair, 'enter enter renew loadAndDelete'),
  ),
  'gathered-nested': dictScenario(
    dict(numbers(1), counter(numbers(8), 'add add add add add delete columns'), `${'enter '.repeat(12)}delete`),
    REUSE,
  ),
  'gathered-stats': gatheredStats,
  'dispose-gathered': disposeScenario(counter(numbers(6), 'add add add columns'), REUSE),
}
