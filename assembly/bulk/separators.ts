// The ASCII characters between tokens, as a table that SIMD lookups can test 16 bytes against, as in simdjson.
import { VALUE } from '../abi'
import { argumentLength, valueAt } from '../io/arguments'
import { THREAD_SHORT_KEY } from '../layout'
import { currentThread } from '../memory/current-thread'

// Byte n of the table has bit m set if the character 16 * m + n is a separator.
let tableLow: i64 = 0
let tableHigh: i64 = 0

/** Takes the separators from VALUE. */
export function readSeparators(): void {
  const table = currentThread + THREAD_SHORT_KEY
  v128.store(table, i32x4.splat(0))
  for (let i = 0; i < argumentLength(VALUE); i++) {
    const code: i32 = load<u8>(valueAt(i))
    store<u8>(table + (code & 15), i32(load<u8>(table + (code & 15))) | (1 << (code >> 4)))
  }
  tableLow = load<i64>(table)
  tableHigh = load<i64>(table, 8)
}

/** @inline */
export function separatorTable(): v128 {
  return i64x2(tableLow, tableHigh)
}

/** Marks the bytes that are no separators. @inline */
export function inTokens(bytes: v128, table: v128): v128 {
  const rows = i8x16.swizzle(table, v128.and(bytes, i8x16.splat(15)))
  const row = i8x16.swizzle(i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0), i8x16.shr_u(bytes, 4))
  return i8x16.eq(v128.and(rows, row), i8x16.splat(0))
}

export function isInToken(at: i32): bool {
  return i8x16.extract_lane_u(inTokens(v128.load(at), separatorTable()), 0) !== 0
}
