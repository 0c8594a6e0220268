// The fast path for delimited text: a run of rows that have no quote, the same number of fields, and the same line end. It lists the
// address behind every delimiter and line end without looking at any, as simdjson does, and then checks that they fall into such rows.
import { Batch } from './batch'
import { equal } from './utf8'
import { loaded } from './vectors'

export const LF = 10
export const CR = 13
export const QUOTE = 34
/** The list may run this far past the stops that are wanted: those of one block, and one more round of the loop that writes them. */
export const LIST_OVERRUN = (64 + 8) * 4

/** The second result of `findPlainRows`: the bytes of the list for each row. The LF of a CRLF makes one more field, which is empty. */
export let plainRowBytes: i32 = 0

/** @inline */
function stopsIn(bytes: v128, delimiters: v128, lineFeeds: v128, returns: v128): i64 {
  const lineEnds = v128.or(i8x16.eq(bytes, lineFeeds), i8x16.eq(bytes, returns))
  return u32(i8x16.bitmask(v128.or(lineEnds, i8x16.eq(bytes, delimiters))))
}

/** Lists the address behind the lowest stop, and returns the other stops. With none, it writes a word that is not used. @inline */
function listLowest(at: i32, behindBlock: i32, stops: i64): i64 {
  store<i32>(at, behindBlock + i32(ctz(stops)))
  return stops & (stops - 1)
}

/** Lists stops from `list` on, until it passes `listEnd` or `to`, or comes to a block with a quote. Returns the list's end. @noinline */
function listStops(from: i32, to: i32, delimiter: i32, list: i32, listEnd: i32): i32 {
  const delimiters = loaded(i8x16.splat(i8(delimiter)))
  const lineFeeds = loaded(i8x16.splat(i8(LF)))
  const returns = loaded(i8x16.splat(i8(CR)))
  for (let block = from; block < to && list < listEnd; block += 64) {
    const a = v128.load(block)
    const b = v128.load(block, 16)
    const c = v128.load(block, 32)
    const d = v128.load(block, 48)
    const quotes = v128.or(v128.or(equal(a, QUOTE), equal(b, QUOTE)), v128.or(equal(c, QUOTE), equal(d, QUOTE)))
    if (v128.any_true(quotes)) break
    let stops =
      stopsIn(a, delimiters, lineFeeds, returns) |
      (stopsIn(b, delimiters, lineFeeds, returns) << 16) |
      (stopsIn(c, delimiters, lineFeeds, returns) << 32) |
      (stopsIn(d, delimiters, lineFeeds, returns) << 48)
    let at = list
    list += i32(popcnt(stops)) * 4
    // Six at a time, so that the number of rounds is mostly the same, and is predicted.
    do {
      stops = listLowest(at + 4, block + 1, listLowest(at, block + 1, stops))
      stops = listLowest(at + 12, block + 1, listLowest(at + 8, block + 1, stops))
      stops = listLowest(at + 20, block + 1, listLowest(at + 16, block + 1, stops))
      at += 24
    } while (stops)
  }
  return list
}

/**
 * Writes where each field starts for up to `limit` rows of this many fields, which all end before `to`, and returns how many rows. The
 * list has `listBytes` and LIST_OVERRUN.
 * @noinline
 */
export function findPlainRows(
  from: i32,
  to: i32,
  limit: i32,
  delimiter: i32,
  fields: i32,
  list: i32,
  listBytes: i32,
): i32 {
  store<i32>(list, from)
  const end = listStops(from, to, delimiter, list + 4, list + min(listBytes, (limit * (fields + 1) + 1) * 4))
  const lineEnd = fields * 4
  if (end <= list + lineEnd) return 0
  const hasReturns = load<u8>(load<i32>(list + lineEnd) - 1) === CR
  const rowBytes = lineEnd + i32(hasReturns) * 4
  const starts = Batch.starts
  let count = 0
  for (let row = list; count < limit && row + rowBytes < end; row += rowBytes) {
    const next = load<i32>(row + rowBytes)
    let faults = load<u8>(next - 1) ^ LF
    if (hasReturns) faults |= load<u8>(next - 2) ^ CR
    for (let at = row + 4; at < row + lineEnd; at += 4) faults |= load<u8>(load<i32>(at) - 1) ^ delimiter
    // A row of nothing but stops is blank.
    if (faults || next > to || (next - load<i32>(row)) * 4 === rowBytes) break
    store<i32>(starts + count++ * 4, load<i32>(row))
  }
  plainRowBytes = rowBytes
  return count
}
