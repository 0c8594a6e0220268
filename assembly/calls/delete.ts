// The short way to delete a key of a top-level dict that has no rules.
import { ROOT_SCHEMA, Status } from '../abi'
import { hashKey, keyInCallBuffer } from '../table/keys'
import { probeByKey } from '../table/probe'
import { killKey } from '../table/remove'
import { pinRoot, setCallRoot } from '../table/root'
import { shapeOf } from '../table/schema'
import { finishDelete } from '../values/dicts'
import { beginCall, endCall } from './call'

/** Deletes the key that the facade has just written at CALL_KEYS. Returns Ok, Absent or Disposed. */
export function deleteGiven(root: i32, rootId: f64, length: i32): Status {
  setCallRoot(root, rootId)
  beginCall()
  let status = Status.Absent
  if (pinRoot()) {
    const key = keyInCallBuffer(length | shapeOf(root + ROOT_SCHEMA))
    const entry = probeByKey(root, key, hashKey(key), 0)
    if (entry && killKey(root, root + ROOT_SCHEMA, 0)) status = finishDelete(entry, root + ROOT_SCHEMA, 0)
  }
  return endCall(status)
}
