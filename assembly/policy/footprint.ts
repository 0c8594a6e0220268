// Roughly the bytes that removing a key would free. Finding that out takes no more steps than the removal does.

import {
  BLOB_DATA,
  BLOB_LENGTH,
  BLOB_PREVIOUS,
  CHUNK_NEXT,
  CHUNKED,
  ENTRY_KEY,
  HAZARD_VALUE,
  SHAPE_POINTER,
  STUB_FIRST_CHUNK,
  TOP_LEVEL,
} from '../layout'
import { load64 } from '../memory/atomics'
import { blockBytes } from '../memory/bitmap'
import { bytesOfEntry, cellOf, countPointerCells, FAN_BYTES, FIRST_CELL, TRIE_NODE_BYTES } from '../memory/block-layout'
import { catchUp } from '../memory/growth'
import { pin, pinCell, unpin } from '../memory/hazards'
import { addressOf, highOf, TAG_BLOB, TAG_LIST, TAG_PLAIN, TAG_TRIE_NODE, tagOf } from '../memory/words'
import { Zone } from '../state'
import { keyLengthOf } from '../table/keys'
import { maskOf } from '../table/trie'
import { expiryBytes } from './expiry'

/** The footprint of the entry that is pinned at TOP_LEVEL. */
export function footprintOfKey(entry: i32): i32 {
  const bytes = footprintOfEntry(entry, TOP_LEVEL) + expiryBytes()
  unpin(HAZARD_VALUE)
  return bytes
}

/** Counts a block of the key if it starts in the zone. @inline */
function noteBlock(block: i32): void {
  Zone.ownedBlocks += i32(block >= Zone.start && block < Zone.end)
}

/** The same for the chunks that hang from a link, which last as long as the pinned block that owns them. */
function noteChunks(link: i32): void {
  for (let chunk = Zone.end ? load<i32>(link) : 0; chunk; chunk = load<i32>(chunk, CHUNK_NEXT)) noteBlock(chunk)
}

function footprintOfEntry(entry: i32, level: i32): i32 {
  const header = load<i32>(entry, ENTRY_KEY)
  noteBlock(entry)
  if (header & CHUNKED) noteChunks(entry + ENTRY_KEY + STUB_FIRST_CHUNK)
  let bytes = bytesOfEntry(entry) + (header & CHUNKED ? keyLengthOf(entry) : 0)
  if (header & SHAPE_POINTER) bytes += footprintOfCell(entry, level + 1)
  for (let left = countPointerCells(entry); left > 0; left--)
    bytes += footprintOfCell(cellOf(entry, left * FIRST_CELL), level + 1)
  return bytes
}

/** For a pointer cell of a pinned entry, or a link of a dict inside that. The entries of such a dict get pinned at `level`. */
function footprintOfCell(cell: i32, level: i32): i32 {
  const word = pinCell(cell)
  const first = addressOf(word)
  if (!first) return 0
  noteBlock(first)
  if (tagOf(word) === TAG_PLAIN) return blockBytes(first)
  let bytes = 0
  if (tagOf(word) === TAG_TRIE_NODE) {
    for (let link = first; link < first + FAN_BYTES; link += 8) bytes += footprintOfCell(link, level)
    return bytes + TRIE_NODE_BYTES
  }
  if (tagOf(word) !== TAG_BLOB && tagOf(word) !== TAG_LIST) return footprintOfSegment(cell, word, level)
  for (let blob = tagOf(word) === TAG_LIST ? highOf(word) : first; ; blob = load<i32>(blob, BLOB_PREVIOUS)) {
    bytes += BLOB_DATA + (load<i32>(blob, BLOB_LENGTH) & ~CHUNKED)
    if (load<i32>(blob, BLOB_LENGTH) & CHUNKED) noteChunks(blob + BLOB_DATA)
    if (blob === first) break
    noteBlock(blob)
  }
  return bytes
}

/** It leaves out the rest of a segment that another thread replaces meanwhile. */
function footprintOfSegment(linkAt: i32, link: i64, level: i32): i32 {
  let bytes = 8
  for (let slot = addressOf(link) + maskOf(link) * 8; slot > addressOf(link); slot -= 8) {
    bytes += 8
    const entry = addressOf(load64(slot))
    if (!entry) continue
    pin(level, entry)
    // As in a probe, the pin holds only if the slot and the link are then seen unchanged.
    if (addressOf(load64(slot)) !== entry) continue
    if (load64(linkAt) !== link) break
    catchUp()
    bytes += footprintOfEntry(entry, level)
  }
  unpin(level)
  return bytes
}
