// Listing the entries of a pinned segment.
//
// A slot goes from an entry to a tombstone and never back, and an entry is retired only once its slot is a tombstone or its
// segment is out of the index. So if the link and the number of tombstones are the same after the entries were read as before
// they were listed, none has been freed. Nor is a key listed twice, since its slot becomes a tombstone before it gets another.

import { catchUp } from '../memory/growth'
import { addressOf } from '../memory/words'
import { maskOf, TOMBSTONE } from '../table/trie'
import { fence, LISTED_BYTES } from './entries'

/** For each choice among four addresses, a table has the shuffle that moves the chosen ones to the front of their vector. */
export const SHUFFLES_BYTES = 16 * 16

let shuffles: i32 = 0

export function writeShuffles(table: i32): void {
  shuffles = table
  for (let choice = 0; choice < 16; choice++) {
    for (let rest = choice, at = table + choice * 16; rest; rest &= rest - 1, at += 4) {
      store<i32>(at, 0x03020100 + ctz(rest) * 0x04040404)
    }
  }
}

/** Lists the entries of a segment, four slots at a time and without a branch to mispredict. Returns the end of the list. */
export function listSlots(link: i64, list: i32): i32 {
  const table = shuffles
  const hasTwoSlots = maskOf(link) === 1
  const zero = i32x4.splat(0)
  const addressBits = i32x4.splat(addressOf(-1))
  let end = list
  for (let at = addressOf(link), last = at + maskOf(link) * 8; at < last; at += 32) {
    const lowHalves = i32x4.shuffle(v128.load(at), hasTwoSlots ? zero : v128.load(at, 16), 0, 2, 4, 6)
    const addresses = v128.and(lowHalves, addressBits)
    const choice = i32x4.bitmask(i32x4.gt_s(addresses, zero))
    v128.store(end, i8x16.swizzle(addresses, v128.load(table + choice * 16)))
    end += popcnt(choice) * LISTED_BYTES
  }
  fence()
  catchUp()
  return end
}

/** A number that rises with each new tombstone of a segment. It is read after all that comes before, and before all the rest. */
export function tombstonesOf(link: i64): i64 {
  fence()
  const bit = i64x2.splat(TOMBSTONE)
  let sums = i64x2.splat(0)
  for (let at = addressOf(link), last = at + maskOf(link) * 8; at < last; at += 16) {
    sums = i64x2.add(sums, v128.and(v128.load(at), bit))
  }
  fence()
  return i64x2.extract_lane(sums, 0) + i64x2.extract_lane(sums, 1)
}
