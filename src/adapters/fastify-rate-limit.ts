import type { Counter } from 'shared-defaultdict'
import { Scope } from './scope'
import { checkLimiter, hit, look, refund, type Tally } from './windows'

/** Options of `sharedStore`. */
export interface SharedStoreOptions {
  /** Plugins on one counter share their counts if they have the same prefix, and never otherwise. Default: `''`. */
  prefix?: string
}

type Callback = (error: Error | null, result?: { current: number; ttl: number }) => void

/** What `@fastify/rate-limit` asks of a store. */
interface Store {
  incr(key: string, callback: Callback, timeWindow: number, max: number): void
  read(key: string, callback: Callback): void
  decr(key: string, callback: Callback, timeWindow: number): void
  child(settings: object): Store
}

/** The settings of the plugin or of one limit, as far as a store needs them. */
interface Settings {
  continueExceeding?: boolean
  exponentialBackoff?: boolean
  max?: unknown
  timeWindow?: unknown
  routeInfo?: { method?: string | string[]; url?: string }
}

/** The limit of a backoff. A deadline from 2^53 on would mean that the key never expires. */
const LONGEST = 2 ** 52

/** Gives the callback the result of a step or its error. An error of the callback's own is not caught. */
function answer(callback: Callback, step: () => Pick<Tally, 'count' | 'left'>): void {
  let result: Parameters<Callback>[1]
  try {
    const { count, left } = step()
    result = { current: count, ttl: left }
  } catch (error) {
    callback(error as Error)
    return
  }
  callback(null, result)
}

/**
 * A store class for `@fastify/rate-limit`, whose counts are those of every thread that has the counter. `hits` must have
 * the `ttl` option, of any value: the window is the plugin's or the route's `timeWindow`.
 */
export function sharedStore(hits: Counter, options?: SharedStoreOptions): new (settings: object) => Store {
  const prefix = checkLimiter(hits, options)

  return class SharedStore implements Store {
    private readonly settings: Settings
    private readonly scope: Scope
    /** How many children have had each name. */
    private readonly children = new Map<string, number>()

    constructor(settings: Settings, scope = new Scope(prefix)) {
      this.settings = settings
      this.scope = scope
    }

    incr(given: string, callback: Callback, timeWindow: number, max: number): void {
      answer(callback, () => {
        const key = this.scope.stored(given)
        const tally = hit(hits, key, { ttl: timeWindow })
        const { continueExceeding, exponentialBackoff } = this.settings
        const { count } = tally
        // A window that has ended is not prolonged, since the key may be the next one's by now.
        if (count <= max || !tally.left || !(continueExceeding || exponentialBackoff)) return tally
        const factor = continueExceeding ? 1 : 2 ** (count - max - 1)
        const left = Math.min(timeWindow * factor, LONGEST)
        hits.expire(key, left)
        return { count, left }
      })
    }

    read(key: string, callback: Callback): void {
      answer(callback, () => look(hits, this.scope.stored(key)))
    }

    decr(given: string, callback: Callback, timeWindow: number): void {
      answer(callback, () => {
        const key = this.scope.stored(given)
        refund(hits, key, timeWindow)
        return look(hits, key)
      })
    }

    /**
     * A limit with counts of its own. Every thread must find the same scope for it, so it is named by its route, or with
     * none by its settings. Limits that have one name are told apart by the order in which they were made.
     */
    child(settings: Settings): Store {
      const { routeInfo: route, max, timeWindow } = settings
      const name = route?.url === undefined ? [max, timeWindow] : [route.method, route.url]
      const id = JSON.stringify(name)
      const order = this.children.get(id) ?? 0
      this.children.set(id, order + 1)
      return new SharedStore(settings, new Scope([prefix, ...name, order]))
    }
  }
}
