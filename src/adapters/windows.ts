// The fixed windows of both rate limiters. A key's count is its hits, and its ttl is the window.
import type { Counter } from 'shared-defaultdict'
import { Scope } from './scope'

/** A key's hits, and when they are forgotten, on the scale of `Date.now()`. */
export interface Hits {
  count: number
  end: number
}

/** The windows of one limit. A window can end between any two calls on the counter. */
export class Windows {
  private readonly hits: Counter
  private readonly scope: Scope

  constructor(hits: Counter, name: string | readonly unknown[]) {
    this.hits = hits
    this.scope = new Scope(name)
  }

  /** Counts a hit. The first one opens a window of `span` milliseconds. */
  hit(client: string, span: number): Hits {
    const { hits } = this
    const key = this.scope.stored(client)
    const { count, expiresAt } = hits.addWithExpiry(key, 1, { ttl: span })
    if (expiresAt < Infinity) return { count, end: expiresAt }
    // Other code made the key with the counter's own ttl. It must not block its client for ever.
    hits.expire(key, span)
    return { count, end: Date.now() + span }
  }

  /** The client's window, if one is open. Changes nothing. */
  look(client: string): Hits | undefined {
    const key = this.scope.stored(client)
    for (let end = this.hits.expiresAt(key); end !== undefined; ) {
      const window = { count: this.hits.count(key), end }
      end = this.hits.expiresAt(key)
      if (end === window.end) return window
    }
  }

  /** Takes one hit back from the window that is open, if it has any. */
  refund(client: string): void {
    const { hits } = this
    const key = this.scope.stored(client)
    const end = hits.expiresAt(key)
    if (end === undefined) return
    const ref = hits.ref(key)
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
