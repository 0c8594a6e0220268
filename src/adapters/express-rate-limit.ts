import type { Counter } from 'shared-defaultdict'
import { checkLimiter, type Hits, Windows } from './windows'

/** Options of a `SharedStore`. */
export interface SharedStoreOptions {
  /** Stores on one counter share their counts if they have the same prefix, and never otherwise. Default: `''`. */
  prefix?: string
}

interface ClientInfo {
  totalHits: number
  resetTime: Date
}

interface LimiterOptions {
  windowMs: number
  limit?: unknown
  logger?: { warn(error: Error): void }
}

/** For each counter, the window and the limit of this thread's first limiter with each prefix. */
const firstUses = new WeakMap<Counter, Map<string, string>>()

function infoOf({ count, end }: Hits): ClientInfo {
  return { totalHits: count, resetTime: new Date(end) }
}

/** A store for `express-rate-limit`, whose counts are those of every thread that has the counter. */
export class SharedStore {
  /** Tells the host that other stores can change these counts. */
  readonly localKeys = false
  /** The host reads this to tell two limiters from one that counts twice. */
  readonly prefix: string
  private readonly hits: Counter
  private readonly windows: Windows
  /** The host's default window, until `init` gives the real one. */
  private windowMs = 60_000

  /** `hits` must have the `ttl` option, of any value: the window is the limiter's `windowMs`. */
  constructor(hits: Counter, options?: SharedStoreOptions) {
    this.prefix = checkLimiter(hits, options)
    this.hits = hits
    this.windows = new Windows(hits, this.prefix)
  }

  /** The host calls this with the limiter's options. */
  init({ windowMs, limit, logger = console }: LimiterOptions): void {
    this.windowMs = windowMs
    // With the host's own store, no two limiters share counts. Two that differ are unlikely to mean that here.
    const use = JSON.stringify([windowMs, limit])
    const uses = firstUses.get(this.hits) ?? new Map()
    firstUses.set(this.hits, uses)
    if (!uses.has(this.prefix)) uses.set(this.prefix, use)
    if (uses.get(this.prefix) !== use) {
      logger.warn(
        new Error('Two different limiters share counts. Give one new SharedStore(hits, { prefix }) of its own'),
      )
    }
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
    this.windows.refund(key, this.windowMs)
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
