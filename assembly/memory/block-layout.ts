// The layout of the blocks that own other blocks, and how to free each.

import { KEY_BYTES } from '../abi'
import {
  BLOB_DATA,
  BLOB_LENGTH,
  BLOB_PREVIOUS,
  CHUNK_NEXT,
  CHUNKED,
  ENTRY_KEY,
  KEY_LENGTH_MASK,
  ROOT_LOCKS,
  SHAPE_COMPOSITE,
  STUB_FIRST_CHUNK,
  THREAD_FREEING,
} from '../layout'
import { load64 } from './atomics'
import { free } from './blocks'
import { currentThread, setThreadField, threadField } from './current-thread'
import { catchUp, isKnown } from './growth'
import { addressOf, TAG_BLOB, TAG_ENTRY, TAG_LIST, TAG_ROOT, TAG_TRIE_NODE, tagOf } from './words'

/** A trie node has one link for each value of this many hash bits. */
export const FAN_BITS: i32 = isDefined(TINY_TABLES) ? 1 : 5
export const FAN_BYTES: i32 = 8 << FAN_BITS
/** Behind its links, a trie node counts the segments below it. The count may be too high, but is never too low. */
export const TRIE_NODE_BYTES: i32 = FAN_BYTES + 8

/** The size of an encoded key. It is at least two words, so that a short key can be compared without a loop. @inline */
export function encodedKeyBytes(header: i32): i32 {
  return max((KEY_BYTES + (header & KEY_LENGTH_MASK) + 7) & ~7, 16)
}

// Behind its key, a composite entry has two 32-bit fields and then its cells. The fields are the number of cells that
// may point at other blocks, and the bytes of all cells. The pointer cells come before the numbers.
export const POINTER_CELL_COUNT = 0
export const CELL_BYTES = 4
export const FIRST_CELL = 8

/** A larger entry is never kept in a pin table, nor left pinned after its removal, so an idle thread holds little. */
const MAX_SMALL_ENTRY_BYTES = 512

/** The cell at this offset behind a composite entry's key. Offset 0 means the entry's own word. */
export function cellOf(entry: i32, offset: i32): i32 {
  return offset ? cellBehindKey(entry, offset) : entry
}

/** The address behind an entry's key. In an entry of one cell, that is where any expiry word is. @inline */
export function endOfKey(entry: i32): i32 {
  return entry + ENTRY_KEY + encodedKeyBytes(load<i32>(entry, ENTRY_KEY))
}

/** As `cellOf` with an offset above 0, for the fast paths, which make no call. @inline */
export function cellBehindKey(entry: i32, offset: i32): i32 {
  return endOfKey(entry) + offset
}

/** How many cells of an entry, besides its own word, may point at other blocks. */
export function countPointerCells(entry: i32): i32 {
  return load<i32>(entry, ENTRY_KEY) & SHAPE_COMPOSITE ? load<i32>(endOfKey(entry), POINTER_CELL_COUNT) : 0
}

/** The bytes of an entry, up to any expiry word. @inline */
export function bytesOfEntry(entry: i32): i32 {
  const end = endOfKey(entry)
  return end - entry + (load<i32>(entry, ENTRY_KEY) & SHAPE_COMPOSITE ? FIRST_CELL + load<i32>(end, CELL_BYTES) : 0)
}

/** The entry need not be pinned. If it has been freed, the answer may be either. @inline */
export function isSmallEntry(entry: i32): bool {
  const isComposite = load<i32>(entry, ENTRY_KEY) & SHAPE_COMPOSITE
  return (!isComposite || isKnown(endOfKey(entry))) && bytesOfEntry(entry) <= MAX_SMALL_ENTRY_BYTES
}

/** Frees the chunks that hang from a link. Each leaves the chain first, so a death in between cannot free it twice. */
function freeChunks(link: i32): void {
  for (let chunk = load<i32>(link); chunk; chunk = load<i32>(link)) {
    store<i32>(link, load<i32>(chunk, CHUNK_NEXT))
    free(chunk)
  }
}

/** @inline */
function freeChunksOfBlob(blob: i32): void {
  if (load<i32>(blob, BLOB_LENGTH) & CHUNKED) freeChunks(blob + BLOB_DATA)
}

export function freeChunksOfKey(entry: i32): void {
  if (load<i32>(entry, ENTRY_KEY) & CHUNKED) freeChunks(entry + ENTRY_KEY + STUB_FIRST_CHUNK)
}

/** Frees all but the first item of a retired list, which is a ring: its first item points back at its last. */
function freeLaterItems(first: i32): void {
  for (let item = load<i32>(first, BLOB_PREVIOUS); item !== first; item = load<i32>(first, BLOB_PREVIOUS)) {
    freeChunksOfBlob(item)
    store<i32>(first, load<i32>(item, BLOB_PREVIOUS), BLOB_PREVIOUS)
    free(item)
  }
}

/** Whether a block owns a chain of items or chunks. @inline */
function ownsChain(block: i32, tag: i32): bool {
  if (tag !== TAG_BLOB && tag !== TAG_ENTRY) return tag === TAG_LIST
  return (load<i32>(block + (tag === TAG_ENTRY ? ENTRY_KEY : BLOB_LENGTH)) & CHUNKED) !== 0
}

/** A chain may be of any length, so the thread state names its owner meanwhile. A death then leaks one block at most. */
function freeChain(tagged: i32): void {
  const block = addressOf(tagged)
  if (currentThread) {
    resumeFreeing()
    setThreadField(THREAD_FREEING, tagged)
  }
  if (tagOf(tagged) === TAG_LIST) freeLaterItems(block)
  if (tagOf(tagged) === TAG_ENTRY) freeChunksOfKey(block)
  else freeChunksOfBlob(block)
  if (currentThread) setThreadField(THREAD_FREEING, 0)
}

/** Frees the rest of a block whose `destroy` was cut off, if there is one. */
export function resumeFreeing(): void {
  const tagged = threadField(THREAD_FREEING)
  if (!tagged) return
  setThreadField(THREAD_FREEING, 0)
  destroy(tagged)
}

/** Frees a tagged block that no other thread can reach, with the blocks that live exactly as long. */
export function destroy(tagged: i32): void {
  const block = addressOf(tagged)
  if (!block) return
  catchUp()
  const tag = tagOf(tagged)
  if (ownsChain(block, tag)) freeChain(tagged)
  if (tag === TAG_TRIE_NODE) {
    for (let at = block; at < block + FAN_BYTES; at += 8) destroy(i32(load64(at)))
  } else if (tag === TAG_ENTRY) {
    // The removal has emptied the cells, but has left the trie nodes of nested dicts for threads that were still
    // inside.
    const cells = cellOf(block, FIRST_CELL)
    for (let i = countPointerCells(block) - 1; i >= 0; i--) {
      const word = load64(cells + i * 8)
      if (tagOf(word) === TAG_TRIE_NODE) destroy(i32(word))
    }
  } else if (tag === TAG_ROOT) {
    destroy(i32(load64(block)))
    destroy(i32(load64(block + ROOT_LOCKS)))
  }
  free(block)
}
