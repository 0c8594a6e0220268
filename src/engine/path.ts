// How the facade names things in a pool. A table is one dict, at the top or inside a value, and a path leads to one key of
// a table. Neither holds anything in the pool, so neither needs a release, and both stay valid when their key is deleted.
import { Lookup } from './key-cache'
import type { AnyKey } from './key-types'
import type { Address } from './module'
import type { DictNode } from './schema'

export interface Table {
  readonly node: DictNode
  /** The key whose value holds a nested dict. The top-level dict has none. */
  readonly parent: Path | undefined
}

// No member is #private: a path is made for every call, and V8 sets such members up several times more slowly.
export class Path {
  constructor(
    readonly table: Table,
    readonly key: AnyKey,
    /** The address of the key's entry as last seen, or 0. With the version, it lets a call skip the search for the key. */
    public entry: Address,
    public version: number,
    /** Whether the key cache is to be told when a call has found the entry anew. */
    readonly updatesCache: boolean,
  ) {}
}

/** Checks a key, and returns its path, with the entry that the key cache has for it. */
export function pathTo(table: Table, key: unknown): Path {
  return pathFromLookup(table, key, lookUp(table, key))
}

/** The key's slot in the key cache, or a `Lookup`. */
export function lookUp({ node, parent }: Table, key: unknown): number {
  const { keyCache } = node
  const slot = parent === undefined && keyCache.pays === true ? keyCache.find(key) : Lookup.Miss
  return slot >= 0 ? slot : keyCache.search(key, parent)
}

/** The same for a key that the key cache has just been asked for, and has answered with `slot`. */
export function pathFromLookup(table: Table, key: unknown, slot: number): Path {
  const { keyCache, keyType } = table.node
  const isHit = slot >= 0
  // Hits and misses share one allocation, which V8 can then remove whichever of them is usual.
  return new Path(
    table,
    isHit ? (key as AnyKey) : keyType.keep(key),
    isHit ? keyCache.entryAt(slot) : 0,
    isHit ? keyCache.versionAt(slot) : 0,
    slot !== Lookup.Miss,
  )
}

/** The same without the key cache, for a call that would gain nothing from it. */
export function uncachedPathTo(table: Table, key: unknown): Path {
  return new Path(table, table.node.keyType.keep(key), 0, 0, false)
}
