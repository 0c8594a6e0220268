// Hashing, comparing and copying encoded keys, whose layout is in `layout.ts`.
//
// A parameter named `key` is mostly the address of an encoded key. But a key that is too long for the call buffer is
// out of line: it stays with the facade, and is fetched a window at a time, so that a lookup never allocates and works
// in a full pool. Such a key has no address, and `key` is then the complement of the index of its step, which is
// negative. Both forms share one integer because every probe passes a key along, and the engine has no objects. Only
// this file tells them apart. The key of an entry may also be the stub of one that lies in chunks.

import {
  CALL_KEYS,
  CALL_STEPS,
  KEY_BYTES,
  KEY_WINDOW,
  OUT_OF_LINE,
  POOL_SEEDS,
  SHORT_KEY,
  STEP_BYTES,
  STEP_KEY,
  STEP_LENGTH,
} from '../abi'
import { fetch } from '../host'
import {
  CHUNK_DATA,
  CHUNK_LENGTH,
  CHUNK_NEXT,
  CHUNKED,
  ENTRY_KEY,
  KEY_LENGTH_MASK,
  STUB_FIRST_CHUNK,
  STUB_HASH,
  STUB_HEADER,
  THREAD_KEY_WINDOW,
  THREAD_SHORT_KEY,
} from '../layout'
import { encodedKeyBytes } from '../memory/block-layout'
import { currentThread } from '../memory/current-thread'
import { copyBytes, GOLDEN, pack } from '../memory/words'

/** The header of the out-of-line key that `keyOfStep` returned last. Only that one can be used. */
let outOfLineHeader: i32 = 0

/** @inline */
function outOfLineKey(stepIndex: i32): i32 {
  return ~stepIndex
}

/** @inline */
function isOutOfLine(key: i32): bool {
  return key < 0
}

/** @inline */
function stepIndexOf(key: i32): i32 {
  return ~key
}

/** @inline */
export function stepAt(index: i32): i32 {
  return currentThread + CALL_STEPS + index * STEP_BYTES
}

/** The key of a step of the path, for entries of this shape. */
export function keyOfStep(index: i32, shape: i32): i32 {
  const step = stepAt(index)
  const header = load<i32>(step, STEP_LENGTH) | shape
  const offset = load<i32>(step, STEP_KEY)
  if (offset === OUT_OF_LINE) {
    outOfLineHeader = header
    return outOfLineKey(index)
  }
  store<i32>(currentThread + offset, header)
  return currentThread + offset
}

/** The key that the facade has just written at CALL_KEYS, with this header. @inline */
export function keyInCallBuffer(header: i32): i32 {
  store<i32>(currentThread + CALL_KEYS, header)
  return currentThread + CALL_KEYS
}

// The two words of a short encoded key that the facade has just written. They are read in the 32-bit pieces in which
// they were written, since the processor cannot forward two stores to one wider load, and would stall.

/** @inline */
export function firstWordOfKey(encodedKey: i32, header: i32): i64 {
  return pack(load<i32>(encodedKey, 4), header)
}

/** @inline */
export function secondWordOfKey(encodedKey: i32): i64 {
  return pack(load<i32>(encodedKey, 12), load<i32>(encodedKey, 8))
}

/** The bits of a number key: keys that are equal by SameValueZero get the same. @inline */
export function numberBits(value: f64): i64 {
  return isNaN(value) ? 0x7ff8000000000000 : reinterpret<i64>(value + 0)
}

// The two words of the encoded key of a number or a bigint, whose header is its length of 8.

/** @inline */
export function firstWordOfNumber(bits: i64): i64 {
  return (bits << (KEY_BYTES * 8)) | 8
}

/** @inline */
export function secondWordOfNumber(bits: i64): i64 {
  return bits >>> (KEY_BYTES * 8)
}

/**
 * Writes an encoded key of two words into the thread state, and returns it. The next such key overwrites it.
 * @inline
 */
export function shortKey(first: i64, second: i64): i32 {
  const key = currentThread + THREAD_SHORT_KEY
  store<i64>(key, first)
  store<i64>(key, second, 8)
  return key
}

/** The same for an integer as a number key, for entries of this shape. */
export function numberKey(value: i32, shape: i32): i32 {
  const bits = reinterpret<i64>(f64(value))
  return shortKey(firstWordOfNumber(bits) | shape, secondWordOfNumber(bits))
}

/** @inline */
export function headerOf(key: i32): i32 {
  return isOutOfLine(key) ? outOfLineHeader : load<i32>(key)
}

/** Builds a part of the encoded form of an out-of-line key at `target`, and returns `target`. */
function fetchEncodedKey(key: i32, offset: i32, bytes: i32, target: i32): i32 {
  const from = max(offset - KEY_BYTES, 0)
  const to = min(offset + bytes - KEY_BYTES, outOfLineHeader & KEY_LENGTH_MASK)
  store<i64>(target + bytes - 8, 0)
  if (!offset) store<i64>(target, outOfLineHeader)
  fetch(stepIndexOf(key), from, to - from, target + from + KEY_BYTES - offset)
  return target
}

/** The address of these bytes of an encoded key, which are fetched first if it is out of line. @inline */
function windowOf(key: i32, offset: i32, bytes: i32): i32 {
  return isOutOfLine(key) ? fetchEncodedKey(key, offset, bytes, currentThread + THREAD_KEY_WINDOW) : key + offset
}

/**
 * One term of NH, the universal hash of UMAC. Two keys of one length have the same sum for at most a 2^-32 share of all
 * seeds, and each pool has random seeds.
 * @inline
 */
function nhTerm(word: i64, offset: i32): u64 {
  const low = u32(word) + load<u32>(offset, POOL_SEEDS)
  const high = u32(word >>> 32) + load<u32>(offset, POOL_SEEDS + 4)
  return u64(low) * u64(high)
}

/** NH is close to linear, so this mixes its sum into all the high bits. @inline */
function scramble(sum: u64): u64 {
  return (sum ^ (sum >> 32)) * GOLDEN
}

/**
 * Takes the 32 bits of the hash. A test build keeps only three, so that whole hashes collide, and every probe starts at
 * the first slot or the last.
 * @inline
 */
function finish(mixed: u64): i32 {
  const hash = i32(mixed >> 32)
  return isDefined(TINY_TABLES) ? (hash & 0xc0000000) | ((hash & 1) * 255) : hash
}

/** The hash of an encoded key of up to KEY_WINDOW bytes, whose terms have this sum. @inline */
export function hashOfSum(sum: u64): i32 {
  return finish(scramble(sum))
}

/** The same as `hashKey`, for an encoded key of two words. @inline */
export function hashShort(first: i64, second: i64): i32 {
  return hashOfSum(nhTerm(first, 0) + nhTerm(second, 8))
}

export function hashKey(key: i32): i32 {
  const header = headerOf(key)
  if ((header & (KEY_LENGTH_MASK | CHUNKED)) > SHORT_KEY)
    return header & CHUNKED ? load<i32>(key, STUB_HASH) : hashEncodedKey(key, header)
  return hashShort(firstWordOfKey(key, header), secondWordOfKey(key))
}

export function hashEncodedKey(key: i32, header: i32): i32 {
  const total = encodedKeyBytes(header)
  let sum: u64 = 0
  for (let offset = 0; offset < total; offset += KEY_WINDOW) {
    const bytes = min(total - offset, KEY_WINDOW)
    const at = windowOf(key, offset, bytes)
    for (let i = 0; i < bytes; i += 8) sum += nhTerm(load<i64>(at + i), i)
    sum = scramble(sum)
  }
  return finish(sum)
}

export function keyEquals(key: i32, encodedKey: i32): bool {
  const header = headerOf(key)
  if ((header | load<i32>(encodedKey)) & CHUNKED)
    return header & CHUNKED ? equalsChunks(encodedKey, key) : equalsChunks(key, encodedKey)
  if (header !== load<i32>(encodedKey)) return false
  const total = encodedKeyBytes(header)
  for (let offset = 0; offset < total; offset += KEY_WINDOW) {
    const bytes = min(total - offset, KEY_WINDOW)
    const at = windowOf(key, offset, bytes)
    for (let i = 0; i < bytes; i += 8) if (load<i64>(at + i) !== load<i64>(encodedKey + offset + i)) return false
  }
  return true
}

/** Whether a key of any form is the one that a stub stands for. */
function equalsChunks(key: i32, stub: i32): bool {
  const isStub = headerOf(key) & CHUNKED
  if ((isStub ? load<i32>(key, STUB_HEADER) : headerOf(key)) !== load<i32>(stub, STUB_HEADER)) return false
  // Two chains may be cut in different places. This is the chunk of `key`, and the offset at which that starts.
  let other = isStub ? load<i32>(key, STUB_FIRST_CHUNK) : 0
  let otherStart = 0
  for (let chunk = load<i32>(stub, STUB_FIRST_CHUNK), offset = 0; chunk; chunk = load<i32>(chunk, CHUNK_NEXT)) {
    for (let at = chunk + CHUNK_DATA, end = at + load<i32>(chunk, CHUNK_LENGTH); at < end; ) {
      const otherEnd = isStub ? otherStart + load<i32>(other, CHUNK_LENGTH) : offset + KEY_WINDOW
      const bytes = min(end - at, otherEnd - offset)
      const from = isStub ? other + CHUNK_DATA + offset - otherStart : windowOf(key, offset, bytes)
      for (let i = 0; i < bytes; i += 8) if (load<i64>(from + i) !== load<i64>(at + i)) return false
      at += bytes
      offset += bytes
      if (isStub && offset === otherEnd) {
        other = load<i32>(other, CHUNK_NEXT)
        otherStart = offset
      }
    }
  }
  return true
}

/** The length in bytes of the key of a pinned entry. @inline */
export function keyLengthOf(entry: i32): i32 {
  const header = load<i32>(entry, ENTRY_KEY)
  return (header & CHUNKED ? load<i32>(entry, ENTRY_KEY + STUB_HEADER) : header) & KEY_LENGTH_MASK
}

/** Fills the chunks of a private stub with the key. */
export function copyKeyToChunks(key: i32, stub: i32): void {
  for (let chunk = load<i32>(stub, STUB_FIRST_CHUNK), offset = 0; chunk; chunk = load<i32>(chunk, CHUNK_NEXT)) {
    const bytes = load<i32>(chunk, CHUNK_LENGTH)
    if (isOutOfLine(key)) fetchEncodedKey(key, offset, bytes, chunk + CHUNK_DATA)
    else copyBytes(chunk + CHUNK_DATA, key + offset, bytes)
    offset += bytes
  }
}

export function copyKey(key: i32, target: i32): void {
  const total = encodedKeyBytes(headerOf(key))
  if (isOutOfLine(key)) fetchEncodedKey(key, 0, total, target)
  else for (let i = 0; i < total; i += 8) store<i64>(target + i, load<i64>(key + i))
}
