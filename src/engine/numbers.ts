// The operations on a number. With a cached entry, each goes straight to the cell, in `assembly/calls/by-entry.ts`. That
// answers NaN, having changed nothing, where it gives up. The fast path is in the same function as the test for it, since a
// float that V8 passes through a call is boxed, and a program that changes several fields has no room to inline many layers.
// biome-ignore-all lint/suspicious/noSelfCompare: `Number.isNaN` would use up more of that room.
import { Op, Status, VALUE } from '../../assembly/abi'
import { type Access, accessFlag, call, ttlFlag } from './call'
import type { Path } from './path'
import { takeResult } from './results'
import type { Node } from './schema'

/** The number, or `undefined` if the key is absent. */
export function readNumber(path: Path, node: Node, access: Access): number | bigint | undefined {
  if (path.entry !== 0 && node.hasFastNumber === true) {
    const value = node.wasm.readNumberAt(path.entry, path.version, node.generation, node.offset, node.type)
    if (value === value) return value
  }
  return call(path, Op.Read, node, accessFlag(access)) === Status.Ok ? takeResult<number>(node.callBuffer) : undefined
}

function change<N extends number | bigint>(path: Path, node: Node, op: Op, operand: N): N {
  if (path.entry !== 0 && node.hasFastNumber === true) {
    const result = node.wasm.changeNumberAt(
      path.entry,
      path.version,
      node.generation,
      node.offset,
      node.type,
      op,
      operand as number,
    )
    if (result === result) return result as N
  }
  return changeByGeneralPath(path, node, op, operand)
}

export function changeByGeneralPath<N extends number | bigint>(
  path: Path,
  node: Node,
  op: Op,
  operand: N,
  ttl?: number,
): N {
  node.callBuffer.put(VALUE, operand)
  call(path, op, node, ttlFlag(node, ttl))
  return takeResult(node.callBuffer)
}

/** Returns the new value, as `lowerNumber` and `raiseNumber` do. */
export function addToNumber<N extends number | bigint>(path: Path, node: Node, delta: N): N {
  return change(path, node, Op.Add, delta)
}

/** As `addToNumber`, for an int and a delta of 32 bits. That is the commonest change, and takes half the instructions. */
export function addToInt(path: Path, node: Node, delta: number): number {
  if (path.entry !== 0 && node.hasPolicy === false) {
    const sum = node.wasm.addToIntAt(path.entry, path.version, node.generation, node.offset, delta)
    if (sum === sum) return sum
  }
  return changeByGeneralPath(path, node, Op.Add, delta)
}

export function lowerNumber<N extends number | bigint>(path: Path, node: Node, value: N): N {
  return change(path, node, Op.Min, value)
}

export function raiseNumber<N extends number | bigint>(path: Path, node: Node, value: N): N {
  return change(path, node, Op.Max, value)
}

/** Returns the old value. */
export function swapNumber<N extends number | bigint>(path: Path, node: Node, value: N, ttl?: number): N {
  return ttl === undefined ? change(path, node, Op.Swap, value) : changeByGeneralPath(path, node, Op.Swap, value, ttl)
}
