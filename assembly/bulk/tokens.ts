// Splitting a text into tokens at its separators. SIMD table lookups turn each 64 bytes into a bit mask, as in
// simdjson. It reads up to 4 bytes before its input, and up to 64 behind it.

import { KEY_BYTES, SHORT_KEY, VALUE } from '../abi'
import { argumentLength, valueAt } from '../io/arguments'
import { THREAD_SHORT_KEY } from '../layout'
import { encodedKeyBytes } from '../memory/block-layout'
import { currentThread } from '../memory/current-thread'
import { hashKey } from '../table/keys'
import {
  Deltas,
  enqueueEncodedKey,
  enqueueShortKey,
  findCounter,
  flushQueueAt,
  MAX_BATCH_KEY_BYTES,
  nextLongKey,
  stoppedAt,
} from './batch'
import { firstInvalidByte } from './utf8'

// Byte n of this table has bit m set if the character 16 * m + n is a separator.
let separatorsLow: i64 = 0
let separatorsHigh: i64 = 0

/** Takes the separators from VALUE, which is ASCII. */
export function readSeparators(): void {
  const table = currentThread + THREAD_SHORT_KEY
  v128.store(table, i32x4.splat(0))
  for (let i = 0; i < argumentLength(VALUE); i++) {
    const code: i32 = load<u8>(valueAt(i))
    store<u8>(table + (code & 15), i32(load<u8>(table + (code & 15))) | (1 << (code >> 4)))
  }
  separatorsLow = load<i64>(table)
  separatorsHigh = load<i64>(table, 8)
}

/** One bit for each of 16 bytes, set if it belongs to a token. @inline */
function tokenBits(at: i32, table: v128): i64 {
  const bytes = v128.load(at)
  const rows = i8x16.swizzle(table, v128.and(bytes, i8x16.splat(15)))
  const row = i8x16.swizzle(i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0), i8x16.shr_u(bytes, 4))
  return i64(i8x16.bitmask(i8x16.eq(v128.and(rows, row), i8x16.splat(0))))
}

export function isInToken(at: i32): bool {
  return (tokenBits(at, i64x2(separatorsLow, separatorsHigh)) & 1) !== 0
}

function enqueueLongText(start: i32, length: i32, position: i32, delta: i64): bool {
  const encodedKey = nextLongKey
  store<i32>(encodedKey, length)
  for (let i = 0; i < length; i += 16) v128.store(encodedKey + KEY_BYTES + i, v128.load(start + i))
  v128.store(encodedKey + KEY_BYTES + length, i32x4.splat(0))
  return enqueueEncodedKey(encodedKeyBytes(length), hashKey(encodedKey), position, delta)
}

/**
 * Queues the key with these bytes, which must fit MAX_BATCH_KEY_BYTES when encoded. Returns as `enqueueShortKey` does.
 * @inline
 */
export function enqueueText(start: i32, length: i32, position: i32, delta: i64): bool {
  if (length > SHORT_KEY) return enqueueLongText(start, length, position, delta)
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
  const kept = v128.and(v128.load(start - KEY_BYTES), i8x16.lt_s(lanes, i8x16.splat(i8(KEY_BYTES + length))))
  const encodedKey = i32x4.replace_lane(kept, 0, length)
  return enqueueShortKey(i64x2.extract_lane(encodedKey, 0), i64x2.extract_lane(encodedKey, 1), position, delta)
}

/**
 * Counts the tokens from address `from` to `to`, and returns how far it came: unless the input `isWhole`, it leaves a
 * last token that may go on. It also stops at a token that is long, is not valid UTF-8, or could not be counted.
 * @noinline
 */
export function addTokens(node: i32, from: i32, to: i32, isWhole: bool, isAscii: bool): i32 {
  if (!findCounter(node, Deltas.AllOne)) return from
  const table = i64x2(separatorsLow, separatorsHigh)
  const fault = isAscii ? to + 1 : firstInvalidByte(from, to)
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
      const length = end - start
      if (KEY_BYTES + length > MAX_BATCH_KEY_BYTES || (end === to && !isWhole) || end >= fault)
        return flushQueueAt(start)
      if (!enqueueText(start, length, start, 1)) return stoppedAt
    }
    if (starts) open = block + i32(ctz(starts))
  }
  return flushQueueAt(to)
}
