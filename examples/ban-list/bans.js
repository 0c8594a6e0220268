// An address is banned for as long as it is a key. Its value is not used.
import { Counter } from 'shared-defaultdict'

/** Paths that this site does not have, and that only a scanner asks for. */
const TRAPS = new Set(['/.env', '/.git/config', '/wp-login.php'])

export function newBans(banMs) {
  return new Counter({ ttl: banMs, maxKeys: 1_000_000 })
}

/** Returns `'allowed'`, `'refused'`, or `'banned'`. However many threads race, one call for each ban gets the last. */
export function screen(bans, address, path) {
  if (TRAPS.has(path)) return bans.load(address)[1] ? 'refused' : 'banned'
  // Unlike `has`, `peek` counts as a use, so the bound evicts first the addresses that have given up.
  return bans.peek(address) === undefined ? 'allowed' : 'refused'
}
