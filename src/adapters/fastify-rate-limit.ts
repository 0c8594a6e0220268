import type { Counter } from 'shared-defaultdict'
import { misuse } from './checks'
import { checkLimiter, LONGEST, nameLimiter, nextOrder, type SharedStoreOptions, windowError } from './limiters'
import { type Hits, Windows } from './windows'

export type { SharedStoreOptions }

/** A client's hits, and the milliseconds until they are forgotten. */
interface Result {
  current: number
  ttl: number
}

type Callback = (error: Error | null, result?: Result) => void

/** What `@fastify/rate-limit` asks of a store. */
interface Store {
  incr(key: string, callback: Callback, timeWindow: number, max: number): void
  read(key: string, callback: Callback): void
  decr(key: string, callback: Callback): void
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

/** The host passes on the error, from `register` or from the call that makes the route or the limit. */
function checkWindow(settings: Settings): void {
  const { timeWindow } = settings
  if (!('timeWindow' in settings) || typeof timeWindow === 'function') return
  // The host has parsed any text by now, and gives `undefined` for one that it cannot read.
  if (timeWindow === undefined) {
    throw misuse("timeWindow is text that is no duration above 0. Give milliseconds, or text such as '1 minute'")
  }
  const error = windowError('timeWindow', timeWindow)
  if (error) throw error
}

function resultOf(hits: Hits | undefined): Result {
  return hits ? { current: hits.count, ttl: Math.max(hits.end - Date.now(), 0) } : { current: 0, ttl: 0 }
}

/** Gives the callback the result of a step or its error. An error of the callback's own is not caught. */
function answer(callback: Callback, step: () => Result): void {
  let result: Result
  try {
    result = step()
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
    private readonly name: string | unknown[]
    private readonly windows: Windows
    /** How many children have had each name. */
    private readonly children = new Map<string, number>()

    /** The host passes only the settings, for the plugin's own limit. */
    constructor(settings: Settings, name?: unknown[]) {
      checkWindow(settings)
      this.settings = settings
      this.name = name ?? prefix ?? nameLimiter(hits, settings.max, settings.timeWindow)
      this.windows = new Windows(hits, this.name)
    }

    incr(key: string, callback: Callback, timeWindow: number, max: number): void {
      answer(callback, () => {
        // A function gives its window only now. That may be 0, as for the time that is left until midnight.
        const error = windowError('The result of timeWindow', timeWindow, 0)
        if (error) throw error
        const result = resultOf(this.windows.hit(key, timeWindow))
        const { continueExceeding, exponentialBackoff } = this.settings
        // A window that has ended is not prolonged, since the key may be the next one's by now.
        if (result.current > max && result.ttl > 0 && (continueExceeding || exponentialBackoff)) {
          result.ttl = Math.min(timeWindow * (continueExceeding ? 1 : 2 ** (result.current - max - 1)), LONGEST)
          this.windows.prolong(key, result.ttl)
        }
        return result
      })
    }

    read(key: string, callback: Callback): void {
      answer(callback, () => resultOf(this.windows.look(key)))
    }

    decr(key: string, callback: Callback): void {
      answer(callback, () => {
        this.windows.refund(key)
        return resultOf(this.windows.look(key))
      })
    }

    /**
     * A limit with counts of its own. Every thread must find the same scope for it, so it is named by its route, or with
     * none by its settings. Limits that have one name are told apart by the order in which they were made.
     */
    child(settings: Settings): Store {
      const { routeInfo: route, max, timeWindow } = settings
      const name = route?.url === undefined ? [max, timeWindow] : [route.method, route.url]
      return new SharedStore(settings, [this.name, ...name, nextOrder(this.children, name)])
    }
  }
}
