// An interner is a dict that never deletes, so an entry's address serves as its id.
import { Item } from '../abi'
import { ENTRY_KEY, HAZARD_KEY } from '../layout'
import { emitKey, openOutbox } from '../mail/outbox'
import { catchUp, knownBytes } from '../memory/growth'
import { imageBytes } from '../memory/shapes'
import { hashImage } from '../table/keys'
import { probe } from '../table/probe'

/** Emits the key at an address, which may be anything, if it is an entry of this dict: then its hash leads back to it. */
export function emitInterned(dict: i32, entry: i32): bool {
  catchUp()
  const room = knownBytes - entry - ENTRY_KEY
  if (entry <= 0 || room < 16) return false
  const header = load<i32>(entry + ENTRY_KEY)
  if (header >>> 21 || imageBytes(header) > room) return false
  if (!probe(dict, 0, entry, hashImage(entry + ENTRY_KEY, header), HAZARD_KEY)) return false
  openOutbox(false)
  emitKey(Item.Text, entry)
  return true
}
