// What the victims of terminate.slow.test.js do. Keys are numbered from 0. Each workload has:
// - `victim(counts, tally)`, which returns the function that makes the nth call;
// - `reach(calls)`, the number of keys that so many calls touch;
// - `share(key, calls)`, what so many calls add to a key.

// The words of a round's progress.
export const BEGUN = 0
export const RETURNED = 1
export const DEAD = 2
/** The survivor has added to the keys below this. */
export const ADDED = 3
/** What ADDED was when the last call that returned began. */
export const SAFE = 4

/** The survivor's delta. The victim's is 1, so a count tells who added what. */
export const SURVIVOR = 2 ** 24
export const DRAINED_KEYS = 20_000

const BATCH = 1000
const TEXT_KEYS = 3000
const stringAt = (i) => (i % 2 ? `k${i}` : `a-key-that-is-not-short-${i}`)
const numberAt = (i) => i

function oneByOne(keyAt, options) {
  return {
    options,
    keyAt,
    victim: (counts) => (call) => counts.add(keyAt(call)),
    reach: (calls) => calls,
    share: (key, calls) => Number(key < calls),
  }
}

export const WORKLOADS = {
  inserts: oneByOne(stringAt, { capacity: 50_000 }),
  // From empty, so segments are replaced and split all the time.
  resizes: oneByOne(numberAt, { keys: 'number' }),
  addAll: {
    options: { keys: 'number' },
    keyAt: numberAt,
    victim(counts) {
      const keys = new Float64Array(BATCH)
      return (call) => counts.addAll(keys.map((_, i) => call * BATCH + i))
    },
    reach: (calls) => calls * BATCH,
    share: (key, calls) => Number(key < calls * BATCH),
  },
  // With enough repeats for the engine to sum hot keys in private.
  addTokens: {
    keyAt: stringAt,
    victim(counts) {
      const text = Buffer.from(
        Array.from({ length: TEXT_KEYS }, (_, i) => `${stringAt(i)} `)
          .join('')
          .repeat(5),
      )
      return () => counts.addTokens(text)
    },
    reach: () => TEXT_KEYS,
    share: (key, calls) => (key < TEXT_KEYS ? 5 * calls : 0),
  },
  drains: {
    options: { keys: 'number' },
    keyAt: numberAt,
    victim: (counts, tally) => () => {
      for (const [key, count] of counts.drain()) tally[key] += count
    },
    reach: (calls) => Math.min(calls * BATCH, DRAINED_KEYS),
  },
}
