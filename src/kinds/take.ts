// Taking keys out with their values. Once the engine has handed a value over, the copy must reach the caller. So a nested
// dict that is too large for a `Map` is refused beforehand, or else comes as an array in the error.
import type { AnyKey } from '../engine/key-types'
import { takeKey } from '../engine/operations'
import type { Path } from '../engine/path'
import { drain, pathsOf } from '../engine/walks'
import { failure, type SharedError } from '../support/errors'
import { MAX_MAP_SIZE } from './dict'
import type { Dict } from './field'

type Pair = [AnyKey, unknown]

/** A key takes more bytes than this. */
const MIN_KEY_BYTES = 32

function tooLarge(outcome: string, cause: unknown): SharedError {
  const message = `A nested dict has more keys than a Map can hold. ${outcome}. Drain that dict through its own ref`
  return failure('ERR_TOO_LARGE', message, Error, cause)
}

/** The error for a dict that has outgrown a `Map` since `checkCopyable` passed it. */
function grewTooLarge(taken: Pair[], cause: unknown): SharedError {
  return Object.assign(tooLarge('What was taken out is in error.taken, with that dict as pairs', cause), { taken })
}

/** Throws unless the values at these paths can be copied. Only a pool of 512 MiB or more needs the look. */
function checkCopyable({ node, values }: Dict, paths: Iterable<Path>): void {
  if (!node.value.hasDict || node.root.instance.usedBytes() < MAX_MAP_SIZE * MIN_KEY_BYTES) return
  try {
    for (const path of paths) values.checkCopyable(path)
  } catch (cause) {
    throw cause instanceof RangeError ? tooLarge('Nothing was taken out', cause) : cause
  }
}

/** Removes a key, and returns its value and `true`; or the default and `false`. */
export function take(dict: Dict, path: Path): [unknown, boolean] {
  checkCopyable(dict, [path])
  const results = takeKey(path)
  if (!results) return [dict.values.initial(), false]
  const value = dict.values.decode(results)
  if (results.failure) throw grewTooLarge([[path.key, value]], results.failure)
  return [value, true]
}

/** Takes out every key, each at most once. */
export function takeAll(dict: Dict): Pair[] {
  const taken: Pair[] = []
  let cause: unknown
  checkCopyable(dict, pathsOf(dict))
  drain(dict, taken, (results) => {
    const value = dict.values.decode(results)
    cause ??= results.failure
    return value
  })
  if (cause) throw grewTooLarge(taken, cause)
  return taken
}
