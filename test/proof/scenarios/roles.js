// Races that need one thread to stand still inside a certain call, while the others do a certain series of calls. Random
// programs seldom line those up, so here one worker makes only the first kind of call, and the rest only the second.
import { dictScenario } from './dicts.js'

const VICTIM = 2

/** The two kinds differ only in their calls. */
export function withRoles(victimKind, othersKind) {
  const traits = { seeksReuse: true, victim: VICTIM }
  const victim = dictScenario(victimKind, traits)
  const others = dictScenario(othersKind, traits)
  return { ...others, work: (thread, ...rest) => (thread.id === VICTIM ? victim : others).work(thread, ...rest) }
}
