// An interner is a dict that never deletes, so an entry's address serves as its id.

import { ItemType, SHORT_KEY, Status } from '../abi'
import { beginResults, emitKey } from '../io/results'
import { CHUNKED, ENTRY_KEY, HAZARD_KEY } from '../layout'
import { encodedKeyBytes } from '../memory/block-layout'
import { knownBytes } from '../memory/growth'
import { hashKey } from '../table/keys'
import { probeByAddress } from '../table/probe'
import { openRoot } from '../threads/roots'

/**
 * Whether an address, which may be anything, is an entry of this dict. It is if a probe with the hash of what seems to
 * be its key finds that address.
 */
function isEntryOf(dict: i32, entry: i32): bool {
  const room = knownBytes - entry - ENTRY_KEY
  if (entry <= 0 || room < 16) return false
  const header = load<i32>(entry + ENTRY_KEY)
  // An interner's header is only a length, of MAX_KEY_BYTES at most, or else that of a stub.
  if (header !== (CHUNKED | SHORT_KEY) && (header >>> 21 || encodedKeyBytes(header) > room)) return false
  return probeByAddress(dict, entry, hashKey(entry + ENTRY_KEY), HAZARD_KEY) !== 0
}

/** Emits the key of the entry at an address, which may be any number. Returns Ok, Absent or Disposed. */
export function emitInterned(root: i32, rootId: f64, address: f64): Status {
  const entry = i32(address) & ~7
  if (!openRoot(root, rootId)) return Status.Disposed
  // A disposal may be why the entry is missing.
  if (f64(entry) !== address || !isEntryOf(root, entry)) return openRoot(root, rootId) ? Status.Absent : Status.Disposed
  beginResults()
  emitKey(ItemType.Text, entry)
  return Status.Ok
}
