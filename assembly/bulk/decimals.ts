// Reading the numbers in a column of text, each with exactly the result of `Number(text)`. Both exports replace an operand's spans
// with numbers. They return for how many rows they could, and leave what is rare or wrong to the facade.
import { THREAD_KEY_WINDOW } from '../layout'
import { currentThread } from '../memory/current-thread'
import { setMissing, valuesOf } from './batch'
import { loaded } from './vectors'

const ZERO = 0x30
const PLUS = 0x2b
const MINUS = 0x2d
/** The powers of ten up to this one are floats exactly. */
const MAX_EXACT_POWER = 22
/** This many digits always fit 64 bits. */
const MAX_DIGITS = 19
/** Within this, no step of `scale` overflows or loses bits to underflow. */
const MAX_EXPONENT = 270

/** The bytes of the field that is being read, without the blanks around it and its sign. */
let at: i32 = 0
let end: i32 = 0
let isNegative = false

/** @inline */
function powersOfTen(): i32 {
  return currentThread + THREAD_KEY_WINDOW
}

/** @inline */
function isBlank(byte: i32): bool {
  return byte === 0x20 || byte === 9
}

/** Takes a sign off the field, if it has one, and tells whether that was a minus. */
function readSign(): bool {
  const byte = at < end ? load<u8>(at) : 0
  if (byte === PLUS || byte === MINUS) at++
  return byte === MINUS
}

/** Starts on the field whose span is at an address. False if it is blank. */
function openField(span: i32): bool {
  at = load<i32>(span)
  end = at + load<i32>(span, 4)
  while (at < end && isBlank(load<u8>(at))) at++
  while (at < end && isBlank(load<u8>(end - 1))) end--
  if (at === end) return false
  isNegative = readSign()
  return true
}

/** The digit at `at`, or a number above 9. @inline */
function nextDigit(): u32 {
  return at < end ? u32(load<u8>(at)) - ZERO : 10
}

/** The upper 26 bits of a float's significand, by Veltkamp's split. @inline */
function upperHalf(value: f64): f64 {
  const spread = value * 134217729
  return spread - (spread - value)
}

/** What rounding took from the product of two floats, exactly. This is Dekker's algorithm. @inline */
function errorOfProduct(a: f64, b: f64): f64 {
  const upperA = upperHalf(a)
  const upperB = upperHalf(b)
  return upperA * upperB - a * b + upperA * (b - upperB) + (a - upperA) * upperB + (a - upperA) * (b - upperB)
}

/**
 * The float nearest to `digits` times ten to the `exponent`; or NaN if that is too near the middle between two to tell. It works
 * with the sum of two floats, which has about 100 bits. If the number has lost digits, only 59 of them count.
 */
function scale(digits: u64, exponent: i32, hasLostDigits: bool): f64 {
  let high = f64(digits)
  if (!digits || (!exponent && !hasLostDigits)) return high
  if (abs(exponent) > MAX_EXPONENT) return NaN
  let low = f64(i64(digits - u64(high)))
  for (let left = abs(exponent); left > 0; left -= MAX_EXACT_POWER) {
    const power = load<f64>(powersOfTen() + min(left, MAX_EXACT_POWER) * 8)
    const next = exponent > 0 ? high * power : high / power
    if (exponent > 0) low = errorOfProduct(high, power) + low * power
    else low = (high - next * power - errorOfProduct(next, power) + low) / power
    high = next
  }
  const margin = high / f64(i64(1) << 59) / (hasLostDigits ? 1 : f64(1 << 30))
  return high + (low + margin) === high + (low - margin) ? high + low : NaN
}

/** Reads an open field of any length, which may have an exponent. NaN if it is not such a number. */
function readFloat(mark: i32): f64 {
  let digits: u64 = 0
  let significant = 0
  let exponent = 0
  let hasDigit = false
  let hasMark = false
  let hasLostDigits = false
  for (; at < end; at++) {
    const digit = nextDigit()
    if (digit > 9) {
      if (hasMark || load<u8>(at) !== mark) break
      hasMark = true
    } else if (significant < MAX_DIGITS) {
      hasDigit = true
      digits = digits * 10 + digit
      significant += i32(digits !== 0)
      exponent -= i32(hasMark)
    } else {
      hasLostDigits = hasLostDigits || digit !== 0
      exponent += i32(!hasMark)
    }
  }
  if (at < end && (load<u8>(at) | 0x20) === 0x65) {
    at++
    const sign = readSign() ? -1 : 1
    let written = 0
    hasDigit = hasDigit && at < end
    for (; nextDigit() <= 9 && written <= MAX_EXPONENT; at++) written = written * 10 + nextDigit()
    exponent += sign * written
  }
  const size = hasDigit && at === end ? scale(digits, exponent, hasLostDigits) : NaN
  return isNegative ? -size : size
}

/**
 * Reads the numbers from `row` on for as long as they have only a minus, digits and a mark, in 16 bytes at most, and returns how far it
 * came. With a mark, the digits and the power of ten are floats exactly, so one division rounds as it should. Nothing here branches on
 * the length of a number, which would often be mispredicted.
 * @noinline
 */
function readShortFloats(values: i32, row: i32, count: i32, mark: i32): i32 {
  const lanes = loaded(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15))
  const marks = loaded(i8x16.splat(i8(mark)))
  const zeros = loaded(i8x16.splat(i8(ZERO)))
  const nines = loaded(i8x16.splat(9))
  // Each of these joins two neighbours: digits, then pairs of digits, and then fours.
  const byTen = loaded(i16x8.splat(1 + (10 << 8)))
  const byHundred = loaded(i32x4.splat(100 + (1 << 16)))
  const byTenThousand = loaded(i32x4.splat(10000 + (1 << 16)))
  const powers = powersOfTen()
  for (; row < count; row++) {
    const start = load<i32>(values + row * 8)
    const length = load<i32>(values + row * 8, 4)
    const minus = i32(load<u8>(start) === MINUS)
    // The number ends in the last lane.
    const bytes = v128.load(start + length - 16)
    const firstLane = 16 - length + minus
    const markLane = 31 - clz(i8x16.bitmask(i8x16.eq(bytes, marks)) & (-1 << firstLane))
    // The digits before the mark move up by one lane.
    const sources = i8x16.add(lanes, i8x16.gt_s(i8x16.splat(i8(markLane + 1)), lanes))
    const moved = i8x16.swizzle(i8x16.sub(bytes, zeros), sources)
    const digits = v128.andnot(moved, i8x16.gt_s(i8x16.splat(i8(firstLane)), sources))
    const hasNoDigit = firstLane + i32(markLane >= 0) >= 16
    if (firstLane < 0 || hasNoDigit || v128.any_true(i8x16.sub_sat_u(digits, nines))) break
    const pairs = i16x8.shr_u(i16x8.mul(digits, byTen), 8)
    const fours = i32x4.dot_i16x8_s(pairs, byHundred)
    const eights = i64x2.extract_lane(i32x4.dot_i16x8_s(i16x8.narrow_i32x4_s(fours, fours), byTenThousand), 0)
    const size = f64(i64(u32(eights)) * 100000000 + (eights >>> 32)) / load<f64>(powers + ((15 - markLane) & 15) * 8)
    store<i64>(values + row * 8, reinterpret<i64>(size) | (i64(minus) << 63))
  }
  return row
}

export function parseFloats(operand: i32, count: i32, mark: i32): i32 {
  const values = valuesOf(operand)
  for (let i = 0, power: f64 = 1; i <= MAX_EXACT_POWER; i++, power *= 10) store<f64>(powersOfTen() + i * 8, power)
  let row = readShortFloats(values, 0, count, mark)
  for (; row < count; row = readShortFloats(values, row + 1, count, mark)) {
    if (!openField(values + row * 8)) {
      setMissing(operand, row)
      continue
    }
    const value = readFloat(mark)
    if (isNaN(value)) break
    store<f64>(values + row * 8, value)
  }
  return row
}

/** For integers of 64 bits. */
export function parseIntegers(operand: i32, count: i32, mark: i32): i32 {
  const values = valuesOf(operand)
  for (let row = 0; row < count; row++) {
    if (!openField(values + row * 8)) {
      setMissing(operand, row)
      continue
    }
    if (nextDigit() > 9 || end - at > MAX_DIGITS) return row
    let size: u64 = 0
    for (; nextDigit() <= 9; at++) size = size * 10 + nextDigit()
    // Programs that keep a column as floats write 12.0, which is exact only for a safe integer.
    if (at < end && load<u8>(at) === mark && size <= u64(f64.MAX_SAFE_INTEGER)) for (at++; nextDigit() === 0; ) at++
    if (at < end || i64(size) < 0) return row
    store<i64>(values + row * 8, isNegative ? -i64(size) : i64(size))
  }
  return count
}
