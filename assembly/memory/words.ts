// The 64-bit words that point at blocks. Blocks are aligned to 8 bytes, which leaves three bits for a tag that says
// what the block is. The meaning of the high half depends on the tag.
//
//   ┌───────────────┬─────────────────┬────────┐
//   │ high half: 32 │ address / 8: 29 │ tag: 3 │
//   └───────────────┴─────────────────┴────────┘

/**
 * In a cell, this means that the value was removed; in a link, that the dict was closed. No live value has these bits.
 */
export const DEAD: i64 = i64.MIN_VALUE

// The tags.
export const TAG_SEGMENT = 1
export const TAG_TRIE_NODE = 2
export const TAG_BLOB = 3
export const TAG_LIST = 4
export const TAG_ENTRY = 5
/** A block that owns no other, and that has no version to raise. */
export const TAG_PLAIN = 6
export const TAG_ROOT = 7

/** 2^64 divided by the golden ratio. A product with it spreads evenly spaced numbers evenly over its top bits. */
export const GOLDEN: i64 = 0x9e3779b97f4a7c15

/** A hash of this many bits for an address, which is a multiple of 8. This is Fibonacci hashing. @inline */
export function spread(address: i32, bits: i32): i32 {
  return (address * i32(GOLDEN >>> 35)) >>> (32 - bits)
}

/** @inline */
export function addressOf(word: i64): i32 {
  return i32(word) & ~7
}

/** @inline */
export function tagOf(word: i64): i32 {
  return i32(word) & 7
}

/** @inline */
export function highOf(word: i64): i32 {
  return i32(word >>> 32)
}

/** @inline */
export function pack(high: i32, low: i32): i64 {
  return (i64(high) << 32) | i64(u32(low))
}

// The engine uses no `memory.fill` or `memory.copy`: some versions of JavaScriptCore trap in them after another thread
// has grown the memory.

export function zeroWords(at: i32, bytes: i32): void {
  const end = at + bytes
  for (; at + 16 <= end; at += 16) v128.store(at, i32x4.splat(0))
  if (at < end) store<i64>(at, 0)
}

/** Copies bytes between blocks that do not overlap. */
export function copyBytes(target: i32, source: i32, length: i32): void {
  let at = 0
  for (; at + 16 <= length; at += 16) v128.store(target + at, v128.load(source + at))
  for (; at + 4 <= length; at += 4) store<i32>(target + at, load<i32>(source + at))
  for (; at < length; at++) store<u8>(target + at, load<u8>(source + at))
}
