// Taking keys out with their values. Once the engine has handed a value over, the copy must reach the caller.
import { Op } from '../../assembly/abi'
import { failure, type SharedError } from '../errors'
import type { AnyKey } from '../keys/codecs'
import { Place, type Table } from '../keys/place'
import { distinctKeys, END, Segment, walk } from '../keys/walk'
import { type DictLevel, MAX_MAP_SIZE } from './field'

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

/** A dict may have outgrown a `Map` since the look. Then the error carries all that was taken. */
function deliver(taken: Pair[], cause: unknown): void {
  if (cause)
    throw Object.assign(tooLarge('What was taken out is in error.taken, with that dict as pairs', cause), { taken })
}

/** Removes a key, and returns its value and `true`; or the default and `false`. */
export function take(place: Place): [unknown, boolean] {
  const level = place.table.level as DictLevel
  refuseHuge(level, [place])
  if (!place.remove(Op.Take)) return [level.field.defaultValue(), false]
  const results = level.mail.results()
  const value = level.field.valueFrom(results, undefined)
  if (results.failure) deliver([[place.key, value]], results.failure)
  return [value, true]
}

/** Takes out every key, each at most once. */
export function takeAll(table: Table<DictLevel>): Pair[] {
  const { level } = table
  const { keyCodec, mail, field } = level
  const taken: Pair[] = []
  refuseHuge(
    level,
    walk(table, (place) => place),
  )
  for (let cursor = 0; cursor < END; ) {
    const first = taken.length
    const segment = new Segment(table, Op.Drain, cursor)
    while (segment.at < segment.items.length) taken.push([segment.next(), field.valueFrom(segment, undefined)])
    deliver(taken, segment.failure)
    if (segment.isExact) cursor = segment.end
    // The segment was replaced, so the rest of its keys are taken one by one. That may reach past its end.
    const labels = new Set(taken.slice(segment.isExact ? taken.length : first).map(([key]) => keyCodec.label(key)))
    while (cursor < segment.end) {
      const { end, items } = distinctKeys(table, Op.Scan, cursor, 3)
      cursor = end
      for (let i = 0; i < items.length; i += 3) {
        const key = items[i] as AnyKey
        if (labels.has(keyCodec.label(key)) || !new Place(table, key, 0, 0, false).remove(Op.Take)) continue
        const results = mail.results()
        taken.push([key, field.valueFrom(results, undefined)])
        deliver(taken, results.failure)
      }
    }
  }
  return taken
}
