// The fixed windows of both rate limiters. A key's count is its hits, and its life is the window.
import type { Counter } from 'shared-defaultdict'
import { misuse, wrongType } from '../errors'
import { Scope } from './scope'
import { checkStore, describe } from './suits'

/** A key's hits, when they are forgotten, and when that was so. Times are on the scale of `Date.now()`. */
export interface Tally {
  count: number
  end: number
  now: number
}

const EXAMPLE = 'new Counter({ ttl: Infinity })'

/** Checks the arguments of a limiter's store, and returns its prefix. */
export function checkLimiter(hits: unknown, options: { prefix?: string } = {}): string {
  const description = describe('hits', hits, EXAMPLE)
  if (description.type !== 'Counter') throw misuse(`hits is a DefaultDict, and must be a Counter. Use ${EXAMPLE}`)
  checkStore('hits', description, EXAMPLE)
  if (typeof options !== 'object' || !options) throw wrongType('options', 'an object such as { prefix }', options)
  const { prefix = '', ...others } = options
  const [unknown] = Object.keys(others)
  if (unknown) throw misuse(`A store has no option ${JSON.stringify(unknown)}, only prefix. Give others to the limiter`)
  if (typeof prefix !== 'string') throw wrongType('prefix', 'a string', prefix)
  return prefix
}

/** The windows of one limit. A counter gives a count and a deadline in two calls, and a window can end between any two. */
export class Windows {
  private readonly hits: Counter
  private readonly scope: Scope

  constructor(hits: Counter, name: string | readonly unknown[]) {
    this.hits = hits
    this.scope = new Scope(name)
  }

  /** Counts a hit. The first one opens a window of `span` milliseconds. */
  hit(client: string, span: number): Tally {
    const { hits } = this
    const key = this.scope.stored(client)
    const before = hits.expiresAt(key) ?? NaN
    const count = hits.add(key, 1, { ttl: span })
    const now = Date.now()
    // A window that was open before the add, and still is, took the hit; unless a reset made this hit the first.
    if (before > now && before < Infinity && count > 1) return { count, end: before, now }
    const end = hits.expiresAt(key) ?? now
    if (end === Infinity) {
      // Other code made the key with the counter's own life. It must not block its client for ever.
      hits.expire(key, span)
      return { count, end: now + span, now }
    }
    // If a window has ended meanwhile, a count that the next one has not reached was its last.
    return { count, end: before <= now && hits.count(key) < count ? before : end, now }
  }

  /** The client's window, if one is open. Changes nothing. */
  look(client: string): Tally | undefined {
    const key = this.scope.stored(client)
    for (let end = this.hits.expiresAt(key); end !== undefined; ) {
      const tally = { count: this.hits.count(key), end, now: Date.now() }
      end = this.hits.expiresAt(key)
      if (end === tally.end) return tally
    }
  }

  /** Takes one hit back from the window that is open, if it has any. */
  refund(client: string, span: number): void {
    const { hits } = this
    const key = this.scope.stored(client)
    const end = hits.expiresAt(key)
    if (end === undefined) return
    const [ref, wasThere] = hits.load(key)
    if (!wasThere) {
      // The window has just ended, and no ref can be had without a key. If a hit has come since, the key is its window.
      if (!hits.compareAndDelete(key, 0)) hits.expire(key, span)
      return
    }
    // The clock is read after the count, so that count is of the first window. A swap from above 0 creates no key.
    for (let count = ref.read(); count > 0 && Date.now() < end; count = ref.read()) {
      if (ref.compareAndSwap(count, count - 1)) return
    }
  }

  /** Makes the client's window last `span` milliseconds from now. */
  prolong(client: string, span: number): void {
    this.hits.expire(this.scope.stored(client), span)
  }

  reset(client: string): void {
    this.hits.delete(this.scope.stored(client))
  }

  resetAll(): void {
    this.scope.clear(this.hits)
  }
}
