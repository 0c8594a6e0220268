// Reading the stored format into a dict. Restoring is merging into a new one.
import { CREATES, MAIL_DEADLINE, MAIL_WINDOW_BYTES, Op, Rule, Term } from '../../assembly/abi'
import { fillWindow } from '../bulk/bulk'
import type { SharedError } from '../errors'
import { stringKeys } from '../keys/codecs'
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
  /** The dict's `ttl`, if it is not the saved one. */
  readonly ttl?: number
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
  if (tokens.at < tokens.bytes.length) throw new Error('The header is too long')
  return rulesOf({ ttl, renew, maxKeys, evict: evict === 0 ? false : evict === 1 || evict } as Rules, true)
}

function setDeadline(place: Place, flags: number, deadline: number, life: number): void {
  const { level } = place.table
  giveLife(level, life)
  level.mail.terms |= Term.HasDeadline
  level.mail.floats[MAIL_DEADLINE >> 3] = deadline
  place.call(Op.Expire | flags, 0)
}

/** Reads one record. `ttl` is the saved one, with which records have a deadline and a life. */
function loadKey(table: Table<DictLevel>, tokens: Tokens, ttl: number | undefined, loading: Loading): void {
  const { level } = table
  const hasLife = ttl !== undefined
  const key = tokens.next()
  const deadline = hasLife ? tokens.next<number>() : Infinity
  let life = hasLife ? checkLife('A life', tokens.next()) : 0
  // A key with no life of its own follows the dict that it comes into.
  if (life === ttl) life = loading.ttl ?? life
  if (typeof deadline !== 'number' || Number.isNaN(deadline)) throw new Error('A deadline is not a number')
  const value = level.field.decode(tokens, undefined)
  const target = loading.isTrial || (hasLife && deadline <= Date.now()) ? undefined : table
  // Of two deadlines the later stands, so that the order of merges does not matter.
  const place = hasLife && level.rules & Rule.Ttl && !table.parent ? target?.at(key) : undefined
  const isLater = place && deadline > (place.ask<number>(Op.Deadline, 0) ?? -Infinity)
  if (isLater) setDeadline(place, CREATES, deadline, life)
  mergeKey(level, target, key, value, loading.scalars)
  // Storing a `once` has started the key's life again.
  if (isLater) setDeadline(place, 0, deadline, life)
  loading.applied++
}

/** Reads a block of a counter's records. The engine adds them from their bytes, and stops at any that is unusual. */
function loadCounts(table: Table<DictLevel>, tokens: Tokens, loading: Loading, loadOne: () => void): void {
  const { runtime, engine, mail, node } = table.level
  const { bytes } = tokens
  const sign = loading.isTrial ? 0 : loading.scalars === 'subtract' ? -1 : 1
  const window = engine.beginBulk(bytes.length / 32)
  try {
    while (tokens.at < bytes.length) {
      const end = Math.min(tokens.at + mail.words[MAIL_WINDOW_BYTES >> 2] - 8, bytes.length)
      const shift = fillWindow(runtime, window, bytes, tokens.at, end)
      while (tokens.at < end) {
        table.aim()
        tokens.at = engine.addSaved(node, tokens.at + shift, end + shift, sign) - shift
        if (tokens.at < end) loadOne()
      }
    }
  } finally {
    loading.applied += engine.endBulk()
    mail.far = undefined
  }
}

export function readerFor(loading: Loading): BlockReader {
  let opened: Table<DictLevel> | undefined
  let rules: Rules
  return new BlockReader((content) => {
    const tokens = new Tokens(content)
    const table = opened
    try {
      if (table) {
        const { isCounter, keys } = table.level
        const loadOne = (): void => loadKey(table, tokens, rules.ttl, loading)
        if (isCounter && keys === stringKeys && rules.ttl === undefined) loadCounts(table, tokens, loading, loadOne)
        while (tokens.at < content.length) loadOne()
      } else rules = readRules(tokens, loading.kind)
    } catch (error) {
      throw blame(error)
    }
    // Its errors are those of the caller's options.
    opened ??= loading.open(rules)
  })
}

export function load(loading: Loading, chunks: Iterable<Uint8Array>): void {
  const reader = readerFor(loading)
  for (const chunk of chunks) reader.push(chunk)
  reader.end()
}
