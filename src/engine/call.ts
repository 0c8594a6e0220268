// The general path, which can do every operation: write the path into the call buffer, call the engine once, and remember
// the entries that it found. `assembly/calls/call.ts` is the other half.
import {
  BY_CACHED_ENTRY,
  CALL_KEYS,
  CALL_KEYS_END,
  CALL_ROOT,
  CALL_ROOT_ID,
  CALL_STEP_COUNT,
  CALL_STEPS,
  CALL_TTL,
  CallFlag,
  KEY_BYTES,
  type Op,
  OUT_OF_LINE,
  STEP_BYTES,
  STEP_ENTRY,
  STEP_KEY,
  STEP_LENGTH,
  STEP_NODE,
  STEP_VERSION,
  Status,
} from '../../assembly/abi'
import { type CallBuffer, checkStatus } from './call-buffer'
import type { AnyKey, KeyType } from './key-types'
import type { Path } from './path'
import type { Node } from './schema'

/** The bytes that the shortest encoded key takes. */
const MIN_KEY_ROOM = 16

/**
 * Runs an operation on a node of the value at `path`, or with no path on the top-level dict. Its arguments must be in the
 * call buffer, and its results are left there. Throws if the pool is full, a sum overflows or the root is disposed.
 */
export function call(path: Path | undefined, op: Op, node: Node, flags: number = CallFlag.None): Status {
  const { wasm, callBuffer } = node
  const { words, floats } = callBuffer
  callBuffer.collected = undefined
  let steps = writePath(node, path)
  let status = wasm.call(op, flags | callBuffer.mergeFlags, node.address)
  if (status === Status.Stale) {
    forgetEntries(path)
    steps = writePath(node, path)
    status = wasm.call(op, flags | callBuffer.mergeFlags, node.address)
  }
  callBuffer.release()
  // A read that met a delete half-way may have handed over a part of the value.
  if (status === Status.Absent || status === Status.Disposed) callBuffer.collected = undefined
  if (status >= Status.Full) checkStatus(status)

  // The engine has written each key's entry into its step. Parents come first, since a key is cached under its parent's entry.
  for (let index = 0; index < steps; index++) {
    const step = CALL_STEPS + index * STEP_BYTES
    if (words[(step + STEP_KEY) >> 2] === BY_CACHED_ENTRY) continue
    let each = path as Path
    for (let below = index + 1; below < steps; below++) each = each.table.parent as Path
    each.entry = words[(step + STEP_ENTRY) >> 2]
    each.version = floats[(step + STEP_VERSION) >> 3]
    // Many keys come only once, so a key is cached when it has come again.
    if (each.updatesCache && status !== Status.Created)
      each.table.node.keyCache.store(each.key, each.table.parent, each)
  }
  return status
}

/** Why a value is read. A walk neither renews a key nor counts as a use of it. */
export type Access = 'use' | 'walk'

export function accessFlag(access: Access): CallFlag {
  return access === 'walk' ? CallFlag.IsWalk : CallFlag.None
}

/** Gives the next call a ttl for its key, if there is one, and returns the flag that says so. */
export function ttlFlag({ callBuffer }: Node, ttl: number | undefined): CallFlag {
  if (ttl === undefined) return CallFlag.None
  callBuffer.floats[CALL_TTL >> 3] = ttl
  return CallFlag.HasTtl
}

/** Makes the next call along this path go by its keys. */
export function forgetEntries(path: Path | undefined): void {
  for (let step = path; step; step = step.table.parent) step.entry = 0
}

/** Writes the root of a node and a path in it, and returns the number of steps. */
export function writePath({ callBuffer, root }: Node, path: Path | undefined): number {
  callBuffer.nextKey = CALL_KEYS
  const steps = path === undefined ? 0 : writeSteps(callBuffer, path, CALL_KEYS_END)
  callBuffer.words[CALL_ROOT >> 2] = root.address
  callBuffer.floats[CALL_ROOT_ID >> 3] = root.id
  callBuffer.words[CALL_STEP_COUNT >> 2] = steps
  return steps
}

/** The steps start at the lowest key that has a cached entry, or else at the top. Their keys must end by `keysEnd`. */
function writeSteps(buffer: CallBuffer, path: Path, keysEnd: number): number {
  const { node, parent } = path.table
  const isFirst = path.entry !== 0 || parent === undefined
  // Each parent leaves room for a short key behind its own.
  const index = isFirst ? 0 : writeSteps(buffer, parent, keysEnd - MIN_KEY_ROOM)
  const step = CALL_STEPS + index * STEP_BYTES
  buffer.words[(step + STEP_NODE) >> 2] = node.address
  buffer.words[(step + STEP_ENTRY) >> 2] = path.entry
  buffer.floats[(step + STEP_VERSION) >> 3] = path.version
  if (path.entry !== 0) buffer.words[(step + STEP_KEY) >> 2] = BY_CACHED_ENTRY
  else writeKey(buffer, node.keyType, path.key, index, keysEnd)
  return index + 1
}

/** Writes the key of a step at `nextKey`, or puts it out of line if it would pass `keysEnd`. */
export function writeKey(buffer: CallBuffer, keyType: KeyType, key: AnyKey, index: number, keysEnd: number): void {
  const step = CALL_STEPS + index * STEP_BYTES
  const written = keyType.write(buffer, key, buffer.nextKey, keysEnd)
  if (typeof written === 'number') {
    buffer.words[(step + STEP_KEY) >> 2] = buffer.nextKey
    buffer.words[(step + STEP_LENGTH) >> 2] = written
    buffer.nextKey += Math.max((KEY_BYTES + written + 7) & ~7, MIN_KEY_ROOM)
  } else {
    buffer.words[(step + STEP_KEY) >> 2] = OUT_OF_LINE
    buffer.words[(step + STEP_LENGTH) >> 2] = written.length
    buffer.putOutOfLine(index, written)
  }
}
