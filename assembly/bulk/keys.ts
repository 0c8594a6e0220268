// Encoding and hashing the keys of a batch. Each row has a record of KEY_RECORD_BYTES. That is its encoded key with zeros behind
// it, so two keys can be compared without a branch. For a longer key it has the header, the hash, and the encoded key's address.
import { KEY_BYTES, KEY_WINDOW, POOL_SEEDS, SHORT_KEY } from '../abi'
import { ENTRY_KEY, KEY_LENGTH_MASK } from '../layout'
import { encodedKeyBytes } from '../memory/block-layout'
import { isKnown } from '../memory/growth'
import { firstWordOfNumber, hashEncodedKey, hashOfSum, hashShort, keyEquals, secondWordOfNumber } from '../table/keys'
import { Operand } from './abi'
import { Arena, Batch, KEY_RECORD_BYTES, Plan, typeOfOperand, valuesOf } from './batch'
import { copySpan, keyBits } from './operands'
import { loaded } from './vectors'

const MAX_INLINE_KEY = KEY_RECORD_BYTES - KEY_BYTES
export const LONG_KEY_HASH = 4
export const LONG_KEY_AT = 8

/** @inline */
export function isLongKey(record: i32): bool {
  return (load<i32>(record) & KEY_LENGTH_MASK) > MAX_INLINE_KEY
}

/** The encoded key of a record. @inline */
export function keyOfRecord(record: i32): i32 {
  return isLongKey(record) ? load<i32>(record, LONG_KEY_AT) : record
}

/** Whether a pinned entry has this encoded key of a job. It has no branch on the length of a key in a record. @inline */
export function isKeyOf(entry: i32, key: i32): bool {
  if (isLongKey(key)) return keyEquals(key, entry + ENTRY_KEY)
  // For a key of two words this compares the first half twice, and so touches no cache line beyond the entry.
  const more = (load<i32>(key) & KEY_LENGTH_MASK) > SHORT_KEY ? 16 : 0
  // The last entry in the memory may end before the bytes that are read here.
  if (!isKnown(entry + ENTRY_KEY + more + 15)) return keyEquals(key, entry + ENTRY_KEY)
  const first = i8x16.bitmask(i8x16.ne(v128.load(key), v128.load(entry, ENTRY_KEY)))
  const second = i8x16.bitmask(i8x16.ne(v128.load(key + more), v128.load(entry + more, ENTRY_KEY)))
  // Equal headers mean equal lengths, so what differs behind the key is not part of it.
  return ctz(first | (second << 16)) >= KEY_BYTES + (load<i32>(key) & KEY_LENGTH_MASK)
}

/** Whether the keys are numbers or bigints, which fill only half a record. @inline */
export function hasNarrowKeys(): bool {
  return typeOfOperand(Plan.operands) > Operand.Tuple
}

/** Writes the encoded key of a span, for entries of this shape. @inline */
function encodeSpan(target: i32, at: i32, length: i32, shape: i32): void {
  store<i32>(target, length | shape)
  copySpan(target + KEY_BYTES, at, length)
  v128.store(target + KEY_BYTES + length, i32x4.splat(0))
}

/** Writes the encoded key of a number or a bigint, and returns its hash. @inline */
export function encodeNarrowKey(target: i32, bits: i64, shape: i32): i32 {
  const first = firstWordOfNumber(bits) | shape
  store<i64>(target, first)
  store<i64>(target, secondWordOfNumber(bits), 8)
  return hashShort(first, secondWordOfNumber(bits))
}

/**
 * As `encodeSpan` and then `hashKey`, for an encoded key of up to KEY_WINDOW bytes. It hashes each vector before it stores it, since
 * a load has to wait for the stores that it only partly overlaps.
 * @inline
 */
function encodeAndHashSpan(target: i32, at: i32, length: i32, shape: i32): i32 {
  const indexes = loaded(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15))
  const wordStarts = v128.and(indexes, i8x16.splat(8))
  let bytes = i32x4.replace_lane(v128.load(at - KEY_BYTES), 0, length | shape)
  let terms = i64x2.splat(0)
  for (let offset = 0; offset < KEY_BYTES + length; offset += 16) {
    const left = i8x16.splat(i8(min(KEY_BYTES + length - offset, 16)))
    const kept = v128.and(bytes, i8x16.gt_s(left, indexes))
    v128.store(target + offset, kept)
    const halves = v128.and(i32x4.add(kept, v128.load(offset, POOL_SEEDS)), i8x16.gt_s(left, wordStarts))
    const lows = i32x4.shuffle(halves, halves, 0, 2, 0, 2)
    terms = i64x2.add(terms, i64x2.extmul_low_i32x4_u(lows, i32x4.shuffle(halves, halves, 1, 3, 1, 3)))
    bytes = v128.load(at + offset, 16 - KEY_BYTES)
  }
  return hashOfSum(i64x2.extract_lane(terms, 0) + i64x2.extract_lane(terms, 1))
}

/** Whether two records, of which the second is long, stand for the same key. @inline */
export function haveEqualLongKeys(first: i32, second: i32): bool {
  if (load<i64>(first) !== load<i64>(second)) return false
  const a = load<i32>(first, LONG_KEY_AT)
  const b = load<i32>(second, LONG_KEY_AT)
  const last = encodedKeyBytes(load<i32>(second)) - 16
  let differences = v128.xor(v128.load(a + last), v128.load(b + last))
  for (let i = 0; i < last; i += 16) differences = v128.or(differences, v128.xor(v128.load(a + i), v128.load(b + i)))
  return !v128.any_true(differences)
}

/** False if the arena has no room. @inline */
function encodeLongKey(row: i32, at: i32, length: i32, shape: i32): bool {
  const key = (Arena.next + 7) & -8
  if (encodedKeyBytes(length) > Arena.end - key) return false
  Arena.next = key + encodedKeyBytes(length)
  let hash: i32
  if (KEY_BYTES + length <= KEY_WINDOW) hash = encodeAndHashSpan(key, at, length, shape)
  else {
    encodeSpan(key, at, length, shape)
    hash = hashEncodedKey(key, length | shape)
  }
  const record = Batch.keys + row * KEY_RECORD_BYTES
  store<i32>(record, length | shape)
  store<i32>(record, hash, LONG_KEY_HASH)
  store<i32>(record, key, LONG_KEY_AT)
  store<i32>(Batch.hashes + row * 4, hash)
  return true
}

/**
 * Encodes the keys from `row` on, up to the first long one, whose row it returns. It works out the four terms of `hashKey` at
 * once, and leaves out those of the words that a shorter key does not have. It makes no call, so its vectors stay in registers.
 * @noinline
 */
function encodeInlineKeys(values: i32, row: i32, count: i32, shape: i32): i32 {
  const keys = Batch.keys
  const hashes = Batch.hashes
  const seeds = v128.load(POOL_SEEDS)
  const moreSeeds = v128.load(POOL_SEEDS + 16)
  const lowSeeds = i32x4.shuffle(seeds, moreSeeds, 0, 2, 4, 6)
  const highSeeds = i32x4.shuffle(seeds, moreSeeds, 1, 3, 5, 7)
  // The index in the key of each byte of a record, and of the first byte that needs each word.
  const firstBytes = loaded(i8x16(-4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11))
  const secondBytes = loaded(i8x16(12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27))
  const wordBytes = loaded(i8x16(-1, -1, -1, -1, -1, -1, -1, -1, 12, 12, 12, 12, 20, 20, 20, 20))
  for (; row < count; row++) {
    const at = load<i32>(values + row * 8)
    const length = load<i32>(values + row * 8, 4)
    if (length > MAX_INLINE_KEY) break
    const lengths = i8x16.splat(i8(length))
    const kept = v128.and(v128.load(at - KEY_BYTES), i8x16.gt_s(lengths, firstBytes))
    const first = i32x4.replace_lane(kept, 0, length | shape)
    const second = v128.and(v128.load(at, 16 - KEY_BYTES), i8x16.gt_s(lengths, secondBytes))
    v128.store(keys + row * KEY_RECORD_BYTES, first)
    v128.store(keys + row * KEY_RECORD_BYTES, second, 16)
    const lows = i32x4.add(i32x4.shuffle(first, second, 0, 2, 4, 6), lowSeeds)
    const highs = v128.and(
      i32x4.add(i32x4.shuffle(first, second, 1, 3, 5, 7), highSeeds),
      i8x16.gt_s(lengths, wordBytes),
    )
    const terms = i64x2.add(i64x2.extmul_low_i32x4_u(lows, highs), i64x2.extmul_high_i32x4_u(lows, highs))
    store<i32>(hashes + row * 4, hashOfSum(i64x2.extract_lane(terms, 0) + i64x2.extract_lane(terms, 1)))
  }
  return row
}

/**
 * Fills the records and the hashes, and returns for how many rows the arena had room. A narrow key is looked up in the private table
 * by its own bits, so it is encoded only once its row has become a job.
 */
export function encodeKeys(count: i32): i32 {
  return hasNarrowKeys() ? count : encodeKeysBetween(0, count)
}

/** The same for the rows from `row` up to `count`, whose keys are spans. */
export function encodeKeysBetween(row: i32, count: i32): i32 {
  const values = valuesOf(Plan.operands)
  const shape = Plan.shape
  while (row < count) {
    const length = load<i32>(values + row * 8, 4)
    if (length <= MAX_INLINE_KEY) row = encodeInlineKeys(values, row, count, shape)
    else if (encodeLongKey(row, load<i32>(values + row * 8), length, shape)) row++
    else break
  }
  return row
}

/** Writes a value as the encoded key of an int at `Batch.member`. False if it does not fit. */
export function encodeMember(type: Operand, value: i64): bool {
  if (type > Operand.Tuple) {
    encodeNarrowKey(Batch.member, keyBits(type, value), 0)
    return true
  }
  const length = i32(value >> 32)
  if (length <= Batch.memberBytes) encodeSpan(Batch.member, i32(value), length, 0)
  return length <= Batch.memberBytes
}
