// The source that splits a text into tokens at its separators, by a bit mask for each 64 bytes.
import { MAX_KEY_BYTES } from '../abi'
import { TokenFlag } from './abi'
import { Batch, Plan, valuesOf, Workspace } from './batch'
import { spanOf } from './operands'
import { inTokens, isInToken, readSeparators, separatorTable } from './separators'
import { replaceUnicodeSpaces } from './spaces'
import {
  addressOfPosition,
  fillWindowWithText,
  forgetValidity,
  isInWindow,
  MIN_WINDOW,
  nextInvalidByte,
  Scan,
  Window,
} from './window'
import { lowerAscii, openCharacterCache, replaceApostrophes, replaceCharacters } from './words'

let flags: i32 = TokenFlag.None

/** Returns how many of the source's bytes it takes for itself. */
export function openTokens(given: TokenFlag): i32 {
  flags = given
  readSeparators()
  const needsUnicode = flags & (TokenFlag.Words | TokenFlag.Lowercase)
  const spare = min(Workspace.sourceBytes >> 1, Workspace.sourceBytes - MIN_WINDOW)
  return needsUnicode ? openCharacterCache(Workspace.source, spare) : 0
}

/** Rewrites the private copy of the text byte for byte, so positions stay as they are and the scan needs only ASCII separators. */
export function fillWindowWithTokens(position: f64): void {
  const isAscii = fillWindowWithText(position)
  if (!isAscii && flags & TokenFlag.UnicodeSpaces) replaceUnicodeSpaces(Window.start, Window.end)
  if (!(flags & (TokenFlag.Words | TokenFlag.Lowercase))) return
  if (!isAscii) replaceCharacters(Window.start, Window.end, flags)
  if (flags & TokenFlag.Words) replaceApostrophes(Window.start, Window.end)
  if (flags & TokenFlag.Lowercase) lowerAscii(Window.start, Window.end)
  forgetValidity()
}

/** @inline */
function tokenBits(at: i32, table: v128): i64 {
  return i64(i8x16.bitmask(inTokens(v128.load(at), table)))
}

/**
 * Puts up to `limit` tokens in the batch, and returns how many. Unless the text `isWhole`, it leaves a last token that may go on.
 * It also stops at a token that is not valid UTF-8.
 * @noinline
 */
export function scanTokens(from: i32, limit: i32, isWhole: bool): i32 {
  const to = Window.end
  // A token must end before this.
  const stop = min(nextInvalidByte(from), to + i32(isWhole))
  const table = separatorTable()
  const spans = valuesOf(Plan.operands)
  const tokenStarts = Batch.starts
  let count = 0
  // Where a token began that has not ended yet, or 0.
  let open = 0
  for (let block = from; block <= to; block += 64) {
    let inside =
      tokenBits(block, table) |
      (tokenBits(block + 16, table) << 16) |
      (tokenBits(block + 32, table) << 32) |
      (tokenBits(block + 48, table) << 48)
    if (to - block < 64) inside &= (i64(1) << i64(to - block)) - 1
    const before = (inside << 1) | i64(open !== 0)
    let starts = inside & ~before
    for (let ends = before & ~inside; ends; ends &= ends - 1) {
      let start = open
      if (!start) {
        start = block + i32(ctz(starts))
        starts &= starts - 1
      }
      open = 0
      const end = block + i32(ctz(ends))
      if (end >= stop || count === limit) {
        Scan.next = start
        Scan.isCut = end === to
        return count
      }
      store<i32>(tokenStarts + count * 4, start)
      store<i64>(spans + count++ * 8, spanOf(start, end - start))
    }
    if (starts) open = block + i32(ctz(starts))
  }
  Scan.next = to
  return count
}

function isTokenAt(position: f64): bool {
  if (!isInWindow(position)) fillWindowWithTokens(position)
  return isInToken(addressOfPosition(position))
}

/** The end of the token at a position. It stops early once the token is known to be too long for a key. */
export function endOfToken(position: f64): f64 {
  const limit = min(Window.inputBytes, position + (MAX_KEY_BYTES + 1))
  while (position < limit && isTokenAt(position)) position++
  return position
}

/** Skips the separators at a position. Counting goes on from there, so no window starts within a character. */
export function startOfToken(position: f64): f64 {
  while (position < Window.inputBytes && !isTokenAt(position)) position++
  return position
}
