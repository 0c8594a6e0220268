// The fast paths that add to a set or a distinct count, at `offset` in the cached entry `parent` of a dict with no policy.
// `src/engine/fast-paths.ts` is the other half. Each may give up, having changed nothing.

import { ItemType, Status } from '../abi'
import { HAZARD_KEY, HAZARD_PARENT } from '../layout'
import { cellBehindKey } from '../memory/block-layout'
import { Reserve } from '../memory/blocks'
import { pin, unpin } from '../memory/hazards'
import { insertWord } from '../table/insert'
import { hashKey, keyInCallBuffer } from '../table/keys'
import { isAlive, probeByKey } from '../table/probe'
import { tryAddHash } from '../values/distinct'
import { hashValue } from '../values/distinct-hash'
import { isPresent } from './by-entry'
import { findKey, hasEncodedKey, likelyDict } from './by-key'

/** A set is a dict of ints, which all stay 0. */
const MEMBER_WORD: i64 = 0

/** Pins a cached entry, and tells whether its key is present. A probe may free blocks, so the pin table does not serve. @inline */
function pinParent(parent: i32, version: f64, generationAt: i32): bool {
  pin(HAZARD_PARENT, parent)
  if (isPresent(parent, version, generationAt)) return true
  // The address may be another block's by now, which an idle thread must not keep.
  unpin(HAZARD_PARENT)
  return false
}

/**
 * Adds the member of `length` bytes that the facade has just written at CALL_KEYS. Returns Ok if the set has it already, Created
 * if it is new, and any other status if it gives up. It starts with an optimistic probe, as an add to a nested counter does.
 */
export function addMemberAt(parent: i32, version: f64, generationAt: i32, offset: i32, length: i32): Status {
  const key = keyInCallBuffer(length)
  const entry = findKey(likelyDict(parent, offset), key, length)
  const isInThisSet = entry !== 0 && isPresent(parent, version, generationAt)
  if (isInThisSet && hasEncodedKey(entry, key, length) && isAlive(entry)) return Status.Ok
  return pinParent(parent, version, generationAt) ? insertMember(cellBehindKey(parent, offset), key) : Status.Stale
}

/** @noinline */
function insertMember(set: i32, key: i32): Status {
  const hash = hashKey(key)
  const found = probeByKey(set, key, hash, HAZARD_KEY)
  if (found && isAlive(found)) return Status.Ok
  return insertWord(set, key, MEMBER_WORD, hash, HAZARD_KEY, found, Reserve.Forbidden)
}

/** Notes VALUE, whose length is `units`, in a sketch. Tells whether it did. It gives up if the register has no page yet. */
export function addDistinctAt(
  parent: i32,
  version: f64,
  generationAt: i32,
  offset: i32,
  type: ItemType,
  units: i32,
): bool {
  const hash = hashValue(type, units)
  return pinParent(parent, version, generationAt) && tryAddHash(cellBehindKey(parent, offset), hash)
}
