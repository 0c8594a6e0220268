// The fast paths for a key whose entry is known. Each goes straight to the entry, with no path in the call buffer, and each
// may give up without having changed anything: `operations.ts` then takes the general path. The engine's half of each is
// in `assembly/calls/by-entry.ts`.
//
// A fast path is here only if the general path takes over 15% longer for the same work. `docs/design.md` has the figures.
import { NodeType, type Op, VALUE } from '../../assembly/abi'
import type { Stored } from './call-buffer'
import type { Path } from './path'
import type { Node } from './schema'

/** Whether the key is present for certain. It makes `get` of a cached key cheap, and every use of a ref starts with that. */
export function isSurelyPresent({ entry, version }: Path, node: Node): boolean {
  return entry !== 0 && !node.hasPolicy && Boolean(node.wasm.isPresent(entry, version, node.generation))
}

/** The value of an int or a float, or NaN. */
export function tryReadNumber({ entry, version }: Path, node: Node): number {
  if (entry === 0 || node.hasPolicy || node.type === NodeType.Int64) return Number.NaN
  return node.wasm.readNumberAt(entry, version, node.generation, node.offset, node.type)
}

/** The new value of an int, or NaN. This is the commonest change, and takes half the instructions of `tryChangeNumber`. */
export function tryAddToInt({ entry, version }: Path, node: Node, delta: number): number {
  if (entry === 0 || node.hasPolicy) return Number.NaN
  return node.wasm.addToIntAt(entry, version, node.generation, node.offset, delta)
}

/** The new value of an int or a float after Add, Min or Max, and the old one after Swap; or NaN. */
export function tryChangeNumber({ entry, version }: Path, node: Node, op: Op, operand: number): number {
  if (entry === 0 || node.hasPolicy) return Number.NaN
  return node.wasm.changeNumberAt(entry, version, node.generation, node.offset, node.type, op, operand)
}

/** Whether the blob was written. */
export function tryWriteBlob({ entry, version }: Path, node: Node, value: Stored): boolean {
  if (entry === 0 || node.hasPolicy) return false
  node.callBuffer.put(VALUE, value)
  const isWritten = node.wasm.writeBlobAt(entry, version, node.generation, node.offset)
  node.callBuffer.release()
  return Boolean(isWritten)
}

/** The list's new length, or 0. */
export function tryPush({ entry, version }: Path, node: Node, item: Stored): number {
  if (entry === 0 || node.hasPolicy) return 0
  node.callBuffer.put(VALUE, item)
  const length = node.wasm.pushAt(entry, version, node.generation, node.offset)
  node.callBuffer.release()
  return length
}

// These two return how many of the sample's cells they have changed. A drain can stop them half-way.

export function tryAddToStats({ entry, version }: Path, node: Node, sample: number): number {
  if (entry === 0 || node.hasPolicy) return 0
  return node.wasm.addToStatsAt(entry, version, node.generation, node.parts[0].offset, sample)
}

export function tryAddToHistogram({ entry, version }: Path, node: Node, bucket: number, sample: number): number {
  if (entry === 0 || node.hasPolicy) return 0
  const { parts } = node
  return node.wasm.addToHistogramAt(entry, version, node.generation, parts[0].offset, parts[3].offset, bucket, sample)
}
