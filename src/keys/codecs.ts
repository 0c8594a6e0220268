// The four types of key, and how each crosses into the engine.
import { ItemType, KEY_BYTES, MAX_KEY_BYTES } from '../../assembly/abi'
import { isBytes, plainBytes } from '../checks'
import type { Mailbox } from '../engine/mailbox'
import { compareBytes, encode, encodeAt, encodedLength, toHex } from '../engine/text'
import { failure, outOfRange, type SharedError, wrongType } from '../errors'

/** The type of key that each value of the `keys` option stands for. */
export interface KeyTypes {
  string: string
  number: number
  bigint: bigint
  bytes: Uint8Array
}

/** A value of the `keys` option. */
export type KeyName = keyof KeyTypes
export type AnyKey = KeyTypes[KeyName]

export interface KeyCodec<Key = AnyKey> {
  readonly name: KeyName
  readonly itemType: ItemType
  /** Returns the key in a form that is safe to keep, or throws. */
  check(key: unknown): Key
  /**
   * Writes a checked key into the image at `image` in the mailbox, and returns its length. If the image would pass
   * `end`, it returns the key's bytes instead. There is always room for two words.
   */
  write(mail: Mailbox, key: Key, image: number, end: number): number | Uint8Array
  compare(a: Key, b: Key): number
  /** A string that is equal only for equal keys. */
  label(key: Key): string
}

export function keyTooLarge(what: string): SharedError {
  return failure('ERR_TOO_LARGE', `${what} is over the limit of 1 MiB`)
}

function wrongKey(expected: string, name: KeyName, key: unknown): SharedError {
  return wrongType(`With keys: '${name}', a key`, expected, key)
}

/** Where a key's bytes go. The engine reads a short key as three whole words, so they start as zeros. */
function blankKey({ words }: Mailbox, image: number): number {
  const at = (image + KEY_BYTES) >> 2
  words[at] = words[at + 1] = words[at + 2] = 0
  return at << 2
}

function writeBytes(mail: Mailbox, key: Uint8Array, image: number, end: number): number | Uint8Array {
  if (image + KEY_BYTES + key.length > end) return key
  const start = blankKey(mail, image)
  mail.bytes.set(key, start)
  mail.view.setFloat64(start + key.length, 0)
  return key.length
}

function compareValues<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0
}

function checkString(key: unknown): string {
  if (typeof key === 'string' && key.length <= MAX_KEY_BYTES / 4) return key
  return checkOddString(key)
}

function checkOddString(key: unknown): string {
  if (typeof key !== 'string') throw wrongKey('a string', 'string', key)
  if (key.length > MAX_KEY_BYTES || encodedLength(key) > MAX_KEY_BYTES) throw keyTooLarge('The key, as UTF-8,')
  return key
}

/** ASCII goes four characters to a store. The odd cases are apart, so that the JIT can inline this one. */
export function writeString(mail: Mailbox, key: string, image: number, end: number): number | Uint8Array {
  const { length } = key
  if (image + KEY_BYTES + length > end) return encode(key)
  const { words } = mail
  let at = blankKey(mail, image) >> 2
  let seen = 0
  let i = 0
  for (; i + 4 <= length; i += 4) {
    const even = key.charCodeAt(i) | (key.charCodeAt(i + 2) << 16)
    const odd = key.charCodeAt(i + 1) | (key.charCodeAt(i + 3) << 16)
    seen |= even | odd
    words[at++] = even | (odd << 8)
  }
  let rest = 0
  for (let j = length - 1; j >= i; j--) {
    const unit = key.charCodeAt(j)
    seen |= unit
    rest = (rest << 8) | unit
  }
  words[at] = rest
  words[at + 1] = 0
  return seen & 0xff80ff80 ? writeOddString(mail, key, image, end) : length
}

function writeOddString(mail: Mailbox, key: string, image: number, end: number): number | Uint8Array {
  if (image + KEY_BYTES + key.length * 3 > end) return writeBytes(mail, encode(key), image, end)
  const start = blankKey(mail, image)
  const stop = encodeAt(key, mail.bytes, start)
  mail.view.setFloat64(stop, 0)
  return stop - start
}

export const stringKeys: KeyCodec<string> = {
  name: 'string',
  itemType: ItemType.Text,
  check: checkString,
  write: writeString,
  compare: compareValues,
  label: (key) => key,
}

export const numberKeys: KeyCodec<number> = {
  name: 'number',
  itemType: ItemType.Number,
  check(key) {
    if (typeof key !== 'number') throw wrongKey('a number', 'number', key)
    return key
  },
  write(mail, key, image) {
    const at = blankKey(mail, image)
    // The engine has one zero and one NaN, while the bits of a NaN in JavaScript are up to the platform.
    if (Number.isNaN(key)) mail.view.setBigInt64(at, 0x7ff8000000000000n, true)
    else mail.view.setFloat64(at, key + 0, true)
    return 8
  },
  // NaN sorts last.
  compare: (a, b) => compareValues(a, b) || Number(Number.isNaN(a)) - Number(Number.isNaN(b)),
  label: String,
}

const bigintKeys: KeyCodec<bigint> = {
  name: 'bigint',
  itemType: ItemType.BigInt,
  check(key) {
    if (typeof key !== 'bigint') throw wrongKey('a bigint', 'bigint', key)
    if (BigInt.asIntN(64, key) !== key) throw outOfRange('A bigint key', 'in the signed 64-bit range', key)
    return key
  },
  write(mail, key, image) {
    mail.view.setBigInt64(blankKey(mail, image), key, true)
    return 8
  },
  compare: compareValues,
  label: String,
}

export function checkBytes(key: unknown): Uint8Array {
  if (!isBytes(key)) throw wrongKey('a Uint8Array', 'bytes', key)
  if (key.length > MAX_KEY_BYTES) throw keyTooLarge('The key')
  return plainBytes(key)
}

export const bytesKeys: KeyCodec<Uint8Array> = {
  name: 'bytes',
  itemType: ItemType.Bytes,
  // The key is copied, since the caller may reuse its buffer while a ref or a waiter still has it.
  check: (key) => new Uint8Array(checkBytes(key)),
  write: writeBytes,
  compare: compareBytes,
  label: toHex,
}

const codecs: KeyCodec[] = [stringKeys, numberKeys, bigintKeys, bytesKeys]

export function keyCodec(name: unknown = 'string'): KeyCodec {
  const codec = codecs.find((candidate) => candidate.name === name)
  if (!codec) throw wrongType('keys', "'string', 'number', 'bigint' or 'bytes'", name)
  return codec
}
