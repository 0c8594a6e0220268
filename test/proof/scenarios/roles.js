// Races that need one thread to stand still inside a certain call, while the others do a certain series of calls. Random
// programs seldom line those up, so here one worker makes only the first kind of call, and the rest only the second.
import { dictScenario } from './dicts.js'

export const STALLED = 2

/** The two kinds differ only in their calls. */
export function withRoles(stalledKind, othersKind) {
  const traits = { seeksReuse: true, stalled: STALLED }
  const stalled = dictScenario(stalledKind, traits)
  const others = dictScenario(othersKind, traits)
  return {
    ...others,
    work(thread, dict, calls) {
      if (thread.id === STALLED) stalled.work(thread, dict, calls)
      // The other workers go on for longer, or they would end during the stalled thread's first stops.
      else others.work(thread, dict, thread.id ? calls * 4 : calls)
    },
  }
}

/**
 * Gives one hash to all keys that differ only in their fifth byte. The hash multiplies that part of a key by the next
 * four bytes plus a seed, and both are then zero. The main thread works first, so no key has been hashed before.
 */
export function withOneHash(scenario) {
  return {
    ...scenario,
    work(thread, ...rest) {
      const { words, layout } = thread.heap
      words[(layout.POOL_SEEDS + 12) >> 2] = 0
      return scenario.work(thread, ...rest)
    },
  }
}
