// A counter's `add` and `count`, which are the calls that programs make most. Besides the general path, they have two fast
// paths, and neither of those allocates a path. Each returns NaN, having changed no count, where it gives up.
import {
  CALL_DEADLINE_SEEN,
  CALL_KEYS,
  CALL_KEYS_END,
  NodeType,
  Op,
  Policy,
  SHORT_KEY,
  VALUE,
} from '../../assembly/abi'
import { call, ttlFlag } from './call'
import { Lookup } from './key-cache'
import { numberKeys } from './key-types'
import { readNumber } from './operations'
import { type Path, pathFromLookup, type Table } from './path'
import { takeResult } from './results'
import type { DictNode } from './schema'

/** Adds a checked `delta` to a key that is not checked yet, and returns the new count. A `ttl` is for a key that is new. */
export function addToCount(table: Table, key: unknown, delta: number, ttl?: number): number {
  const slot = findSlot(table, key)
  let count = Number.NaN
  // Both fast paths take a delta of 32 bits.
  if ((delta | 0) === delta) {
    if (slot >= 0) count = addToCachedEntry(table.node, slot, delta)
    else if (slot === Lookup.Miss && ttl === undefined) count = addByKey(table, key, delta)
  }
  return Number.isNaN(count) ? addByGeneralPath(pathFromLookup(table, key, slot), delta, ttl) : count
}

/** The deadline that the top-level key had when `addToCount` has just added to it, or to a key below it. */
export function deadlineOfLastAdd({ node }: Table): number {
  return node.hasPolicy ? node.callBuffer.floats[CALL_DEADLINE_SEEN >> 3] : Infinity
}

/** The count of a key that is not checked yet, or 0. */
export function countOf(table: Table, key: unknown): number {
  const { node, parent } = table
  const slot = node.keyCache.find(key, parent)
  let count = Number.NaN
  if (!node.hasPolicy) {
    if (slot >= 0) count = countOfCachedEntry(node, slot)
    else if (slot === Lookup.Miss && parent === undefined) count = countByKey(node, key)
  }
  return Number.isNaN(count)
    ? ((readNumber(pathFromLookup(table, key, slot), node.value, 'use') as number) ?? 0)
    : count
}

/** In a nested counter, the engine finds a number or a short string sooner than the key cache does. */
function findSlot({ node, parent }: Table, key: unknown): number {
  if (parent === undefined) return node.keyCache.find(key, undefined)
  return typeof key === 'string' && key.length > SHORT_KEY ? node.keyCache.find(key, parent) : Lookup.Miss
}

// The first fast path: the key cache knows the entry.

function addToCachedEntry({ keyCache, value, root }: DictNode, slot: number, delta: number): number {
  const entry = keyCache.entryAt(slot)
  const version = keyCache.versionAt(slot)
  if (entry === 0) return Number.NaN
  if (!value.hasPolicy) return value.wasm.addToIntAt(entry, version, value.generation, 0, delta)
  const now = root.policyFlags & Policy.Ttl ? Date.now() : 0
  return value.wasm.addWithPolicyAt(entry, version, value.generation, delta, root.policyFlags, now)
}

function countOfCachedEntry({ keyCache, value }: DictNode, slot: number): number {
  const entry = keyCache.entryAt(slot)
  if (entry === 0) return Number.NaN
  return value.wasm.readNumberAt(entry, keyCache.versionAt(slot), value.generation, 0, NodeType.Int)
}

// The second fast path: the engine searches for the key, in `assembly/calls/by-key.ts`. In a large counter that costs two
// cache misses, which overlap with those of the next call only if few instructions lie in between. So a number comes as
// an argument, and only other keys go through the call buffer.

function addByKey({ node, parent }: Table, key: unknown, delta: number): number {
  if (parent !== undefined) return addToNestedByKey(node, parent, key, delta)
  const { wasm, root } = node
  if (typeof key === 'number' && node.keyType === numberKeys) return wasm.addByNumber(root.address, root.id, key, delta)
  const length = writeKey(node, key)
  return typeof length === 'number' ? wasm.addByKey(root.address, root.id, length, delta) : Number.NaN
}

function addToNestedByKey(node: DictNode, { entry, version }: Path, key: unknown, delta: number): number {
  const { wasm, generation, offset } = node
  if (entry === 0 || node.hasPolicy) return Number.NaN
  if (typeof key === 'number' && node.keyType === numberKeys) {
    return wasm.addToNestedByNumber(entry, version, generation, offset, key, delta)
  }
  const length = writeKey(node, key)
  if (typeof length !== 'number') return Number.NaN
  return wasm.addToNestedByKey(entry, version, generation, offset, length, delta)
}

function countByKey(node: DictNode, key: unknown): number {
  const { wasm, root } = node
  if (typeof key === 'number' && node.keyType === numberKeys) return wasm.countByNumber(root.address, root.id, key)
  const length = writeKey(node, key)
  return typeof length === 'number' ? wasm.countByKey(root.address, root.id, length) : Number.NaN
}

/** Checks a key, and writes it as the only one in the call buffer. Returns its length, or its bytes if it does not fit. */
function writeKey({ keyType, callBuffer }: DictNode, key: unknown): number | Uint8Array {
  return keyType.write(callBuffer, keyType.check(key), CALL_KEYS, CALL_KEYS_END)
}

// The general path.

function addByGeneralPath(path: Path, delta: number, ttl: number | undefined): number {
  const { value } = path.table.node
  value.callBuffer.put(VALUE, delta)
  call(path, Op.Add, value, ttlFlag(value, ttl))
  return takeResult(value.callBuffer)
}
