// The characters of `\s` that are not ASCII. They are overwritten with plain spaces in a window of text.
import { atLeast, equal } from './utf8'

const SPACE = 0x20

/** Marks where U+1680, U+2000 to U+200A, U+2028, U+2029, U+202F, U+205F, U+3000 or U+FEFF starts. @inline */
function threeByteSpaces(first: v128, second: v128, third: v128): v128 {
  const endsIn80 = v128.or(
    v128.and(equal(first, 0xe1), equal(second, 0x9a)),
    v128.and(equal(first, 0xe3), equal(second, 0x80)),
  )
  // As signed bytes, 0x80 to 0x8a are the lowest.
  const afterE280 = v128.or(
    i8x16.le_s(third, i8x16.splat(i8(0x8a))),
    v128.or(equal(third, 0xa8), v128.or(equal(third, 0xa9), equal(third, 0xaf))),
  )
  const afterE2 = v128.or(v128.and(equal(second, 0x80), afterE280), v128.and(equal(second, 0x81), equal(third, 0x9f)))
  const mark = v128.and(equal(first, 0xef), v128.and(equal(second, 0xbb), equal(third, 0xbf)))
  return v128.or(v128.or(v128.and(endsIn80, equal(third, 0x80)), v128.and(equal(first, 0xe2), afterE2)), mark)
}

/**
 * Overwrites the spaces from address `from` to `to`. A lead byte always starts a character, so a match is a space even
 * among invalid bytes. This also overwrites the 16 bytes behind `to`, and reads 2 more.
 * @noinline
 */
export function replaceUnicodeSpaces(from: i32, to: i32): void {
  // What an earlier window left there must not complete a space.
  v128.store(to, i32x4.splat(0))
  for (let at = from; at < to; at += 16) {
    const first = v128.load(at)
    // Most alphabets, such as Latin and Cyrillic, have none of the lead bytes.
    if (!i8x16.bitmask(v128.or(equal(first, 0xc2), atLeast(first, 0xe1)))) continue
    const second = v128.load(at, 1)
    const noBreakSpaces = v128.and(equal(first, 0xc2), equal(second, 0xa0))
    let starts = i8x16.bitmask(v128.or(noBreakSpaces, threeByteSpaces(first, second, v128.load(at, 2))))
    for (; starts; starts &= starts - 1) {
      const start = at + ctz(starts)
      if (load<u8>(start) !== 0xc2) store<u8>(start, SPACE, 2)
      store<u16>(start, SPACE * 0x101)
    }
  }
}
