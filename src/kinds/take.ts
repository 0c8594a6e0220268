// Taking keys out with their values. Once the engine has handed a value over, the copy must reach the caller.
import { Op } from '../../assembly/abi'
import { Results } from '../engine/mailbox'
import { failure, type SharedError } from '../errors'
import type { AnyKey } from '../keys/codecs'
import { Place } from '../keys/place'
import { distinctKeys, END, placesOf, segmentAt } from '../keys/walk'
import { type DictLevel, type DictTable, MAX_MAP_SIZE } from './field'

type Pair = [AnyKey, unknown]

/** A key takes more bytes than this. */
const LEAST_KEY_BYTES = 32

function tooLarge(outcome: string, cause: unknown): SharedError {
  const message = `A nested dict has more keys than a Map can hold. ${outcome}. Drain that dict through its own ref`
  return failure('ERR_TOO_LARGE', message, Error, cause)
}

/** Throws unless the values at these places can be copied. Only a pool of 512 MiB or more needs the look. */
function refuseHuge({ field, engine }: DictLevel, places: Iterable<Place>): void {
  if (!field.walks || engine.bytesInUse() < MAX_MAP_SIZE * LEAST_KEY_BYTES) return
  try {
    for (const place of places) field.tryCopy(place)
  } catch (cause) {
    throw cause instanceof RangeError ? tooLarge('Nothing was taken out', cause) : cause
  }
}

/** Adds to `taken` the pairs in a call's results; or, with a `key`, the value in them. */
function deliver(taken: Pair[], { field }: DictLevel, results: Results, key?: AnyKey): Pair[] {
  if (key !== undefined) taken.push([key, field.valueFrom(results, undefined)])
  while (results.at < results.items.length) taken.push([results.next(), field.valueFrom(results, undefined)])
  if (!results.failure) return taken
  // A dict has outgrown a `Map` since the look.
  const error = tooLarge('What was taken out is in error.taken, with that dict as pairs', results.failure)
  throw Object.assign(error, { taken })
}

/** Removes a key, and returns its value and `true`; or the default and `false`. */
export function take(place: Place): [unknown, boolean] {
  const level = place.table.level as DictLevel
  refuseHuge(level, [place])
  if (!place.remove(Op.Take)) return [level.field.defaultValue(), false]
  return [deliver([], level, level.mail.results(), place.key)[0][1], true]
}

/** Takes out every key, each at most once. */
export function takeAll(table: DictTable): Pair[] {
  const { level } = table
  const { keyCodec, mail } = level
  const taken: Pair[] = []
  refuseHuge(level, placesOf(table))
  for (let cursor = 0; cursor < END; ) {
    const first = taken.length
    const segment = segmentAt(table, Op.Drain, cursor)
    deliver(taken, level, new Results(segment.items))
    if (segment.isExact) cursor = segment.end
    // The segment was replaced, so the rest of its keys are taken one by one. That may reach past its end.
    const labels = new Set(taken.slice(segment.isExact ? taken.length : first).map(([key]) => keyCodec.label(key)))
    while (cursor < segment.end) {
      const { end, items } = distinctKeys(table, Op.Scan, cursor, 3)
      cursor = end
      for (let i = 0; i < items.length; i += 3) {
        const key = items[i] as AnyKey
        if (labels.has(keyCodec.label(key)) || !new Place(table, key, 0, 0, false).remove(Op.Take)) continue
        deliver(taken, level, mail.results(), key)
      }
    }
  }
  return taken
}
