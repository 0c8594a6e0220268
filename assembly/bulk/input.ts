// A bulk call from its start to its end. Its input stays with the facade, and comes into the pool a window at a time. The
// facade hears back only of an odd item: one that is long, is not valid, or could not be counted.

import { Input, MAX_KEY_BYTES, Status } from '../abi'
import { fill } from '../host'
import { reportStatus } from '../memory/current-thread'
import { closeBatch, flushSums, MAX_BATCH_KEY_BYTES, openBatch, window, windowBytes } from './batch'
import { addNumbers, addNumbersWithDeltas } from './numbers'
import { addSaved, checkSaved } from './saved'
import { addTokens, isInToken, readSeparators } from './tokens'

/** The private sums of hot keys are added after this many windows, so that none overflows and other threads see them. */
const WINDOWS_BETWEEN_FLUSHES = 256
/** An item that starts this near the end of a window may only have been cut off by it. */
const MARGIN = MAX_BATCH_KEY_BYTES + 8

let input = Input.Text
let option: i32 = 0
let length: f64 = 0
/** How far the facade's bytes are from a whole word. */
let skew: i32 = 0
/** Turns a number of items into bytes. */
let shift: i32 = 0
/** How many have been filled since the last flush. */
let windows: i32 = 0

// The window has `count` items, from position `start` on, at address `base`.
let start: f64 = 0
let count: i32 = 0
let base: i32 = 0

/** Starts a call on an input of this length. For a text, the first argument has the separators. */
export function beginBulk(type: Input, given: i32, total: f64, byteOffset: i32): void {
  input = type
  option = given
  length = total
  skew = byteOffset
  shift = type >= Input.Numbers ? 3 : 0
  start = windows = count = 0
  if (type === Input.Text) readSeparators()
  // A token has about 8 bytes. A record counts for less, since no key repeats.
  openBatch(i32(total) >> (shift ? 0 : type === Input.Text ? 3 : 5))
}

/** The address of the item at a position. The window only moves on. */
function reach(position: f64): i32 {
  if (position >= start + count) {
    windows++
    start = position
    count = i32(min(length - position, (windowBytes - 8) >> (shift ? shift + option : 0)))
    // V8 copies into shared memory by words only if both sides have the same alignment.
    base = window + (shift ? 0 : (skew + i32(i64(position))) & 7)
    fill(position, count, base)
  }
  return base + (i32(position - start) << shift)
}

/**
 * Counts into the counter of this node at the end of the path. Returns the position of the next odd item, or the length.
 * Each window is a call of its own, since a running Wasm function never changes to its optimized code.
 */
export function feedBulk(node: i32, position: f64): f64 {
  while (position < length) {
    if (windows >= WINDOWS_BETWEEN_FLUSHES) {
      windows = 0
      if (flushSums(node) !== Status.Ok) break
    }
    let at = reach(position)
    const end = base + (count << shift)
    const isLast = start + count === length
    if (input === Input.Text) at = addTokens(node, at, end, isLast && option !== 0)
    else if (input === Input.Saved) at = option ? addSaved(node, at, end, option) : checkSaved(node, at, end)
    else if (option) at = addNumbersWithDeltas(node, at, end, input, end - base)
    else at = addNumbers(node, at, end, input)
    position = start + ((at - base) >> shift)
    if (isLast || end - at > MARGIN) return position
    count = 0
  }
  return length
}

/** The end of the token at a position of a text. It looks no further than shows that the token is too large. */
export function endOfToken(position: f64): f64 {
  const limit = min(length, position + (MAX_KEY_BYTES + 1))
  while (position < limit && isInToken(reach(position))) position++
  return position
}

/** Returns how many items the engine has counted. Reports Ok, or the reason why some private sums were dropped. */
export function endBulk(node: i32): f64 {
  reportStatus(flushSums(node))
  return closeBatch()
}
