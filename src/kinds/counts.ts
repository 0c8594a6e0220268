// A counter's calls on one key. They make no place unless the engine's short ways give up, or the cache wants a hint.
import { CREATES, MAIL_KEYS, MAIL_KEYS_END, Op, Rule, SHORT_KEY, Type } from '../../assembly/abi'
import { bytesKeys, checkBytes, numberKeys, stringKeys, writeString } from '../keys/codecs'
import { Place, type Table } from '../keys/place'
import { giveLife, type LifeOptions, lifeIn } from '../rules'
import type { DictLevel } from './field'

export type CounterTable = Table<DictLevel>

/** In a nested counter, the engine finds a short key faster than the cache could. */
function isDirect({ parent }: CounterTable, key: unknown): boolean {
  return parent !== undefined && (typeof key !== 'string' || key.length <= SHORT_KEY)
}

/** `delta` must have been checked; the key is checked here. */
export function addOne(table: CounterTable, key: unknown, delta: number, options?: LifeOptions): number {
  const { cache, engine, guard } = table.level
  const isHit = !isDirect(table, key) && cache.find(key, table.parent)
  const count =
    isHit && (delta | 0) === delta && options === undefined
      ? engine.addWarm(cache.entry, cache.stamp, guard, 0, delta)
      : NaN
  return Number.isNaN(count) ? byKey(table, key, isHit, delta, options) : count
}

export function countOne(table: CounterTable, key: unknown): number {
  const { cache, engine, guard } = table.level
  const isHit = !isDirect(table, key) && cache.find(key, table.parent)
  const count = isHit ? engine.readWarm(cache.entry, cache.stamp, guard, 0, Type.Int) : NaN
  return Number.isNaN(count) ? byKey(table, key, isHit, undefined) : count
}

/**
 * Adds `delta`, or with none reads the count. This is one function on purpose: it is too long for V8 to inline, so the
 * two above stay small enough to be inlined in the user's loop.
 */
function byKey(
  table: CounterTable,
  key: unknown,
  wasHit: boolean,
  delta: number | undefined,
  options?: LifeOptions,
): number {
  const { level, parent } = table
  const { engine, mail, keys, cache, field, parentGuard, offset, rules } = level
  const hinted = wasHit ? cache.entry : 0
  const hintStamp = cache.stamp
  const wantsHint = wasHit || (cache.admits && !isDirect(table, key))
  const life = options === undefined ? options : lifeIn(level, true, options)
  if (rules !== 0) {
    if (hinted !== 0 && delta !== undefined && (delta | 0) === delta) {
      const count = engine.addRuled(hinted, hintStamp, level.guard, delta, rules, rules & Rule.Ttl ? Date.now() : 0)
      if (!Number.isNaN(count)) return count
    }
  } else if (!wantsHint) {
    const entry = parent === undefined ? 0 : parent.entry
    const stamp = parent === undefined ? level.token : parent.stamp
    let count = NaN
    if (typeof key === 'number' && keys === numberKeys) {
      count = engine.countNumber(entry, stamp, parentGuard, offset, key, delta ?? NaN)
    } else {
      // Bytes need no copy here, since no place keeps them.
      const length =
        keys === stringKeys
          ? writeString(mail, stringKeys.check(key), MAIL_KEYS, MAIL_KEYS_END)
          : keys.write(mail, keys === bytesKeys ? checkBytes(key) : keys.check(key), MAIL_KEYS, MAIL_KEYS_END)
      if (typeof length === 'number') count = engine.countGiven(entry, stamp, parentGuard, offset, length, delta ?? NaN)
    }
    if (!Number.isNaN(count)) return count
  }
  const place = new Place(table, keys.check(key), hinted, hintStamp, wantsHint)
  giveLife(level, life)
  return place.ask<number>(delta === undefined ? Op.Read : Op.Add | CREATES, field.node, delta) ?? 0
}
