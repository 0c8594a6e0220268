// A counter's `add` and `count`, which are the calls that programs make most. A call tries three ways in turn:
//
// 1. By its cached entry, if the key cache has one. That is `assembly/calls/by-entry.ts`.
// 2. By its key, for which the engine searches with no path. That is `assembly/calls/by-key.ts`.
// 3. By the general path, which can do all that the others give up on.
//
// The first two answer NaN, having changed no count, where they give up.
//
// The split into functions follows V8's inlining. An add of a cached key is as fast as a `Map`'s only if all of it is compiled
// into the caller's loop. V8 chooses what to inline while the cache is still empty, and would spend its budget on the other
// two ways, were they not in one function that is too long to inline. Split up, they make the rows `number-1k` and
// `string-route` of the benchmark a quarter slower.
// biome-ignore-all lint/suspicious/noSelfCompare: `Number.isNaN` would use up more of that budget.
import { CALL_DEADLINE_SEEN, CALL_KEYS, CALL_KEYS_END, NodeType, Op, Policy, SHORT_KEY } from '../../assembly/abi'
import { Lookup } from './key-cache'
import { numberKeys, stringKeys } from './key-types'
import { changeByGeneralPath, readNumber } from './numbers'
import { lookUp, type Path, pathFromLookup, type Table } from './path'
import type { DictNode } from './schema'

/** The offset of a count in its entry: it is the entry's own word. */
const OWN_WORD = 0

/** Adds a checked `delta` to a key that is not checked yet, and returns the new count. A `ttl` is for a key that is new. */
export function addToCount(table: Table, key: unknown, delta: number, ttl?: number): number {
  const { node } = table
  const { keyCache } = node
  let slot: number = Lookup.Miss
  if (table.parent === undefined && (delta | 0) === delta) {
    let count = Number.NaN
    if (keyCache.pays === true) {
      slot = keyCache.find(key)
      if (slot >= 0 && node.hasPolicy === false) {
        count = node.wasm.addToIntAt(
          keyCache.entryAt(slot),
          keyCache.versionAt(slot),
          node.value.generation,
          OWN_WORD,
          delta,
        )
      }
    } else if (keyCache.pause !== 0 && ttl === undefined) count = addByShortKey(node, key, delta)
    if (count === count) return count
  }
  return addByEachWay(table, key, slot, delta, ttl)
}

/**
 * For a top-level counter whose key cache is paused, as in a large one. A search there costs two cache misses, which overlap
 * with those of the next call only if few instructions lie in between. So this takes the keys that fit in arguments.
 * It stands in for a lookup in the cache, and so counts the pause down as that would.
 */
function addByShortKey(node: DictNode, key: unknown, delta: number): number {
  const { root } = node
  if (typeof key === 'number' && node.keyType === numberKeys) {
    node.keyCache.pause--
    return node.wasm.addByNumber(root.address, root.id, key, delta)
  }
  return typeof key === 'string' && key.length <= SHORT_KEY && node.keyType === stringKeys
    ? addByShortString(node, key, delta)
    : Number.NaN
}

function addByShortString({ wasm, root, keyCache }: DictNode, key: string, delta: number): number {
  // The characters are shifted through three words, since one loop has only one end to mispredict.
  let first = 0
  let second = 0
  let third = 0
  let seen = 0
  for (let i = key.length; i > 0; ) {
    const unit = key.charCodeAt(--i)
    seen |= unit
    third = (third << 8) | (second >>> 24)
    second = (second << 8) | (first >>> 24)
    first = (first << 8) | unit
  }
  if (seen >= 0x80) return Number.NaN
  keyCache.pause--
  return wasm.addByShortString(root.address, root.id, key.length, first, second, third, delta)
}

/** Tries all three ways, for any counter and any key. `found` is the slot that `find` has given, or else a Miss. */
function addByEachWay(table: Table, key: unknown, found: number, delta: number, ttl: number | undefined): number {
  const { node, parent } = table
  const { wasm, keyCache, root } = node
  // In a nested counter, the engine finds a number or a short string sooner than the key cache does.
  const asksCache = found < 0 && (parent === undefined || (typeof key === 'string' && key.length > SHORT_KEY))
  const slot = asksCache ? keyCache.search(key, parent) : found
  const isSmall = (delta | 0) === delta
  const canGoByKey = ttl === undefined && (parent === undefined || (parent.entry !== 0 && !node.hasPolicy))
  let count = Number.NaN

  if (isSmall && slot >= 0) {
    // 1. By its cached entry.
    const entry = keyCache.entryAt(slot)
    const version = keyCache.versionAt(slot)
    if (node.hasPolicy) {
      const now = root.policyFlags & Policy.Ttl ? Date.now() : 0
      count = wasm.addWithPolicyAt(entry, version, node.value.generation, delta, root.policyFlags, now)
    } else count = wasm.addToIntAt(entry, version, node.value.generation, OWN_WORD, delta)
  } else if (isSmall && slot === Lookup.Miss && canGoByKey) {
    // 2. By its key. A key that the cache wants skips this, since only the general path tells the cache its entry.
    if (typeof key === 'number' && node.keyType === numberKeys) {
      count = parent
        ? wasm.addToNestedByNumber(parent.entry, parent.version, node.generation, node.offset, key, delta)
        : wasm.addByNumber(root.address, root.id, key, delta)
    } else {
      const length = writeKey(node, key)
      if (typeof length === 'number') {
        count = parent
          ? wasm.addToNestedByKey(parent.entry, parent.version, node.generation, node.offset, length, delta)
          : wasm.addByKey(root.address, root.id, length, delta)
      }
    }
  }

  // 3. By the general path.
  return count === count ? count : changeByGeneralPath(pathFromLookup(table, key, slot), node.value, Op.Add, delta, ttl)
}

/** The deadline that the top-level key had when `addToCount` has just added to it, or to a key below it. */
export function deadlineOfLastAdd({ node }: Table): number {
  return node.hasPolicy ? node.callBuffer.floats[CALL_DEADLINE_SEEN >> 3] : Infinity
}

/** The count of a key that is not checked yet, or 0. */
export function countOf(table: Table, key: unknown): number {
  const { node } = table
  const slot = lookUp(table, key)
  let count = Number.NaN
  if (!node.hasPolicy) {
    const { keyCache } = node
    if (slot >= 0) {
      count = node.wasm.readNumberAt(
        keyCache.entryAt(slot),
        keyCache.versionAt(slot),
        node.value.generation,
        OWN_WORD,
        NodeType.Int,
      )
    } else if (slot === Lookup.Miss && table.parent === undefined) count = countByKey(node, key)
  }
  return count === count ? count : countByGeneralPath(pathFromLookup(table, key, slot))
}

function countByKey(node: DictNode, key: unknown): number {
  const { wasm, root } = node
  if (typeof key === 'number' && node.keyType === numberKeys) return wasm.countByNumber(root.address, root.id, key)
  const length = writeKey(node, key)
  return typeof length === 'number' ? wasm.countByKey(root.address, root.id, length) : Number.NaN
}

function countByGeneralPath(path: Path): number {
  return (readNumber(path, path.table.node.value, 'use') as number | undefined) ?? 0
}

/** Checks a key, and writes it as the only one in the call buffer. Returns its length, or its bytes if it does not fit. */
function writeKey({ keyType, callBuffer }: DictNode, key: unknown): number | Uint8Array {
  return keyType.write(callBuffer, keyType.check(key), CALL_KEYS, CALL_KEYS_END)
}
