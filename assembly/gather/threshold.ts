// Dropping the listed entries that cannot be among the highest, so that the facade never sees their keys. The threshold is the
// score and the key of the last that it has kept so far. An entry that is in doubt stays, since the facade ranks it anyway.

import { ARGUMENT_ROOM, EXPECTED, ItemType, KEY_BYTES, NodeType, SUMMARY_COUNTS } from '../abi'
import { argumentData, argumentLength, numberArgument } from '../io/arguments'
import { CHUNKED, ENTRY_KEY, KEY_LENGTH_MASK } from '../layout'
import { load64 } from '../memory/atomics'
import { catchUp } from '../memory/growth'
import { addressOf } from '../memory/words'
import { offsetOf, typeOf } from '../table/schema'
import { numberOf } from '../values/numbers'
import { SUMMARY_BYTES } from '../values/summaries'
import { isReadable, LISTED_BYTES, listedCell, listedHeader } from './entries'
import { PART_TYPE_BITS } from './parts'

/** The node of the number or summary that is the score, or 0 if there is no threshold. */
let scoreNode: i32 = 0
/** For a summary: the offset of the float that is the score, and whether that is divided by the count. */
let scoreOffset: i32 = 0
let isMean = false
let minScore: f64 = 0
/** The item types of the key's parts, the first in the lowest bits; or 0 if ties are left to the facade. */
let partTypes: i32 = 0

/** Sets the threshold for the next `gatherPages` or `gatherSegments`. Its key is in EXPECTED. */
export function setThreshold(node: i32, offset: i32, mean: bool, score: f64, types: i32): void {
  scoreNode = node
  scoreOffset = offset
  isMean = mean
  minScore = score
  partTypes = argumentLength(EXPECTED) <= ARGUMENT_ROOM ? types : 0
}

/** @inline */
export function clearThreshold(): void {
  scoreNode = 0
}

/** @inline */
export function hasThreshold(): bool {
  return scoreNode !== 0
}

/** The score of the summary in a cell; or infinity if that is empty, or has changed while it was read. @inline */
function scoreOfSummary(cell: i32): f64 {
  const word = load64(cell)
  const block = addressOf(word)
  catchUp()
  if (!block || !isReadable(block, SUMMARY_BYTES)) return Infinity
  let score = reinterpret<f64>(load64(block + scoreOffset))
  if (isMean) {
    const count = reinterpret<f64>(load64(block + SUMMARY_COUNTS))
    score = count ? score / count : NaN
  }
  return load64(cell) === word ? score : Infinity
}

/** The result of `compareBytes` where the facade might order two texts otherwise. It counts as "before", and so keeps the key. */
const IN_DOUBT = -1

/**
 * Texts are ordered by their UTF-16 code units. Their bytes have the same order, except among the characters from U+D000 on. It
 * reads whole words, and so up to 7 bytes past either end.
 * @inline
 */
function compareBytes(type: ItemType, a: i32, aLength: i32, b: i32, bLength: i32): i32 {
  const shared = min(aLength, bLength)
  for (let word = 0; word < shared; word += 8) {
    const difference = load<i64>(a + word) ^ load<i64>(b + word)
    if (!difference) continue
    const first = word + (i32(ctz(difference)) >> 3)
    if (first >= shared) break
    const x: i32 = load<u8>(a + first)
    const y: i32 = load<u8>(b + first)
    return type === ItemType.Text && min(x, y) >= 0xed ? IN_DOUBT : x - y
  }
  return aLength - bLength
}

/** Equal keys have equal bits. NaN comes last. @inline */
function compareNumbers(type: ItemType, a: i64, b: i64): i32 {
  if (a === b) return 0
  const isAfter =
    type === ItemType.BigInt ? a > b : isNaN(reinterpret<f64>(a)) || reinterpret<f64>(a) > reinterpret<f64>(b)
  return isAfter ? 1 : -1
}

/** Whether a listed entry's key surely comes after the threshold's. `docs/internals/format.md` has the encoding of a tuple. */
function isAfterThreshold(entry: i32): bool {
  const header = listedHeader(entry)
  let at = entry + ENTRY_KEY + KEY_BYTES
  const end = at + (header & KEY_LENGTH_MASK)
  if (header & CHUNKED || !isReadable(at, end - at + 8)) return false
  const isTuple = partTypes >> PART_TYPE_BITS !== 0
  let other = argumentData(EXPECTED)
  let order = 0
  for (let types = partTypes; types && !order; types >>= PART_TYPE_BITS) {
    const type = types & ((1 << PART_TYPE_BITS) - 1)
    let length = type < ItemType.Text ? 8 : end - at
    let otherLength = type < ItemType.Text ? 8 : argumentLength(EXPECTED)
    if (isTuple && type >= ItemType.Text) {
      if (at === end) return false
      length = load<u8>(at++)
      otherLength = load<u8>(other++)
      // A longer part has a varint of several bytes, and is left to the facade.
      if ((length | otherLength) > 127) return false
    }
    if (length > end - at) return false
    order =
      type < ItemType.Text
        ? compareNumbers(type, load<i64>(at), load<i64>(other))
        : compareBytes(type, at, length, other, otherLength)
    at += length
    other += otherLength
  }
  return order > 0
}

/** For a score that is not below the threshold's. NaN is the lowest score. @inline */
function ranksBehind(entry: i32, score: f64, threshold: f64): bool {
  if (score > threshold) return false
  if (isNaN(score) !== isNaN(threshold)) return isNaN(score)
  // All keys may be ties, so those that are one number are spared a call.
  if (partTypes !== ItemType.Number) return isAfterThreshold(entry)
  return load<f64>(entry, ENTRY_KEY + KEY_BYTES) > numberArgument(EXPECTED)
}

/** The loop is compiled once for each type of score. @inline */
function dropLowOfType(type: NodeType, list: i32, end: i32): i32 {
  const offset = offsetOf(scoreNode)
  const threshold = minScore
  let kept = list
  for (let item = list; item < end; item += LISTED_BYTES) {
    const entry = load<i32>(item)
    const cell = listedCell(entry, offset)
    const score = type === NodeType.Summary ? scoreOfSummary(cell) : numberOf(type, load64(cell))
    if (score < threshold || ranksBehind(entry, score, threshold)) continue
    store<i32>(kept, entry)
    kept += LISTED_BYTES
  }
  return kept
}

/** Takes the entries that rank behind the threshold off the list, and returns its new end. */
export function dropLow(list: i32, end: i32): i32 {
  switch (typeOf(scoreNode)) {
    case NodeType.Summary:
      return dropLowOfType(NodeType.Summary, list, end)
    case NodeType.Float:
      return dropLowOfType(NodeType.Float, list, end)
    default:
      return dropLowOfType(NodeType.Int, list, end)
  }
}
