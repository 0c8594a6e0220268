// Reading the stored format into a dict. Restoring is merging into a new one.
import { CREATES, MAIL_DEADLINE, Op, Rule, Term } from '../../assembly/abi'
import type { SharedError } from '../errors'
import type { Place, Table } from '../keys/place'
import { mergeKey } from '../kinds/dict'
import type { DictLevel, Scalars } from '../kinds/field'
import { checkLife, giveLife, type Rules, rulesOf } from '../rules'
import { BlockReader, badData } from './blocks'
import { Tokens } from './tokens'

/** How saved bytes are to be read. */
export interface Loading {
  /** What the bytes must give as their keys and kind. */
  readonly kind: string
  readonly scalars: Scalars
  /** If set, the bytes are checked and the dict is not touched. */
  readonly isTrial?: boolean
  /** How many saved keys have been dealt with. */
  applied: number
  /** Gives the dict, once the saved rules are known. */
  open(rules: Rules): Table<DictLevel>
}

/** An error that the bytes have caused, as against the pool. */
function blame(error: unknown): unknown {
  const { code, message } = error as SharedError
  const isOther = /^ERR_(BAD_DATA|POOL_FULL|DISPOSED|OVERFLOW)$/.test(code)
  return isOther ? error : badData(`its content is malformed. ${message}`, error)
}

function readRules(tokens: Tokens, wanted: string): Rules {
  const [kind, ttl, renew, maxKeys, evict] = Array.from({ length: 5 }, () => tokens.next())
  if (kind !== wanted) throw badData(`it has another kind or type of key: ${String(kind).slice(0, 300)}, not ${wanted}`)
  return rulesOf({ ttl, renew, maxKeys, evict: evict === undefined ? evict : evict === 1 } as Rules, true)
}

function setDeadline(place: Place, flags: number, deadline: number, life: number): void {
  const { level } = place.table
  giveLife(level, life)
  level.mail.terms |= Term.HasDeadline
  level.mail.floats[MAIL_DEADLINE >> 3] = deadline
  place.call(Op.Expire | flags, 0)
}

function loadKey(table: Table<DictLevel>, tokens: Tokens, hasLife: boolean, { scalars, isTrial }: Loading): void {
  const { level } = table
  const key = tokens.next()
  const deadline = hasLife ? tokens.next<number>() : Infinity
  const life = hasLife ? checkLife('A life', tokens.next()) : 0
  if (typeof deadline !== 'number' || Number.isNaN(deadline)) throw new Error('A deadline is not a number')
  const value = level.field.decode(tokens, undefined)
  if (isTrial || (hasLife && deadline <= Date.now())) {
    mergeKey(level, undefined, key, value, scalars)
    return
  }
  // Of two deadlines the later stands, so that the order of merges does not matter.
  const place = hasLife && level.rules & Rule.Ttl && !table.parent ? table.at(key) : undefined
  const isLater = place && deadline > (place.ask<number>(Op.Deadline, 0) ?? -Infinity)
  if (isLater) setDeadline(place, CREATES, deadline, life)
  mergeKey(level, table, key, value, scalars)
  // Storing a `once` has started the key's life again.
  if (isLater) setDeadline(place, 0, deadline, life)
}

export function readerFor(loading: Loading): BlockReader {
  let table: Table<DictLevel> | undefined
  let rules: Rules
  return new BlockReader((content) => {
    const tokens = new Tokens(content)
    try {
      if (!table) rules = readRules(tokens, loading.kind)
      for (; table && tokens.at < content.length; loading.applied++) {
        loadKey(table, tokens, rules.ttl !== undefined, loading)
      }
    } catch (error) {
      throw blame(error)
    }
    // Its errors are those of the caller's options.
    table ??= loading.open(rules)
  })
}

export function load(loading: Loading, chunks: Iterable<Uint8Array>): void {
  const reader = readerFor(loading)
  for (const chunk of chunks) reader.push(chunk)
  reader.end()
}
