// Checking the options that make a dict drop keys by itself, and the ttl that a call gives to one key.
import type { PolicyOptions } from '../engine/root'
import type { Node } from '../engine/schema'
import { misuse, outOfRange, type SharedError, wrongType } from '../support/errors'
import { type Advice, checkOptions, looksLikeOptions, refuseOptions } from '../support/options'

/** The last argument of a call that can give a key a ttl of its own. */
export interface LifeOptions {
  /** Milliseconds, or `Infinity`. The dict must have the `ttl` option. Default: the key keeps its ttl, or gets the dict's. */
  ttl?: number
}

export function checkDuration(name: string, ms: unknown): number {
  if (typeof ms !== 'number') throw wrongType(name, 'a number of milliseconds', ms)
  if (!(ms >= 0)) throw outOfRange(name, '0 or more', ms)
  return ms
}

/** Checks the policy among the options of a top-level dict, and returns it. */
export function checkPolicy({ ttl, renew, maxKeys, evict }: PolicyOptions): PolicyOptions {
  if (ttl !== undefined) checkDuration('ttl', ttl)
  if (renew !== undefined) {
    if (!['never', 'write', 'use'].includes(renew)) throw wrongType('renew', "'never', 'write' or 'use'", renew)
    if (ttl === undefined) throw misuse('renew needs the ttl option too')
  }
  if (maxKeys !== undefined && !(Number.isSafeInteger(maxKeys) && maxKeys > 0)) {
    throw (typeof maxKeys === 'number' ? outOfRange : wrongType)('maxKeys', 'a positive integer', maxKeys)
  }
  if (evict !== undefined && typeof evict !== 'boolean') throw wrongType('evict', 'a boolean', evict)
  return { ttl, renew, maxKeys, evict }
}

/** The options of a top-level object, and those of a top-level dict. */
export const OBJECT_OPTIONS = ['keys', 'capacity', 'pool', 'maxBytes']
export const POLICY_OPTIONS = ['ttl', 'renew', 'maxKeys', 'evict']
export const DICT_OPTIONS = /* @__PURE__ */ OBJECT_OPTIONS.concat(POLICY_OPTIONS)

/** For the options of anything but a top-level dict. */
export const adviseOnPolicy: Advice = (name) =>
  POLICY_OPTIONS.includes(name) ? `${name} is an option of a top-level DefaultDict or Counter` : undefined

/** For the argument after the last one of a kind that takes no options. A bracket in the wrong place puts a dict's there. */
export function refuseKindOptions(call: string, extra: unknown): void {
  refuseOptions(call, extra, adviseOnPolicy)
}

/** The error for a ttl in a dict whose values set the deadlines of their keys. */
export function ttlOfOwnDeadline(): SharedError {
  const reason = 'each key goes by itself once its value is back at the default'
  return misuse(`A dict of this kind takes no ttl, since ${reason}. Leave it out, or delete() a key to reset it`)
}

/** Checks a ttl that a call on the value at this node gives to its key. */
export function checkTtl({ root, isWholeValue }: Node, name: string, ttl: unknown): number {
  if (root.setsDeadline) throw ttlOfOwnDeadline()
  if (root.policy.ttl === undefined) {
    throw misuse('A ttl needs a dict that was made with the ttl option. Use ttl: Infinity if other keys are to stay')
  }
  if (!isWholeValue) throw misuse("A ttl is for the whole value of a top-level key. Call the top-level dict's expire()")
  return checkDuration(name, ttl)
}

const TTL_OPTION = ['ttl']

/** Checks the options of a call that takes only a ttl, and returns that. */
export function checkedTtlIn(call: string, node: Node, options: LifeOptions | undefined): number | undefined {
  const ttl = options === undefined ? undefined : checkOptions(call, options, TTL_OPTION).ttl
  return ttl === undefined ? ttl : checkTtl(node, 'ttl', ttl)
}

/** The same, but in a dict that does not expire, an argument that is no object passes, such as the index from `forEach`. */
export function ttlIn(call: string, node: Node, options: LifeOptions | undefined): number | undefined {
  if (options === undefined || (node.root.policy.ttl === undefined && !looksLikeOptions(options))) return undefined
  return checkedTtlIn(call, node, options)
}
