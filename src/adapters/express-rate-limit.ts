import type { Counter } from 'shared-defaultdict'
import { checkLimiter, nameLimiter, type SharedStoreOptions, windowError } from './limiters'
import { type Hits, Windows } from './windows'

export type { SharedStoreOptions }

interface ClientInfo {
  totalHits: number
  resetTime: Date
}

interface LimiterOptions {
  windowMs: number
  limit?: unknown
}

/** The host's default window. */
const MINUTE = 60_000

function infoOf({ count, end }: Hits): ClientInfo {
  return { totalHits: count, resetTime: new Date(end) }
}

/** A store for `express-rate-limit`, whose counts are those of every thread that has the counter. */
export class SharedStore {
  /** Tells the host that no other store of this thread has these counts, so two on one request are no double count. */
  readonly localKeys: boolean
  /** The host reads this to tell two limiters from one that counts twice. */
  readonly prefix: string | undefined
  private readonly hits: Counter
  /** The name of their scope may depend on the limiter's options, so they are made by `init`. */
  private ownWindows: Windows | undefined
  private windowMs = MINUTE

  /** `hits` must have the `ttl` option, of any value: the window is the limiter's `windowMs`. */
  constructor(hits: Counter, options?: SharedStoreOptions) {
    this.prefix = checkLimiter(hits, options)
    this.localKeys = this.prefix === undefined
    this.hits = hits
  }

  /** The host calls this with the limiter's options. It throws if `windowMs` is no window. */
  init({ windowMs, limit }: LimiterOptions): void {
    const error = windowError('windowMs', windowMs)
    // The host only logs the error and goes on to serve, so the store needs a window all the same. The text of a
    // number, as from an environment variable, shows which one was meant.
    const meant = typeof windowMs === 'string' ? Number(windowMs) : windowMs
    this.windowMs = windowError('windowMs', meant) ? MINUTE : meant
    this.open(limit)
    if (!error) return
    error.message += `. Until that is corrected, the window is ${this.windowMs} ms`
    throw error
  }

  private open(limit?: unknown): Windows {
    this.ownWindows = new Windows(this.hits, this.prefix ?? nameLimiter(this.hits, limit, this.windowMs))
    return this.ownWindows
  }

  /** A store that is used with no limiter gets no `init`. */
  private get windows(): Windows {
    return this.ownWindows ?? this.open()
  }

  /** The client's hits and the end of its window, or `undefined` if none is open. */
  async get(key: string): Promise<ClientInfo | undefined> {
    const hits = this.windows.look(key)
    return hits && infoOf(hits)
  }

  /** Counts a hit. */
  async increment(key: string): Promise<ClientInfo> {
    return infoOf(this.windows.hit(key, this.windowMs))
  }

  /** Takes a hit back, if the client's window has any. */
  async decrement(key: string): Promise<void> {
    this.windows.refund(key)
  }

  /** Ends the client's window. */
  async resetKey(key: string): Promise<void> {
    this.windows.reset(key)
  }

  /** Ends every window that has this store's prefix. */
  async resetAll(): Promise<void> {
    this.windows.resetAll()
  }
}
