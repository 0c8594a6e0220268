// The fixed windows of both rate limiters. A key's count is its hits, and its life is the window.
import type { Counter } from 'shared-defaultdict'
import { misuse, wrongType } from '../errors'
import { checkStore, describe } from './suits'

/** A key's hits, and the milliseconds from `now` until they are forgotten. */
export interface Tally {
  count: number
  left: number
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

/** Counts a hit. The first one opens a window of `life.ttl`. */
export function hit(hits: Counter, key: string, life: { ttl: number }): Tally {
  const now = Date.now()
  const count = hits.add(key, 1, life)
  const left = (hits.expiresAt(key) ?? now) - now
  // A window that opened before this call is the one that took the hit.
  return left < life.ttl ? { count, left, now } : hitInNewWindow(hits, key, count, life.ttl)
}

/** The hit may have been the last of the window before. Its count must not be given the end of this one. */
function hitInNewWindow(hits: Counter, key: string, count: number, span: number): Tally {
  // A key that was made by another call has the counter's own life, and must not block its client for ever.
  if (hits.expiresAt(key) === Infinity) hits.expire(key, span)
  const { count: latest, left, now } = look(hits, key)
  return { count, left: count > 1 && latest < count ? 0 : left, now }
}

/** The key's window, which is empty if there is none. Changes nothing. */
export function look(hits: Counter, key: string): Tally {
  for (;;) {
    const end = hits.expiresAt(key)
    const count = hits.count(key)
    const now = Date.now()
    if (end === undefined) return { count: 0, left: 0, now }
    if (end === hits.expiresAt(key)) return { count, left: end - now, now }
  }
}

/** Takes one hit back from the window that is open, if it has any. */
export function refund(hits: Counter, key: string, span: number): void {
  const end = hits.expiresAt(key)
  if (end === undefined) return
  const [ref, wasThere] = hits.load(key)
  if (!wasThere) {
    // The window has just ended, and a ref cannot be had without a key. If a hit has come since, the key is its window.
    if (!hits.compareAndDelete(key, 0)) hits.expire(key, span)
    return
  }
  // The clock is read after the count, so that count is of the first window. A swap from above 0 creates no key.
  for (let count = ref.read(); count > 0 && Date.now() < end; count = ref.read()) {
    if (ref.compareAndSwap(count, count - 1)) return
  }
}
