// The list of the engine's operations on a key or a value, with one typed function for each. `path` leads to the key, and
// `node` is the part of its value that is meant. Arguments must have been checked. Where there is a fast path, the function
// tries that first. Those on numbers are in `numbers.ts`, and those on a `once` in `once.ts`. A `ttl` is for the top-level key.
import {
  CALL_INDEX,
  CALL_VALUE_TYPE,
  CALL_VALUE_UNITS,
  CallFlag,
  EXPECTED,
  Op,
  RANK_BITS,
  RANKS_PER_CELL,
  REGISTERS,
  Status,
  VALUE,
} from '../../assembly/abi'
import { type Access, accessFlag, call, ttlFlag } from './call'
import type { Stored } from './call-buffer'
import { isSurelyPresent, tryDelete, tryFind, tryPush, tryWriteBlob } from './fast-paths'
import type { AnyKey, KeyType } from './key-types'
import { type Path, pathTo, type Table, uncachedPathTo } from './path'
import { type Results, takeResult, takeResults } from './results'
import type { Node } from './schema'

export type { Access }

/** A value to compare with. An absent key counts as holding the default, and only the kind knows what that is. */
export interface Expected {
  readonly value: Stored
  readonly isDefault: boolean
}

function expectedFlag({ callBuffer }: Node, { value, isDefault }: Expected): CallFlag {
  callBuffer.put(EXPECTED, value)
  return isDefault ? CallFlag.ExpectsDefault : CallFlag.None
}

export function callWith(path: Path, op: Op, node: Node, value: Stored, flags: number = CallFlag.None): Status {
  node.callBuffer.put(VALUE, value)
  return call(path, op, node, flags)
}

/** The one result of a call that returned this status, or `undefined` if its key was absent. */
function resultOf<Value = Stored>(status: Status, { callBuffer }: Node): Value | undefined {
  return status === Status.Absent ? undefined : takeResult(callBuffer)
}

// Keys.

export function hasKey(path: Path): boolean {
  const { value } = path.table.node
  return isSurelyPresent(path, value) || call(path, Op.Has, value) === Status.Ok
}

/** Creates the key with this ttl if it is absent, and tells whether it was there. */
export function getKeyWithTtl(path: Path, ttl: number): boolean {
  const { value } = path.table.node
  return call(path, Op.Get, value, ttlFlag(value, ttl)) === Status.Ok
}

/** The same with the dict's own ttl. */
export function getKey(path: Path): boolean {
  return isSurelyPresent(path, path.table.node.value) || findOrCreate(path)
}

/** Gives the path the entry of a present key, if a fast path can find that. Tells whether the key is present for certain. */
export function locateKey(path: Path): boolean {
  return isSurelyPresent(path, path.table.node.value) || tryFind(path)
}

/** The path of a key that is about to be added to. An entry from the key cache is not checked here, since the add does that. */
export function pathForAdd(table: Table, key: unknown): Path {
  const path = pathTo(table, key)
  if (path.entry === 0) tryFind(path)
  return path
}

function findOrCreate(path: Path): boolean {
  return tryFind(path) || call(path, Op.Get, path.table.node.value) === Status.Ok
}

/** A removal needs the dict that links the entry, so the last step of its path must be a key. */
export function callToRemove(path: Path, op: Op, flags: number = CallFlag.None): boolean {
  path.entry = 0
  return call(path, op, path.table.node, flags) === Status.Ok
}

/** This one checks its key itself. */
export function deleteKey(table: Table, key: unknown): boolean {
  return tryDelete(table, key) ?? callToRemove(uncachedPathTo(table, key), Op.Delete)
}

export function deleteKeyIf(path: Path, expected: Expected): boolean {
  return callToRemove(path, Op.DeleteIf, expectedFlag(path.table.node, expected))
}

/** Deletes the key, and returns all of its value; or `undefined` if it was absent. */
export function takeKey(path: Path): Results | undefined {
  return callToRemove(path, Op.Take) ? takeResults(path.table.node.callBuffer) : undefined
}

/** The scalars of a value, without any dicts that it has; or `undefined` if the key is absent. */
export function readValue(path: Path, node: Node, access: Access): Results | undefined {
  return call(path, Op.Read, node, accessFlag(access)) === Status.Ok ? takeResults(node.callBuffer) : undefined
}

// Dicts.

export function sizeOf({ node, parent }: Table): number {
  return resultOf<number>(call(parent, Op.Size, node), node) ?? 0
}

export function clear({ node, parent }: Table): void {
  call(parent, Op.Clear, node)
}

// Expiry.

/** The deadline of the path's top-level key, or `undefined` if the path's own key is absent. */
export function deadlineOf(path: Path): number | undefined {
  const { node } = path.table
  return resultOf<number>(call(path, Op.Deadline, node), node)
}

/** Gives a present key this ttl from now, and tells whether it was there. */
export function expire(path: Path, ttl: number): boolean {
  const { node } = path.table
  return call(path, Op.Expire, node, ttlFlag(node, ttl)) === Status.Ok
}

/** Removes the expired keys of a top-level dict, and returns how many. */
export function sweep({ node }: Table): number {
  call(undefined, Op.Sweep, node)
  return takeResult(node.callBuffer)
}

/** How many keys the root's policy has removed. */
export function removedFrom({ node }: Table): { expired: number; evicted: number } {
  call(undefined, Op.Removed, node)
  const results = takeResults(node.callBuffer)
  return { expired: results.next(), evicted: results.next() }
}

// Scalars.

/** For a number or a blob. Tells whether it swapped. */
export function compareAndSwap(path: Path, node: Node, expected: Expected, next: Stored, ttl?: number): boolean {
  return (
    callWith(path, Op.CompareAndSwap, node, next, expectedFlag(node, expected) | ttlFlag(node, ttl)) <= Status.Created
  )
}

// Blobs. One that nobody has written is `undefined`.

/** `null` if the key is absent. */
export function readBlob(path: Path, node: Node, access: Access): Stored | undefined | null {
  return call(path, Op.Read, node, accessFlag(access)) === Status.Ok ? takeResult(node.callBuffer) : null
}

export function writeBlob(path: Path, node: Node, value: Stored, ttl?: number): void {
  if (!tryWriteBlob(path, node, value)) callWith(path, Op.Write, node, value, ttlFlag(node, ttl))
}

/** Returns the old value. */
export function swapBlob(path: Path, node: Node, value: Stored, ttl?: number): Stored | undefined {
  return resultOf(callWith(path, Op.Swap, node, value, ttlFlag(node, ttl)), node)
}

// Lists.

/** Returns the new length. */
export function push(path: Path, node: Node, item: Stored): number {
  return tryPush(path, node, item) || (resultOf(callWith(path, Op.Push, node, item), node) as number)
}

/** A negative index counts from the end. */
export function itemAt(path: Path, node: Node, index: number): Stored | undefined {
  return resultOf(callWith(path, Op.ItemAt, node, index), node)
}

export function lengthOfList(path: Path, node: Node): number {
  return resultOf<number>(call(path, Op.Length, node), node) ?? 0
}

/** Empties the list, and returns what it had; or `undefined` if the key is absent. */
export function drainList(path: Path, node: Node): Results | undefined {
  return call(path, Op.DrainList, node) === Status.Ok ? takeResults(node.callBuffer) : undefined
}

// Sets and distinct counts. The operations on statistics and histograms are in `summaries.ts`.

/** As `getKey`, but it counts as a write. Tells whether the key is new. */
export function addMember(path: Path): boolean {
  return call(path, Op.AddMember, path.table.node.value) === Status.Created
}

/** Hashes a value into the HyperLogLog sketch in a sparse array. */
export function addDistinct(path: Path, array: Node, type: KeyType, key: AnyKey): void {
  const value = type.codec ? type.codec.encode(key) : (key as Stored)
  array.callBuffer.words[CALL_VALUE_TYPE >> 2] = type.itemType
  array.callBuffer.words[CALL_VALUE_UNITS >> 2] =
    typeof value === 'string' || typeof value === 'object' ? value.length : 8
  callWith(path, Op.AddDistinct, array, value)
}

/** Whether a cell of a sketch can have this index and these registers. */
export function isSketchCell(index: number, registers: number): boolean {
  const isIndex = Number.isInteger(index) && index >= 0 && index < REGISTERS / RANKS_PER_CELL
  return isIndex && Number.isInteger(registers) && registers > 0 && registers < 2 ** (RANK_BITS * RANKS_PER_CELL)
}

/** Raises each register of one cell of a sketch to the one given. */
export function mergeRegisters(path: Path, array: Node, index: number, registers: number): void {
  array.callBuffer.words[CALL_INDEX >> 2] = index
  callWith(path, Op.MergeRegisters, array, registers)
}

/** The number of distinct values that a sketch stands for, given its cells that are not zero, in order. */
export function estimateDistinct({ wasm, callBuffer }: Node, cells: Float64Array): number {
  callBuffer.put(VALUE, new Uint8Array(cells.buffer))
  const estimate = wasm.estimate()
  callBuffer.release()
  return estimate
}
