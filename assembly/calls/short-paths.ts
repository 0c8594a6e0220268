// Calls whose path is so short that it comes in their arguments, and the engine writes it into the mailbox itself.
import { BY_CACHED_ENTRY, CALL_STEP_COUNT, Op, STEP_ENTRY, STEP_KEY, STEP_NODE, STEP_VERSION, Status } from '../abi'
import { currentThread } from '../memory/current-thread'
import { stepAt } from '../table/keys'
import { setCallRoot } from '../table/root'
import { call } from './call'

/** As `call`, for a path of one step, with a key at this offset or a mark for one. */
export function callWithStep(root: i32, rootId: f64, dictNode: i32, key: i32, request: i32, node: i32): Status {
  setCallRoot(root, rootId)
  store<i32>(currentThread + CALL_STEP_COUNT, 1)
  store<i32>(stepAt(0), dictNode, STEP_NODE)
  store<i32>(stepAt(0), key, STEP_KEY)
  return call(request, node)
}

/** As `call`, for the key of a hint. */
export function callHinted(
  root: i32,
  rootId: f64,
  dictNode: i32,
  entry: i32,
  version: f64,
  request: i32,
  node: i32,
): Status {
  store<i32>(stepAt(0), entry, STEP_ENTRY)
  store<f64>(stepAt(0), version, STEP_VERSION)
  return inline.always(callWithStep(root, rootId, dictNode, BY_CACHED_ENTRY, request, node))
}

/** As `call`, for the root itself. */
export function callRoot(root: i32, rootId: f64, op: Op): Status {
  setCallRoot(root, rootId)
  store<i32>(currentThread + CALL_STEP_COUNT, 0)
  return call(op, 0)
}
