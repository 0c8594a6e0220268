// The options `words` and `lowercase`, as rewrites of a window of text. What separates words becomes spaces, and capitals become
// small letters. Where that cannot be done in place, a byte is made invalid. Its token is then a fallback item, which the facade
// takes from the original text.
import { zeroWords } from '../memory/words'
import { TokenFlag } from './abi'
import { traitsOfCharacter } from './host'
import { inTokens, isInToken, separatorTable } from './separators'
import { equal } from './utf8'

const SPACE = 0x20
const INVALID = 0xff
const APOSTROPHE = 0x27
const CURLY_APOSTROPHE = 0x2019
/** Its three bytes of UTF-8, the first lowest. */
const CURLY_BYTES = 0x9980e2

// A direct-mapped cache of what the facade has said of characters. A slot has a code, and then its traits.
const SLOT_BYTES = 8
export const MIN_CACHE_BYTES = 2 * SLOT_BYTES
let cache: i32 = 0
let cacheBytes: i32 = 0
/** The cache is emptied at its first use, so that an ASCII text does not pay for it. */
let isCacheReady = false

/** Gives the cache up to `most` bytes, and returns how many it takes. */
export function openCharacterCache(at: i32, most: i32): i32 {
  cache = at
  cacheBytes = 1 << (31 - clz(most))
  isCacheReady = false
  return cacheBytes
}

/** @inline */
function traitsOf(code: i32): i32 {
  const slot = cache + ((code * SLOT_BYTES) & (cacheBytes - 1))
  if (load<i32>(slot) !== code) {
    store<i32>(slot, traitsOfCharacter(code), 4)
    store<i32>(slot, code)
  }
  return load<i32>(slot, 4)
}

/** The bytes of UTF-8 for a character. @inline */
function lengthOf(code: i32): i32 {
  return 1 + i32(code >= 0x80) + i32(code >= 0x800) + i32(code >= 0x10000)
}

/** The character of `length` bytes at an address, or 0 if they are not valid. @inline */
function decode(at: i32, length: i32): i32 {
  let code = i32(load<u8>(at)) & (0x7f >> length)
  let faults = 0
  for (let i = 1; i < length; i++) {
    const byte = i32(load<u8>(at + i)) ^ 0x80
    faults |= byte
    code = (code << 6) | byte
  }
  return faults < 0x40 && lengthOf(code) === length && code <= 0x10ffff && code >> 11 !== 0xd800 >> 11 ? code : 0
}

/** @inline */
function encode(at: i32, length: i32, code: i32): void {
  for (let i = length - 1; i > 0; i--, code >>= 6) store<u8>(at + i, 0x80 | (code & 63))
  store<u8>(at, (0xf00 >> length) | code)
}

/** Rewrites the valid characters that are not ASCII, but for apostrophes. Zeros must follow the text. @noinline */
export function replaceCharacters(from: i32, to: i32, flags: TokenFlag): void {
  if (!isCacheReady) zeroWords(cache, cacheBytes)
  isCacheReady = true
  for (let at = from; at < to; ) {
    const length = clz(~i32(load<u8>(at)) << 24)
    if (!length) {
      at += ctz(i8x16.bitmask(v128.load(at)) | 0x10000)
      continue
    }
    const code = length === 2 ? decode(at, 2) : length === 3 ? decode(at, 3) : length === 4 ? decode(at, 4) : 0
    if (!code) {
      at++
      continue
    }
    const traits = traitsOf(code)
    const lower = traits >> 1
    if (flags & TokenFlag.Words && !(traits & 1)) {
      for (let i = 0; i < length && code !== CURLY_APOSTROPHE; i++) store<u8>(at + i, SPACE)
    } else if (flags & TokenFlag.Lowercase && lower !== code) {
      if (lengthOf(lower) === length) encode(at, length, lower)
      else store<u8>(at, INVALID)
    }
    at += length
  }
}

/** The bytes of the apostrophe at an address, or 0. @inline */
function apostropheBytes(at: i32): i32 {
  return load<u8>(at) === APOSTROPHE ? 1 : (load<i32>(at) & 0xffffff) === CURLY_BYTES ? 3 : 0
}

/** Overwrites each apostrophe that does not stand between two characters of words. Those must be all else that is no separator. */
export function replaceApostrophes(from: i32, to: i32): void {
  for (let block = from; block < to; block += 16) {
    const bytes = v128.load(block)
    let found = i8x16.bitmask(v128.or(equal(bytes, APOSTROPHE), equal(bytes, CURLY_BYTES & 0xff)))
    for (; found; found &= found - 1) {
      const at = block + ctz(found)
      const end = at + apostropheBytes(at)
      if (end === at || end > to) continue
      const mayJoin = (at === from || isInToken(at - 1)) && (end === to || (isInToken(end) && !apostropheBytes(end)))
      for (let each = at; !mayJoin && each < end; each++) store<u8>(each, SPACE)
      // What lies beyond the window is not known.
      if (mayJoin && (at === from || end === to)) store<u8>(at, INVALID)
    }
  }
}

/** A capital that is a separator stays one, and one whose small letter is a separator must not become one. @noinline */
export function lowerAscii(from: i32, to: i32): void {
  const table = separatorTable()
  for (let at = from; at < to; at += 16) {
    const bytes = v128.load(at)
    const isCapital = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(0x41)), i8x16.splat(26))
    const lower = v128.or(bytes, i8x16.splat(0x20))
    const replacement = v128.or(lower, v128.not(inTokens(lower, table)))
    v128.store(at, v128.bitselect(replacement, bytes, v128.and(isCapital, inTokens(bytes, table))))
  }
}
