// A counter's calls on one key. They make no place unless the engine's short ways give up, or the cache wants a hint.
import { CREATES, MAIL_KEYS, MAIL_KEYS_END, Op, Status, Type } from '../../assembly/abi'
import { VALUE } from '../engine/mailbox'
import { entryOf, stampOf } from '../keys/cache'
import { bytesKeys, checkBytes, numberKeys, stringKeys, writeString } from '../keys/codecs'
import { Place, type Table } from '../keys/place'
import type { DictLevel } from '../kinds/field'

export type CounterTable = Table<DictLevel>

/** `delta` must have been checked; the key is checked here. */
export function addOne(table: CounterTable, key: unknown, delta: number): number {
  const { level, parent } = table
  const { engine } = level
  let count: number
  let isCached = false
  if (typeof key === 'number' && level.keys === numberKeys) {
    count = engine.addNumber(parent?.entry ?? 0, parent?.stamp ?? 0, level.parentGuard, level.offset, key, delta)
  } else if (typeof key === 'string' && level.keys === stringKeys) {
    const line = level.cache.find(key, parent)
    isCached = line >= 0 || level.cache.admits
    if (line >= 0) count = engine.addWarm(entryOf(line), stampOf(line), level.guard, 0, delta)
    else
      count = isCached
        ? NaN
        : addWritten(table, writeString(level.mail, stringKeys.check(key), MAIL_KEYS, MAIL_KEYS_END), delta)
  } else count = addWritten(table, writeOther(table, key), delta)
  return Number.isNaN(count) ? callByKey(table, key, isCached, delta) : count
}

export function countOne(table: CounterTable, key: unknown): number {
  const { level, parent } = table
  const { engine } = level
  let count: number
  let isCached = false
  if (typeof key === 'number' && level.keys === numberKeys) {
    count = engine.countNumber(parent?.entry ?? 0, parent?.stamp ?? 0, level.parentGuard, level.offset, key)
  } else if (typeof key === 'string' && level.keys === stringKeys) {
    const line = level.cache.find(key, parent)
    isCached = line >= 0 || level.cache.admits
    if (line >= 0) count = engine.readWarm(entryOf(line), stampOf(line), level.guard, 0, Type.Int)
    else
      count = isCached
        ? NaN
        : countWritten(table, writeString(level.mail, stringKeys.check(key), MAIL_KEYS, MAIL_KEYS_END))
  } else count = countWritten(table, writeOther(table, key))
  return Number.isNaN(count) ? callByKey(table, key, isCached, undefined) : count
}

/** Checks and writes a bigint or bytes, which need no copy here. It throws for a key of the wrong type. */
function writeOther({ level: { keys, mail } }: CounterTable, key: unknown): number | Uint8Array {
  return keys.write(mail, keys === bytesKeys ? checkBytes(key) : keys.check(key), MAIL_KEYS, MAIL_KEYS_END)
}

function addWritten({ level, parent }: CounterTable, length: number | Uint8Array, delta: number): number {
  if (typeof length !== 'number') return NaN
  return level.engine.addGiven(parent?.entry ?? 0, parent?.stamp ?? 0, level.parentGuard, level.offset, length, delta)
}

function countWritten({ level, parent }: CounterTable, length: number | Uint8Array): number {
  if (typeof length !== 'number') return NaN
  return level.engine.countGiven(parent?.entry ?? 0, parent?.stamp ?? 0, level.parentGuard, level.offset, length)
}

/** The long way: adds `delta`, or with none reads the count. */
function callByKey(table: CounterTable, key: unknown, isCached: boolean, delta: number | undefined): number {
  const { keys, mail, field } = table.level
  const place = new Place(table, keys.check(key), 0, 0, isCached)
  if (delta !== undefined) mail.put(VALUE, delta)
  return place.call(delta === undefined ? Op.Read : Op.Add | CREATES, field.node) === Status.Gone ? 0 : mail.result()
}
