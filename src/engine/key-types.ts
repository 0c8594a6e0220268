// The types of key that have one part: how each is checked, ordered, and written into the call buffer.
import { ItemType, KEY_BYTES, MAX_KEY_BYTES } from '../../assembly/abi'
import { isBytes, plainBytes } from '../support/checks'
import { failure, outOfRange, type SharedError, wrongType } from '../support/errors'
import { compareBytes, encode, encodeAt, encodedLength, toHex } from '../support/text'
import type { CallBuffer, Stored } from './call-buffer'

/** The type of key that each value of the `keys` option stands for. */
export interface KeyTypes {
  string: string
  number: number
  bigint: bigint
  bytes: Uint8Array
}

/** The name of a type of key. */
export type KeyName = keyof KeyTypes
/** A value of the `keys` option: a name, or for tuple keys an array of 2 to 8 names. */
export type KeySpec = KeyName | readonly [KeyName, KeyName, ...KeyName[]]
/**
 * `ForName` if `Keys` is a name, whose length is any number, and otherwise `ForTuple`. Unlike a conditional type, this also resolves
 * for a type parameter that extends `KeyName`, so that in generic code a key is a `KeyTypes[Keys]`.
 */
type Choice<Keys extends KeySpec, ForName, ForTuple> = (Record<number, ForName> &
  Record<2 | 3 | 4 | 5 | 6 | 7 | 8, ForTuple>)[Keys['length']]
type TupleOf<Keys> = Keys extends readonly [...infer Names]
  ? { [Index in keyof Names]: KeyTypes[Names[Index] & KeyName] }
  : never
/** The type of key that a value of the `keys` option stands for. */
export type KeyOf<Keys extends KeySpec> =
  (KeyTypes[Keys & KeyName] & Choice<Keys, unknown, never>) | (TupleOf<Keys> & Choice<Keys, never, unknown>)
export type AnyKey = Stored | Stored[]

export interface KeyType<Key = AnyKey> {
  /** As the `keys` option gives it. */
  readonly spec: KeySpec
  readonly itemType: ItemType
  /** Returns the key, or throws if it is not of this type. The result is good only until the caller's code runs. */
  check(key: unknown): Key
  /** As `check`, with a result that is safe to keep in a ref or a waiter. */
  keep(key: unknown): Key
  /**
   * Writes a checked key at offset `at` of the call buffer, behind room for its header, and returns its length. If it
   * would pass `end`, it returns the key's bytes instead. There is always room for a key of two words.
   */
  write(buffer: CallBuffer, key: Key, at: number, end: number): number | Uint8Array
  compare(a: Key, b: Key): number
  /** A string that is equal only for equal keys. */
  label(key: Key): string
  /** Only for a key that the engine holds as something else: turns one into the other. */
  readonly codec?: { encode(key: Key): Stored; decode(stored: unknown, isSaved: boolean): Key }
}

export function isKeyLength(bytes: number): boolean {
  return bytes <= MAX_KEY_BYTES
}

/** Throws if a key of this many bytes is too long. `what` starts the message. */
export function checkKeyLength(what: string, bytes: number): void {
  if (!isKeyLength(bytes)) throw failure('ERR_TOO_LARGE', `${what} is over the limit of 1 MiB`)
}

function wrongKey(expected: string, name: KeyName, key: unknown): SharedError {
  return wrongType(`With keys: '${name}', a key`, expected, key)
}

function compareValues<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0
}

/** Returns where the key's bytes go. The engine reads a short key as three whole words, so those start as zeros. */
function clearKey({ words }: CallBuffer, at: number): number {
  const word = (at + KEY_BYTES) >> 2
  words[word] = words[word + 1] = words[word + 2] = 0
  return word << 2
}

export function writeBytes(buffer: CallBuffer, key: Uint8Array, at: number, end: number): number | Uint8Array {
  if (at + KEY_BYTES + key.length > end) return key
  const start = clearKey(buffer, at)
  buffer.bytes.set(key, start)
  buffer.view.setFloat64(start + key.length, 0)
  return key.length
}

/** A code unit takes three bytes at most, so most strings need no measuring. */
function checkString(key: unknown): string {
  return typeof key === 'string' && key.length <= MAX_KEY_BYTES / 4 ? key : checkLongString(key)
}

function checkLongString(key: unknown): string {
  if (typeof key !== 'string') throw wrongKey('a string', 'string', key)
  checkKeyLength('The key, as UTF-8,', key.length)
  checkKeyLength('The key, as UTF-8,', encodedLength(key))
  return key
}

/** Writes the string as if it were ASCII, four characters to a store, and starts again if it was not. */
function writeString(buffer: CallBuffer, key: string, at: number, end: number): number | Uint8Array {
  const { length } = key
  if (at + KEY_BYTES + length > end) return encode(key)
  const { words } = buffer
  let word = clearKey(buffer, at) >> 2
  let seen = 0
  let i = 0
  for (; i + 4 <= length; i += 4) {
    const even = key.charCodeAt(i) | (key.charCodeAt(i + 2) << 16)
    const odd = key.charCodeAt(i + 1) | (key.charCodeAt(i + 3) << 16)
    seen |= even | odd
    words[word++] = even | (odd << 8)
  }
  let rest = 0
  for (let j = length - 1; j >= i; j--) {
    const unit = key.charCodeAt(j)
    seen |= unit
    rest = (rest << 8) | unit
  }
  words[word] = rest
  words[word + 1] = 0
  return seen & 0xff80ff80 ? writeUnicode(buffer, key, at, end) : length
}

function writeUnicode(buffer: CallBuffer, key: string, at: number, end: number): number | Uint8Array {
  if (at + KEY_BYTES + key.length * 3 > end) return writeBytes(buffer, encode(key), at, end)
  const start = clearKey(buffer, at)
  const stop = encodeAt(key, buffer.bytes, start)
  buffer.view.setFloat64(stop, 0)
  return stop - start
}

export const stringKeys: KeyType<string> = {
  spec: 'string',
  itemType: ItemType.Text,
  check: checkString,
  keep: checkString,
  write: writeString,
  compare: compareValues,
  label: (key) => key,
}

function checkNumber(key: unknown): number {
  if (typeof key !== 'number') throw wrongKey('a number', 'number', key)
  return key
}

export const numberKeys: KeyType<number> = {
  spec: 'number',
  itemType: ItemType.Number,
  check: checkNumber,
  keep: checkNumber,
  write(buffer, key, at) {
    const start = clearKey(buffer, at)
    // The engine has one zero and one NaN, while the bits of a NaN in JavaScript are up to the platform.
    if (Number.isNaN(key)) buffer.view.setBigInt64(start, 0x7ff8000000000000n, true)
    else buffer.view.setFloat64(start, key + 0, true)
    return 8
  },
  // NaN sorts last.
  compare: (a, b) => compareValues(a, b) || Number(Number.isNaN(a)) - Number(Number.isNaN(b)),
  label: String,
}

function checkBigInt(key: unknown): bigint {
  if (typeof key !== 'bigint') throw wrongKey('a bigint', 'bigint', key)
  if (BigInt.asIntN(64, key) !== key) throw outOfRange('A bigint key', 'in the signed 64-bit range', key)
  return key
}

const bigintKeys: KeyType<bigint> = {
  spec: 'bigint',
  itemType: ItemType.BigInt,
  check: checkBigInt,
  keep: checkBigInt,
  write(buffer, key, at) {
    buffer.view.setBigInt64(clearKey(buffer, at), key, true)
    return 8
  },
  compare: compareValues,
  label: String,
}

function checkBytes(key: unknown): Uint8Array {
  if (!isBytes(key)) throw wrongKey('a Uint8Array', 'bytes', key)
  checkKeyLength('The key', key.length)
  return plainBytes(key)
}

const bytesKeys: KeyType<Uint8Array> = {
  spec: 'bytes',
  itemType: ItemType.Bytes,
  check: checkBytes,
  // The caller may reuse its buffer.
  keep: (key) => new Uint8Array(checkBytes(key)),
  write: writeBytes,
  compare: compareBytes,
  label: toHex,
}

export const SCALAR_KEY_TYPES: KeyType[] = [stringKeys, numberKeys, bigintKeys, bytesKeys]
