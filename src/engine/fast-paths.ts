// The fast paths, besides those of `counts.ts` and `numbers.ts`. Each needs no path in the call buffer, and each may give up
// without having changed anything: `operations.ts` then takes the general path. The engine's half of each is in
// `assembly/calls/by-entry.ts`, `by-key.ts` or `members.ts`. A boolean is compared with `===` since V8 has no type for a field.
//
// A fast path is here only if the general path takes over 15% longer for the same work. `docs/internals/fast-paths.md` has the figures.
import { CALL_KEYS, CALL_KEYS_END, CALL_STEPS, STEP_VERSION, Status, VALUE } from '../../assembly/abi'
import type { Stored } from './call-buffer'
import type { AnyKey, KeyType } from './key-types'
import type { Path, Table } from './path'
import type { DictNode, Node } from './schema'

/** Whether the key is present for certain. It makes `get` of a cached key cheap, and every use of a ref starts with that. */
export function isSurelyPresent({ entry, version }: Path, node: Node): boolean {
  return entry !== 0 && node.hasPolicy === false && !!node.wasm.isPresent(entry, version, node.generation)
}

/** The same for a top-level key that the key cache does not want, as in a large dict. If so, its path gets its entry. */
export function tryFind(path: Path): boolean {
  const { node, parent } = path.table
  if (path.updatesCache || parent !== undefined || node.hasPolicy === true) return false
  const { wasm, keyType, callBuffer, root } = node
  const length = keyType.write(callBuffer, path.key, CALL_KEYS, CALL_KEYS_END)
  if (typeof length !== 'number') return false
  path.entry = wasm.findByKey(root.address, root.id, length)
  path.version = callBuffer.floats[(CALL_STEPS + STEP_VERSION) >> 3]
  return path.entry !== 0
}

/** Whether the blob was written. */
export function tryWriteBlob({ entry, version }: Path, node: Node, value: Stored): boolean {
  if (entry === 0 || node.hasPolicy === true) return false
  node.callBuffer.put(VALUE, value)
  const isWritten = node.wasm.writeBlobAt(entry, version, node.generation, node.offset)
  node.callBuffer.release()
  return Boolean(isWritten)
}

/** The list's new length, or 0. */
export function tryPush({ entry, version }: Path, node: Node, item: Stored): number {
  if (entry === 0 || node.hasPolicy === true) return 0
  node.callBuffer.put(VALUE, item)
  const length = node.wasm.pushAt(entry, version, node.generation, node.offset)
  node.callBuffer.release()
  return length
}

// These two add the summary that is in VALUE already, and tell whether they did.

export function tryAddToStats({ entry, version }: Path, node: Node): boolean {
  if (entry === 0 || node.hasPolicy === true) return false
  return !!node.wasm.addToStatsAt(entry, version, node.generation, node.offset)
}

export function tryAddToHistogram({ entry, version }: Path, node: Node, bucket: number): boolean {
  if (entry === 0 || node.hasPolicy === true) return false
  return !!node.wasm.addToHistogramAt(entry, version, node.generation, node.offset, bucket)
}

/** Adds a member that is not checked yet to a set. Tells whether it is new, or gives `undefined`. */
export function tryAddMember(path: Path, node: DictNode, member: unknown): boolean | undefined {
  if (path.entry === 0 || node.hasPolicy === true) return undefined
  const { wasm, keyType, callBuffer } = node
  const { entry, version } = path
  const length = keyType.write(callBuffer, keyType.check(member), CALL_KEYS, CALL_KEYS_END)
  if (typeof length !== 'number') return undefined
  const status = wasm.addMemberAt(entry, version, node.generation, node.offset, length)
  return status <= Status.Created ? status === Status.Created : undefined
}

/** Notes a checked value in the sketch of a distinct count, and tells whether it did. */
export function tryAddDistinct({ entry, version }: Path, node: Node, type: KeyType, key: AnyKey): boolean {
  if (entry === 0 || node.hasPolicy === true) return false
  const value = type.codec ? type.codec.encode(key) : (key as Stored)
  const units = typeof value === 'string' || typeof value === 'object' ? value.length : 8
  node.callBuffer.put(VALUE, value)
  const isAdded = node.wasm.addDistinctAt(entry, version, node.generation, node.offset, type.itemType, units)
  node.callBuffer.release()
  return !!isAdded
}

/** Deletes a key of a top-level dict by its key alone. Tells whether it was there, or gives `undefined`. */
export function tryDelete({ node, parent }: Table, key: unknown): boolean | undefined {
  if (parent !== undefined || node.hasPolicy) return undefined
  const { wasm, keyType, callBuffer, root } = node
  const length = keyType.write(callBuffer, keyType.check(key), CALL_KEYS, CALL_KEYS_END)
  if (typeof length !== 'number') return undefined
  const status = wasm.deleteByKey(root.address, root.id, length)
  return status === Status.Disposed ? undefined : status === Status.Ok
}
