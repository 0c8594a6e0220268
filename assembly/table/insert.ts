// Inserting entries into a dict's index. The index holds only their addresses and entries never move, so a change of a
// value never conflicts with an insert or a rebuild.

import { PAGE_BYTES, SHORT_KEY, Status } from '../abi'
import {
  CHUNKED,
  ENTRY_KEY,
  KEY_LENGTH_MASK,
  STUB_BYTES,
  STUB_FIRST_CHUNK,
  STUB_HASH,
  STUB_HEADER,
  THREAD_PRIVATE_ENTRY,
} from '../layout'
import { allocate, freePrivate } from '../memory/allocate'
import { add64, cas64 } from '../memory/atomics'
import { encodedKeyBytes } from '../memory/block-layout'
import { BlockUse, Reserve } from '../memory/blocks'
import { allocateChunks, MIN_CHUNK_BYTES } from '../memory/chunks'
import { setThreadField } from '../memory/current-thread'
import { pin } from '../memory/hazards'
import { addressOf, DEAD, highOf, pack } from '../memory/words'
import { Insert, Leaf, Slot } from '../state'
import { isPlaceholder } from '../values/run-words'
import { copyKey, copyKeyToChunks, hashKey, headerOf } from './keys'
import { isAlive, probeByKey } from './probe'
import { pinLeaf, rebuildForInsert } from './rebuild'
import { changeSize } from './size'
import { bitsOf, FROZEN, loadLimit, maskOf, rememberSlot } from './trie'
import { Shrink, unlink } from './unlink'

/** What a probe returns for an absent key. */
export const NOT_FOUND = 0
const NOTHING_AFTER_KEY = 0
/** A longer key always goes into chunks. */
export const MAX_UNCHUNKED_KEY: i32 = isDefined(TINY_TABLES) ? 1024 : PAGE_BYTES / 2

/** The bytes of an entry up to the end of this key. @inline */
export function bytesThroughKey(key: i32): i32 {
  return ENTRY_KEY + encodedKeyBytes(headerOf(key))
}

/**
 * Allocates a private entry with this key and word, and names it in THREAD_PRIVATE_ENTRY. Returns 0 if the pool is full.
 * The caller fills the `bytesAfterKey`, which are for the cells of a composite entry and for an expiry word.
 */
export function newEntry(key: i32, word: i64, bytesAfterKey: i32, reserve: Reserve): i32 {
  const bytes = bytesThroughKey(key)
  const entry = bytes <= MAX_UNCHUNKED_KEY ? allocate(bytes + bytesAfterKey, BlockUse.Data, reserve) : 0
  return entry ? inline.always(initEntry(entry, key, word)) : newChunkedEntry(key, word, bytesAfterKey)
}

/** Makes a new block the private entry with this key and word, and returns it. */
export function initEntry(entry: i32, key: i32, word: i64): i32 {
  // Whoever frees a private entry reads in its header whether it has chunks.
  store<i32>(entry, 0, ENTRY_KEY)
  setThreadField(THREAD_PRIVATE_ENTRY, entry)
  store<i64>(entry, word)
  inline.always(copyKey(key, entry + ENTRY_KEY))
  return entry
}

/** As `newEntry`, with the key in chunks. It never uses the reserve, and it refuses a key that is no longer than one chunk. */
export function newChunkedEntry(key: i32, word: i64, bytesAfterKey: i32): i32 {
  const header = headerOf(key)
  if (encodedKeyBytes(header) < MIN_CHUNK_BYTES) return 0
  const entry = allocate(ENTRY_KEY + STUB_BYTES + bytesAfterKey, BlockUse.Data, Reserve.Forbidden)
  if (!entry) return 0
  const stub = entry + ENTRY_KEY
  store<i64>(entry, word)
  store<i32>(stub, (header & ~KEY_LENGTH_MASK) | CHUNKED | SHORT_KEY)
  store<i32>(stub, header, STUB_HEADER)
  store<i32>(stub, 0, STUB_FIRST_CHUNK)
  setThreadField(THREAD_PRIVATE_ENTRY, entry)
  if (!allocateChunks(stub + STUB_FIRST_CHUNK, encodedKeyBytes(header))) {
    freePrivate(THREAD_PRIVATE_ENTRY)
    return 0
  }
  store<i32>(stub, hashKey(key), STUB_HASH)
  copyKeyToChunks(key, stub)
  return entry
}

/**
 * Publishes a private entry. It must come straight after a probe for the entry's key, whose result is `found`. Returns
 * Created; Ok if a live entry has the key already; Absent if the dict was closed; or Full. After the first two, the
 * key's entry is pinned at `level`. The field `privateField` of the thread state names the entry for as long as it is
 * private.
 *
 * The probe has left its leaf in `Leaf`, and the empty slot at which it ended in `Slot`. Each round of the loop either
 * publishes the entry there, or clears one obstacle and probes again: a dead entry of the same key, or a segment that is
 * missing, has no empty slot or is being rebuilt.
 */
export function insert(dict: i32, entry: i32, hash: i32, level: i32, found: i32, privateField: i32): Status {
  while (true) {
    if (found) {
      if (isAlive(found)) return Status.Ok
      if (!unlink(dict, found, level, Shrink.IfSparse)) return Status.Full
    } else if (Leaf.link === DEAD) {
      return Status.Absent
    } else if (!Slot.at || Slot.word & FROZEN) {
      if (!rebuildForInsert()) return Status.Full
    } else if (inline.always(pinLeaf())) {
      inline.always(pin(level, entry))
      const isKey = !isPlaceholder(entry, load<i64>(entry))
      // The thread gives up the entry before the CAS. A death in between then leaks it, and cannot free a live entry.
      setThreadField(privateField, 0)
      // Racing inserts of one key meet at the same first empty slot, so only one of them succeeds.
      if (cas64(Slot.at, 0, pack(hash, entry))) {
        rememberSlot(Slot.at, pack(hash, entry))
        if (isKey) inline.always(changeSize(dict, 1))
        // The load is sampled in a large segment: one slot in each `stride` counts for all of them, which saves most
        // inserts a cache miss on slot 0. A key that comes and goes leaves one long run of tombstones, so a long probe
        // adds to the load too.
        const stride = 1 << max(bitsOf(Leaf.link) - 7, 0)
        const addedLoad = ((Slot.at >> 3) & (stride - 1) ? 0 : stride) + (Slot.tombstonesPassed >> 4)
        Insert.wasOverloaded =
          addedLoad !== 0 &&
          highOf(add64(addressOf(Leaf.link), i64(addedLoad) << 32)) + addedLoad > loadLimit(maskOf(Leaf.link))
        if (Insert.wasOverloaded) rebuildForInsert()
        return Status.Created
      }
      setThreadField(privateField, entry)
    }
    found = probeByKey(dict, entry + ENTRY_KEY, hash, level)
  }
}

/** `insert`, for a key whose whole value is `word`. */
export function insertWord(
  dict: i32,
  key: i32,
  word: i64,
  hash: i32,
  level: i32,
  found: i32,
  reserve: Reserve,
): Status {
  const entry = inline.always(newEntry(key, word, NOTHING_AFTER_KEY, reserve))
  if (!entry) return Status.Full
  const status = inline.always(insert(dict, entry, hash, level, found, THREAD_PRIVATE_ENTRY))
  if (status !== Status.Created) freePrivate(THREAD_PRIVATE_ENTRY)
  return status
}
