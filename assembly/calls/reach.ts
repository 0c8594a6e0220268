// The short way to a key's hint, for a `get` on a top-level dict that has no rules.

import { CALL_KEYS, CREATES, Op, ROOT_SCHEMA, STEP_ENTRY, STEP_LENGTH, STEP_VERSION, Status } from '../abi'
import { ENTRY_KEY, HAZARD_KEY, KEY_LENGTH_MASK, ROOT_ID } from '../layout'
import { load64 } from '../memory/atomics'
import { unpin } from '../memory/hazards'
import { topGenerationAt, versionOf } from '../memory/versions'
import { entryBytes } from '../table/insert'
import { hashKey, keyEquals, keyInCallBuffer, stepAt } from '../table/keys'
import { isAlive, optimisticProbe } from '../table/probe'
import { cellsOf, hasNestedDicts, shapeOf } from '../table/schema'
import { MAX_FAST_PATH_BYTES } from './path'
import { callWithStep } from './short-paths'

/**
 * Writes the hint of a key that is present into the first step. False proves nothing. The root is not pinned, so what is
 * read from it is believed only once its token has been seen afterwards.
 * @inline
 */
function guessHint(root: i32, rootId: f64, length: i32): bool {
  const generation = load64(topGenerationAt(root))
  // Whatever the plan seems to say, the key keeps its length.
  const header = length | (shapeOf(root + ROOT_SCHEMA) & ~KEY_LENGTH_MASK)
  if (inline.always(entryBytes(header, cellsOf(root + ROOT_SCHEMA))) > MAX_FAST_PATH_BYTES) return false
  const key = keyInCallBuffer(header)
  const entry = optimisticProbe(root, hashKey(key))
  let isFound = entry !== 0 && load64(root + ROOT_ID) === reinterpret<i64>(rootId)
  if (isFound) {
    store<i32>(stepAt(0), entry, STEP_ENTRY)
    store<f64>(stepAt(0), versionOf(entry, generation), STEP_VERSION)
    isFound = keyEquals(key, entry + ENTRY_KEY) && isAlive(entry)
  }
  // A removed entry keeps the nodes of its dicts for as long as it is pinned, and no removal looks at this hazard.
  if (hasNestedDicts(root + ROOT_SCHEMA)) unpin(HAZARD_KEY)
  return isFound
}

/** Finds or creates the key that the facade has just written at CALL_KEYS. Answers as `call` does for a path of that key. */
export function reachGiven(root: i32, rootId: f64, length: i32): Status {
  if (guessHint(root, rootId, length)) return Status.Ok
  store<i32>(stepAt(0), length, STEP_LENGTH)
  return callWithStep(root, rootId, root + ROOT_SCHEMA, CALL_KEYS, Op.Reach | CREATES, 0)
}
