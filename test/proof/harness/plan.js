// What a schedule's id stands for. `lists:17` is a scenario and a seed; `lists:17:death=40` stops thread 1 at that
// step of the same schedule, and `lists:17:full=3` makes the pool run out at that allocation.
import { Random } from './random.js'

export const MAX_WORKERS = 4
export const MEMORY_BYTES = 4 * 2 ** 20
export const WASM_PAGE = 65536

export function formatId({ scenario, seed, fault, at }) {
  return `${scenario}:${seed}${at >= 0 ? `:${fault}=${at}` : ''}`
}

export function parseId(id) {
  const match = /^([\w-]+):(\d+)(?::(death|full)=(\d+))?$/.exec(id)
  if (!match) throw new Error(`"${id}" is not the id of a schedule, such as lists:17 or lists:17:death=40`)
  return { scenario: match[1], seed: Number(match[2]), fault: match[3], at: Number(match[4] ?? -1) }
}

/** Every thread works out the same plan from the id. */
export function planOf({ scenario, seed, fault, at }, { needsWatcher = false, seeksReuse = false, stalled = -1 }) {
  // A stream for each scenario, or one seed would mean the same plan in all of them.
  const random = new Random(
    seed,
    Buffer.from(scenario).reduce((sum, byte) => sum + byte),
  )
  const scarce = random.chance(0.15)
  const watched = random.chance(0.6) || needsWatcher
  const relay = watched && random.chance(0.15)
  const workers = relay ? 3 : random.pick([2, 2, 3, 3, 4])
  return {
    seed,
    workers,
    calls: (3 + random.below(Math.ceil(12 / workers))) * (seeksReuse ? 3 : 1),
    /** Calls that the main thread makes before the others start. */
    warmUp: random.pick([0, 2, 5, 10]),
    /** The share of each dict's keys that is in use. */
    spread: random.pick(seeksReuse ? [0.6, 1] : [0.2, 0.5, 1, 1]),
    capacity: random.pick([0, 0, 0, 3, 8]),
    /** The chance of a switch at a thread's first visit to a site in a call. */
    switchRate: random.pick([0.005, 0.01, 0.02, 0.05]),
    /** The chance that a switch holds a thread back for several calls. */
    stallRate: random.pick(seeksReuse ? [0.2, 0.8] : [0, 0, 0.15, 0.6]),
    /** A scarce pool really runs out, by its own limit or because the platform refuses to grow it. */
    scarce,
    maxBytes: scarce && random.chance(0.5) ? 4 * WASM_PAGE : MEMORY_BYTES,
    platformBytes: scarce ? (2 + random.below(3)) * WASM_PAGE : MEMORY_BYTES,
    /** The main thread releases thread 1 as soon as that ends, as in Node. Otherwise no one does, as in a browser. */
    watched,
    /** Thread 2 dies at this step, and thread 1 does nothing but release it; so a watcher can die in turn. */
    relayAt: relay ? random.below(150) : -1,
    /** A read changes nothing, so most seeds count only the steps around writes, and cover more programs. */
    diesAtReads: random.chance(0.25),
    /** After the first failure: no more of them, all that would need more blocks than were live then, or all. */
    refusal: random.pick(['one', 'quota', 'quota', 'all']),
    /** The blocks beyond that quota for the work that makes room. */
    reserve: random.pick([1, 2, 100]),
    /** This thread is stopped more often and for longer, and the others less often, so that they get far while it stands still. */
    stalled,
    deathAt: fault === 'death' ? at : -1,
    fullAt: fault === 'full' ? at : -1,
  }
}
