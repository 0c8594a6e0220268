// The options that make a dict forget, and the lives that calls give to its keys.
import { CALL_TTL, CallFlag, Policy } from '../assembly/abi'
import { checkOptions } from './checks'
import { misuse, outOfRange, wrongType } from './errors'
import type { Level } from './keys/place'

/** The options of a top-level dict that make it forget keys. They travel in its handle. */
export interface Rules {
  /** A key's life in milliseconds, from its creation. With `Infinity`, only a key that is given a life expires. */
  ttl?: number
  /** What starts a key's life again: nothing, which is the default; a write; or any use. */
  renew?: 'never' | 'write' | 'use'
  /** The most keys to keep. A new key evicts one that was not used lately. */
  maxKeys?: number
  /** Whether a full pool evicts keys, in place of `ERR_POOL_FULL`. Default: true with `maxKeys`. */
  evict?: boolean
}

/** The last argument of a call that can give a key a life of its own. */
export interface LifeOptions {
  /** Milliseconds, or `Infinity`. The dict must have the `ttl` option. */
  ttl?: number
}

export function checkLife(name: string, life: unknown): number {
  if (typeof life !== 'number') throw wrongType(name, 'a number of milliseconds', life)
  if (!(life >= 0)) throw outOfRange(name, '0 or more', life)
  return life
}

/** The rules among these options, which only a top-level dict may have. */
export function rulesOf(options: Rules, isAllowed: boolean): Rules {
  const { ttl, renew, maxKeys, evict } = options
  const rules = { ttl, renew, maxKeys, evict }
  for (const [name, value] of Object.entries(rules)) {
    if (value !== undefined && !isAllowed) throw misuse(`${name} is an option of a top-level DefaultDict or Counter`)
  }
  if (ttl !== undefined) checkLife('ttl', ttl)
  if (renew !== undefined) {
    if (!['never', 'write', 'use'].includes(renew)) throw wrongType('renew', "'never', 'write' or 'use'", renew)
    if (ttl === undefined) throw misuse('renew needs the ttl option too')
  }
  if (maxKeys !== undefined && !(Number.isSafeInteger(maxKeys) && maxKeys > 0)) {
    throw (typeof maxKeys === 'number' ? outOfRange : wrongType)('maxKeys', 'a positive integer', maxKeys)
  }
  if (evict !== undefined && typeof evict !== 'boolean') throw wrongType('evict', 'a boolean', evict)
  return rules
}

/** The rules as the engine takes them; 0 if the dict never forgets. */
export function flagsOf({ ttl, renew, maxKeys, evict = maxKeys !== undefined }: Rules): number {
  const renews = renew === 'use' ? Policy.RenewOnUse : renew === 'write' ? Policy.RenewOnWrite : 0
  return (
    (ttl === undefined ? 0 : Policy.Ttl) |
    renews |
    (evict ? Policy.Evict | Policy.CountsUses : maxKeys ? Policy.CountsUses : 0)
  )
}

/** Checks a life for a key at this level. It `isWhole` unless the call is on a field of the key's value. */
export function lifeAt(level: Level, isWhole: boolean, name: string, life: unknown): number {
  if (!(level.ruleFlags & Policy.Ttl)) {
    throw misuse('A life needs a dict that was made with the ttl option, such as ttl: Infinity')
  }
  if (level.parentGuard || !isWhole) {
    throw misuse("A ttl is for the whole value of a top-level key. Call the top-level dict's expire()")
  }
  return checkLife(name, life)
}

/** The life in a call's options, if any. Without the ttl option, other arguments pass, such as those of `forEach`. */
export function lifeIn(level: Level, isWhole: boolean, options: LifeOptions | undefined): number | undefined {
  const ttl = (level.ruleFlags & Policy.Ttl ? checkOptions(options) : options)?.ttl
  return ttl === undefined ? ttl : lifeAt(level, isWhole, 'ttl', ttl)
}

/** Gives the next call a life, and returns the term that says so. No caller's code may run in between. */
export function lifeTerm({ mail }: Pick<Level, 'mail'>, life: number | undefined): number {
  if (life === undefined) return 0
  mail.floats[CALL_TTL >> 3] = life
  return CallFlag.HasTtl
}
