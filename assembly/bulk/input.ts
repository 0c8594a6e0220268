// A bulk call from its start to its end. Its input stays with the facade, and is copied into the pool a window at a
// time. The engine returns to the facade only at a fallback item: one that is too long, is not valid, or could not be
// counted. The facade adds that item by itself or throws its error, and then lets the engine go on.
import { ItemType, MAX_KEY_BYTES, SavedCounts, Status } from '../abi'
import { fill } from '../host'
import { reportStatus } from '../memory/current-thread'
import { closeBatch, flushSums, MAX_BATCH_KEY_BYTES, openBatch, window, windowBytes } from './batch'
import { addNumbers, addNumbersWithDeltas } from './numbers'
import { addSaved, checkSaved } from './saved'
import { bytesOfCutSpace, replaceUnicodeSpaces } from './spaces'
import { addTokens, isInToken, readSeparators } from './tokens'
import { isAscii } from './utf8'

/**
 * The private sums are added to the dict after this many windows, so that none overflows and other threads see them.
 */
const WINDOWS_BETWEEN_FLUSHES = 256
/**
 * If the engine stops this near the end of a window, the item may just be cut off, so it tries again with the next
 * window.
 */
const MARGIN = MAX_BATCH_KEY_BYTES + 8

/** What a bulk call reads. Positions count bytes in the first two, and keys in the others. */
enum Input {
  Text,
  Saved,
  Keys,
  KeysAndDeltas,
}

let input = Input.Text
/** For a text: whether it ends with this input, so that its last token is whole. */
let endsText = false
/** For a text: whether the spaces that are not ASCII separate tokens too. */
let splitsAtUnicodeSpaces = false
/** For a saved counter. */
let savedCounts = SavedCounts.Check
/** For keys: whether they are numbers or bigints. */
let keyType = ItemType.Number
let length: f64 = 0
/** The offset of the facade's bytes in their buffer. Only its alignment matters. */
let sourceOffset: i32 = 0
/** A shift that turns a difference of positions into bytes. */
let itemShift: i32 = 0
/** How many windows have been filled since the private sums were last added. */
let windowsSinceFlush: i32 = 0

// The window has `count` items, from position `start` on, at address `base`.
let start: f64 = 0
let count: i32 = 0
let base: i32 = 0
/** For a text: whether the window is all ASCII, and so has neither invalid bytes nor other spaces. */
let isWindowAscii = false

/** `items` is roughly how many keys may repeat. */
function begin(type: Input, total: f64, items: i32): void {
  input = type
  length = total
  itemShift = type === Input.Text || type === Input.Saved ? 0 : 3
  start = windowsSinceFlush = count = 0
  openBatch(items)
}

/**
 * Starts to count the tokens of this many bytes of UTF-8, which are at `byteOffset` in their buffer. VALUE has the ASCII
 * separators, which must include the space if `unicodeSpaces` is set.
 */
export function beginText(bytes: f64, byteOffset: i32, isLast: bool, unicodeSpaces: bool): void {
  splitsAtUnicodeSpaces = unicodeSpaces
  sourceOffset = byteOffset
  endsText = isLast
  readSeparators()
  // A token has about 8 bytes.
  begin(Input.Text, bytes, i32(bytes) >> 3)
}

/** The same for a block of a saved counter. */
export function beginSaved(bytes: f64, byteOffset: i32, action: SavedCounts): void {
  sourceOffset = byteOffset
  savedCounts = action
  // A saved key counts for less than a token, since none repeats.
  begin(Input.Saved, bytes, i32(bytes) >> 5)
}

/** Starts to count this many number or bigint keys. */
export function beginNumbers(keys: f64, type: ItemType, hasDeltas: bool): void {
  keyType = type
  begin(hasDeltas ? Input.KeysAndDeltas : Input.Keys, keys, i32(keys))
}

/** Readies a window of text for the scanner. @noinline */
function prepareText(): void {
  isWindowAscii = isAscii(base, base + count)
  if (isWindowAscii || !splitsAtUnicodeSpaces) return
  // A space must be whole within one window, so one that may be cut off is left to the next.
  if (start + count < length) count -= bytesOfCutSpace(base + count)
  replaceUnicodeSpaces(base, base + count)
}

/** The address of the item at a position, for which it may fill the next window. Positions must never go back. */
function addressOfItem(position: f64): i32 {
  if (position >= start + count) {
    windowsSinceFlush++
    start = position
    count = i32(min(length - position, (windowBytes - 8) >> (input === Input.KeysAndDeltas ? 4 : itemShift)))
    // V8 copies into shared memory by words only if both sides have the same alignment.
    base = window + (itemShift ? 0 : (sourceOffset + i32(i64(position))) & 7)
    fill(position, count, base)
    if (input === Input.Text) prepareText()
  }
  return base + (i32(position - start) << itemShift)
}

/** Counts the items of the window from address `from` to `to`, and returns how far it came. @inline */
function addWindow(node: i32, from: i32, to: i32, isLast: bool): i32 {
  switch (input) {
    case Input.Text:
      return addTokens(node, from, to, isLast && endsText, isWindowAscii)
    case Input.Saved:
      if (savedCounts === SavedCounts.Check) return checkSaved(node, from, to)
      return addSaved(node, from, to, savedCounts === SavedCounts.Add ? 1 : -1)
    case Input.Keys:
      return addNumbers(node, from, to, keyType)
    default:
      return addNumbersWithDeltas(node, from, to, keyType, to - base)
  }
}

/**
 * Counts the input from `position` on into the counter of this node at the end of the path. Returns the position of the
 * next fallback item, or else the input's length. Each window takes a call of its own, since V8 never switches a
 * running Wasm function to its optimized code.
 */
export function feedBulk(node: i32, position: f64): f64 {
  while (position < length) {
    if (windowsSinceFlush >= WINDOWS_BETWEEN_FLUSHES) {
      windowsSinceFlush = 0
      if (flushSums(node) !== Status.Ok) break
    }
    const from = addressOfItem(position)
    const end = base + (count << itemShift)
    const isLast = start + count === length
    const at = addWindow(node, from, end, isLast)
    position = start + ((at - base) >> itemShift)
    if (isLast || end - at > MARGIN) return position
    count = 0
  }
  return length
}

/** The end of the token at a position of a text. It stops early once the token is known to be too long for a key. */
export function endOfToken(position: f64): f64 {
  const limit = min(length, position + (MAX_KEY_BYTES + 1))
  while (position < limit && isInToken(addressOfItem(position))) position++
  return position
}

/** Skips the separators at a position of a text. Counting goes on from there, so no window starts within a space. */
export function startOfToken(position: f64): f64 {
  while (position < length && !isInToken(addressOfItem(position))) position++
  return position
}

/** Returns how many items the engine has counted. Reports Ok, or the reason why some private sums were dropped. */
export function endBulk(node: i32): f64 {
  reportStatus(flushSums(node))
  return closeBatch()
}
