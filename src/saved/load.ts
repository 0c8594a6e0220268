// Reading the contents of saved blocks into a dict. Restoring is merging into a new one.
import { CALL_DEADLINE, CallFlag, CREATES, Input, Op, Policy } from '../../assembly/abi'
import { type Progress, runBulk } from '../bulk/bulk'
import { type SharedError, wrongType } from '../errors'
import { stringKeys } from '../keys/codecs'
import type { Place } from '../keys/place'
import { mergeKey } from '../kinds/dict'
import type { DictTable, Scalars } from '../kinds/field'
import { checkLife, lifeTerm, type Rules, rulesOf } from '../rules'
import { badData } from './blocks'
import { Tokens } from './tokens'

/** An error that the bytes have caused, as against the pool. */
function blame(error: unknown): unknown {
  const { code, message } = error as SharedError
  const isOther = /^ERR_(BAD_DATA|POOL_FULL|DISPOSED|OVERFLOW)$/.test(code)
  return isOther ? error : badData(`it is malformed. ${message}`, error)
}

function readRules(tokens: Tokens, wanted: string): Rules {
  const [kind, ttl, renew, maxKeys, evict] = [0, 1, 2, 3, 4].map(() => tokens.next())
  if (kind !== wanted) throw badData(`it has another kind or type of key: ${String(kind).slice(0, 300)}, not ${wanted}`)
  if (tokens.at < tokens.bytes.length) throw new Error('The header is too long')
  return rulesOf({ ttl, renew, maxKeys, evict: evict === 0 ? false : evict === 1 || evict } as Rules, true)
}

function setDeadline(place: Place, flags: number, deadline: number, life: number): void {
  const { level } = place.table
  level.mail.floats[CALL_DEADLINE >> 3] = deadline
  place.run(Op.Expire | CallFlag.HasDeadline | lifeTerm(level, life) | flags, 0)
}

/**
 * Gives a function that takes the content of each block in turn.
 * @param kind What the header must give as the keys and the kind.
 * @param scalars With none, the records are only checked.
 * @param ttl The life that the dict gives to keys, if that is not the saved one.
 * @param progress Counts the records that have been dealt with.
 * @param open Gives the dict, once the saved rules are known.
 */
export function loader(
  kind: string,
  scalars: Scalars | undefined,
  ttl: number | undefined,
  progress: Progress,
  open: (saved: Rules) => DictTable,
): (content: Uint8Array) => void {
  let table: DictTable
  let saved: Rules

  /** Loads the record at `at`, and returns its end. */
  const loadKey = (tokens: Tokens, at: number): number => {
    tokens.at = at
    const { level } = table
    const hasLife = saved.ttl !== undefined
    const key = tokens.next()
    const deadline = hasLife ? tokens.next<number>() : Infinity
    let life = hasLife ? checkLife('A life', tokens.next()) : 0
    // A key with no life of its own follows the dict that it comes into.
    if (life === saved.ttl) life = ttl ?? life
    if (typeof deadline !== 'number' || Number.isNaN(deadline)) throw wrongType('A deadline', 'a number', deadline)
    const value = level.field.valueFrom(tokens, undefined)
    const target = !scalars || (hasLife && deadline <= Date.now()) ? undefined : table
    // Of two deadlines the later stands, so that the order of merges does not matter.
    const place = hasLife && level.ruleFlags & Policy.Ttl && !table.parent ? target?.at(key) : undefined
    const isLater = place && deadline > (place.ask<number>(Op.Deadline, 0) ?? -Infinity)
    if (isLater) setDeadline(place, CREATES, deadline, life)
    mergeKey(level, target, key, value, scalars as Scalars)
    // Storing a `once` has started the key's life again.
    if (isLater) setDeadline(place, 0, deadline, life)
    progress.applied++
    return tokens.at
  }

  return (content) => {
    const tokens = new Tokens(content)
    try {
      if (!table) saved = readRules(tokens, kind)
      else if (table.level.isCounter && table.level.keyCodec === stringKeys && saved.ttl === undefined) {
        // The engine adds a counter's records from their bytes, and stops at any that is unusual.
        const option = scalars ? (scalars === 'subtract' ? -1 : 1) : 0
        runBulk(table, progress, { input: Input.Saved, option, items: content, addOdd: (at) => loadKey(tokens, at) })
      } else for (let at = 0; at < content.length; ) at = loadKey(tokens, at)
    } catch (error) {
      throw blame(error)
    }
    // Its errors are those of the caller's options.
    table ??= open(saved)
  }
}
