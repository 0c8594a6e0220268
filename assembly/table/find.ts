// The short way to a hint, for a key of a top-level dict that has no rules.
import { MAIL_STEPS, ROOT_PLAN, STEP_STAMP } from '../abi'
import { ENTRY_KEY, HAZARD_KEY, KEY_LENGTH_MASK, ROOT_TOKEN } from '../layout'
import { load64 } from '../memory/atomics'
import { me } from '../memory/me'
import { unpin } from '../memory/reclaim'
import { guardOf, stampOf } from '../memory/stamps'
import { givenKey, hashKey, keyEquals } from './keys'
import { MAX_WARM_BYTES } from './path'
import { cellsOf, nests, shapeOf } from './plan'
import { guess, isAlive } from './probe'
import { entryBytes } from './write'

/**
 * The entry of the key that the facade has just written at MAIL_KEYS, with its stamp in the first step. Zero proves nothing.
 * The root is not pinned, so what is read from it is believed only once its token has been seen afterwards.
 */
export function findGiven(root: i32, token: f64, length: i32): i32 {
  const epoch = load64(guardOf(root, false))
  // Whatever the plan seems to say, the key keeps its length.
  const header = length | (shapeOf(root + ROOT_PLAN) & ~KEY_LENGTH_MASK)
  if (inline.always(entryBytes(header, cellsOf(root + ROOT_PLAN))) > MAX_WARM_BYTES) return 0
  const key = givenKey(header)
  const entry = guess(root, hashKey(key))
  if (!entry || load64(root + ROOT_TOKEN) !== reinterpret<i64>(token)) return 0
  store<f64>(me + MAIL_STEPS + STEP_STAMP, stampOf(entry, epoch))
  const isFound = keyEquals(key, entry + ENTRY_KEY) && isAlive(entry)
  // A removed entry keeps the nodes of its dicts for as long as it is pinned, and no removal looks at this hazard.
  if (nests(root + ROOT_PLAN)) unpin(HAZARD_KEY)
  return isFound ? entry : 0
}
