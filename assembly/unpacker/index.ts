// A small module of its own, which unpacks the engine in a private memory. JavaScript would take several milliseconds
// for this, since it runs once, before the JIT has optimized it.
import { DIGITS, MAX_LOCALS, NEAR, SHORT, SINGLES, SIZE } from './form'

// The text starts at 0, and the binary then takes its place.
const NUMBERS = 1 << 17
/** For each function, its locals from the most recent. Each is stored less its rank, so that the list starts as zeros. */
const RECENT = 3 << 17

let to: i32 = 0
let body: i32 = 0
let recent: i32 = 0
let rankAt: i32 = 0

/** @inline */
function numberAt(index: i32): i32 {
  return load<u16>(index << 1, NUMBERS)
}

function expand(symbol: i32): void {
  if (symbol >= SINGLES) {
    expand(numberAt(symbol * 2 + (SHORT - SINGLES * 2)))
    expand(numberAt(symbol * 2 + (SHORT - SINGLES * 2 + 1)))
    return
  }
  store<u8>(to++, symbol)
  if (symbol < SIZE) return
  if (symbol === SIZE) {
    const size = to - body - 2
    if (body) store<u16>(body - 1, (size + (size & -128)) | 128)
    body = to
    recent += MAX_LOCALS
  } else {
    let rank = numberAt(rankAt)
    if (rank < NEAR * NEAR) {
      store<u16>(rankAt << 1, (rank & (NEAR - 1)) | (NEAR * NEAR), NUMBERS)
      rank >>= 3
    } else {
      rankAt++
      rank -= NEAR * NEAR
    }
    store<u8>(to, load<u8>(recent + rank, RECENT) + rank)
    while (rank--) store<u8>(recent + rank, load<u8>(recent + rank, RECENT) - 1, RECENT + 1)
    store<u8>(recent, load<u8>(to), RECENT)
  }
  to++
}

/** Takes the indices of the numbers that start the third and the fourth part. Returns the binary's length. */
export function unpack(ranksAt: i32, symbolsAt: i32): i32 {
  rankAt = ranksAt
  let count = 0
  for (let at = 0, high = 0; load<u8>(at); at++) {
    const code: i32 = load<u8>(at)
    const digit = (code - 5 - i32(code > 92)) % DIGITS
    if (high || digit < SHORT) {
      store<u16>(count++ << 1, high + digit, NUMBERS)
      high = 0
    } else high = (digit - SHORT) * DIGITS + SHORT
  }
  for (; symbolsAt < count; symbolsAt++) {
    const number = numberAt(symbolsAt)
    expand(number < SHORT ? numberAt(number) : number - SHORT)
  }
  return to - 2
}
