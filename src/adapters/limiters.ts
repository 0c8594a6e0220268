// The set-up of both rate limiters: checking a store's arguments, and naming its scope alike on every thread.
import type { Counter } from 'shared-defaultdict'
import { checkOptions, checkStore, describe, misuse, outOfRange, wrongType } from './checks'
import { processManager } from './processes'

/** Options of a limiter's store. */
export interface SharedStoreOptions {
  /**
   * Stores on one counter that are given the same prefix share their counts. Default: the limiter has counts of its
   * own, and threads match it by its limit and window, and among equal ones by the order of their set-up.
   * @example
   * { prefix: 'login' }
   */
  prefix?: string
  /**
   * Accepts that each worker process of `node:cluster` or PM2 has a limit of its own. Without it, set-up in such a
   * process is a `TypeError`. Default: `false`.
   */
  perProcess?: boolean
}

/** The longest window. A deadline from 2^53 on would mean that the key never expires. */
export const LONGEST = 2 ** 52

const EXAMPLE = 'new Counter({ ttl: Infinity })'
const LIMITERS = Symbol.for('shared-defaultdict limiters')

/** Checks the arguments of a limiter's store, and returns its prefix. */
export function checkLimiter(hits: unknown, options: SharedStoreOptions = {}): string | undefined {
  const description = describe('hits', hits, EXAMPLE)
  if (!description.isCounter) throw misuse(`hits is a DefaultDict, and must be a Counter. Use ${EXAMPLE}`)
  checkStore('hits', description, EXAMPLE)
  checkOptions('A store', options, ['prefix', 'perProcess'], '. Give others to the limiter')
  const { prefix, perProcess = false } = options
  if (prefix !== undefined && typeof prefix !== 'string') throw wrongType('prefix', 'a string', prefix)
  if (typeof perProcess !== 'boolean') throw wrongType('perProcess', 'a boolean', perProcess)
  const manager = !perProcess && processManager()
  if (manager) {
    throw misuse(
      `This is a worker process of ${manager}. Processes share no memory, so each would admit the whole limit. ` +
        'Use worker threads in one process, or a store such as Redis, or accept that with { perProcess: true }',
    )
  }
  return prefix
}

/** The error for a window that is no number of milliseconds from `least` on, if it is none. */
export function windowError(name: string, span: unknown, least = 1): Error | undefined {
  if (typeof span !== 'number') return wrongType(name, 'a number of milliseconds', span)
  return span >= least && span <= LONGEST ? undefined : outOfRange(name, `from ${least} to 2^52 milliseconds`, span)
}

/** Counts a use of a name, and returns how many came before it. */
export function nextOrder(uses: Map<string, number>, name: unknown[]): number {
  const key = JSON.stringify(name)
  const order = uses.get(key) ?? 0
  uses.set(key, order + 1)
  return order
}

/**
 * Names the scope of a limiter that has no prefix. The settings come first, so that threads agree even if they set up
 * different limiters, or in another order. Only limiters with equal settings are told apart by their order.
 */
export function nameLimiter(hits: Counter, limit: unknown, span: unknown): unknown[] {
  // The tally is on the global object, so that two copies of an adapter do not both give out the first place.
  if (!(LIMITERS in globalThis)) Object.defineProperty(globalThis, LIMITERS, { value: new Map() })
  const uses: Map<string, number> = Reflect.get(globalThis, LIMITERS)
  // Each `attach` gives a new object, but the handles of one counter have the same JSON. A page that is not isolated
  // has no handles, and no other thread to agree with.
  const counter = typeof SharedArrayBuffer === 'undefined' ? null : hits.share()
  const settings = [limit, span].map((each) => (typeof each === 'number' ? each : null))
  return [...settings, nextOrder(uses, [counter, ...settings])]
}
