// A counter's calls on one key. They make no place unless the engine's short ways give up, or the cache wants a hint.
// In a branch that has never run, V8 still loads the global `NaN`, and then boxes each result. `Number.NaN` avoids that.
// biome-ignore-all lint/suspicious/noSelfCompare: `Number.isNaN` would use up more of V8's budget for inlining.
import { CALL_KEYS, CALL_KEYS_END, CREATES, NodeType, Op, Policy, SHORT_KEY } from '../../assembly/abi'
import { bytesKeys, checkBytes, numberKeys, stringKeys, writeString } from '../keys/codecs'
import { Place } from '../keys/place'
import { type LifeOptions, lifeIn, lifeTerm } from '../rules'
import type { DictLevel, DictTable } from './field'

/** In place of a line of the cache: the short way with no hint has given up already. */
const TRIED = -2

/** `delta` must have been checked; the key is checked here. */
export function addOne(table: DictTable, key: unknown, delta: number, options?: LifeOptions): number {
  const { level } = table
  const { cache } = level
  if (table.parent !== undefined) return uncached(table, key, delta, options)
  let line = -1
  // V8 has room to inline this way or the cold one, but not both. So a trial of the cache uses neither.
  // The comparison spares it a general test of truth.
  if (cache.pays === true) {
    line = cache.findAtTop(key)
    // This is the very test that the cache makes of a line, so V8 drops those.
    if (!(line < 0)) {
      const entry = cache.entryAt(line)
      if (entry > 0 && (delta | 0) === delta && options === undefined) {
        const count = level.engine.addWarm(entry, cache.stampAt(line), level.guard, 0, delta)
        if (count === count) return count
      }
    }
  } else if (cache.rest !== 0) return addCold(table, key, delta, options)
  return byKey(table, key, line, delta, options)
}

export function countOne(table: DictTable, key: unknown): number {
  const { cache, engine, guard } = table.level
  if (table.parent !== undefined) return uncached(table, key, NaN)
  if (cache.rest !== 0) {
    cache.rest--
    return uncached(table, key, NaN)
  }
  const line = cache.findAtTop(key)
  if (line >= 0) {
    const count = engine.readWarm(cache.entryAt(line), cache.stampAt(line), guard, 0, NodeType.Int)
    if (count === count) return count
  }
  return byKey(table, key, line, NaN)
}

/** An add while the cache rests. It is apart from `uncached`, so that V8 has room to inline it beside the warm way. */
function addCold(table: DictTable, key: unknown, delta: number, options?: LifeOptions): number {
  const { level } = table
  level.cache.rest--
  const count = level.isPlain === true && options === undefined ? addShort(level, key, delta) : Number.NaN
  return count === count ? count : uncached(table, key, delta, options)
}

/**
 * Adds `delta`, or for NaN reads the count. A cold key costs two cache misses, which overlap with those of the next call
 * only if few instructions lie in between. So it goes straight to the engine where the cache would not serve it.
 */
function uncached(table: DictTable, key: unknown, delta: number, options?: LifeOptions): number {
  const { level, parent } = table
  // Options need their checks. A nested counter's cache pays only for keys that are too long for the engine's quick search.
  if (options !== undefined || (parent !== undefined && typeof key === 'string' && key.length > SHORT_KEY)) {
    return byKey(table, key, -1, delta, options)
  }
  const count = byGuess(level, parent, key, delta)
  return count === count ? count : byKey(table, key, TRIED, delta)
}

/** The shortest way, for a plain counter, a 32-bit delta and a key that fits in arguments. Returns NaN where it gives up. */
function addShort({ engine, root, token, keyCodec }: DictLevel, key: unknown, delta: number): number {
  if ((delta | 0) !== delta) return Number.NaN
  if (typeof key === 'number') return keyCodec === numberKeys ? engine.addNumber(root, token, key, delta) : Number.NaN
  if (typeof key !== 'string' || key.length > SHORT_KEY || keyCodec !== stringKeys) return Number.NaN
  // The characters are shifted through three words, since one loop has only one end to mispredict.
  let a = 0
  let b = 0
  let c = 0
  let seen = 0
  for (let i = key.length; i > 0; ) {
    const unit = key.charCodeAt(--i)
    seen |= unit
    c = (c << 8) | (b >>> 24)
    b = (b << 8) | (a >>> 24)
    a = (a << 8) | unit
  }
  return seen < 0x80 ? engine.addString(root, token, key.length, a, b, c, delta) : Number.NaN
}

/** The short way with no hint, for a key of any type. Returns NaN where it gives up. */
function byGuess(level: DictLevel, parent: Place | undefined, key: unknown, delta: number): number {
  const { engine, ruleFlags, offset } = level
  // A ruled dict has one only for adds to its own keys.
  if (ruleFlags !== 0 && (parent !== undefined || delta !== delta)) return Number.NaN
  const entry = parent === undefined ? 0 : parent.entry
  const stamp = parent === undefined ? level.token : parent.stamp
  const guard = level.parentGuard - ruleFlags
  if (typeof key === 'number' && level.keyCodec === numberKeys)
    return engine.countNumber(entry, stamp, guard, offset, key, delta)
  const length = giveKey(level, key)
  return typeof length === 'number' ? engine.countGiven(entry, stamp, guard, offset, length, delta) : Number.NaN
}

/** Checks a key and writes it into the mailbox. Bytes need no copy here, since no place keeps them. */
function giveKey({ keyCodec, mail }: DictLevel, key: unknown): number | Uint8Array {
  if (keyCodec === stringKeys) return writeString(mail, stringKeys.check(key), CALL_KEYS, CALL_KEYS_END)
  return keyCodec.write(mail, keyCodec === bytesKeys ? checkBytes(key) : keyCodec.check(key), CALL_KEYS, CALL_KEYS_END)
}

/** This is one function on purpose: it is too long for V8 to inline, so its callers stay small enough for that. */
function byKey(table: DictTable, key: unknown, line: number, delta: number, options?: LifeOptions): number {
  const { level, parent } = table
  const { engine, cache, ruleFlags } = level
  const usesCache = line !== TRIED
  if (line === -1) line = cache.findSlowly(key, parent)
  // The hint is read at once, since a getter of the options could give its line to another key.
  const hinted = cache.entryAt(line)
  const stamp = cache.stampAt(line)
  const wantsHint = line >= 0 || (usesCache && cache.admits)
  if (options !== undefined) {
    // A life is for a key that the call creates, so for a warm key a valid one ends the checks of the options.
    const ttl = ruleFlags & Policy.Ttl && options?.ttl
    if (!(typeof ttl === 'number' && ttl > 0)) lifeIn(level, true, options)
  }
  let count = NaN
  if (line >= 0) {
    const { guard } = level
    if (delta !== delta) count = engine.readWarm(hinted, stamp, guard, 0, NodeType.Int)
    else if (ruleFlags === 0) count = engine.changeWarm(hinted, stamp, guard, 0, NodeType.Int, Op.Add, delta)
    else if ((delta | 0) === delta) {
      count = engine.addRuled(hinted, stamp, guard, delta, ruleFlags, ruleFlags & Policy.Ttl ? Date.now() : 0)
    }
  } else if (usesCache && !wantsHint && (options === undefined || ruleFlags === 0)) {
    if (level.isPlain) count = addShort(level, key, delta)
    if (count !== count) count = byGuess(level, parent, key, delta)
  }
  if (count === count) return count
  const place = new Place(table, level.keyCodec.check(key), hinted, stamp, wantsHint)
  const term = lifeTerm(level, lifeIn(level, true, options))
  return place.ask<number>(delta !== delta ? Op.Read : Op.Add | CREATES | term, level.field.node, delta) ?? 0
}
