// A counter's calls on one key. They make no place unless the engine's short ways give up, or the cache wants a hint.
// biome-ignore-all lint/suspicious/noSelfCompare: `Number.isNaN` would use up more of V8's budget for inlining.
import { CREATES, MAIL_KEYS, MAIL_KEYS_END, Op, Rule, SHORT_KEY, Type } from '../../assembly/abi'
import { bytesKeys, checkBytes, numberKeys, stringKeys, writeString } from '../keys/codecs'
import { Place, type Table } from '../keys/place'
import { giveLife, type LifeOptions, lifeIn } from '../rules'
import type { DictLevel } from './field'

export type CounterTable = Table<DictLevel>

/** `delta` must have been checked; the key is checked here. */
export function addOne(table: CounterTable, key: unknown, delta: number, options?: LifeOptions): number {
  const { cache, engine, guard } = table.level
  const line = table.parent === undefined ? cache.findAtTop(key) : -1
  const entry = cache.entryAt(line)
  if (entry > 0 && (delta | 0) === delta && options === undefined) {
    const count = engine.addWarm(entry, cache.stampAt(line), guard, 0, delta)
    if (count === count) return count
  }
  return byKey(table, key, line, delta, options)
}

export function countOne(table: CounterTable, key: unknown): number {
  const { cache, engine, guard } = table.level
  const line = table.parent === undefined ? cache.findAtTop(key) : -1
  if (line >= 0) {
    const count = engine.readWarm(cache.entryAt(line), cache.stampAt(line), guard, 0, Type.Int)
    if (count === count) return count
  }
  return byKey(table, key, line, undefined)
}

/**
 * Adds `delta`, or with none reads the count. This is one function on purpose: it is too long for V8 to inline, so the
 * two above stay small enough to be inlined in the user's loop.
 */
function byKey(
  table: CounterTable,
  key: unknown,
  line: number,
  delta: number | undefined,
  options?: LifeOptions,
): number {
  const { level, parent } = table
  const { engine, mail, keyCodec, cache, field, guard, parentGuard, offset, ruleFlags } = level
  // In a nested counter, the engine finds a short key faster than the cache could.
  const usesCache = parent === undefined || (typeof key === 'string' && key.length > SHORT_KEY)
  if (line < 0 && usesCache) line = cache.findSlowly(key, parent)
  const hinted = cache.entryAt(line)
  const hintStamp = cache.stampAt(line)
  const wantsHint = line >= 0 || (usesCache && cache.admits)
  // A life is for a key that the call creates, so for a warm key a valid one ends the checks of the options.
  const ttl = ruleFlags & Rule.Ttl && options?.ttl
  if (options !== undefined && !(typeof ttl === 'number' && ttl > 0)) lifeIn(level, true, options)
  let count = NaN
  if (hinted !== 0) {
    if (delta === undefined) count = engine.readWarm(hinted, hintStamp, guard, 0, Type.Int)
    else if (ruleFlags === 0) count = engine.changeWarm(hinted, hintStamp, guard, 0, Type.Int, Op.Add, delta)
    else if ((delta | 0) === delta) {
      count = engine.addRuled(hinted, hintStamp, guard, delta, ruleFlags, ruleFlags & Rule.Ttl ? Date.now() : 0)
    }
  } else if (!wantsHint && ruleFlags === 0) {
    const entry = parent === undefined ? 0 : parent.entry
    const stamp = parent === undefined ? level.token : parent.stamp
    if (typeof key === 'number' && keyCodec === numberKeys) {
      count = engine.countNumber(entry, stamp, parentGuard, offset, key, delta ?? NaN)
    } else {
      // Bytes need no copy here, since no place keeps them.
      const length =
        keyCodec === stringKeys
          ? writeString(mail, stringKeys.check(key), MAIL_KEYS, MAIL_KEYS_END)
          : keyCodec.write(
              mail,
              keyCodec === bytesKeys ? checkBytes(key) : keyCodec.check(key),
              MAIL_KEYS,
              MAIL_KEYS_END,
            )
      if (typeof length === 'number') count = engine.countGiven(entry, stamp, parentGuard, offset, length, delta ?? NaN)
    }
  }
  if (count === count) return count
  const place = new Place(table, keyCodec.check(key), hinted, hintStamp, wantsHint)
  giveLife(level, lifeIn(level, true, options))
  return place.ask<number>(delta === undefined ? Op.Read : Op.Add | CREATES, field.node, delta) ?? 0
}
