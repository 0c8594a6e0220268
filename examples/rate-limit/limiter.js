// A fixed window for each address. It opens with the address's first request, and ends when that key expires.
import { Counter } from 'shared-defaultdict'

/** Under a flood of addresses, the bound forgets first those that came only once. */
export function newHits(windowMs) {
  return new Counter({ ttl: windowMs, maxKeys: 1_000_000 })
}

/** Counts a request. Returns 0 if it may pass, or else the milliseconds until its window ends. Any thread may call it. */
export function take(hits, address, limit) {
  if (hits.add(address) <= limit) return 0
  // The window may have ended since the add.
  return Math.max((hits.expiresAt(address) ?? 0) - Date.now(), 1)
}
