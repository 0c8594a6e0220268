// A counter's calls on one key. They make no place unless the engine's short ways give up, or the cache wants a hint.
// The warm case of each is apart from the rest, so that the JIT inlines it into its caller.
import { CREATES, MAIL_KEYS, MAIL_KEYS_END, Op, Status, Type, VALUE } from '../../assembly/abi'
import { bytesKeys, checkBytes, numberKeys, stringKeys, writeString } from '../keys/codecs'
import { Place, type Table } from '../keys/place'
import type { DictLevel } from './field'

export type CounterTable = Table<DictLevel>

/** `delta` must have been checked; the key is checked here. */
export function addOne(table: CounterTable, key: unknown, delta: number): number {
  const { cache, engine, guard } = table.level
  const line = cache.find(key, table.parent)
  if (line < 0) return addCold(table, key, delta)
  const count = (delta | 0) === delta ? engine.addWarm(cache.entryOf(line), cache.stampOf(line), guard, 0, delta) : NaN
  return Number.isNaN(count) ? addAgain(table, key, line, delta) : count
}

function addAgain(table: CounterTable, key: unknown, line: number, delta: number): number {
  const { cache, engine, guard } = table.level
  const count = engine.changeWarm(cache.entryOf(line), cache.stampOf(line), guard, 0, Type.Int, Op.Add, delta)
  return Number.isNaN(count) ? callByKey(table, key, true, delta) : count
}

function addCold(table: CounterTable, key: unknown, delta: number): number {
  const { level, parent } = table
  const { engine, parentGuard, offset } = level
  if (level.cache.admits) return callByKey(table, key, true, delta)
  let count = NaN
  if (typeof key === 'number' && level.keys === numberKeys) {
    count = engine.addNumber(parent?.entry ?? 0, parent?.stamp ?? 0, parentGuard, offset, key, delta)
  } else {
    const length = writeKey(level, key)
    if (length >= 0) count = engine.addGiven(parent?.entry ?? 0, parent?.stamp ?? 0, parentGuard, offset, length, delta)
  }
  return Number.isNaN(count) ? callByKey(table, key, false, delta) : count
}

export function countOne(table: CounterTable, key: unknown): number {
  const { cache, engine, guard } = table.level
  const line = cache.find(key, table.parent)
  if (line < 0) return countCold(table, key)
  const count = engine.readWarm(cache.entryOf(line), cache.stampOf(line), guard, 0, Type.Int)
  return Number.isNaN(count) ? callByKey(table, key, true, undefined) : count
}

function countCold(table: CounterTable, key: unknown): number {
  const { level, parent } = table
  const { engine, parentGuard, offset } = level
  if (level.cache.admits) return callByKey(table, key, true, undefined)
  let count = NaN
  if (typeof key === 'number' && level.keys === numberKeys) {
    count = engine.countNumber(parent?.entry ?? 0, parent?.stamp ?? 0, parentGuard, offset, key)
  } else {
    const length = writeKey(level, key)
    if (length >= 0) count = engine.countGiven(parent?.entry ?? 0, parent?.stamp ?? 0, parentGuard, offset, length)
  }
  return Number.isNaN(count) ? callByKey(table, key, false, undefined) : count
}

/** Checks a key and writes it at MAIL_KEYS. Returns its length, or -1 if it does not fit. Bytes need no copy here. */
function writeKey({ keys, mail }: DictLevel, key: unknown): number {
  const written =
    keys === stringKeys
      ? writeString(mail, stringKeys.check(key), MAIL_KEYS, MAIL_KEYS_END)
      : keys.write(mail, keys === bytesKeys ? checkBytes(key) : keys.check(key), MAIL_KEYS, MAIL_KEYS_END)
  return typeof written === 'number' ? written : -1
}

/** The long way: adds `delta`, or with none reads the count. */
function callByKey(table: CounterTable, key: unknown, isCached: boolean, delta: number | undefined): number {
  const { keys, mail, field } = table.level
  const place = new Place(table, keys.check(key), 0, 0, isCached)
  if (delta !== undefined) mail.put(VALUE, delta)
  return place.call(delta === undefined ? Op.Read : Op.Add | CREATES, field.node) === Status.Gone ? 0 : mail.result()
}
