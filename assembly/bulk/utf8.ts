// Checking UTF-8, 16 bytes at a time.

/** @inline */
export function atLeast(bytes: v128, least: i32): v128 {
  return i8x16.ge_u(bytes, i8x16.splat(i8(least)))
}

/** @inline */
export function equal(bytes: v128, value: i32): v128 {
  return i8x16.eq(bytes, i8x16.splat(i8(value)))
}

/** Whether the bytes from address `from` to `to` are all ASCII. It overwrites the 32 bytes behind them with zeros. */
export function isAscii(from: i32, to: i32): bool {
  let all = i32x4.splat(0)
  v128.store(to, all)
  v128.store(to, all, 16)
  for (let at = from; at < to; at += 32) all = v128.or(all, v128.or(v128.load(at), v128.load(at, 16)))
  return !i8x16.bitmask(all)
}

/**
 * The address of the first byte that shows a fault: an overlong form, a surrogate, a code above U+10FFFF, or a sequence
 * that is cut off. For the last of those it may be `end` itself. If there is no fault, it is `end + 1`. This reads up
 * to 16 bytes past `end`.
 */
export function firstInvalidByte(from: i32, end: i32): i32 {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
  let before = i8x16.splat(0)
  for (let at = from; at <= end; at += 16) {
    const bytes = v128.and(v128.load(at), i8x16.lt_s(lanes, i8x16.splat(i8(min(end - at, 16)))))
    if (i8x16.bitmask(v128.or(bytes, before))) {
      const back1 = i8x16.shuffle(before, bytes, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30)
      const back2 = i8x16.shuffle(before, bytes, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29)
      const back3 = i8x16.shuffle(before, bytes, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28)
      // A byte must be a continuation byte if, and only if, a lead byte before it calls for one.
      const isAsked = v128.or(atLeast(back1, 0xc0), v128.or(atLeast(back2, 0xe0), atLeast(back3, 0xf0)))
      let faults = v128.xor(isAsked, i8x16.lt_s(bytes, i8x16.splat(-0x40)))
      faults = v128.or(faults, v128.or(atLeast(bytes, 0xf5), equal(v128.or(bytes, i8x16.splat(1)), 0xc1)))
      // The lead bytes E0, ED, F0 and F4 each allow only some of the second bytes.
      faults = v128.or(faults, v128.bitselect(equal(back1, 0xed), equal(back1, 0xe0), atLeast(bytes, 0xa0)))
      faults = v128.or(faults, v128.bitselect(equal(back1, 0xf4), equal(back1, 0xf0), atLeast(bytes, 0x90)))
      if (i8x16.bitmask(faults)) return at + ctz(i8x16.bitmask(faults))
    }
    before = bytes
  }
  return end + 1
}

/** How many of the bytes before address `end` are the start of a character that is cut off there. */
export function bytesOfCutCharacter(end: i32): i32 {
  return load<u8>(end - 1) >= 0xc0 ? 1 : load<u8>(end - 2) >= 0xe0 ? 2 : load<u8>(end - 3) >= 0xf0 ? 3 : 0
}
